"""Rounds by address. Serving takes 1 s a metre and travel 0.8 s, each address 12 s, and each crossing 10 s."""

import random
from dataclasses import replace

import numpy as np
import pytest

from pipeline.errors import InputError
from pipeline.keeping.arguments import KEYWORDS
from pipeline.keeping.stages import plan_keeping
from pipeline.model.verify import VerificationError, verify_fleet
from pipeline.replanning.stages import plan_the_rest
from pipeline.solvers import solve
from pipeline.streets.work.deliveries import read_deliveries
from tests.plan.checks import check_plan
from tests.streets.work.rounds import House, MailTown, shortest_round_s
from tests.towns import ENGLAND, GERMANY, GRID

SQUARE = {"A": (0, 0), "B": (60, 0), "C": (60, 40), "D": (0, 40)}
SPURS = {"E": (-30, 0), "F": (60, -50), "G": (130, 40), "H": (0, 65)}
FOOT = {"vehicle__mode": "foot"}
BLOCKS = ["AB", "BC", "DE", "EF", "GH", "HI", "AD", "DG", "BE", "EH", "CF", "FI"]
QUICK = {"solver__time_limit_s": 0.2}


def near(value):
    return pytest.approx(value, abs=0.3)


def street(folder, *sides, origin=GERMANY, kg=0, **tags):
    """Return AB, 100 m long, with a house every 10 m on the sides given."""
    houses = [House("AB", 10 * number, side, kg) for number, side in enumerate(sides, start=1)]
    return MailTown(folder, GRID, origin).way("AB", **tags).build(*houses)


def estate(folder):
    """Return the grid with houses on both sides of every block, and far more along the bottom row."""
    town = MailTown(folder, GRID).way(" ".join(BLOCKS))
    for way in BLOCKS:
        places = range(10, 95, 7) if way in ("AB", "BC") else (30, 70)
        town.build(*(House(way, at, ("left", "right")[number % 2], 1) for number, at in enumerate(places)))
    return town


def delivered(plan):
    return plan.deliveries[plan.deliveries["reason"] == ""]


def numbers(plan):
    return [int(address.split()[0]) for address in delivered(plan)["address"]]


def assert_sound(town, plan, **keys):
    check_plan(town.config(**keys), plan)
    assert sorted(delivered(plan)["address"]) == sorted(town.houses)


@pytest.mark.parametrize("mode", ["foot", "bike", "car"])
@pytest.mark.parametrize("seed", range(2))
def test_a_small_round_is_the_shortest_of_all(tmp_path, mode, seed):
    rng, kerb = random.Random(seed), ("right", "left")[seed % 2]
    town = MailTown(tmp_path, SQUARE | SPURS, ENGLAND if kerb == "left" else GERMANY)
    town.way("AB DA AE BF CG DH").way("BC", oneway="yes").way("CD", highway="secondary")
    for way in ("AB", "BC", "CD", "DA", rng.choice(["AE", "BF", "CG"])):
        places = rng.sample(range(10, int(town.length_m(way)) - 9, 2), rng.randint(2, 6))
        town.build(*(House(way, at, rng.choice(["left", "right"])) for at in places))
    for may_zigzag in (True, False):
        plan = town.plan("A", vehicle__mode=mode, service__zigzag=may_zigzag, order="shortest")
        assert plan.summary["cost"] == near(shortest_round_s(town, "A", mode, may_zigzag=may_zigzag, kerb=kerb))
        assert plan.summary["optimal"]


def test_a_walker_zigzags_a_quiet_street_on_the_way(tmp_path):
    town = street(tmp_path, "left", "right", "right", "left")
    plan = town.plan("A", end=town.point(100, 0), **FOOT)
    assert (town.walk(plan), numbers(plan)) == ("AB", [1, 2, 3, 4])
    assert plan.deliveries["start_s"].tolist() == near([10, 42, 64, 96])
    assert plan.deliveries["side"].tolist() == ["left", "right", "right", "left"]
    assert plan.summary["cost"] == near(100 + 4 * 12 + 2 * 10)


@pytest.mark.parametrize("tags", [{"highway": "tertiary"}, {"maxspeed": "60"}])
def test_a_main_or_fast_road_is_never_zigzagged(tmp_path, tags):
    town = street(tmp_path, "left", "right", **tags)
    plan = town.plan("A", end=town.point(100, 0), service__crossing_s=0, **FOOT)
    assert (town.walk(plan), plan.summary["cost"]) == ("ABAB", near(280 + 2 * 12))


