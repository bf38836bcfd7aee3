"""The config file, and what follows from it.

schema (the keys), checks and ranges (between keys) -> load -> derive, with the presets
"""
