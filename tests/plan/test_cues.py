"""What a driver is told, on junctions that are drawn by hand and driven along a chosen way."""

import numpy as np
import pandas as pd
import pytest

from pipeline.plan.cues import write_cues
from tests.towns import ENGLAND, GERMANY, GRID, Town, full_grid


def cue(town, way, events=(), verb="serve", columns=None, **keys):
    """Cue streets such as ``AB be``, where small letters are travel. An event is ``(kind, after_seq, name)``.

    ``columns`` are further columns of the lines.
    """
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
            **(columns or {}),
        }
    )
    halts = pd.DataFrame(list(events), columns=["kind", "after_seq", "name"])
    cued = write_cues(
        turn_graph, np.array(states), lines, halts.assign(start_s=10.0 * halts["after_seq"], duration_s=5.0), verb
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


@pytest.mark.parametrize(
    ("tags", "words"),
    [
        ({"highway": "service", "service": "driveway"}, "Follow the bend left"),
        ({"highway": "service"}, "Turn left"),
        ({"highway": "track"}, "Turn left"),
        ({"access": "private"}, "Turn left"),
        ({"oneway": "-1"}, "Turn left"),
    ],
)
def test_a_corner_is_cued_whatever_road_runs_straight_on(tmp_path, tags, words):
    assert told(Town(tmp_path).way("ABE").way("BC", **tags), "AB BE") == [["left", f"{words} to stay on ABE"]]


def test_a_corner_past_a_footpath_and_a_gentle_bend_past_a_driveway_are_no_turns(tmp_path):
    assert told(Town(tmp_path).way("ABE").way("BC", highway="footway"), "ABE") == []
    town = Town(tmp_path, {"A": (0, 0), "B": (100, 0), "C": (200, 0), "E": (200, 120)})
    assert told(town.way("ABE").way("BC", highway="service", service="driveway"), "AB BE") == []


def test_a_corner_that_is_drawn_as_a_curve_is_cued_too(tmp_path):
    # No point bends by more than 30°, but the road turns by 75° within 15 m of the track.
    places = {"A": (-80, 72), "B": (-2, 0.5), "C": (0, 0), "D": (2, 0.5), "E": (80, 72), "T": (0, -100)}
    town = Town(tmp_path, places).way("ABCDE").way("CT", highway="track")
    assert told(town, "ABC CDE") == [["left", "Turn left to stay on ABCDE"]]


def test_a_corner_that_is_spread_over_two_junctions_is_cued_once(tmp_path):
    places = {"A": (-100, 0), "B": (0, 0), "C": (2.4, 1.8), "D": (28, 98), "X": (0, -100), "Y": (100, -70)}
    town = Town(tmp_path, places).way("ABCD").way("BX CY")
    assert told(town, "AB BC CD") == [["slight_left", "Bear left to stay on ABCD"]]


def test_a_gentle_fork_is_cued_though_the_other_branch_is_closed(tmp_path):
    town = Town(tmp_path, {"A": (0, 0), "B": (0, 100), "L": (-20, 200), "R": (20, 200)}).way("ABL")
    assert told(town.way("BR", access="no"), "AB BL") == [["slight_left", "Bear left to stay on ABL"]]


def test_a_bend_is_cued_where_straight_on_is_against_the_traffic(tmp_path):
    town = Town(tmp_path, {"A": (0, 0), "B": (0, 100), "C": (0, 200), "R": (70, 200)}).way("ABR")
    assert told(town.way("CB", oneway="yes"), "AB BR") == [["slight_right", "Bear right to stay on ABR"]]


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
    town = Town(tmp_path, {"A": (0, 0), "B": (0, 100), "C": (0, 200), "D": (60, 20)}).way("ABC BD")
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
    ("tags", "number"),
    [
        ({"access": "no"}, 3),
        ({"access": "no", "oneway": "yes"}, 3),
        ({"highway": "track"}, 3),
        ({"highway": "service", "service": "parking_aisle"}, 3),
        ({"oneway": "-1"}, 2),
        ({"access": "no", "oneway": "-1"}, 2),
        ({"highway": "service", "service": "parking_aisle", "oneway": "-1"}, 2),
    ],
)
def test_every_road_that_leaves_a_roundabout_is_an_exit_and_none_that_only_enters(tmp_path, tags, number):
    table = cue(roundabout(tmp_path, ENGLAND, **tags), "AS SW WN NE ED").table
    assert (table["exit"][1], table["note"][1]) == (number, "")


