"""The free operations on which fixed ones depend: their predecessors, and those that bridge a long setup."""
