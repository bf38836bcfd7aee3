"""The settings of `eqd watch`: where a BMS's readings are, and no board.

places -> dialects (the presets) -> schema -> load -> derive
"""
