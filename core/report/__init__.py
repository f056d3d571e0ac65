"""Pages, made from releases alone."""
