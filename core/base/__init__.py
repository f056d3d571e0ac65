"""Array types, errors, times, checks of options, and stored bytes."""
