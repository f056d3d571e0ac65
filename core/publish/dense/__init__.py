"""Estimates from a noisy value for every pair."""
