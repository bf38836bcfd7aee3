"""Lines as a table: its header, fields and numbers. `records` makes one of JSON or MQTT."""
