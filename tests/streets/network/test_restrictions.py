import heapq
from itertools import pairwise

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pipeline.errors import InputError
from tests.towns import GEOD, Town, full_grid


def exits(town, approach="BE", **keys):
    return "".join(node for node in "BDFH" if town.drive(f"{approach} E{node}", **keys) is not None)


def test_no_bans_one_turn_from_one_street(tmp_path):
    town = full_grid(tmp_path).restrict("no_left_turn", "BE", "E", "DE")
    assert (exits(town), exits(town, "FE")) == ("BFH", "BDFH")


def test_only_bans_every_other_turn_and_the_u_turn(tmp_path):
    assert exits(full_grid(tmp_path).restrict("only_straight_on", "BE", "E", "EH")) == "H"


def test_no_entry_and_no_exit_have_several_members(tmp_path):
    town = full_grid(tmp_path).restrict("no_entry", "BE DE", "E", "EH").restrict("no_exit", "EF", "E", "BE DE")
    assert (exits(town), exits(town, "DE"), exits(town, "FE")) == ("BDF", "BDF", "FH")


@pytest.mark.parametrize(
    ("tags", "bound"),
    [
        ({"restriction": "no_left_turn"}, "car truck plough bike"),
        ({"restriction": "no_left_turn", "except_": "psv; bicycle"}, "car truck plough"),
        ({"restriction": "no_left_turn", "except_": "motorcar"}, "truck plough bike"),
        ({"restriction": "no_left_turn", "except_": "hgv"}, "car bike"),
        ({"restriction__hgv": "no_left_turn"}, "truck"),
        ({"restriction": "no_left_turn", "type": "restriction:hgv"}, "truck"),
        ({"restriction__bus": "no_left_turn"}, ""),
        ({"restriction": "no_right_turn_on_red"}, ""),
    ],
)
def test_whom_a_restriction_binds(tmp_path, tags, bound):
    town = full_grid(tmp_path).restrict(None, "BE", "E", "DE", **tags)
    vehicles = {mode: {"mode": mode} for mode in ("car", "truck")} | {"plough": {"mode": "truck", "exempt": ["hgv"]}}
    vehicles |= {mode: {"mode": mode} for mode in ("bike", "foot")}
    assert [name for name, keys in vehicles.items() if town.drive("BE ED", vehicle=keys) is None] == bound.split()


def test_a_part_time_ban_always_holds_and_says_so(tmp_path):
    town = full_grid(tmp_path).restrict(None, "BE", "E", "DE", restriction__conditional="no_left_turn @ (07:00-09:00)")
    assert exits(town) == "BFH"
    assert town.prepare().log.warnings == ["Took 1 part-time turn restriction as always in force (relation 1)."]


@pytest.mark.parametrize(
    "members",
    [
        ("BE", "E", "XY"),
        ("XY", "E", "EH"),
        ("BE", "?", "EH"),
        ("BE", "", "EH"),
        ("BE", "E", "AB"),
        ("AB", "BE GH", "DG"),
    ],
)
def test_a_broken_restriction_is_counted_and_skipped(tmp_path, members):
    town = full_grid(tmp_path).restrict("only_straight_on", *members)
    assert exits(town) == "BDFH"
    assert town.prepare().log.warnings[0].startswith("Skipped 1 turn restriction ")


def test_only_into_a_closed_street_is_skipped(tmp_path):
    town = full_grid(tmp_path).way("EH", access="no").restrict("only_straight_on", "BE", "E", "EH")
    assert exits(town) == "BDF"
    assert town.prepare().log.warnings[0].startswith("Skipped 1 turn restriction ")


def test_only_into_a_street_beyond_the_buffer_still_holds(tmp_path):
    town = full_grid(tmp_path).restrict("only_straight_on", "BE", "E", "EH")
    plan = town.plan("A", area__bbox=town.box(-10, -10, 210, 80), area__buffer_m=0, area__edge="half", profile="mail")
    assert "BE" in town.unserved(plan)


def test_the_arrow_tells_which_part_of_an_unsplit_way_is_meant(tmp_path):
    town = Town(tmp_path).way("BEH DEF").restrict("no_left_turn", "BEH", "E", "DEF")
    assert (exits(town), exits(town, "HE")) == ("BFH", "BDH")


