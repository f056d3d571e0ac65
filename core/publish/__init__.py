"""From noisy hops to releases. It cannot import `curate`, so none of it costs budget."""
