"""Looking at a graph's topics and cluster without writing anything. Results hold raw data."""
