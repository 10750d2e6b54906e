"""Decoders, which turn genes into schedules. The serial and the dense traversal stand side by side."""
