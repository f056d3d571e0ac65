"""SECRET: the measurements of the static methods."""