@pytest.mark.parametrize(
    ("origin", "order", "kerb"), [(GERMANY, [2, 4, 3, 1], "right"), (ENGLAND, [1, 3, 4, 2], "left")]
)
def test_a_van_has_each_box_on_its_kerb_side(tmp_path, origin, order, kerb):
    plan = street(tmp_path, "left", "right", "left", "right", origin=origin).plan("A")
    assert (numbers(plan), set(plan.deliveries["side"])) == (order, {kerb})


def test_streets_without_addresses_are_only_travelled(tmp_path):
    town = MailTown(tmp_path, GRID).way(" ".join(BLOCKS)).build(House("BC", 50, "right"))
    plan = town.plan("A")
    assert (town.served(plan), len(plan.unserved)) == (["BC"], 0)
    assert all("*" not in town.letters(line) for line in plan.route.geometry)


def test_a_side_that_is_heavier_than_a_bag_takes_several_passes(tmp_path):
    town = street(tmp_path, *["right"] * 5, kg=4).build(House("AB", 25, "right", 11))
    keys = FOOT | QUICK | {"vehicle__capacity_kg": 10}
    plan = town.plan("A", **keys)
    check_plan(town.config(**keys), plan)
    assert sorted(sorted(trip["address"].str[0]) for _, trip in delivered(plan).groupby("trip")) == [
        ["1", "2"],
        ["3", "4"],
        ["5"],
    ]
    assert plan.deliveries.set_index("address")["reason"]["6 AB"] == "needs more than a full load"


def test_bags_are_refilled_at_a_relay_point(tmp_path):
    town = estate(tmp_path)
    relay = {"service__reloads": [town.point(100, 100)], "service__reload_at_depot": False}
    keys = FOOT | QUICK | relay | {"vehicle__capacity_kg": 16}
    plan = town.plan("A", **keys)
    assert_sound(town, plan, **keys)
    assert set(plan.events.geometry.map(lambda point: point.coords[0])) == {town.places["E"]}
    assert delivered(plan).groupby("trip")["kg"].sum().max() <= 16


def test_tidy_rounds_are_balanced_by_time_with_the_deliveries_and_have_a_bound(tmp_path):
    town = estate(tmp_path)
    keys = FOOT | {"fleet": 2, "order": "tidy", "service__delivery_s": 60}
    plan = town.plan("E", **keys)
    assert_sound(town, plan, **keys)
    short, long = sorted(vehicle["duration_s"] for vehicle in plan.summary["vehicles"])
    assert 46 * 60 / 2 < plan.summary["lower_bound"] <= long < 1.15 * short


def test_fleet_auto_counts_the_deliveries_against_the_shift(tmp_path):
    town = estate(tmp_path)
    # The deliveries take 46 min, and the walking 20 min or more.
    keys = FOOT | QUICK | {"fleet": "auto", "vehicle__shift_h": 0.8, "service__delivery_s": 60}
    plan = town.plan("E", **keys)
    assert_sound(town, plan, **keys)
    assert (len(plan.summary["vehicles"]), plan.summary["breaches"]) == (2, [])


def test_a_van_and_a_walker_keep_to_their_beats_and_their_own_rules(tmp_path):
    town = estate(tmp_path)
    fleet = [{"name": "Van", "service_kmh": 10}, {"name": "Walker", "mode": "foot"}]
    given = [{"names": BLOCKS[:4], "vehicle": "Van"}, {"names": BLOCKS[4:], "vehicle": "Walker"}]
    plan = town.plan("E", fleet=fleet, overrides=given, **QUICK)
    van, walker = (own for _, own in plan.deliveries.groupby("vehicle"))
    assert (set(van["address"].str[-2:]), set(van["side"])) == (set(BLOCKS[:4]), {"right"})
    assert "zigzag" in set(walker["crossing"])


def test_deadlines_windows_and_breaks_hold_to_the_second(tmp_path):
    town = estate(tmp_path)
    keys = {
        "service__priorities": [{"names": ["GH", "HI"], "within_h": 0.1}],
        "service__windows": [{"names": ["CF"], "from": "09:00", "to": "10:00"}],
        "vehicle__break": {"after_h": 0.2, "minutes": 5},
        "start_time": "08:00",
    }
    plan = town.plan("G", **FOOT | QUICK | keys)
    assert_sound(town, plan, **FOOT | keys)
    assert plan.summary["priorities"][0]["done_s"] == near(2 * (100 + 2 * 12 + 10))


