"""Read or download the inputs of a plan.

Every source of streets is translated into one form, the ``Extract`` of ``extract``. ``load`` chooses the source that a
config names, and is where a new one is added.

- ``osm/`` reads OpenStreetMap files and OSMnx graphs.
- ``layers/`` reads a town's own GIS files: centrelines, boundaries, beats and stops.
- ``online/`` geocodes with Nominatim, and downloads streets from Overpass.
- ``instances/`` reads benchmark files and edge lists, which are graphs without a map.
"""
