"""Warn of the height, width and weight limits on the route of a truck whose size is not given."""

import numpy as np

from pipeline.arrays import Ints, marked
from pipeline.config import VehicleConfig
from pipeline.sources.extract import Extract
from pipeline.streets.network.directions import (
    street_of,
)
from pipeline.streets.network.graph import ADDED, Network
from pipeline.streets.rules.access import SIDES
from pipeline.streets.rules.dimensions import DIMENSIONS


def unchecked_limits(extract: Extract, network: Network, directed: Ints, vehicle: VehicleConfig) -> list[str]:
    """Return a warning for each height, width or weight limit on these streets, if the config omits that dimension."""
    unknown = [dimension for dimension in DIMENSIONS if dimension.of(vehicle) is None]
    if vehicle.mode != "truck" or not unknown:
        return []
    driven = np.flatnonzero(marked(street_of(directed), network.n_streets)[network.point_street])
    ways, first_seen = np.unique(network.points.way[driven], return_index=True)
    signs = [
        (extract.way_tags[way], point) for way, point in zip(ways.tolist(), driven[first_seen].tolist(), strict=True)
    ]
    nodes = driven[network.points.node[driven] != ADDED]
    node_ids, first_seen = np.unique(extract.node_id[network.points.node[nodes]], return_index=True)
    tagged = np.isin(node_ids, list(extract.node_tags))
    signs += [
        (extract.node_tags[node_id], point)
        for node_id, point in zip(node_ids[tagged].tolist(), nodes[first_seen[tagged]].tolist(), strict=True)
    ]

    warnings: dict[tuple[str, float, object], str] = {}
    for tags, point in signs:
        if not any(key.startswith(("maxh", "maxw")) for key in tags):
            continue
        name, (lon, lat) = network.names[network.point_street[point]], network.points.place[point]
        for dimension in unknown:
            for limit in {dimension.limit(tags, vehicle, side) for side in SIDES}:
                if limit is not None:
                    warnings.setdefault(
                        (dimension.name, limit, name or point),
                        f"The route passes a {dimension.name} limit of {round(limit, 2):g} {dimension.unit} on "
                        f"{name or 'an unnamed street'} ({lat:.5f}, {lon:.5f}). Set vehicle.{dimension.config_key}.",
                    )
    return [warnings[key] for key in sorted(warnings, key=lambda key: key[:2])]
