"""Simulated annealing for any regular objective, under every constraint but no-wait."""
