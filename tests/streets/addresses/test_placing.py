"""Addresses are placed on a town that is drawn in metres, so each right answer can be read off the drawing."""

import numpy as np
import pytest

from pipeline.errors import InputError
from pipeline.geometry import metres_per_degree
from pipeline.plan.log import RunLog
from pipeline.progress import SILENT
from pipeline.run import load_job
from pipeline.streets.addresses.placed import NotDelivered
from pipeline.streets.addresses.placing import Doubt, place_addresses
from pipeline.streets.network.directions import forward
from tests.towns import Town

PLACES = {
    **{"A": (0, 0), "B": (200, 0), "C": (300, 0), "D": (400, 0), "E": (600, 0), "F": (0, 300), "G": (600, 300)},
    **{"p": (200, 120), "q": (260, 120), "r": (300, -60), "s": (380, -150), "t": (400, 90), "u": (450, 90)},
    **{
        "X": (0, 700),
        "Y": (200, 700),
        "M": (9000, 0),
        "N": (9000, 200),
        "v": (0, 8),
        "w": (0, 308),
        "W": (-100, 0),
        "z": (600, 308),
    },
}
"""Main Street runs east from A to E, with a private lane north from B, a drive south from C, and a path from D."""


def draw(folder, **back_road):
    town = Town(folder, PLACES).way("ABCDE", name="Main Street", ref="VT 22A").way("AvF", name="North Oak Avenue")
    town.way("AW", name="New Road").way("EG", name="McIntyre Lane").way("FG", name="Back Road", **back_road)
    town.way("Bpq", name="Country Commons", access="private").way("Dtu", name="Church Walk", highway="footway")
    town.way("Crs", name="", highway="service", service="driveway").way("FwzG", name="", highway="footway")
    return town.way("XY", name="Island Road").way("MN", name="Mill Lane")


def place(town, rows, header="address", **keys):
    """Return, for each row, where it is served in metres, the compass side, its doubt and its reason."""
    lines = [f"{header},lon,lat", *("{},{},{}".format(text, *town.lon_lat(*door)) for text, door in rows)]
    (town.folder / "doors.csv").write_text("\n".join(lines), encoding="utf-8")
    config = town.config("A", **{"service__addresses__file": "doors.csv"} | keys)
    source, job = load_job(config, RunLog(SILENT))
    placed, network = place_addresses(source, job.turn_graphs, config.service, SILENT), job.network
    found = []
    for row in range(len(placed)):
        if placed.reason[row]:
            assert not placed.is_placed[row]
            found.append(placed.reason[row])
            continue
        line = np.array(network.lines(forward(placed.street[[row]]))[0].coords)
        line = (line - town.origin) * metres_per_degree(town.origin[1])
        heading = (line[-1] - line[0]) / np.hypot(*(line[-1] - line[0]))
        east, north = np.array([heading[1], -heading[0]]) * (1 if placed.on_right[row] else -1)
        side = ("WE"[int(east > 0)]) if abs(east) > abs(north) else "SN"[int(north > 0)]
        along_m = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
        at = tuple(round(np.interp(placed.along_m[row], along_m, axis)) for axis in line.T)
        found.append((at, side, placed.doubt[row]))
    return found, placed