def test_a_footpath_is_no_exit_and_the_driver_is_told_that_a_driveway_is_none(tmp_path):
    assert told(roundabout(tmp_path, ENGLAND, highway="footway"), "AS SWN NC") == [
        ["roundabout", "At the roundabout take the 1st exit onto NC"]
    ]
    assert told(roundabout(tmp_path, ENGLAND, highway="service", service="driveway"), "AS SW WN NC") == [
        ["roundabout", "At the roundabout take the 1st exit onto NC. Do not count driveways or pedestrian streets."]
    ]


def test_going_all_the_way_round_is_said(tmp_path):
    steps = told(roundabout(tmp_path, ENGLAND), "AS SW WN NE ES SW WB")
    assert steps == [["roundabout", "Go full circle, and take the 5th exit onto WB"]]


def test_work_that_ends_on_a_roundabout_keeps_the_exit(tmp_path):
    assert told(roundabout(tmp_path, ENGLAND), "AS SW wn NC") == [
        ["roundabout", "At the roundabout take the 2nd exit onto NC"],
        ["straight", "Keep going round, toward NC"],
        ["slight_left", "Leave the roundabout onto NC"],
    ]


def test_once_a_roundabout_is_in_several_steps_its_exit_is_one_of_them(tmp_path):
    assert told(roundabout(tmp_path, ENGLAND), "AS SW wn nc")[-1] == ["slight_left", "Leave the roundabout onto NC"]


def test_u_turns_at_a_dead_end_and_at_a_junction(tmp_path):
    assert told(Town(tmp_path).way("DEF BE"), "EB BE EB") == [
        ["u_turn", "At the dead end, turn round on BE"],
        ["u_turn", "At DEF, make a U-turn on BE"],
    ]


def test_a_street_that_is_closed_further_on_is_not_called_a_dead_end(tmp_path):
    town = Town(tmp_path).way("AB").way("BC", name="AB", access="private")
    assert told(town, "AB BA") == [["u_turn", "About 100 m (330 ft) from the start, make a U-turn on AB"]]


def test_a_u_turn_with_no_cross_street_is_placed_by_the_last_one(tmp_path):
    town = Town(tmp_path, GRID | {"I": (200, -100)}).way("ABC BE").way("CF CI", name="", highway="service")
    assert told(town, "AB BC CB") == [["u_turn", "At the junction 100 m (330 ft) past BE, make a U-turn on ABC"]]
    assert told(town, "EB BC CB")[1] == ["u_turn", "At the junction 100 m (330 ft) past BE, make a U-turn on ABC"]


@pytest.mark.parametrize(
    ("tags", "place"),
    [
        ({"highway": "turning_circle"}, "the turning circle"),
        ({"highway": "mini_roundabout"}, "the mini-roundabout"),
        ({"barrier": "bollard"}, "the barrier"),
    ],
)
def test_a_u_turn_names_what_is_on_the_road(tmp_path, tags, place):
    town = Town(tmp_path).way("ABC AD BE").node("B", **tags)
    assert told(town, "AB BA", depot="A") == [["u_turn", f"At {place}, turn round on ABC"]]


@pytest.mark.parametrize(
    ("name", "place"), [("Grange Hall", "Grange Hall"), ("", "the turnaround 100 m (330 ft) from the start")]
)
def test_a_u_turn_names_the_towns_own_turnaround(tmp_path, name, place):
    town = Town(tmp_path).way("ABC")
    (tmp_path / "places.csv").write_text("lon,lat,name\n{},{},{}\n".format(*town.places["B"], name))
    assert told(town, "AB BA", turns__turnarounds="places.csv") == [["u_turn", f"At {place}, turn round on ABC"]]


def test_a_hairpin_is_a_u_turn_with_a_side(tmp_path):
    town = Town(tmp_path, {"A": (0, 0), "B": (0, 100), "C": (0, 200), "D": (20, 0)}).way("ABC BD")
    assert told(town, "AB BD") == [["u_turn", "Make a U-turn to the right onto BD"]]


def divided_road(folder, **link_tags):
    """Return Grand Avenue, eastward along ABC and back along DEF. Elm Street crosses it from S by B and E to N."""
    places = {"A": (0, 0), "B": (150, 0), "C": (300, 0), "D": (300, 15), "E": (150, 15), "F": (0, 15)}
    town = Town(folder, places | {"W": (-80, 0), "X": (380, 0), "S": (150, -100), "N": (150, 100)})
    town.way("ABC DEF", name="Grand Avenue", oneway="yes").way("CD FA WA CX")
    return town.way("SB EN", name="Elm Street").way("BE", **link_tags)


