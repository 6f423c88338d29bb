"""Find where a route turns a corner, however finely its junction is drawn."""

import numpy as np
import shapely

from pipeline.arrays import Bools, Floats, Ints
from pipeline.geometry import deflection, metres_per_degree
from pipeline.streets.network.graph import Network

# Every turn of over 60° is cued. The margin allows for other ways of measuring it.
_CORNER_DEG = 58
_SPAN_M, _KERB_SPAN_M = 15.0, 3.0
_AT_NODE_M = 0.005


def corner_angles(network: Network, directed: Ints, at_junction: Bools, is_cued: Bools) -> Floats:
    """Return the change of heading into each line that turns a corner at a junction, and 0 for the rest.

    A corner that is spread over junctions a few metres apart is given to one of them, unless one ``is_cued`` already.
    """
    route = _FlatRoute(network, directed)
    after_m = np.diff(route.line_m)
    before_m = np.roll(after_m, 1)
    spans = [
        (np.minimum(share * before_m, span_m), np.minimum(share * after_m, span_m))
        for share, span_m in ((0.5, _KERB_SPAN_M), (0.5, _SPAN_M), (1, _SPAN_M))
    ]
    angles = np.array([route.angles(*span) for span in (*spans, (_AT_NODE_M, _AT_NODE_M))])
    sharpest = np.take_along_axis(angles, np.abs(angles).argmax(axis=0)[None], axis=0)[0]
    corners = np.where(at_junction & (np.abs(sharpest) > _CORNER_DEG), sharpest, 0.0)

    is_cued, spread = is_cued | (corners != 0), route.angles(_SPAN_M, _SPAN_M)
    first, last = (np.searchsorted(route.line_m, route.line_m + away_m) for away_m in (-_SPAN_M, _SPAN_M))
    lines = np.flatnonzero(at_junction & ~is_cued & (np.abs(spread) > _CORNER_DEG))
    for line in lines[np.argsort(-np.abs(sharpest[lines]))].tolist():
        if not is_cued[first[line] : last[line]].any():
            is_cued[line], corners[line] = True, spread[line]
    return corners


class _FlatRoute:
    """A route's points in metres, with north as the real part, so that the angle of a difference is a bearing."""

    def __init__(self, network: Network, directed: Ints) -> None:
        place, line = shapely.get_coordinates(network.lines(directed), return_index=True)
        east, north = (((place - place[0] + 180) % 360 - 180) * metres_per_degree(float(place[:, 1].mean()))).T
        self._points = north + 1j * east
        self._along_m = np.append(0, np.cumsum(np.abs(np.diff(self._points))))
        self.line_m = np.append(self._along_m[np.searchsorted(line, np.arange(len(directed)))], self._along_m[-1])
        """How far along each line begins, and then the whole length."""

    def angles(self, before_m: Floats | float, after_m: Floats | float) -> Floats:
        """Return the change of heading at the start of each line, measured over these lengths of the route."""
        at_m = self.line_m[:-1]
        behind, here, ahead = (
            np.interp(m, self._along_m, self._points) for m in (at_m - before_m, at_m, at_m + after_m)
        )
        return deflection(np.angle(here - behind, deg=True), np.angle(ahead - here, deg=True))
