"""Reads cycler exports and BMS logs as they come.

files -> tables -> columns -> series -> time -> values, all joined by `recording`.
`extremes` reads a log that has only the highest and the lowest cell.
"""

from eqd._logs.options import LogOptions
from eqd._logs.recording import Recording, read_recording

__all__ = ["LogOptions", "Recording", "read_recording"]
