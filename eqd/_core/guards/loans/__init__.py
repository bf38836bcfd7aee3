"""No cell is left fuller than it has room for.

room    what would leave a cell fuller at the top than it was
credit  how much of that can be taken back in time
worse   a strategy that keeps feeding the fullest cell is undone, and stopped
"""
