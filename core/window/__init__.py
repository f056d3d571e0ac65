"""Sliding windows: hops, the checkpoint list and the engine."""
