"""Put depots, ends, reloads and stops on the main network, and say how far they moved."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pipeline.arrays import Bools, Floats
from pipeline.config import AreaConfig, Point
from pipeline.errors import InputError
from pipeline.figures import Units, format_count, format_distance
from pipeline.geometry import bearings_and_lengths, distance_m
from pipeline.progress import Progress
from pipeline.sources.addresses.deliveries import DeliveryPoint
from pipeline.sources.layers.stops import Stop
from pipeline.streets.network.snapping import Site, nearest_places, places_to_halt, snap
from pipeline.streets.network.turn_graph import TurnGraph

FAR_FROM_DOOR_M = 250.0
"""A site that moves further draws a warning, and a stop that does is not reached at its door."""
SAME_JUNCTION_M = 5.0
"""A junction that is drawn this near to where an earlier plan had one is the same."""
_TOO_FAR_M = 25_000.0
_SHORT_WALK_M = 25.0


class Placer:
    """Moves sites onto the streets. It holds the turn graphs, since each new site may split a street in all of them."""

    def __init__(
        self,
        turn_graphs: tuple[TurnGraph, ...],
        area: AreaConfig,
        units: Units,
        progress: Progress,
        default_depot: Floats | None = None,
        addresses: Sequence[DeliveryPoint] = (),
    ) -> None:
        wanted = [(address.lon, address.lat) for address in addresses if address.is_wanted]
        self._default_depot, self._middle = default_depot, np.mean(wanted, axis=0) if wanted else None
        self.turn_graphs, self._area, self._units, self._progress = turn_graphs, area, units, progress
        self._placed: dict[tuple[str, int], Site] = {}
        self._reported: set[str] = set()

    def central(self, graph_index: int) -> Site:
        """Return the depot of the vehicles that were given none: an earlier plan's, or else a central junction."""
        if ("", 0) not in self._placed and self._default_depot is not None:
            self._placed["", 0] = self._as_before(self._default_depot)
        if ("", 0) not in self._placed:
            start, network = self.turn_graphs[0].central_start(self._middle), self.turn_graphs[0].network
            lon, lat = network.points.place[network.start_point[start]].tolist()
            junctions = tuple(int(each.network.tail[start]) for each in self.turn_graphs)
            self._placed["", 0] = Site(junctions, lon, lat, moved_m=0.0)
            self._progress.note(f"No depot was given, so the route starts at a central junction ({lat}, {lon}).")
        if ("", graph_index) not in self._placed:
            middle, streets = self._placed["", 0], self.turn_graphs[graph_index].streets_in_main
            self.turn_graphs, (site,) = snap(
                self.turn_graphs, np.array([[middle.lon, middle.lat]]), self._to_halt(streets)
            )
            self._placed["", graph_index] = site
        return self._placed["", graph_index]

    def _as_before(self, place: Floats) -> Site:
        """Return the site at this place, or at a junction that newer data has moved a little way from it."""
        graph = self.turn_graphs[0]
        junctions = graph.network.points.place[graph.network.start_point[graph.in_main]]
        away_m = bearings_and_lengths(np.broadcast_to(place, junctions.shape), junctions)[1]
        if away_m.min() <= SAME_JUNCTION_M:
            place = junctions[away_m.argmin()]
        self.turn_graphs, (site,) = snap(self.turn_graphs, place[None], self._to_halt(graph.streets_in_main))
        return site

    def place(self, point: Point, key: str, label: str, graph_index: int) -> Site:
        """Move the point that a config's dotted key gives onto one turn graph's main network."""
        if (key, graph_index) not in self._placed:
            streets = self.turn_graphs[graph_index].streets_in_main
            (site,) = self._snap([point], streets, [partial(self._area.error, key)])
            self._placed[key, graph_index] = site
            message = f"The {label} moved {self._distance(site)}, to the nearest point of the main network."
            if message not in self._reported:
                self._reported.add(message)
                self._report_move(message, site, "it is")
        return self._placed[key, graph_index]

    def stops(self, stops: Sequence[Stop]) -> list[Site]:
        """Move each stop to the nearest point that all vehicles can reach or, if that is far, that some can."""
        if not stops:
            return []
        for_all = self._near_shared_streets(stops)
        placed: dict[int, Site] = {}
        for chosen, combine in ((for_all, np.all), (~for_all, np.any)):
            if numbers := np.flatnonzero(chosen).tolist():
                streets = combine([turn_graph.streets_in_main for turn_graph in self.turn_graphs], axis=0)
                own = [stops[number] for number in numbers]
                found = self._snap(own, streets, [partial(_stop_error, stop) for stop in own])
                placed |= dict(zip(numbers, found, strict=True))
        sites = [placed[number] for number in range(len(stops))]
        stop, site = max(zip(stops, sites, strict=True), key=lambda pair: pair[1].moved_m)
        far = sum(each.moved_m > FAR_FROM_DOOR_M for each in sites)
        if far:
            message = (
                f"{format_count(far, 'stop')} cannot be reached at the door. The nearest street is far from "
                f"{stop.name} ({stop.origin}): {self._distance(site)}{', and less for the rest' * (far > 1)}."
            )
        else:
            message = f"The stops moved at most {self._distance(site)}, to the nearest point of the main network."
        self._report_move(message, site, "they are" if far > 1 else "it is")
        return sites

    def _near_shared_streets(self, stops: Sequence[Stop]) -> Bools:
        """Mark the stops near a street that all vehicles can use, so that they are not snapped to a footway instead."""
        mains = np.array([turn_graph.streets_in_main for turn_graph in self.turn_graphs])
        if len(mains) == 1 or not mains.all(axis=0).any():
            return np.zeros(len(stops), dtype=np.bool_)
        wanted, network = np.array([(stop.lon, stop.lat) for stop in stops]), self.turn_graphs[0].network
        shared_m, nearest_m = (
            bearings_and_lengths(wanted, nearest_places(network, wanted, self._to_halt(np.asarray(streets)))[2])[1]
            for streets in (mains.all(axis=0), mains.any(axis=0))
        )
        return np.asarray(shared_m <= nearest_m + _SHORT_WALK_M)

    def _snap(
        self, points: Sequence[Point | Stop], streets: Bools, errors: Sequence[Callable[[str], InputError]]
    ) -> list[Site]:
        wanted = np.array([(point.lon, point.lat) for point in points])
        turn_graphs, sites = snap(self.turn_graphs, wanted, self._to_halt(streets))
        for point, site, error in zip(points, sites, errors, strict=True):
            if site.moved_m > _TOO_FAR_M:
                advice = self._advice(point, streets)
                raise error(
                    f"{{lat: {point.lat}, lon: {point.lon}}} is {self._distance(site)} from the streets. {advice}"
                )
        self.turn_graphs = turn_graphs
        return sites

    def _to_halt(self, streets: Bools) -> Bools:
        return places_to_halt(self.turn_graphs[0].network, streets)

    def _advice(self, point: Point | Stop, streets: Bools) -> str:
        swapped = np.array([point.lat, point.lon])
        nearest = nearest_places(self.turn_graphs[0].network, swapped[None], self._to_halt(streets))[2][0]
        if abs(point.lon) <= 90 and distance_m(swapped, nearest) <= _TOO_FAR_M:
            return "Are lat and lon swapped?"
        return "Check its signs, and that lat and lon are not swapped."

    def _distance(self, site: Site) -> str:
        return format_distance(site.moved_m, self._units)

    def _report_move(self, message: str, site: Site, it_is: str) -> None:
        if site.moved_m <= FAR_FROM_DOOR_M:
            self._progress.note(message)
        else:
            self._progress.warn(f"{message} Check where {it_is}{', or raise area.buffer_m' * bool(self._area.key)}.")


def _stop_error(stop: Stop, problem: str) -> InputError:
    return InputError(f"{stop.origin}: the stop {problem}")
