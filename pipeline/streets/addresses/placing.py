"""Put each address on one side of its own street, or say why it has no place."""

from collections import Counter
from collections.abc import Sequence
from enum import StrEnum

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.config import ServiceConfig
from pipeline.files.headings import heading_key
from pipeline.geometry import DECIMALS
from pipeline.progress import Progress
from pipeline.sources.addresses.deliveries import DeliveryPoint
from pipeline.sources.addresses.written import house_key, house_number, unit_in
from pipeline.sources.extract import Extract
from pipeline.sources.load import Source
from pipeline.street_names import street_key
from pipeline.streets.addresses.own_streets import OwnStreets, StreetFinder
from pipeline.streets.addresses.placed import NO_STREET, NotDelivered, PlacedAddresses
from pipeline.streets.addresses.roads import NO_SEGMENT, RoadMap
from pipeline.streets.network.directions import forward
from pipeline.streets.network.graph import Network
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.rules.reasons import Reason

_TOO_FAR_M, _TOO_FAR_FROM_OWN_STREET_M = 1000.0, 3000.0
_FAR_M, _FAR_BEYOND_END_M = 250.0, 100.0
# A house this far back is reached by a drive, if one comes this near to it.
_SET_BACK_M, _AT_THE_DRIVE_M = 40.0, 60.0
_PAVEMENT_M = 20.0
_ON_CENTRELINE_M = 0.5
_TANGENT_SPAN_M = 2.0
_SAME_ADDRESS_M = 60.0


class Doubt(StrEnum):
    """Why an address's place should be checked."""

    NO_SUCH_STREET = "its street is not in the map here, so it is served from the nearest"
    SIMILAR_NAME = "the map has only a similar name for its street"
    STREET_NOT_REACHED = "its street cannot be reached, so it is served where that meets the road"
    NEARER_ANOTHER = "it is far from its own street, and much nearer to another"
    FAR = "it is far from its street, and the map has no drive to it"
    ON_CENTRELINE = "it lies on the middle of its street, so its side is a guess"


def place_addresses(
    source: Source, turn_graphs: Sequence[TurnGraph], service: ServiceConfig, progress: Progress
) -> PlacedAddresses | None:
    """Place the area's addresses on streets that some vehicle can reach. Returns None if the config gives none.

    Call it after the last split of the streets, since a split renumbers them.
    """
    if service.addresses is None:
        return None
    placed = _AddressPlacer(source.addresses, source.extract, turn_graphs, service).place()
    if not placed.is_placed.any():
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in Counter(placed.reason).most_common())
        advice = "Check the filter, that lat and lon are not swapped, and that the streets are of the same place."
        raise service.error("service.addresses", f"has no address that can be delivered to ({reasons}). {advice}")
    progress.note(f"Placed {placed.is_placed.sum():,} of the {len(placed):,} addresses in the area.")
    return placed


