"""The median cell's way through a log: its rested voltage, its capacity and its state of charge.

rested -> swings -> capacity -> count, all held by course
"""

from eqd._replay.course.course import Course

__all__ = ["Course"]
