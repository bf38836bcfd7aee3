"""Home Assistant as a source.

`session` is its websocket, `entities` turns states into readings, `live` follows them as they
change, and `history` reads what its recorder has kept.
"""
