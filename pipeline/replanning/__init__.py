"""What the crews have done, and a plan for the rest."""
