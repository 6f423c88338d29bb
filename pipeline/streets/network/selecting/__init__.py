"""Find the streets that people mean.

- ``ways`` finds ways by name, by id, or by a column or tag.
- ``blocks`` finds the part of a street from one cross street to another, on a ``street_graph``.
- ``along_lines`` finds the streets that run along lines which were drawn on another map.
- ``selector`` combines these for an override.
"""
