"""The sliding-window engine, which joins `curate` to `publish`."""