@pytest.mark.parametrize("name", ["Grand Avenue", "Elm Street", ""])
def test_the_link_across_a_median_is_part_of_the_side_street_however_it_is_named(tmp_path, name):
    town = divided_road(tmp_path, name=name)
    assert told(town, "SB BE EF") == [["left", "Turn left onto Grand Avenue"]]
    assert told(town, "AB BE EN") == [["left", "Turn left onto Elm Street"]]
    assert told(town, "SB BE EN") == []


def test_two_left_turns_across_a_median_are_one_u_turn(tmp_path):
    assert told(divided_road(tmp_path), "ab be ef") == [
        ["u_turn", "At Elm Street, make a U-turn across the median onto Grand Avenue"]
    ]


def test_a_u_turn_is_still_cued_as_one_if_the_work_changes_half_way(tmp_path):
    assert told(divided_road(tmp_path, name="Elm Street"), "AB be EF") == [
        ["left", "At Elm Street, turn left to begin a U-turn via Elm Street"],
        ["u_turn", "At Elm Street, complete the U-turn onto Grand Avenue"],
    ]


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


@pytest.mark.parametrize(
    ("verb", "start", "lane", "reload"),
    [
        ("plough", "ploughing", "Plough the", "Reload"),
        ("deliver", "delivering", "Deliver along the", "Reload"),
        ("collect", "collecting", "Collect along the", "Tip"),
    ],
)
def test_the_work_is_worded_with_the_jobs_own_verb(tmp_path, verb, start, lane, reload):
    events, lanes = [("reload", 2, "Yard"), ("break", 2, "")], {"lane": ["", "left kerb"]}
    assert told(Town(tmp_path).way("DEF BE"), "de EF", events=events, verb=verb, columns=lanes) == [
        ["straight", f"At BE, start {start} on DEF. {lane} left kerb."],
        ["reload", f"{reload} at Yard"],
        ["break", "Take a break"],
    ]


def test_a_change_of_lane_begins_a_step(tmp_path):
    assert told(Town(tmp_path).way("DEF BE"), "DE EF", columns={"lane": ["left lane", "lane 2 from the left"]}) == [
        ["straight", "At BE, continue on DEF. Serve lane 2 from the left."]
    ]
    assert told(Town(tmp_path).way("DEF BE"), "DE EF", columns={"lane": ["left kerb", ""]}) == [
        ["straight", "At BE, continue on DEF. Keep right."]
    ]


def test_a_priority_is_announced_where_its_serving_begins_and_only_if_there_are_several(tmp_path):
    town = Town(tmp_path).way("AB", name="Long Road", highway="primary").way("BCF FI", name="Long Road").way("FE")
    table = cue(town, "AB BCF FI", service__priorities=[{"classes": ["primary"]}]).table
    assert table["note"].tolist() == ["Priority 1 begins.", "Priority 2 begins.", ""]
    assert set(cue(town, "AB BCF FI").table["note"]) == {""}


def test_a_caution_begins_a_step_but_does_not_break_up_a_roundabout(tmp_path):
    assert told(Town(tmp_path).way("DEF BE"), "DE EF", columns={"caution": ["", "a ford; a gate"]}) == [
        ["straight", "At BE, continue on DEF. Caution: a ford; a gate."]
    ]
    assert told(roundabout(tmp_path, ENGLAND), "AS SW WN NC", columns={"caution": ["", "", "a ford", "a ford"]}) == [
        ["roundabout", "At the roundabout take the 2nd exit onto NC. Caution: a ford."]
    ]


@pytest.mark.parametrize(("north_m", "note"), [(10, "It is on the left."), (-10, "It is on the right."), (0, "")])
def test_a_stop_says_which_side_it_is_on(tmp_path, north_m, note):
    town = Town(tmp_path).way("ABEDA", oneway="yes")
    (tmp_path / "stops.csv").write_text("lon,lat\n{},{}\n".format(*town.lon_lat(50, north_m)))
    cues = town.plan("A", service__stops="stops.csv", solver__method="nn").cues
    assert cues["note"][cues["turn"] == "stop"].tolist() == [note]
