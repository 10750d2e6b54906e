"""The scheduling problem in plain NumPy: instances, results, constraints, objectives, lower bounds and the checker.

Importing this package doesn't import JAX, so reading and checking a file are quick.
"""
