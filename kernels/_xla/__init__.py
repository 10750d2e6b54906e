"""Everything that works around the XLA compiler: scalar access, loops, blocks and the choice of traversal."""
