"""Searches that move critical operations by their heads and tails: tabu search, descent and hill climbing."""
