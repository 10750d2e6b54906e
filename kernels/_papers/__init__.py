"""Operators that only one paper's algorithm needs. Each module's name begins with that paper's first author."""
