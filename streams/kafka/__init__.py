"""Reaching a cluster and asking it questions."""
