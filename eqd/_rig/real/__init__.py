"""The core on a real board. Start at `threaded`; the rest are its threads."""
