"""Choosing among individuals: Pareto ranks, crowding, mating, survival, the archive and migration."""
