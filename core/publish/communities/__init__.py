"""Method `communities`: groups from noisy counts, and a graph drawn to their flows."""
