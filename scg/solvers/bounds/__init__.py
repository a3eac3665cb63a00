"""Lower bounds for a node of the search."""
