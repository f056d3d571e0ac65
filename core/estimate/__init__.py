"""From noisy sums to a sparse graph. Nothing here sees exact data."""
