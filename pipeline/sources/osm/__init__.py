"""Street data with OpenStreetMap's tags: OSM files and OSMnx graphs."""
