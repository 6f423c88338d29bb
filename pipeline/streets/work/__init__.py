"""The work to do: vehicles, sites and tasks, formulated as a problem for the solvers."""
