"""Ruin and recreate under simulated annealing, on a problem small enough for a table of distances.

The moves are those of J. Christiaens and G. Vanden Berghe, "Slack induction by string removals for vehicle routing
problems", Transportation Science 54(2), 2020, with directions, reloads, priorities and windows added.
"""
