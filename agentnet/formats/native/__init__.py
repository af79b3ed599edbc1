"""Our own problem format: its schema, reading with data and indices, and writing."""
