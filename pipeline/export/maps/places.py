"""The places that the supervisor's map lists and goes to, in groups. ``modules/places/`` shows them.

To list another kind of place, write a function that returns its groups, and call it from ``places_to_check``.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import shapely
from geopandas import GeoDataFrame

from pipeline.export.totals import Totals
from pipeline.export.u_turns import find_u_turns
from pipeline.figures import Units, format_count, format_distance, format_duration
from pipeline.plan import Plan
from pipeline.streets.addresses.placed import NotDelivered
from pipeline.streets.network.reversals import UTurnPlace

_UNNAMED, _UNNAMED_ADDRESS = "Unnamed street", "Unnamed address"
_FEW = 3
_SAME_POINT_DEGREES = 1e-5


class Place(NamedTuple):
    """One row of a list. A place that no route comes to has no vehicle, step or time."""

    name: str
    lon: float
    lat: float
    vehicle: int | None = None
    step: int | None = None
    time_s: float | None = None
    note: str = ""
    setting: str = ""
    """A line for the config that changes this place. Its card shows it under the second paragraph of advice."""
    length_m: float = 0.0
    """Of a street that should be seen whole."""


@dataclass(frozen=True)
class PlaceGroup:
    """Places of one kind."""

    section: str
    """The heading that it is listed under."""
    title: str
    amount: str
    fact: str
    """What a card says of any of its places."""
    places: list[Place]
    sign: str = ""
    """Its marker, which ``places.html`` draws, and its switch in the legend. Empty if another layer draws it."""
    advice: tuple[str, ...] = ()
    """Paragraphs on what to do. Config keys are in backticks, so these must hold no text of the user's.

    A card gives the place's position under the first.
    """
    is_routine: bool = False
    """Routine places raise no alarm, and where there are many they are marked only from near by."""
    is_open: bool = False


def places_to_check(plan: Plan, totals: Totals, units: Units) -> list[PlaceGroup]:
    """Return the groups that have any places, in the order in which they are listed."""
    groups = [
        _breaches(plan),
        *_changes(plan, units),
        *_doubtful_addresses(plan),
        *_undelivered_addresses(plan),
        *_unserved_streets(plan, totals, units),
        _missed_stops(plan),
        _distant_stops(plan, units),
        *_u_turns(plan),
        _cautions(plan),
        _breaks(plan),
    ]
    return [group for group in groups if group.places]


def encode_places(groups: list[PlaceGroup], locate: Callable[[float, float], tuple[float, float]]) -> dict[str, Any]:
    """Return the groups as ``modules/places/groups.js`` reads them: a place is an array, and a text is stored once."""
    texts: dict[str, int] = {}

    def row(place: Place) -> list[Any]:
        words = [texts.setdefault(text, len(texts)) for text in (place.name, place.note, place.setting)]
        return [*locate(place.lon, place.lat), place.vehicle, place.step, place.time_s, round(place.length_m), *words]

    encoded = [
        {"fact": group.fact, "sign": group.sign, "isRoutine": group.is_routine, "rows": list(map(row, group.places))}
        for group in groups
    ]
    return {"groups": encoded, "texts": list(texts)}


def _on_route(row: Any, **more: Any) -> Place:
    """Return the place of a row of the route or the events, whose geometry is a point."""
    return Place(row.name or _UNNAMED, row.geometry.x, row.geometry.y, row.vehicle, row.step, row.start_s, **more)


def _breaches(plan: Plan) -> PlaceGroup:
    places = [
        Place(each.get("name") or _UNNAMED, each["lon"], each["lat"], each["vehicle"], each["step"], note=each["text"])
        for each in plan.summary["breaches"]
    ]
    title = format_count(len(places), "broken limit")
    return PlaceGroup("Broken limits", title, "", "A limit is broken", places, "late", is_open=len(places) <= _FEW)


_CHANGE_WORDS = {
    "gained": ("Work gained", "New to this vehicle"),
    "lost": ("Work lost", "Taken off a route"),
    "rerouted": ("Travel rerouted", "Travelled by a new way"),
}
"""The title of each kind of change, and what a card says of it."""


def _changes(plan: Plan, units: Units) -> Iterator[PlaceGroup]:
    """Yield a group for each kind of changed stretch. One that is lost has no step, as it is in no route now."""
    driving = {vehicle["vehicle"] for vehicle in plan.summary["vehicles"]}
    for kind, (title, fact) in _CHANGE_WORDS.items():
        rows, places = plan.changes[plan.changes["kind"] == kind], []
        for row in rows.itertuples():
            is_stop = row.geometry.geom_type == "Point"
            middle = row.geometry if is_stop else row.geometry.interpolate(0.5, normalized=True)
            note = "A stop" if is_stop else format_distance(row.length_m, units)
            note += f", was step {row.step:,} of vehicle {row.vehicle}" * (kind == "lost")
            vehicle, step = row.vehicle if row.vehicle in driving else None, None if kind == "lost" else row.step
            places.append(
                Place(row.name or _UNNAMED, middle.x, middle.y, vehicle, step, note=note, length_m=row.length_m)
            )
        amount = f"{format_count(len(places), 'place')}, {format_distance(rows['length_m'].sum(), units)}"
        yield PlaceGroup("Changes", title, amount, fact, places, is_routine=True, is_open=len(places) <= _FEW)


def streets_by_reason(passes: GeoDataFrame, units: Units) -> dict[str, list[Place]]:
    """List passes that are not served, for each ``reason``. Those of one name are one place, at the longest of them."""
    table = passes[["reason", "length_m"]].assign(name=passes["name"].fillna("").astype(object)).reset_index(drop=True)
    by_name = table.groupby(["reason", "name"])["length_m"].agg(["sum", "idxmax", "max"])
    middles = shapely.get_coordinates(shapely.line_interpolate_point(passes.geometry.values, 0.5, normalized=True))
    listed: dict[str, list[Place]] = {}
    for (reason, name), total_m, longest, longest_m in by_name.sort_values("sum", ascending=False).itertuples():
        lon, lat = middles[longest].tolist()
        place = Place(name or "Unnamed streets", lon, lat, note=format_distance(total_m, units), length_m=longest_m)
        listed.setdefault(reason, []).append(place)
    return listed


def _unserved_streets(plan: Plan, totals: Totals, units: Units) -> Iterator[PlaceGroup]:
    listed = streets_by_reason(plan.unserved, units)
    for reason, amount in totals.unserved_by_reason.items():
        yield PlaceGroup(
            "Unserved streets", _capitalised(reason), amount, f"Unserved: {reason}", listed.get(reason, [])
        )


_CHECK_ADDRESS = (
    "A dotted line ties the door to the point from which it is served. If that is wrong, correct the address's "
    "street or position in its file, or add the missing name to the street data.",
)
NO_FAULT = (NotDelivered.FILTERED, NotDelivered.DUPLICATE)


def _at_door(row: Any) -> Place:
    """Return the place of a row of the deliveries."""
    return Place(row.address or _UNNAMED_ADDRESS, row.geometry.x, row.geometry.y, note=row.name)


def _doubtful_addresses(plan: Plan) -> Iterator[PlaceGroup]:
    """Yield a group for each doubt about the street that an address was matched to."""
    deliveries = plan.deliveries
    for doubt, rows in deliveries[(deliveries["doubt"] != "") & (deliveries["reason"] == "")].groupby("doubt"):
        places = [
            _at_door(row)._replace(vehicle=int(row.vehicle), step=int(row.step), time_s=round(row.start_s))
            for row in rows.itertuples()
        ]
        title, amount = _capitalised(doubt), format_count(len(places), "address")
        yield PlaceGroup(
            "Doubtful addresses", title, amount, f"Doubtful match: {doubt}", places, "doubt", _CHECK_ADDRESS
        )


def _undelivered_addresses(plan: Plan) -> Iterator[PlaceGroup]:
    """Yield a group for each reason. Those that were left out on purpose come last, and have no markers."""
    by_reason = dict(list(plan.deliveries[plan.deliveries["reason"] != ""].groupby("reason")))
    for reason in sorted(by_reason, key=lambda reason: reason in NO_FAULT):
        rows, is_routine = by_reason[reason], reason in NO_FAULT
        places = [_at_door(row) for row in rows.itertuples()]
        yield PlaceGroup(
            "Addresses not delivered to",
            _capitalised(reason),
            format_count(len(places), "address"),
            f"Not delivered to: {reason}",
            places,
            "" if is_routine else "undelivered",
            is_routine=is_routine,
        )


def _missed_stops(plan: Plan) -> PlaceGroup:
    missed = plan.sites[(plan.sites["kind"] == "stop") & (plan.sites["reason"] != "")].fillna({"name": ""})
    places = [
        Place(stop.name or "Unnamed stop", stop.geometry.x, stop.geometry.y, note=_capitalised(stop.reason))
        for stop in missed.itertuples()
    ]
    return PlaceGroup("Stops", "Not visited", format_count(len(places), "stop"), "Not visited", places, is_open=True)


def _distant_stops(plan: Plan, units: Units) -> PlaceGroup:
    """The stops that are made far from their doors, the farthest first."""
    visits = plan.events[plan.events["kind"] == "stop"]
    rows, tree, places = list(visits.itertuples()), shapely.STRtree(visits.geometry.to_numpy()), []
    for stop in sorted(plan.summary.get("not_at_door") or [], key=lambda stop: -stop["moved_m"]):
        note = f"{format_distance(stop['moved_m'], units)} from its door"
        place = Place(stop["name"] or "Unnamed stop", stop["lon"], stop["lat"], note=note)
        near = tree.query(shapely.Point(place.lon, place.lat), "dwithin", _SAME_POINT_DEGREES)
        if visit := next((rows[each] for each in near if rows[each].name == stop["name"]), None):
            place = place._replace(vehicle=visit.vehicle, step=visit.step, time_s=visit.start_s)
        places.append(place)
    advice = (
        "Check the stop's position in its file. The vehicle stops at the nearest point that it can reach.",
        "If a private road or a track leads to the door, open it with an override: `action: add`. "
        "If the stop lies outside the area, raise `area.buffer_m`.",
    )
    title = "Not reached at the door"
    return PlaceGroup("Stops", title, format_count(len(places), "stop"), title, places, "door", advice, is_open=True)


_ADD_TURNAROUND = "Add a safe place to turn, here or near by, to the `lat,lon` file that `turns.turnarounds` names."
_AVOID = "Set `turns.u_turns: quiet`, if this is not a truck. At the map's edge, raise `area.buffer_m`."
_BAN = (
    "Or ban U-turns from its street, with `ban_turn: u_turn` under `overrides`. A `polygon` limits the ban. "
    "The turn may then move to a worse place, or a street go unserved."
)
_U_TURN_PLACES = {
    UTurnPlace.MAIN_ROAD_MID_STREET.label: "on a main road, between junctions",
    UTurnPlace.MAIN_ROAD_JUNCTION.label: "at a junction with a main road",
    UTurnPlace.MAIN_ROAD_HAIRPIN.label: "across a main road's median, or at its hairpin",
    UTurnPlace.MAIN_ROAD_END.label: "on a main road, where it ends or leaves the map",
    UTurnPlace.MID_STREET.label: "on a local street, between junctions",
    UTurnPlace.LOCAL_HAIRPIN.label: "across a local street's median, or at its hairpin",
    UTurnPlace.LOCAL_JUNCTION.label: "at a junction of local streets",
    UTurnPlace.DEAD_END.label: "at a dead end",
    UTurnPlace.TURNING_PLACE.label: "at a turning circle or turnaround",
}
"""In the order in which they are listed."""


def _u_turns(plan: Plan) -> Iterator[PlaceGroup]:
    """Yield a group for each kind of U-turn, the doubtful kinds first."""
    by_kind = dict(list(find_u_turns(plan).groupby("u_turn")))
    # A kind that only a later release knows counts as doubtful.
    kinds = [kind for kind in (*sorted(by_kind.keys() - _U_TURN_PLACES.keys()), *_U_TURN_PLACES) if kind in by_kind]
    for kind in kinds:
        where, turns = _U_TURN_PLACES.get(kind, f"of the kind {kind}"), by_kind[kind]
        is_doubtful = bool(turns["is_doubtful"].any())
        yield PlaceGroup(
            "Doubtful U-turns" if is_doubtful else "Routine U-turns",
            _capitalised(where),
            format_count(len(turns), "U-turn"),
            f"U-turn {where}",
            [_on_route(turn, setting=_ban_from(turn.approach)) for turn in turns.itertuples()],
            "u-turn",
            (_ADD_TURNAROUND, _BAN, *[_AVOID] * is_doubtful),
            is_routine=not is_doubtful,
            is_open=is_doubtful and (kind == kinds[0] or len(turns) <= _FEW),
        )


def _ban_from(street: str) -> str:
    """Return the override that bans U-turns from a street. A JSON string is also a YAML one."""
    return f"- {{names: [{json.dumps(street, ensure_ascii=False)}], ban_turn: u_turn}}" if street else ""


def _cautions(plan: Plan) -> PlaceGroup:
    """The limits that the plan could not check. Lines that follow each other under one limit are one place."""
    route = plan.route.assign(name=plan.route["name"].fillna(""), caution=plan.route.get("caution", ""))
    same = route[["vehicle", "name", "caution"]]
    met = route[(route["caution"] != "") & (same != same.shift()).any(axis=1)]
    met = met.set_geometry(shapely.line_interpolate_point(met.geometry.values, 0.5, normalized=True))
    places = [
        _on_route(line, note=_capitalised(line.caution), length_m=line.length_m)
        for line in met.sort_values(["caution", "name"], kind="stable").itertuples()
    ]
    advice = (
        "It is somewhere on this stretch of street, and the crew is told of it. Check it before they leave.",
        "A limit is judged only against a size that `vehicle` gives, such as `height_m` or `weight_t`. To keep off "
        "the street, add `action: close` for it under `overrides`.",
    )
    amount, fact = f"passed {format_count(len(places), 'time')}", "Check on the road"
    return PlaceGroup("On the road", "Limits that could not be read or judged", amount, fact, places, "caution", advice)


def _breaks(plan: Plan) -> PlaceGroup:
    """The drivers' breaks, each named after the street that leads to it."""
    places = []
    for taken in plan.events[plan.events["kind"] == "break"].itertuples():
        before = plan.route["name"][(plan.route["vehicle"] == taken.vehicle) & (plan.route["start_s"] < taken.start_s)]
        name = before.fillna("").iloc[-1] if len(before) else "Before setting out"
        places.append(_on_route(taken._replace(name=name), note=format_duration(taken.duration_s)))
    amount = format_count(len(places), "break")
    return PlaceGroup("On the road", "Drivers' breaks", amount, "Driver's break", places, "break", is_routine=True)


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
