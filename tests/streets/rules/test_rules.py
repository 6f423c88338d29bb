"""What tags mean for each vehicle."""

import math

import pytest

from pipeline.config import ServiceConfig, VehicleConfig
from pipeline.streets.rules.access import node_obstacle
from pipeline.streets.rules.reasons import Reason
from pipeline.streets.rules.ways import speed_limit_kmh, way_rules

VEHICLES = {
    "car": VehicleConfig(),
    "truck": VehicleConfig(mode="truck"),
    "plough": VehicleConfig(mode="truck", exempt=("hgv",)),
    "big": VehicleConfig(mode="truck", height_m=3.8, width_m=3, weight_t=18),
    "exempt": VehicleConfig(mode="truck", weight_t=18, exempt=("weight", "private", "bus_only")),
    "bike": VehicleConfig(mode="bike"),
    "foot": VehicleConfig(mode="foot"),
}
ARROWS = {(True, True): "<>", (True, False): ">", (False, True): "<", (False, False): "x"}


def tags_of(text):
    return dict(tag.split("=", 1) for tag in text.split(" & ") if tag)


def rules_of(text, vehicle="car", **service):
    return way_rules({"highway": "residential"} | tags_of(text), VEHICLES[vehicle], ServiceConfig(**service))


def check_directions(text, expected):
    wanted = dict(entry.split(":") for entry in expected.split())
    rules = {vehicle: rules_of(text, vehicle) for vehicle in wanted}
    assert {vehicle: ARROWS[own.forward, own.backward] for vehicle, own in rules.items()} == wanted


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        *((f"access={value}", "car:x foot:x") for value in ("no", "private", "agricultural", "forestry", " No")),
        *((f"access={value}", "car:x exempt:<>") for value in ("private", "customers", "permit")),
        *((f"access={value}", "car:<>") for value in ("destination", "delivery", "agricultural;delivery")),
        *((f"access={value}", "car:x") for value in ("taxi", "hov", "unknown")),
        ("access=no", "exempt:x"),
        ("access=no & vehicle=yes", "car:<> bike:<> foot:x"),
        ("vehicle=no & motor_vehicle=yes", "car:<> truck:<> bike:x foot:<>"),
        ("motor_vehicle=no & motorcar=yes", "car:<> truck:x bike:<>"),
        ("motor_vehicle=no & hgv=yes", "car:x truck:<> plough:<>"),
        ("motorcar=no", "car:x truck:x"),
        ("hgv=no", "car:<> truck:x plough:<>"),
        ("hgv=no & motor_vehicle=private", "plough:x"),
        ("motor_vehicle:backward=no", "car:> bike:<>"),
        ("hgv:forward=no", "truck:< plough:<>"),
        ("access=no & access:forward=yes", "car:>"),
        ("motor_vehicle=no & bus=yes", "truck:x exempt:<>"),
        ("bicycle=use_sidepath & foot=use_sidepath", "bike:x foot:<>"),
        ("motor_vehicle:conditional=no @ (Mo-Fr 07:00-09:00; Sa 08:00-10:00)", "car:x bike:<>"),
        ("motor_vehicle=no & motor_vehicle:conditional=yes @ (06:00-11:00)", "car:x"),
        ("motor_vehicle:conditional=no @ (weight>7.5)", "car:<> truck:x big:x exempt:<>"),
        ("motor_vehicle:conditional=no @ (weight > 20)", "big:<>"),
    ],
)
def test_access(tags, expected):
    check_directions(tags, expected)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("highway=motorway", "car:> truck:> bike:x foot:x"),
        ("highway=trunk", "car:<> bike:<>"),
        ("highway=trunk & motorroad=yes", "car:<> bike:x foot:x"),
        ("highway=service", "car:<> bike:<> foot:<>"),
        ("highway=track", "car:x"),
        ("highway=cycleway", "car:x bike:<> foot:x"),
        *((f"highway={path}", "car:x bike:x foot:<>") for path in ("footway", "path", "steps", "pedestrian")),
        ("highway=footway & bicycle=yes", "bike:<>"),
        ("highway=pedestrian & access=yes", "car:x"),
        ("highway=pedestrian & motor_vehicle=destination", "car:<>"),
        ("highway=busway", "truck:x exempt:<>"),
        *((f"highway={unbuilt}", "car:x bike:x foot:x") for unbuilt in ("construction", "proposed")),
        ("highway=construction & motor_vehicle=yes", "car:x"),
        ("area=yes", "car:x foot:<>"),
        *((f"highway=service & service={kind}", "car:x") for kind in ("parking_aisle", "driveway")),
    ],
)
def test_classes(tags, expected):
    check_directions(tags, expected)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        *((f"oneway={value}", "car:> bike:> foot:<>") for value in ("yes", "true", "1", "Yes")),
        *((f"oneway={value}", "car:<") for value in ("-1", "reverse")),
        *((tag, "car:> foot:<>") for tag in ("junction=roundabout", "junction=circular")),
        ("junction=roundabout & oneway=no", "car:<>"),
        ("highway=motorway & oneway=no", "car:<>"),
        ("oneway=reversible", "car:x foot:<>"),
        ("oneway=alternating", "car:<>"),
        ("oneway=yes & oneway:bicycle=no", "car:> bike:<>"),
        ("oneway=yes & cycleway=opposite_lane", "car:> bike:<>"),
        ("oneway=no & oneway:motor_vehicle=yes", "car:> bike:<>"),
        ("oneway:hgv=yes", "car:<> truck:> plough:>"),
        ("oneway:conditional=yes @ (07:00-09:00)", "car:>"),
        ("oneway=yes & oneway:conditional=-1 @ (15:00-18:00)", "car:x"),
    ],
)
def test_one_way(tags, expected):
    check_directions(tags, expected)


