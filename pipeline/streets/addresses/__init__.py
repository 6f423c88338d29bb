"""Addresses, each placed on one side of a street. They never split it.

- ``roads`` holds the streets that can be delivered from, and the drives, lanes and paths that lead off them.
- ``own_streets`` reads each address, and finds the nearest way that has its street's name.
- ``placing`` chooses each address's place from those two, and ``placed`` holds the result.
"""
