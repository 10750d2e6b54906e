"""The quality of the schedules, beside the best known values and beside CP-SAT."""