class _AddressPlacer:
    """Moves each address from its door to the way that it stands on, and from there to a road."""

    def __init__(
        self,
        points: Sequence[DeliveryPoint],
        extract: Extract,
        turn_graphs: Sequence[TurnGraph],
        service: ServiceConfig,
    ) -> None:
        self._points, self._service, self._turn_graphs = points, service, turn_graphs
        self._network = turn_graphs[0].network
        self._roads = roads = RoadMap(extract, turn_graphs, service)
        self._lon_lat = np.array([(point.lon, point.lat) for point in points]).round(DECIMALS)
        self._doors: Floats = self._lon_lat * roads.scale
        streets = roads.is_road & roads.is_street_class
        self._nearest_street = roads.nearest(self._doors, _or_else(streets & roads.may_halt, roads.is_road))
        self._own: OwnStreets = StreetFinder(extract, roads).find(points, self._doors, self._nearest_street.away_m)
        self._is_named: Bools = self._own.nearest.segment != NO_SEGMENT
        self._doubt = np.full(len(points), "", dtype=object)
        self._reason = np.full(len(points), "", dtype=object)

    def place(self) -> PlacedAddresses:
        roads, own, points = self._roads, self._own, self._points
        home = own.nearest.unless(~self._is_named, self._nearest_street)
        segment, at, toward = self._places_on_roads(home.segment, home.away_m)
        street = roads.street[segment]
        along_m = np.minimum(roads.along_m(segment, roads.foot(at, segment)[1]), self._network.length_m[street])
        on_right = self._sides(street, along_m, at, toward)
        self._doubt[own.is_guessed] = Doubt.SIMILAR_NAME
        self._doubt[~self._is_named & (own.name != "")] = Doubt.NO_SUCH_STREET
        self._refuse(home.segment, street)

        is_placed = self._reason == ""
        boxes, service = np.array([point.boxes for point in points]), self._service
        seconds, kg = np.array([(point.seconds, point.kg) for point in points], dtype=np.float64).T
        return PlacedAddresses(
            label=np.array([point.label for point in points], dtype=object),
            number=own.number,
            street_name=np.where(is_placed & (own.name == ""), self._network.names[street], own.name),
            point=self._lon_lat,
            street=np.where(is_placed, street, NO_STREET),
            on_right=on_right & is_placed,
            along_m=along_m * is_placed,
            seconds=np.where(np.isnan(seconds), service.delivery_s * boxes, seconds),
            kg=np.where(np.isnan(kg), service.delivery_kg * boxes, kg),
            boxes=boxes,
            note=np.array([point.note for point in points], dtype=object),
            name=np.array([point.name for point in points], dtype=object),
            doubt=_plain(np.where(is_placed, self._doubt, "")),
            reason=_plain(self._reason),
        )

    def _places_on_roads(self, home: Ints, home_m: Floats) -> tuple[Ints, Floats, Floats]:
        """Return each address's segment of road, its place there, and a place that lies on its side.

        ``home`` is the nearest segment of its own street, or of any street if the map lacks that.
        """
        roads, doors = self._roads, self._doors
        segment, at, toward = home.copy(), roads.foot(doors, home)[0], doors.copy()
        drive = roads.nearest(doors, ~roads.is_road & ~roads.is_path & roads.may_halt)
        on_lane = ~roads.is_road[home]
        up_a_drive = ~on_lane & (home_m > _SET_BACK_M) & (drive.away_m < np.minimum(home_m / 2, _AT_THE_DRIVE_M))
        chosen = np.flatnonzero(on_lane | up_a_drive)
        mouths = roads.mouths(
            doors[chosen],
            np.where(on_lane, home, drive.segment)[chosen],
            lambda places, segments: self._own.has_way(chosen[places], roads.way[segments]),
        )
        # A drive that leads to another street is a neighbour's, or the back way in.
        leads_home = self._own.has_way(chosen, roads.way[mouths.segment]) | (on_lane | ~self._is_named)[chosen]
        leads_home &= mouths.segment != NO_SEGMENT
        moved = chosen[leads_home]
        segment[moved], at[moved] = mouths.segment[leads_home], mouths.place[leads_home]
        toward[moved] = mouths.up_the_lane[leads_home]

        is_direct = np.ones(len(doors), dtype=np.bool_)
        is_direct[moved] = False
        to_nearest_m = self._nearest_street.away_m
        is_beyond_end = roads.at_dead_end(home, roads.foot(doors, home)[1])
        self._doubt[is_direct & (home_m > np.where(is_beyond_end, _FAR_BEYOND_END_M, _FAR_M))] = Doubt.FAR
        self._doubt[is_direct & (home_m > 3 * to_nearest_m + 2 * _SET_BACK_M)] = Doubt.NEARER_ANOTHER
        is_private = roads.of_streets(self._network.marks(lambda rules: rules.closed == Reason.PRIVATE))
        self._doubt[on_lane & (roads.is_street_class & ~is_private)[home]] = Doubt.STREET_NOT_REACHED
        self._reason[on_lane & is_direct] = NotDelivered.CUT_OFF
        self._use_pavements(np.flatnonzero(on_lane), home, segment, at, toward)
        lane_m = np.where(is_direct | on_lane, home_m, drive.away_m)
        self._reason[lane_m > np.where(self._is_named, _TOO_FAR_FROM_OWN_STREET_M, _TOO_FAR_M)] = NotDelivered.TOO_FAR
        # These have a reason, and need only some segment of the network to keep the arrays whole.
        is_lost = ~roads.is_reached[segment]
        segment[is_lost] = self._nearest_street.segment[is_lost]
        return segment, at, toward

    def _use_pavements(self, on_lane: Ints, home: Ints, segment: Ints, at: Floats, toward: Floats) -> None:
        """Where a walker or a bike is barred from a street but has a path beside it, serve its addresses from that."""
        roads, barred = self._roads, self._network.marks(lambda rules: rules.closed == Reason.BANNED)
        addresses = on_lane[roads.of_streets(barred)[home[on_lane]]]
        paths = roads.nearest(self._doors[addresses], roads.is_reached & roads.is_path & roads.may_halt)
        on_path, on_street = (roads.foot(self._doors[addresses], each)[0] for each in (paths.segment, home[addresses]))
        is_beside = (paths.segment != NO_SEGMENT) & (np.hypot(*(on_path - on_street).T) < _PAVEMENT_M)
        moved = addresses[is_beside]
        segment[moved], at[moved], toward[moved] = paths.segment[is_beside], on_path[is_beside], self._doors[moved]
        self._doubt[moved] = self._reason[moved] = ""

    def _sides(self, street: Ints, along_m: Floats, at: Floats, toward: Floats) -> Bools:
        """Tell whether each address is on the right of its street. One on the centreline goes by its neighbours."""
        heading = _headings(self._network, street, along_m, self._roads.scale)
        to_right_m, door_to_right_m = (-(((place - at) @ [1, 1j]) / heading).imag for place in (toward, self._doors))
        # A lane that runs straight on from the end of a street leaves by neither side.
        is_ahead = np.abs(to_right_m) < np.hypot(*(toward - at).T) / 4
        on_right: Bools = np.where(is_ahead, door_to_right_m, to_right_m) > 0
        is_unknown = np.hypot(*(self._doors - at).T) < _ON_CENTRELINE_M
        parity = np.array([(house_number(number) or 0) % 2 for number in self._own.number])
        # A vote for odd numbers on the right.
        votes = np.where(on_right == parity, 1, -1) * ~is_unknown
        odd_on_right = np.bincount(street, votes, minlength=self._network.n_streets)[street]
        on_right[is_unknown] = ((odd_on_right > 0) == parity)[is_unknown]
        self._doubt[is_unknown & (odd_on_right == 0)] = Doubt.ON_CENTRELINE
        return on_right

    def _refuse(self, home: Ints, street: Ints) -> None:
        """Give a reason to each address that is on a closed or skipped street, is filtered out, or is a repeat."""
        roads, service = self._roads, self._service
        networks = [graph.network for graph in self._turn_graphs]
        is_skipped = self._network.marks(lambda rules: bool(rules.not_asked))
        if "classes" in service.model_fields_set:
            is_asked = np.any([each.marks(lambda rules: any(rules.passes)) for each in networks], axis=0)
            other_class = ~is_asked & ~self._network.of_classes(service.classes)
            self._reason[other_class[street] & roads.is_street_class[home]] = NotDelivered.SKIPPED_STREET
        self._reason[is_skipped[street] | roads.of_streets(is_skipped)[home]] = NotDelivered.SKIPPED_STREET
        closed = np.array([*(rules.closed for rules in self._network.rules), None], dtype=object)[roads.street[home]]
        for closure in (Reason.OVERRIDE, Reason.BLOCKED):
            self._reason[closed == closure] = f"its street is {closure}"
        self._reason[~np.array([point.is_wanted for point in self._points])] = NotDelivered.FILTERED
        self._reason[_repeats(self._points, self._own, self._doors, self._reason == "")] = NotDelivered.DUPLICATE