CASES = {
    "abbreviated": ("12 MAIN ST", (100, -15), ((100, 0), "S", "")),
    "the other side": ("13 Main Street", (110, 15), ((110, 0), "N", "")),
    "a corner house goes by its address": ("1 Main St", (8, 25), ((8, 0), "N", "")),
    "and so does its neighbour": ("2 N OAK AVE", (25, 12), ((0, 12), "E", "")),
    "with its town": ("14 Main St Smalltown VT 05753", (120, -15), ((120, 0), "S", "")),
    "the number last": ("Main Street 16", (130, -15), ((130, 0), "S", "")),
    "a route's number": ("500 VT ROUTE 22A N", (590, 25), ((590, 0), "N", "")),
    "a private lane": ("10 COUNTRY CMNS", (250, 130), ((200, 0), "N", "")),
    "a long drive": ("40 Main St", (385, -160), ((300, 0), "S", "")),
    "a footpath": ("3 Church Walk", (445, 100), ((400, 0), "N", "")),
    "a misspelt street": ("5 MACINTYRE LN", (580, 12), ((600, 12), "W", Doubt.SIMILAR_NAME)),
    "an unknown street": ("5 Nowhere Road", (500, 280), ((500, 300), "S", Doubt.NO_SUCH_STREET)),
    "a namesake far away": ("7 Mill Lane", (520, 280), ((520, 300), "S", Doubt.NO_SUCH_STREET)),
    "beside another street": ("77 Main St", (100, 285), ((100, 0), "N", Doubt.NEARER_ANOTHER)),
    "on the centreline, by its parity": ("18 Main St", (150, 0), ((150, 0), "S", "")),
    "past the end of its street": ("90 New Rd", (-250, -20), ((-100, 0), "S", Doubt.FAR)),
    "an island": ("1 Island Road", (100, 710), NotDelivered.CUT_OFF),
    "far from everything": ("1 Lost Way", (3000, 3000), NotDelivered.TOO_FAR),
    "a repeat": ("12 Main Street", (103, -18), NotDelivered.DUPLICATE),
    "a flat is no repeat": ("12 Main Street Apt 2", (103, -18), ((103, 0), "S", "")),
    "a site with no number": ("0 Main St", (60, -15), ((60, 0), "S", "")),
    "and another": ("0 Main St", (70, -15), ((70, 0), "S", "")),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    found, _ = place(draw(tmp_path_factory.mktemp("town")), [case[:2] for case in CASES.values()])
    return dict(zip(CASES, found, strict=True))


@pytest.mark.parametrize("case", CASES)
def test_each_address_has_its_place_or_its_reason(outcomes, case):
    assert outcomes[case] == CASES[case][2]


def test_a_walker_takes_the_footpath_and_the_pavement_of_a_road_that_is_barred(tmp_path):
    rows = [("3 Church Walk", (420, 100)), ("9 Back Road", (300, 320))]
    _, placed = place(town := draw(tmp_path, foot="no"), rows, vehicle__mode="foot")
    network = load_job(town.config("A", vehicle__mode="foot"), RunLog(SILENT))[1].network
    assert list(map(town.letters, network.lines(forward(placed.street)))) == ["Dtu", "FwzG"]
    assert placed.doubt.tolist() == ["", ""]


@pytest.mark.parametrize(
    ("keys", "outcome"),
    [
        ({"overrides": [{"names": "Back Road", "action": "skip"}]}, NotDelivered.SKIPPED_STREET),
        ({"overrides": [{"names": "Back Road", "action": "close"}]}, "its street is closed by an override"),
        ({"service__classes": ["residential"]}, NotDelivered.SKIPPED_STREET),
        ({"vehicle__height_m": 3}, ((0, 300), "E", Doubt.STREET_NOT_REACHED)),
        ({}, ((100, 300), "N", "")),
    ],
)
def test_the_config_can_rule_a_street_out(tmp_path, keys, outcome):
    town = draw(tmp_path, highway="trunk", maxheight="2")
    assert place(town, [("9 Back Road", (100, 320)), ("2 Main St", (50, -9))], **keys)[0][0] == outcome


def test_a_row_outranks_the_usual_time_and_load_which_are_for_each_box(tmp_path):
    rows = [("2 Main St,,,", (50, -9)), ("4 Main St,3,,", (60, -9)), ("6 Main St,3,1 min,0.5", (70, -9))]
    _, placed = place(draw(tmp_path), rows, "address,boxes,seconds,kg", service__delivery_kg=0.1)
    assert placed.seconds.tolist() == [12, 36, 60]
    assert placed.kg.tolist() == pytest.approx([0.1, 0.3, 0.5])
    assert (placed.number[0], placed.street_name[0]) == ("2", "Main Street")


def test_a_shed_that_is_filtered_out_does_not_hide_its_house(tmp_path):
    rows = [("2 Main St,shed", (50, -30)), ("2 Main St,house", (55, -9))]
    found, _ = place(draw(tmp_path), rows, "address,kind", service__addresses__skip={"kind": "Shed"})
    assert found == [NotDelivered.FILTERED, ((55, 0), "S", "")]


def test_addresses_of_another_place_are_an_error(tmp_path):
    with pytest.raises(InputError, match=r"no address that can be delivered to \(1 too far"):
        place(draw(tmp_path), [("2 Main St", (90_000, 0))])


def test_a_building_repeats_its_own_entrance_but_not_its_neighbour(tmp_path):
    town = Town(tmp_path, PLACES | {"a": (20, 9), "b": (22, 12), "c": (100, 9), "d": (110, 9)}).way("AB", name="Elm Rd")
    for node in "abcd":
        town.node(node, addr__housenumber="1", addr__street="Elm Rd", **({} if node == "a" else {"building": "house"}))
    config = town.config("A", service__addresses="osm")
    source, job = load_job(config, RunLog(SILENT))
    placed = place_addresses(source, job.turn_graphs, config.service, SILENT)
    assert placed.reason.tolist() == ["", NotDelivered.DUPLICATE, "", ""]
