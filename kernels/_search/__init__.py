"""Local searches, each batched over a population: tabu search, descent, hill climbing and annealing."""
