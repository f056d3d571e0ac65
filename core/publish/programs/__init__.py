"""The linear and semidefinite programs of the static methods."""
