"""Addresses, each placed on one side of a street. They never split it."""
