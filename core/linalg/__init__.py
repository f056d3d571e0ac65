"""Eigensolvers, Laplacian solves and semidefinite programs."""
