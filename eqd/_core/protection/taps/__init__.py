"""Is a tap bad? It reads as one high and one low neighbour: just the pair that a balancer picks.

A bad tap moves its two cells by the same amount in opposite ways, and leaves their sum alone. The
argument has four steps, a file each, and `verdict` joins them.

1. excuses     What else does that: eqd's own current, another balancer's, and noise.
2. jumps       A shift that came at once, and has no excuse, convicts the tap.
3. splits      One that crept, or was always there, may be two real cells. It stops all transfers.
4. port_check  The ports then read those cells through other wires, and convict or acquit.

Where the ports cannot be asked, a split convicts unless the pack's own movement made it.
"""
