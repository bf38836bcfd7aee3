"""A broker as a source: `session` is one connection, and `source` reads a pack over it."""
