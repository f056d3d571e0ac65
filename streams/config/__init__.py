"""The worker's TOML file."""
