"""Where a leak is judged.

history         which looks are kept
losses          charge that is proved to have gone
other_balancer  how much of that a second balancer may have taken
verdict         names a cell for the rest, and limits feeding that shows no gain
"""
