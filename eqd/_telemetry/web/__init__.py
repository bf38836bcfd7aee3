"""The live page: its server, its chart's history and its files."""
