"""Size limits in all their forms, conditions, and what the driver is told where a limit cannot be judged."""

import pytest

from pipeline.config import VehicleConfig
from pipeline.streets.rules.fit import cautions
from tests.streets.rules.test_rules import check_directions, tags_of


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("width=2.5", "big:x truck:<> car:<>"),
        ("width=0", "big:<>"),
        ("maxheight:forward=3.5", "big:<"),
        ("maxheight=3.5 & maxheight:backward=none", "big:<"),
        ("maxheight:lanes=3.5|4.5", "big:<>"),
        ("maxheight:lanes:backward=3.5|3.6", "big:>"),
        ("maxweight:hgv=7.5", "big:x exempt:<>"),
        ("maxweight:bus=7.5", "big:<>"),
        ("maxweight:conditional=6 @ (Mar 1-Apr 30)", "big:x exempt:<> car:<>"),
        ("maxweight=6 & maxweight:conditional=none @ destination", "big:x"),
        ("maxweight=26 & maxweight:conditional=0 @ destination", "big:<>"),
        ("access:conditional=no @ (weight>20)", "big:<> truck:x car:<>"),
        ("access:conditional=no @ (weight>7.5 AND height>4)", "big:<>"),
        ("access:conditional=no @ (weight>7.5 AND Mo-Fr 07:00-09:00; Sa 08:00-10:00)", "big:x car:<> foot:<>"),
        ("access:conditional=no @ (weight>40); no @ (width>2.5)", "big:x car:<>"),
        ("access:conditional=no @ (weight>7.5); yes @ (weight<20)", "big:<>"),
        ("access=no & access:conditional=yes @ (weight<3.5)", "big:x car:<>"),
        ("smoothness=impassable", "car:x bike:x foot:<>"),
    ],
)
def test_limits_and_conditions(tags, expected):
    check_directions(tags, expected)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("maxheight=4.5", []),
        ("maxheight=default", []),
        ("maxheight=below_default", ["a height limit that cannot be read (maxheight=below_default)"]),
        ("maxheight:lanes=3.5|4.5", ["a height limit of 3.5 m in some lanes"]),
        ("maxlength=9", ["a length limit of 9 m"]),
        ("barrier=height_restrictor", ["a height barrier of unknown height"]),
    ],
)
def test_what_a_truck_of_known_height_is_cautioned_about(tags, expected):
    assert [caution.what for caution in cautions(tags_of(tags), VehicleConfig(mode="truck", height_m=3.8))] == expected
    assert not cautions(tags_of(tags), VehicleConfig())
