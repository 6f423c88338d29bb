"""What a carrier is given for a round that is small enough to work out on paper."""

import csv
import json
import shutil

import pytest
from geopandas.testing import assert_geodataframe_equal

import pipeline
from pipeline.errors import InputError
from pipeline.plan.cues.house_numbers import Door, delivery_note
from tests.towns import Town

NOTE = '=1+1 <img src=x onerror="alert(1)">'
ROWS = [
    *((f"{number} ELM RD", "", (10 * number, -10)) for number in (6, 2, 4)),
    ("3 ELM RD", NOTE, (30, 10)),
    ("9 ELM RD", "", (90, 10)),
    ("1 Lost Way", "", (5000, 5000)),
]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A van drives east along Elm Road, 100 m at 10 km/h, turns round in no time, and drives back."""
    folder = tmp_path_factory.mktemp("round")
    town = Town(folder).way("AB", name="Elm Road")
    with (folder / "doors.csv").open("w", newline="") as file:
        rows = [(address, note, *town.lon_lat(*door)) for address, note, door in ROWS]
        csv.writer(file).writerows([("address", "note", "lon", "lat"), *rows])
    plan = town.plan("A", profile="mail", service__addresses="doors.csv", turns__u_turn_s=0, solver__method="nn")
    pipeline.write_plan(plan, folder / "plan", formats=["sheets", "phone", "workbook"])
    return plan, folder / "plan"


def test_the_layer_has_every_address_in_order_and_the_rest_with_a_reason(written):
    plan, folder = written
    *made, missed = (
        each["properties"] for each in json.loads((folder / "deliveries.geojson").read_bytes())["features"]
    )
    assert [(each["address"], each["order"], each["seq"]) for each in made] == [
        (f"{number} ELM RD", order, seq)
        for order, (number, seq) in enumerate([(2, 1), (4, 1), (6, 1), (9, 2), (3, 2)], start=1)
    ]
    driven_m = (20, 40, 60, 110, 170)
    expected_s = [0.36 * metres + 12 * before for before, metres in enumerate(driven_m)]
    assert [each["start_s"] for each in made] == pytest.approx(expected_s, abs=0.1)
    assert [missed[key] for key in ("vehicle", "order", "seq", "start_s")] == [None] * 4
    assert plan.summary["addresses"]["not_delivered"] == {missed["reason"]: 1}
    assert (plan.summary["addresses"]["delivery_s"], plan.summary["vehicles"][0]["addresses"]) == (60, 5)
    assert any("1 Lost Way" in warning for warning in plan.summary["warnings"])


def test_the_table_is_in_order_and_a_note_is_no_formula(written):
    with (written[1] / "crews/1/deliveries.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["order"], row["number"]) for row in rows] == list(zip("12345", "24693", strict=True))
    assert (rows[-1]["note"], rows[-1]["time"], rows[0]["vehicle"]) == (f"'{NOTE}", "06:02", "1")


def test_the_pages_give_the_numbers_and_keep_a_note_as_text(written, phone):
    pack = written[1] / "crews/1"
    assert phone(pack / "map.html").inner_text("#note") == "Deliver 2 to 6, even, on your right."
    assert f"Deliver 9 and 3 on your right. At 3: {NOTE}." in phone(pack / "cues.html").inner_text("table")
    page = phone(pack / "deliveries.html")
    assert page.locator("h2").all_inner_texts() == ["Elm Road Right: 2 to 6, even", "Elm Road Right: 9 and 3"]
    assert page.locator("li").all_inner_texts() == ["2", "4", "6", "9", f"3 {NOTE}"]


def test_a_folder_loads_as_it_was_and_a_lost_address_is_noticed(written, tmp_path):
    plan, folder = written
    loaded = pipeline.load_plan(folder)
    assert_geodataframe_equal(loaded.deliveries, plan.deliveries)
    assert loaded.cues["instruction"].tolist() == plan.cues["instruction"].tolist()
    layer = shutil.copytree(folder, tmp_path / "plan") / "deliveries.geojson"
    lines = layer.read_text(encoding="utf-8").splitlines()
    layer.write_text("\n".join([lines[0], *lines[2:]]), encoding="utf-8")
    with pytest.raises(InputError, match=r"deliveries\.geojson does not hold"):
        pipeline.load_plan(layer.parent)


@pytest.mark.parametrize(
    ("doors", "words"),
    [
        ("2Rz 1Lz 4Rz 3Lz 6Rz", "Zigzag to deliver 2 to 6, even, on your right; 1 and 3 on your left."),
        ("2R 1Lf 4R", "Deliver 2 and 4 on your right; 1 on your left, the far side."),
        ("2R 4R 5L", "Deliver 2 and 4 on your right. Then deliver 5 on your left."),
        ("2R 7Ro 4R", "Deliver 2 and 4 on your right; 7 of Oak Mews on your right."),
        ("0R 0R", "Deliver 2 addresses on your right."),
    ],
)
def test_the_words_of_a_step(doors, words):
    def door(code):
        crossing = {"z": "zigzag", "f": "far side"}.get(code[2:], "")
        street = "Oak Mews" if code[2:] == "o" else "Elm Road"
        return Door("", code[0], street, {"R": "right", "L": "left"}[code[1]], crossing, "")

    assert delivery_note(list(map(door, doors.split())), "Elm Road", "deliver") == words


def test_a_long_step_refers_to_the_list():
    doors = [Door("", "1", f"Lane {number}", "right", "", "Dog") for number in range(7)]
    note = delivery_note(doors, "Elm Road", "deliver")
    assert "The list has 3 more. " in note
    assert note.endswith("The list has 5 more notes.")


def test_a_block_with_no_address_makes_no_step_of_its_own(tmp_path):
    places = {"A": (0, 0), "B": (100, 0), "C": (200, 0), "D": (300, 0), "b": (100, 50), "c": (200, 50)}
    town = Town(tmp_path, places).way("ABCD", name="Elm Road").way("Bb Cc")
    rows = "".join("\n{} Elm Road,{},{}".format(number, *town.lon_lat(10 * number, -9)) for number in (4, 26))
    (tmp_path / "doors.csv").write_text(f"address,lon,lat{rows}", encoding="utf-8")
    plan = town.plan("A", service__addresses="doors.csv", end="anywhere", solver__method="nn")
    assert plan.route["kind"].tolist() == ["serve", "travel", "serve"]
    assert plan.cues["instruction"].tolist()[:-1] == ["Head east on Elm Road. Deliver 4 and 26 on your right."]