def test_the_check_finds_a_lost_address_and_a_wrong_price(tmp_path):
    formulation = street(tmp_path, "left", "right").prepare("A", **FOOT).formulation
    schedule = verify_fleet(formulation.problem, solve(formulation.problem))
    eligibility, sides = formulation.eligibility, formulation.eligibility.served.sides
    slower = replace(sides.addresses, seconds=sides.addresses.seconds + 1)
    lost = replace(sides.addresses, reason=np.array(["", "gone"], dtype=object))
    for addresses, fault in ((slower, "breaks its rules"), (lost, "2 AB is delivered to 1 times")):
        served = replace(eligibility.served, sides=replace(sides, addresses=addresses))
        with pytest.raises(VerificationError, match=fault):
            read_deliveries(replace(formulation, eligibility=replace(eligibility, served=served)), schedule)


@pytest.mark.parametrize("keys", [{"vehicle__mode": "bike"}, FOOT | {"vehicle__capacity_kg": 5}])
def test_a_kept_round_stays_as_it_is_and_takes_in_a_new_house(tmp_path, keys):
    town, keys = estate(tmp_path), keys | {"fleet": 2, "solver__method": "nn"}
    town.houses = {address: house for address, house in town.houses.items() if house[::2] != ("HI", "left")}
    old = town.plan("E", **keys)
    assert "zigzag" in set(old.deliveries["crossing"])
    same = plan_keeping(town.config("E", **keys), old, style=KEYWORDS)
    assert same.route.equals(old.route)
    assert same.deliveries.equals(old.deliveries)

    town.houses["99 HI"] = House("HI", 30, "left", 1)
    grown = plan_keeping(town.config("E", **keys), old, style=KEYWORDS)
    assert_sound(town, grown, **keys)
    elsewhere = [address for address in grown.deliveries["address"] if "HI" not in address]
    assert elsewhere == [address for address in old.deliveries["address"] if "HI" not in address]


def test_replanning_twice_delivers_to_every_address_once(tmp_path):
    town, keys = estate(tmp_path), FOOT | {"fleet": 2, "solver__method": "nn", "vehicle__capacity_kg": 5}
    plan, done = town.plan("E", **keys), []
    for lost, fresh in (([], False), (["2"], True)):
        made = delivered(plan)[delivered(plan)["step"] <= 6]
        assert len(made)
        done += made["address"].tolist()
        plan = plan_the_rest(town.config("E", **keys), plan, ["1:6", "2:6"], lost=lost, fresh=fresh, style=KEYWORDS)
        assert sorted([*done, *delivered(plan)["address"]]) == sorted(town.houses)
        assert set(plan.deliveries["reason"]) == {"", "delivered before this plan"}


@pytest.mark.parametrize(
    ("highway", "walk", "crossing_s"), [("residential", "ABEDA", 10), ("tertiary", "ABEDABEDA", 0)]
)
def test_a_van_comes_round_again_for_the_far_side_of_a_main_one_way_street(tmp_path, highway, walk, crossing_s):
    town = street(tmp_path, "right", "left", oneway="yes", highway=highway).way("BE ED DA", oneway="yes")
    plan = town.plan("A")
    assert (town.walk(plan), plan.summary["cost"]) == (walk, near(340 * walk.count("B") + 2 * 12 + crossing_s))
    assert dict(zip(plan.deliveries["address"], plan.deliveries["crossing"], strict=True))["2 AB"] == "far side"


def test_fleet_auto_leaves_out_an_address_that_no_shift_reaches(tmp_path):
    town = street(tmp_path, "left").way("BC CF").build(House("CF", 50, "left"))
    keys = FOOT | QUICK | {"fleet": "auto"}
    plan = town.plan("A", vehicle__shift_h=0.1, **keys)
    assert plan.deliveries["reason"].tolist() == [
        "",
        "no round can serve its side of the street and end within the shift",
    ]
    assert (plan.summary["breaches"], "such as 2 CF" in plan.summary["warnings"][0]) == ([], True)
    with pytest.raises(InputError, match="too short to deliver to any address"):
        town.plan("A", vehicle__shift_h=0.01, **keys)


def test_with_no_depot_a_round_starts_among_the_addresses(tmp_path):
    town = MailTown(tmp_path, GRID).way(" ".join(BLOCKS)).build(House("HI", 80, "right"))
    assert town.walk(town.plan(**FOOT)) == "HIH"
