"""A schedule as a disjunctive graph: heads, tails, critical paths, and moves that keep the graph free of cycles."""