@pytest.mark.parametrize(
    ("tags", "vehicle", "reason"),
    [
        ("maxheight=3,5", "big", Reason.TOO_LOW),
        ("maxheight=3.8", "big", None),
        ("maxheight=3,5", "truck", None),
        ("maxheight=default", "big", None),
        ("maxheight=4 & maxheight:physical=3.7", "big", Reason.TOO_LOW),
        ("maxwidth=7'", "big", Reason.TOO_NARROW),
        ("maxweight=10 st", "big", Reason.TOO_HEAVY),
        ("maxweightrating:hgv=7.5", "big", Reason.TOO_HEAVY),
        ("maxweight=7.5", "exempt", None),
        ("access=private", "car", Reason.PRIVATE),
        ("hgv=no", "truck", Reason.BANNED),
        ("access:conditional=no @ winter", "car", Reason.TIMED),
        ("oneway=reversible", "car", Reason.REVERSIBLE),
    ],
)
def test_why_a_street_is_closed(tags, vehicle, reason):
    assert rules_of(tags, vehicle).closed == reason


@pytest.mark.parametrize(
    ("tags", "stopped", "passing"),
    [
        ("barrier=bollard", "car truck exempt", "bike foot"),
        ("barrier=block", "car", "bike"),
        ("barrier=bollard & motor_vehicle=yes", "", "car truck"),
        ("barrier=bollard & hgv=no", "plough", ""),
        ("barrier=bollard & bus=yes", "truck", "exempt"),
        ("barrier=gate", "", "car bike foot"),
        ("barrier=gate & access=private", "car foot", "exempt"),
        ("barrier=gate & locked=yes", "car", "exempt"),
        ("barrier=stile", "car bike", "foot"),
        ("barrier=height_restrictor & maxheight=2.1", "big", "car"),
        ("maxweight=3.5", "big", "exempt"),
        ("motor_vehicle=no", "car", "bike"),
        ("highway=crossing & access=no", "", "car foot"),
    ],
)
def test_nodes(tags, stopped, passing):
    vehicles = f"{stopped} {passing}".split()
    assert [vehicle for vehicle in vehicles if node_obstacle(tags_of(tags), VEHICLES[vehicle])] == stopped.split()


@pytest.mark.parametrize(
    ("tags", "passes", "either_forward_backward"),
    [
        ("", "once", (1, 0, 0)),
        ("oneway=-1", "once", (0, 0, 1)),
        ("", "both_sides", (0, 1, 1)),
        ("oneway=yes", "both_sides", (0, 1, 0)),
        ("", "every_lane", (0, 1, 1)),
        ("lanes=1", "every_lane", (0, 1, 1)),
        ("lanes=5", "every_lane", (0, 3, 2)),
        ("lanes=3 & oneway=-1", "every_lane", (0, 0, 3)),
        ("lanes=4 & lanes:forward=1 & lanes:backward=3", "every_lane", (0, 1, 3)),
        ("lanes=4 & lanes:backward=1", "every_lane", (0, 3, 1)),
        ("lanes=lots", "every_lane", (0, 1, 1)),
        ("highway=primary_link", "once", (1, 0, 0)),
        ("highway=service", "once", (0, 0, 0)),
        ("highway=service & postman:serve=yes", "once", (1, 0, 0)),
        ("postman:serve=no", "once", (0, 0, 0)),
    ],
)
def test_passes(tags, passes, either_forward_backward):
    assert rules_of(tags, passes=passes).passes == either_forward_backward


def test_both_kerbs_of_a_one_way_street():
    assert rules_of("oneway=yes", passes="both_sides", one_way_passes=2).passes == (0, 2, 0)
    assert rules_of("", passes="both_sides", one_way_passes=2).passes == (0, 1, 1)


def test_a_track_opens_when_it_is_asked_for_and_a_footway_does_not():
    assert rules_of("highway=track", classes=("track",)).closed is None
    assert rules_of("highway=footway", classes=("footway",)).closed == Reason.BANNED


def test_the_most_specific_speed_limit_counts():
    tags = tags_of("maxspeed=50 & maxspeed:backward=30 & maxspeed:hgv=20")
    assert [speed_limit_kmh(tags, VEHICLES["car"], side) for side in (":forward", ":backward")] == [50, 30]
    assert speed_limit_kmh(tags, VEHICLES["truck"], ":forward") == 20
    assert speed_limit_kmh({"maxspeed": "none"}, VEHICLES["car"], ":forward") == math.inf
