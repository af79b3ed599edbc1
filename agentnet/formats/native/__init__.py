"""Our own problem format: its schema, and problems to and from parsed documents."""
