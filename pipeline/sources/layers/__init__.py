"""Read a town's own GIS files.

- ``centrelines``, ``boundary``, ``beats`` and ``stops`` each read one kind of layer.
- For centrelines, ``joining`` finds the junctions, and ``tags`` translates the columns into OSM tags.
- ``gis`` opens a file of any supported format, with help from ``geojson``, ``shapefile`` and ``archive``.
"""
