"""Building the tables of an index. Only this side loads numba and SciPy."""
