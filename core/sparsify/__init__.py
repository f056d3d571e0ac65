"""Sparsifiers."""
