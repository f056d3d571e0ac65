"""The state topic: its schema, its writer, recovery, reset and status."""
