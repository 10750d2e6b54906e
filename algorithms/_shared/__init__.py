"""What several algorithms have in common: breeding, the choice of survivors, and telling kinds of shop apart."""
