import pytest

from pipeline.streets.rules.reasons import Reason
from tests.towns import GRID, Town

TRUCK = {"mode": "truck", "height_m": 4}


def block(folder):
    return Town(folder).way("AB BE ED DA")


@pytest.mark.parametrize(
    ("link", "node", "own", "beyond"),
    [
        ({"maxheight": "3"}, {}, Reason.TOO_LOW, Reason.BEHIND_LIMIT),
        ({"access": "private"}, {}, Reason.PRIVATE, Reason.BEHIND_CLOSED),
        ({"oneway": "yes"}, {}, Reason.NO_WAY_BACK, Reason.NO_WAY_BACK),
        ({"oneway": "-1"}, {}, Reason.NO_WAY_IN, Reason.NO_WAY_IN),
        ({"highway": "footway"}, {}, None, Reason.CUT_OFF),
        ({}, {"barrier": "bollard"}, None, Reason.BEHIND_BARRIER),
        ({}, {"maxheight": "3"}, None, Reason.BEHIND_LIMIT),
    ],
)
def test_a_street_and_the_one_beyond_it(tmp_path, link, node, own, beyond):
    town = block(tmp_path).way("BC", **link).way("CF").node("C", **node)
    reasons = town.unserved(town.plan(vehicle=TRUCK))
    assert (reasons.get("BC") or reasons.get("CB"), reasons["CF"]) == (own, beyond)


def test_a_closed_street_may_join_in_mid_block(tmp_path):
    town = Town(tmp_path).way("ABC").way("BE", access="no").way("EH")
    assert town.unserved(town.plan())["EH"] == Reason.BEHIND_CLOSED


def test_a_way_back_beyond_the_buffer(tmp_path):
    town = block(tmp_path).way("BC CF FI IH HE", oneway="yes")
    plan = town.plan(area__bbox=town.box(-10, -10, 210, 110), area__buffer_m=50)
    assert town.unserved(plan) == {"BC": Reason.BEYOND_BUFFER, "CF": Reason.BEYOND_BUFFER}


def test_a_loose_end_at_the_rim_of_a_town_is_the_edge_of_the_data(tmp_path):
    places = {letter: (10 * x, 10 * y) for letter, (x, y) in GRID.items()} | {"X": (3000, 1000)}
    town = Town(tmp_path, places).way("BC CF FI IH HG GD DA AB BD DH HF FB").way("BE FX", oneway="yes")
    assert town.unserved(town.plan()) == {"BE": Reason.NO_WAY_BACK, "FX": Reason.EDGE_OF_DATA}


def test_a_street_served_on_one_side_is_listed_for_the_other(tmp_path):
    town = block(tmp_path).way("BC CF FE").restrict("no_entry", "AB BE BC", "B", "BC")
    town.restrict("no_u_turn", "CF", "C", "CF")
    plan = town.plan(profile="mail")
    assert "CB" in town.served(plan)
    assert town.unserved(plan)["BC"] == Reason.TURN_BANS


def test_the_summary_counts_passes_and_what_was_not_asked_for(tmp_path):
    summary = block(tmp_path).way("FI").way("BC", highway="service").plan(profile="mail").summary
    assert summary["unserved_m"] == pytest.approx(200, abs=0.1)
    assert summary["unserved"] == {Reason.CUT_OFF: {"streets": 1, "length_m": summary["unserved_m"]}}
    assert summary["not_asked"] == {"service": {"streets": 1, "length_m": pytest.approx(100, abs=0.1)}}
