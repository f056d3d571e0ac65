"""Public settings, and what follows from them without any data."""
