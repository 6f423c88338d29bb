"""A plan's addresses, packed for the supervisor's map. ``modules/plan/deliveries.js`` reads them."""

from typing import Any

import numpy as np
import shapely

from pipeline.arrays import Floats
from pipeline.export.maps.encoding import (
    PageCoordinates,
    near_longitude,
    pack_addresses,
    pack_categories,
    pack_differences,
)
from pipeline.plan import Plan

_NUMBERS = {"vehicle": "vehicle", "order": "order", "step": "step", "startS": "start_s"}
_TEXTS = ("reason", "doubt", "note")


def pack_deliveries(plan: Plan, coordinates: PageCoordinates) -> dict[str, Any]:
    """Encode every address. In the order of delivery each differs little from the one before, so it packs small."""
    deliveries = plan.deliveries
    doors = shapely.get_coordinates(deliveries.geometry.to_numpy())
    ties = shapely.linestrings(np.stack([doors, _points_of_delivery(plan, doors, coordinates.first_lon)], axis=1))
    labels = (", ".join(filter(None, parts)) for parts in zip(deliveries["address"], deliveries["name"], strict=True))
    return {
        **pack_addresses(labels, ties, coordinates),
        **{key: pack_differences(deliveries[name].fillna(0).round()) for key, name in _NUMBERS.items()},
        **{name: pack_categories(deliveries[name]) for name in _TEXTS},
    }


def _points_of_delivery(plan: Plan, doors: Floats, near_lon: float) -> Floats:
    """Return where on its route each address is delivered to, or else its door."""
    points, is_delivered = doors.copy(), (plan.deliveries["reason"] == "").to_numpy()
    if not is_delivered.any():
        return points
    keys = ["vehicle", "seq"]
    delivered = plan.deliveries[is_delivered]
    lines = delivered[keys].astype("int64").merge(plan.route[[*keys, "length_m", "geometry"]], how="left")
    share = delivered["along_m"].to_numpy() / np.maximum(lines["length_m"].to_numpy(), 0.01)
    # Shares of a length are true only where a degree east is as long as a degree north.
    scale = np.array([np.cos(np.radians(doors[0, 1])), 1.0])
    flat = shapely.transform(
        lines["geometry"].to_numpy(), lambda at: np.column_stack([near_longitude(at[:, 0], near_lon), at[:, 1]]) * scale
    )
    points[is_delivered] = shapely.get_coordinates(shapely.line_interpolate_point(flat, share, normalized=True)) / scale
    return points
