"""The keys by which an instance records what has happened, and what replanning has added to it."""
