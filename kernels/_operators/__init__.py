"""Operators that make individuals: construction heuristics, crossovers and mutations."""
