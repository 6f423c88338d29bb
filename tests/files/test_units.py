import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.files.units import (
    HOUR,
    KG_PER_KM,
    KILOGRAM,
    KMH,
    METRE,
    MINUTE,
    POUND,
    SECOND,
    TONNE,
    parse_quantity,
    split_heading,
)

ELEVEN_SIX = ["11 ft 6 in", "11'6\"", "11' 6''", "11'-6\"", "11'6", "11\u2019 6\u201d", "11\u20326\u2033", "138 in"]
ELEVEN_SIX += ["11 feet, 6 inches", "11ft6in", "11.5 FT", "11 1/2 ft", "11\u00bd ft", "11 ft. 6 in.", "350.52 cm"]
NINETY_MINUTES = ["1.5 h", "1,5 h", "1h30", "1h30m", "1 hour and 30 minutes", "1:30 h", "01:30:00", "90 Mins.", "5400s"]


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        *((text, METRE, 3.5052) for text in ELEVEN_SIX),
        *((text, MINUTE, 90) for text in NINETY_MINUTES),
        (".5 mi", METRE, 804.672),
        ("1 200 m", METRE, 1200),
        ("1'200 m", METRE, 1200),
        ("3.505 m", METRE, 3.505),
        ("-2 km", METRE, -2000),
        ("0", METRE, 0),
        ("26 st", TONNE, 23.58680324),
        ("26 short tons", TONNE, 23.58680324),
        ("1 long ton", KILOGRAM, 1016.0469088),
        ("7,5\u00a0t", KILOGRAM, 7500),
        ("15,000 lbs", KILOGRAM, 6803.88555),
        ("2:30 min", SECOND, 150),
        ("2 days", HOUR, 48),
        ("12 mph", KMH, 19.312128),
        ("12 miles an hour", KMH, 19.312128),
        ("20 km/h", KMH, 20),
        ("5 m/s", KMH, 18),
        ("200 lb per lane-mile", KG_PER_KM, 56.3698463473),
        ("200 lbs/lane mile", KG_PER_KM, 56.3698463473),
        ("60 g/m", KG_PER_KM, 60),
    ],
)
def test_a_quantity_is_converted(text, unit, expected):
    assert parse_quantity(text, unit) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("26 tons", TONNE, "which ton"),
        ("1 ton/mile", KG_PER_KM, "which ton"),
        ("12", METRE, "has no unit"),
        ("15,000 kg", KILOGRAM, "could mean 15000 or 15"),
        ("15.000 kg", KILOGRAM, "could mean 15000 or 15"),
        ("7:30", HOUR, "7 h 30 min, or 7 min 30 s"),
        ("20 g/m2", KG_PER_KM, "is not a weight per distance"),
        *((text, METRE, "is not a length") for text in ["12 kg", "6 in 11 ft", "11 ft 60 in", "3-4 m", "3 m 50", "m"]),
        *((text, METRE, "is not a length") for text in ["", "1/0 m", "3/4/5 m", "10 ft 12 ft", "9" * 400 + " m"]),
        *((text, SECOND, "is not a duration") for text in ["500 ms", "1:75 h", "10-15 min", "about 5 min"]),
    ],
)
def test_a_doubtful_quantity_is_refused(text, unit, message):
    with pytest.raises(ValueError, match=message):
        parse_quantity(text, unit)


def test_the_unit_of_a_bare_number_and_the_decimal_mark_come_from_the_file():
    assert parse_quantity("20", SECOND, bare=MINUTE) == 1200
    assert parse_quantity("20 s", SECOND, bare=MINUTE) == 20
    assert parse_quantity("1,250 kg", KILOGRAM, decimal_mark=",") == 1.25
    assert parse_quantity("2.500 kg", KILOGRAM, decimal_mark=".") == 2.5


@pytest.mark.parametrize(
    ("heading", "dimension", "expected"),
    [
        ("Load (lbs)", "weight", ("load", POUND)),
        ("load_kg", "weight", ("load", KILOGRAM)),
        ("Service time in minutes", "duration", ("service time", MINUTE)),
        ("Minutes", "duration", ("", MINUTE)),
        ("Duration", "duration", ("duration", None)),
        ("Speed [km/h]", "speed", ("speed", KMH)),
    ],
)
def test_a_heading_may_end_in_a_unit(heading, dimension, expected):
    assert split_heading(heading, dimension) == expected


@given(st.lists(st.sampled_from([*"0139.,:/-' \"e", "ft", "in", "h", "m", " per ", "lb", "\u00bd"])).map("".join))
def test_any_text_is_read_or_refused_in_words(text):
    for unit in (METRE, HOUR, KMH, KG_PER_KM):
        try:
            assert abs(parse_quantity(text, unit, unit)) < float("inf")
        except ValueError as error:
            assert str(error).startswith(("is not a", "could mean", "does not say"))
