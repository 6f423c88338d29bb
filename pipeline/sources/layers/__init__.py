"""Read a town's own GIS files and tables.

- ``centrelines``, ``boundary``, ``beats``, ``route_lines``, ``stops`` and ``delivery_points`` each read one kind.
- For centrelines, ``joining`` finds the junctions, and ``tags`` translates the columns into OSM tags. The usual
  headings and codes are in ``codes``, ``name_columns``, ``speed_limits`` and ``address_ranges``.
- For stops and delivery points, ``points`` reads the rows as a ``point_sheet``, ``stop_columns`` says what each column
  holds, and ``placing`` locates them.
- ``gis`` opens any supported format, through ``geojson``, ``shapefile``, ``geodatabase``, ``kml`` and ``archive``.
"""
