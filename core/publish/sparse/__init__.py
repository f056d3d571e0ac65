"""Estimates from the pairs that passed a threshold."""
