"""Read street data that already has OpenStreetMap's tags.

``reader`` reads OSM XML and PBF files, after ``formats`` has detected the format and repaired the file if need be.
``graphs`` reads OSMnx graphs.
"""
