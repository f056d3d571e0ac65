"""Answering from the tables of an index, with NumPy alone."""
