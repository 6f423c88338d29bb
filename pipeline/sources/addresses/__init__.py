"""Street addresses: found offline in the street data, or listed for delivery.

- ``written`` splits an address as people write it into its number, street and town.
- ``known`` holds the addresses that the data has: points, and ranges of numbers along lines.
- ``osm`` gathers those from an OpenStreetMap file or download.
- ``index`` matches the one to the other, and puts each match at the kerb of its own street.
- ``deliveries`` has the points of ``service.addresses``, and ``osm_deliveries`` makes them from OpenStreetMap's.
"""
