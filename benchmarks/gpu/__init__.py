"""The cost of the dense traversal on an H100, by a model that needs no GPU."""
