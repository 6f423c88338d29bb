"""A colour for each vehicle, the same on the map, in the picture and in QGIS."""

import numpy as np
import shapely

from pipeline.plan import Plan

# These maximise the smallest difference between any two of them, or between one and the colour of an unserved
# street, with normal sight and with each of the three kinds of colour blindness.
BY_DAY = ("#14509e", "#05a07e", "#b57100", "#8f5ce5", "#00b7ff", "#c9ac10", "#ff6ac0", "#582800")
BY_NIGHT = ("#3d86e0", "#1bc147", "#d44500", "#b29fff", "#59e0fe", "#ffd000", "#e4eccf", "#81776e")
UNSERVED, TRAVEL, LATE = "#b3124f", "#ee8a00", "#ffb9ad"
DOUBTFUL = "#ffd21f"
SERVED, MISSED, UNKNOWN = BY_DAY[0], UNSERVED, "#e09000"
LAND, STREET, DONE, TEXT = "#f4f3ef", "#d3d3ce", "#8d979f", "#17212b"

# Territories that touch count as this much closer, so that they share a colour only as a last resort.
_TOUCHING_FACTOR = 1e-6
# The gamma of sRGB, and the weights of red, green and blue in its luminance.
_GAMMA, _LUMINANCE_WEIGHTS = 2.2, (0.2126, 0.7152, 0.0722)
_LIGHTEST_UNDER_WHITE = 0.2


def assign_colours(plan: Plan) -> dict[int, int]:
    """Return each vehicle's index in the palette, by vehicle number. Repeated colours are kept far apart."""
    numbers = [vehicle["vehicle"] for vehicle in plan.summary["vehicles"]]
    colours = {number: (number - 1) % len(BY_DAY) for number in numbers}
    if max(numbers) <= len(BY_DAY):
        return colours
    owners = plan.territories["vehicle"].tolist()
    territories = _largest_parts(plan)
    centres = shapely.get_coordinates(shapely.point_on_surface(territories))
    tree = shapely.STRtree(territories)
    chosen = np.full(len(owners), -1)
    # Going from west to east, each territory has few neighbours that are already coloured.
    for position in np.argsort(centres[:, 0], kind="stable"):
        distance = np.hypot(*(centres - centres[position]).T)
        distance[tree.query(territories[position], "intersects")] *= _TOUCHING_FACTOR
        chosen[position] = np.argmax([distance[chosen == colour].min(initial=np.inf) for colour in range(len(BY_DAY))])
    return colours | dict(zip(owners, chosen.tolist(), strict=True))


def label_places(plan: Plan) -> dict[int, tuple[float, float]]:
    """Return a ``(lon, lat)`` well inside each vehicle's territory, for its number."""
    radii = shapely.maximum_inscribed_circle(_largest_parts(plan))
    places = shapely.get_coordinates(shapely.get_point(radii, 0)).tolist()
    return {vehicle: (lon, lat) for vehicle, (lon, lat) in zip(plan.territories["vehicle"], places, strict=True)}


def ink_on(colour: str) -> str:
    """Return black or white, whichever reads better on a colour.

    >>> ink_on("#14509e"), ink_on("#c9ac10")
    ('#fff', '#000')
    """
    luminance = np.dot((np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255) ** _GAMMA, _LUMINANCE_WEIGHTS)
    return "#000" if luminance > _LIGHTEST_UNDER_WHITE else "#fff"


def _largest_parts(plan: Plan) -> np.ndarray:
    """Return the largest polygon of each territory."""
    parts = (shapely.get_parts(territory) for territory in plan.territories.geometry)
    return np.array([each[shapely.area(each).argmax()] for each in parts], dtype=object)
