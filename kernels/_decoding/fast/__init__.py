"""Tuned decoders for simpler shops. Tests hold them to the schedules that the general decoders give."""
