"""Cues describe what the driver sees. Each town is also turned to other angles, and mirrored for left-hand traffic."""

import re

import pytest

from pipeline.config import load_config
from tests.faults.towns import FOLDER, plan_town

_MIRROR = {"left": "right", "right": "left"}


@pytest.fixture(params=[(0, "right"), (73, "left"), (221, "right"), (310, "left")], ids=str)
def cues_of(request, tmp_path):
    """Plans a town and returns its cues. Those of a mirrored town have left and right swapped back."""
    angle, side = request.param

    def plan(name, **changes):
        source = FOLDER / name if side == "right" else mirrored(FOLDER / name, tmp_path / "mirrored")
        cues = plan_town(source, tmp_path / "town", angle, turns__driving_side=side, **changes).cues
        if side == "left":
            for column in ("turn", "instruction", "note"):
                cues[column] = cues[column].str.replace("left|right", lambda word: _MIRROR[word[0]], regex=True)
        return cues

    return plan


def mirrored(source, folder):
    """Copy a town, with east and west swapped about its depot."""
    folder.mkdir()
    axis = load_config(source / "area.yaml").depot.lon
    text = (source / "town.osm").read_text(encoding="utf-8")
    text = re.sub(r'lon="([\d.]+)"', lambda found: f'lon="{2 * axis - float(found[1]):.7f}"', text)
    (folder / "town.osm").write_text(text, encoding="utf-8")
    (folder / "area.yaml").write_bytes((source / "area.yaml").read_bytes())
    return folder


def onto(cues, street):
    return cues["instruction"][cues["street"] == street].tolist()


def test_a_road_that_is_too_low_is_counted_as_an_exit(cues_of):
    assert onto(cues_of("roundabout-exit-count"), "East Road") == ["At the roundabout take the 2nd exit onto East Road"]


def test_an_exit_at_the_entrys_own_node_is_counted(cues_of):
    assert onto(cues_of("roundabout-shared-node"), "Second Exit Road")[0] == (
        "At the roundabout take the 2nd exit onto Second Exit Road"
    )


def test_an_exit_upstream_of_the_entry_at_its_node_comes_last(cues_of):
    assert onto(cues_of("roundabout-cut-against-flow"), "Last Exit Road")[0] == (
        "At the roundabout take the 3rd exit onto Last Exit Road"
    )


def test_a_left_turn_across_a_divided_road_is_a_left_turn_onto_it(cues_of):
    cues = cues_of("left-across-divided-road")
    assert onto(cues, "Grand Avenue") == ["Turn left onto Grand Avenue"]
    assert cues["turn"][cues["street"] == "Grand Avenue"].tolist() == ["left"]


def test_a_turn_is_cued_where_straight_on_is_too_low(cues_of):
    assert onto(cues_of("silent-turn-before-low-bridge"), "Mill Road")[1:] == ["Turn right to stay on Mill Road"]


def test_a_t_junction_is_cued_though_the_name_stays(cues_of):
    assert "Turn left to stay on Park Avenue" in onto(cues_of("uncued-turn"), "Park Avenue")


def test_every_way_through_a_mini_roundabout_names_it(cues_of):
    cues = cues_of("mini-roundabout")
    # Four arms are each served out and back, and only the dead ends lie between.
    middle = cues["instruction"][1:-1].tolist()
    assert [text.partition(",")[0] for text in middle] == [
        *["At the mini-roundabout", "At the dead end"] * 3,
        "At the mini-roundabout",
    ]
    assert "At the mini-roundabout, turn right onto Cross Street" in middle


def test_each_pass_of_a_one_way_street_names_its_kerb_and_the_near_one_comes_last(cues_of):
    cues = cues_of("which-kerb")
    passes = cues[(cues["street"] == "One Way") & (cues["kind"] == "serve")]
    assert passes["note"].tolist() == ["Plough the left kerb.", "Plough the right kerb."]
    assert all(
        text.endswith(f"One Way. {note}") for text, note in zip(passes["instruction"], passes["note"], strict=True)
    )
    assert set(cues["note"].drop(passes.index)) == {""}
