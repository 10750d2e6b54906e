"""Annealing in which a move works out only the times that it changes, so that its cost is the same in any shop."""
