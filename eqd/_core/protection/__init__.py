"""The watchers that turn readings into faults. Each gives its evidence to the `book`.

each scan (watches)   cells (noise, frozen, taps), progress, load_steps
each current sample   current
each move of a relay  ports
"""
