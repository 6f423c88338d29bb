"""Improve a plan by simulated annealing, one small subproblem at a time."""
