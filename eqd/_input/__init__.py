"""Files and values as people save and type them: toml, then units, then validation."""
