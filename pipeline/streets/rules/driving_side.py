"""Which side of the road traffic keeps to, found offline."""

from importlib.resources import files

import shapely


def driving_side_at(lon: float, lat: float) -> str:
    """Return ``left`` or ``right``.

    >>> driving_side_at(-0.13, 51.51), driving_side_at(2.35, 48.86)
    ('left', 'right')
    """
    outlines = shapely.from_geojson(files(__package__).joinpath("left_hand_traffic/outlines.geojson").read_bytes())
    return "left" if shapely.intersects_xy(outlines, lon, lat) else "right"
