"""Cuts, spectra and clusters."""
