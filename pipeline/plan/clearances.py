"""Tell the supervisor and the driver of what the plan could not check on a route, such as an unreadable limit."""

import numpy as np

from pipeline.arrays import Ints
from pipeline.streets.network.directions import street_of
from pipeline.streets.network.graph import Network


def caution_warnings(network: Network, directed: Ints) -> list[str]:
    """Return a warning for each caution on these directed streets, once for each named street."""
    warnings: dict[tuple[str, object], str] = {}
    for point, caution in network.cautions(street_of(directed)):
        street = network.point_street[point]
        name, (lon, lat) = network.names[street], network.points.place[point]
        warnings.setdefault(
            (caution.what, name or street),
            f"The route passes {caution.what} on {name or 'an unnamed street'} ({lat:.5f}, {lon:.5f}). "
            f"{caution.advice}",
        )
    return [warnings[key] for key in sorted(warnings, key=lambda key: key[0])]


def line_cautions(network: Network, directed: Ints) -> np.ndarray:
    """Return what the driver must check on each directed street, with semicolons between, or an empty string."""
    by_street: dict[int, dict[str, None]] = {}
    for point, caution in network.cautions(street_of(directed)):
        by_street.setdefault(network.point_street[point], {})[caution.what] = None
    texts = np.full(network.n_streets, "", dtype=object)
    texts[list(by_street)] = ["; ".join(found) for found in by_street.values()]
    return texts[street_of(directed)]