@pytest.mark.parametrize("via", ["BE EH", "EH BE"])
def test_a_ban_through_ways_binds_only_those_who_came_that_way(tmp_path, via):
    town = full_grid(tmp_path).restrict("no_u_turn", "AB", via, "GH")
    assert town.drive("AB BE EH HG") is None
    assert None not in [town.drive(streets) for streets in ("CB BE EH HG", "AB BE EH HI", "AB BE ED", "DE EH HG")]


def test_only_through_a_way_cannot_be_left_part_way(tmp_path):
    town = full_grid(tmp_path).restrict("only_right_turn", "AB", "BE", "EF")
    assert [town.drive(streets) for streets in ("AB BE EF", "AB BE EH", "AB BC")] == [25, None, None]


def test_only_through_a_way_bans_the_u_turn_at_its_end(tmp_path):
    town = full_grid(tmp_path).node("C", highway="turning_circle").restrict("only_left_turn", "AB", "BC", "CF")
    assert (town.drive("AB BC CB"), town.drive("EB BC CB")) == (None, 140)


def test_overlapping_bans_both_hold(tmp_path):
    town = full_grid(tmp_path).restrict("no_u_turn", "AB", "BE EH", "GH").restrict("no_right_turn", "BE", "EH", "HI")
    assert [town.drive(f"AB BE EH {last}") for last in ("HG", "HI", "HE")] == [None, None, 140]


WHEEL = {"A": (0, 0), "B": (130, 0), "C": (120, 110), "D": (0, 150), "E": (50, 60)}
SPOKES_AND_RIM = ["AB", "BC", "CD", "DA", "AE", "BE", "CE", "DE"]


@st.composite
def banned_walks(draw):
    walk = draw(st.sampled_from("ABCDE"))
    for _ in range(draw(st.integers(2, 4))):
        walk += draw(st.sampled_from([way.replace(walk[-1], "") for way in SPOKES_AND_RIM if walk[-1] in way]))
    return walk


def shortest_cover_m(town, steps, bans):
    """Search every walk from A, remembering its last four nodes and the streets that it has driven."""
    queue, seen = [(0.0, "A", frozenset())], set()
    while queue:
        length_m, recent, driven = heapq.heappop(queue)
        if recent[-1] == "A" and len(driven) == len(SPOKES_AND_RIM):
            return length_m
        if (recent, driven) not in seen:
            seen.add((recent, driven))
            for start, end in steps:
                if start == recent[-1] and not (recent + end).endswith(bans):
                    step_m = GEOD.inv(*town.places[start], *town.places[end])[2]
                    heapq.heappush(
                        queue, (length_m + step_m, (recent + end)[-4:], driven | {min(start + end, end + start)})
                    )
    return None


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from(["no", "no", "yes", "-1"]), min_size=8, max_size=8), st.lists(banned_walks(), max_size=8)
)
def test_a_plan_equals_exhaustive_search(tmp_path_factory, one_ways, walks):
    town, steps = Town(tmp_path_factory.mktemp("wheel"), WHEEL), []
    for way, one_way in zip(SPOKES_AND_RIM, one_ways, strict=True):
        town.way(way, oneway=one_way)
        steps += {"no": [way, way[::-1]], "yes": [way], "-1": [way[::-1]]}[one_way]
    bans = tuple(walk for walk in walks if len(set(walk[1:-1])) == len(walk) - 2)
    for walk in bans:
        ways = [a + b if a + b in town.ways else b + a for a, b in pairwise(walk)]
        town.restrict("no_straight_on", ways[0], " ".join(ways[1:-1]) or walk[1], ways[-1])
    try:
        in_main = town.prepare("A").formulation.job.turn_graphs[0].in_main
    except InputError:
        assume(False)
    plan = town.plan("A", objective="distance")
    walk = town.walk(plan)
    assume("*" not in walk)  # A is off the main network, so the depot moved to mid-street
    assert all(a + b in steps for a, b in pairwise(walk))
    assert not any(ban in walk for ban in bans)
    assume(in_main.sum() == len(steps))
    # Where one street alone leads to the depot, a route sets off under that street's bans. The search does not.
    assume(sum(end == "A" for _, end in steps) > 1 or not any(ban[1] == "A" for ban in bans))
    assert plan.summary["cost"] == pytest.approx(shortest_cover_m(town, steps, bans), abs=0.1)
