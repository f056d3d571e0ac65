"""Noise, its calibration and the mechanisms that add it."""
