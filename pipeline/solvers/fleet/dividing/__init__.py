"""Divide the tasks among the vehicles, as compact territories that take equally long."""
