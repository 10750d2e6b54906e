"""Dispatching rules in plain Python. They give a run its first schedules at once, while its search still compiles."""
