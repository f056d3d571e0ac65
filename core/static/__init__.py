"""Private releases of static graphs."""
