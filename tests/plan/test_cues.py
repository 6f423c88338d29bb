"""What a driver is told, on junctions that are drawn by hand and driven along a chosen way."""

import numpy as np
import pandas as pd
import pytest

from pipeline.plan.cues import write_cues
from tests.towns import ENGLAND, GERMANY, Town, full_grid


def cue(town, way, events=(), **keys):
    """Cue streets such as ``AB be``, where small letters are travel. An event is ``(kind, after_seq, name)``."""
    turn_graph = town.prepare(**keys).formulation.job.turn_graphs[0]
    turns = turn_graph.turns
    spelt = np.array([town.letters(line) for line in turn_graph.network.lines(turns.directed)])
    states = []
    for street in way.upper().split():
        onward = turns.target[turns.source == states[-1]] if states else np.arange(len(spelt))
        states.append(onward[spelt[onward] == street][0])
    lines = pd.DataFrame(
        {
            "kind": ["serve" if street.isupper() else "travel" for street in way.split()],
            "length_m": turn_graph.network.length_m[turns.directed[states] // 2],
            "start_s": 10.0 * np.arange(len(states)),
            "duration_s": 10.0,
        }
    )
    halts = pd.DataFrame(list(events), columns=["kind", "after_seq", "name"])
    cued = write_cues(
        turn_graph, np.array(states), lines, halts.assign(start_s=10.0 * halts["after_seq"], duration_s=5.0)
    )
    assert cued.table["distance_m"].sum() == pytest.approx(lines["length_m"].sum(), abs=0.05)
    return cued


def told(town, way, **keys):
    """Return the turns and instructions between the start and the end."""
    return cue(town, way, **keys).table[["turn", "instruction"]].to_numpy().tolist()[1:-1]


def roundabout(folder, origin, **arm_tags):
    """Return a ring through S, W, N and E, with a road out of each: to A, B, C and D."""
    ring = {"S": (0, -20), "W": (-20, 0), "N": (0, 20), "E": (20, 0)}
    town = Town(folder, ring | {"A": (0, -120), "B": (-120, 0), "C": (0, 120), "D": (120, 0)}, origin)
    town.way("SWNES" if origin == ENGLAND else "SENWS", junction="roundabout", name="")
    return town.way("SA NC ED").way("WB", **arm_tags)


def test_left_and_right_at_a_crossroads(tmp_path):
    assert told(full_grid(tmp_path), "DE EH") == [["left", "Turn left onto EH"]]
    assert told(full_grid(tmp_path), "DE EB") == [["right", "Turn right onto BE"]]


def test_one_street_through_a_crossroads_is_one_step(tmp_path):
    table = cue(Town(tmp_path).way("DEF BEH"), "DE EF").table
    assert table["instruction"].tolist() == ["Head east on DEF", "End of the route"]
    assert table["distance_m"].tolist() == pytest.approx([200, 0], abs=0.1)


def test_a_bend_is_no_turn(tmp_path):
    # The change of class makes two streets of it, which meet at a right angle.
    town = Town(tmp_path).way("AB", name="Elbow Road").way("BE", name="Elbow Road", highway="tertiary")
    assert told(town, "AB BE") == []


def test_a_bend_past_a_driveway_is_no_turn(tmp_path):
    town = Town(tmp_path).way("ABE").way("BC", highway="service")
    assert told(town, "AB BE") == []


def test_the_same_bend_is_a_turn_where_another_road_runs_on(tmp_path):
    assert told(Town(tmp_path).way("ABE BC"), "AB BE") == [["left", "Turn left to stay on ABE"]]


def test_a_new_name_at_a_bend_is_told_only_to_a_crew_that_serves_it(tmp_path):
    town = Town(tmp_path).way("AB BE")
    assert told(town, "AB BE") == [["straight", "Continue onto BE"]]
    assert told(town, "ab be") == []


@pytest.mark.parametrize(("way", "side"), [("AB BL", "left"), ("AB BR", "right")])
def test_a_fork_says_which_branch_though_both_are_nearly_straight(tmp_path, way, side):
    town = Town(tmp_path, {"A": (0, 0), "B": (0, 100), "L": (-20, 200), "R": (20, 200)})
    assert told(town.way("AB BL BR", name="Y Road"), way) == [[f"slight_{side}", f"Bear {side} to stay on Y Road"]]


def test_a_fork_goes_by_the_other_branch_and_not_by_the_compass(tmp_path):
    town = Town(tmp_path, {"A": (0, 0), "B": (0, 100), "L": (10, 200), "R": (30, 200)}).way("AB BL BR")
    assert told(town, "ab bl") == [["slight_left", "Bear left onto BL"]]


def test_a_sharp_turn(tmp_path):
    town = Town(tmp_path, {"A": (0, 0), "B": (0, 100), "C": (0, 200), "D": (50, 10)}).way("ABC BD")
    assert told(town, "AB BD") == [["sharp_right", "Turn sharp right onto BD"]]


def test_a_change_of_work_is_told_with_no_junction_in_sight(tmp_path):
    town = Town(tmp_path).way("AB", name="Long Road").way("BC", name="Long Road", highway="tertiary")
    assert told(town, "ab BC") == [["straight", "Start serving on Long Road"]]
    assert told(town, "AB bc") == [["straight", "Stop serving on Long Road"]]
    assert told(town.way("BE"), "ab BC") == [["straight", "At BE, start serving on Long Road"]]


@pytest.mark.parametrize(
    ("origin", "way", "number", "onto"),
    [
        (ENGLAND, "AS SW WB", 1, "1st exit onto WB"),
        (ENGLAND, "AS SW WN NC", 2, "2nd exit onto NC"),
        (ENGLAND, "AS SW WN NE ED", 3, "3rd exit onto ED"),
        (ENGLAND, "AS SW WN NE ES SA", 4, "4th exit onto SA"),
        (GERMANY, "AS SE ED", 1, "1st exit onto ED"),
        (GERMANY, "AS SE EN NW WB", 3, "3rd exit onto WB"),
    ],
)
def test_a_roundabout_is_one_step_that_counts_exits_the_way_traffic_goes(tmp_path, origin, way, number, onto):
    table = cue(roundabout(tmp_path, origin), way).table
    assert table[["turn", "exit"]].to_numpy().tolist() == [["start", 0], ["roundabout", number], ["end", 0]]
    assert table["instruction"][1] == f"At the roundabout take the {onto}"


@pytest.mark.parametrize(
    ("tags", "past_it"), [({"oneway": "-1"}, "SW WN"), ({"highway": "footway"}, "SWN"), ({"access": "no"}, "SWN")]
)
def test_an_arm_that_cannot_be_taken_is_no_exit(tmp_path, tags, past_it):
    assert cue(roundabout(tmp_path, ENGLAND, **tags), f"AS {past_it} NE ED").table["exit"][1] == 2


def test_going_all_the_way_round_is_said(tmp_path):
    steps = told(roundabout(tmp_path, ENGLAND), "AS SW WN NE ES SW WB")
    assert steps == [["roundabout", "Go full circle, and take the 5th exit onto WB"]]


def test_work_that_ends_on_a_roundabout_keeps_the_exit(tmp_path):
    assert told(roundabout(tmp_path, ENGLAND), "AS SW wn NC") == [
        ["roundabout", "At the roundabout take the 2nd exit onto NC"],
        ["straight", "Keep going round, toward NC"],
        ["slight_left", "Leave the roundabout onto NC"],
    ]


def test_u_turns_at_a_dead_end_and_at_a_junction(tmp_path):
    assert told(Town(tmp_path).way("DEF BE"), "EB BE EB") == [
        ["u_turn", "At the dead end, turn round on BE"],
        ["u_turn", "At DEF, make a U-turn on BE"],
    ]


def test_a_street_that_is_closed_further_on_is_not_called_a_dead_end(tmp_path):
    town = Town(tmp_path).way("AB").way("BC", name="AB", access="private")
    assert told(town, "AB BA") == [["u_turn", "Make a U-turn on AB"]]


def test_two_left_turns_across_a_median_are_one_u_turn(tmp_path):
    places = {"A": (0, 0), "B": (150, 0), "C": (300, 0), "D": (300, 15), "E": (150, 15), "F": (0, 15)}
    town = Town(tmp_path, places | {"W": (-80, 0), "X": (380, 0)})
    town.way("ABC DEF", name="Grand Avenue", oneway="yes").way("BE CD FA WA CX")
    assert told(town, "ab be ef") == [["u_turn", "Make a U-turn across the median onto Grand Avenue"]]


def test_an_unnamed_road_is_described(tmp_path):
    town = Town(tmp_path).way("ABC GHI").way("BEH", name="", highway="service")
    assert told(town, "AB beh HI")[0] == ["left", "Turn left onto unnamed service road to GHI"]
    town = Town(tmp_path).way("ABC").way("BE", name="")
    assert [text for _, text in told(town, "AB BE EB BC")[:2]] == [
        "Turn left onto unnamed street (dead end)",
        "At the dead end, turn round on unnamed street to ABC",
    ]


def test_reloads_and_stops_are_steps_and_a_wait_goes_with_the_next(tmp_path):
    events = [("reload", 1, "Salt barn"), ("wait", 1, "School"), ("stop", 1, "School"), ("wait", 1, "DEF")]
    cued = cue(Town(tmp_path).way("DEF BEH"), "DE EF", events)
    assert cued.table[["step", "turn", "instruction", "wait_s"]].to_numpy().tolist() == [
        [1, "start", "Head east on DEF", 0],
        [2, "reload", "Reload at Salt barn", 0],
        [3, "stop", "Stop at School", 5],
        [4, "straight", "Head east on DEF", 5],
        [5, "end", "End of the route", 0],
    ]
    assert (cued.line_step.tolist(), cued.event_step.tolist()) == ([1, 4], [2, 3, 3, 4])
    assert cued.table["at_m"].tolist() == pytest.approx([0, 100, 100, 100, 200], abs=0.1)


def test_a_stop_before_the_first_street_comes_after_the_start(tmp_path):
    cued = cue(Town(tmp_path).way("AB"), "AB", [("stop", 0, "Gate")])
    assert cued.table["instruction"].tolist() == ["Start", "Stop at Gate", "Head east on AB", "End of the route"]
    assert cued.table["turn"].tolist() == ["start", "stop", "straight", "end"]
