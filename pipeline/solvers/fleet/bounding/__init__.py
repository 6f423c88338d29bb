"""Lower bounds on the cost of a fleet's plan."""
