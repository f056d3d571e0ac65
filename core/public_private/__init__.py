"""Public-private graphs."""