def _or_else(wanted: Bools, otherwise: Bools) -> Bools:
    return wanted if wanted.any() else otherwise


def _plain(texts: np.ndarray) -> np.ndarray:
    return np.array(list(map(str, texts)), dtype=object)


def _headings(network: Network, street: Ints, along_m: Floats, scale: Floats) -> np.ndarray:
    """Return the direction of each street at a place, as a complex number of length 1. At a bend it is the mean."""
    behind, ahead = (
        network.places_along(forward(street), np.clip(along_m + step_m, 0, network.length_m[street] - 1e-3))
        for step_m in (-_TANGENT_SPAN_M, _TANGENT_SPAN_M)
    )
    return np.asarray(np.exp(1j * np.angle(((ahead - behind) * scale) @ [1, 1j])))


def _repeats(points: Sequence[DeliveryPoint], own: OwnStreets, doors: Floats, is_placed: Bools) -> Ints:
    """Return the addresses that an earlier one nearby repeats, in its number, street, unit, name and what it is due."""
    seen: dict[tuple[object, ...], list[int]] = {}
    streets = {name: street_key(name) for name in set(own.name)}
    repeats = []
    for address in np.flatnonzero(is_placed & (own.name != "")).tolist():
        point, number = points[address], house_key(own.number[address])
        # E911 layers give the number 0 to every site that has none yet.
        if number != "0":
            unit = heading_key(point.unit or unit_in(point.label))
            due = point.boxes, point.seconds, point.kg, point.note
            earlier = seen.setdefault((number, streets[own.name[address]], unit, point.name.casefold(), due), [])
            rivals = [other for other in earlier if not (point.is_building and points[other].is_building)]
            if rivals and np.hypot(*(doors[rivals] - doors[address]).T).min() < _SAME_ADDRESS_M:
                repeats.append(address)
            else:
                earlier.append(address)
    return np.array(repeats, dtype=np.int64)
