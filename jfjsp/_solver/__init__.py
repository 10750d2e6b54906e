"""One run of an algorithm: its programs, its islands, the loop around them, and its checkpoints."""
