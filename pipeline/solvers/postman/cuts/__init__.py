"""Inequalities that every tour satisfies, and the search for those that a fractional flow violates."""
