"""Saving a run as a checkpoint, and resuming it."""
