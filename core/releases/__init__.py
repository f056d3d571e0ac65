"""The release: its type and its JSON forms."""
