"""Graphs, vertices, events, pairs and noisy segments."""
