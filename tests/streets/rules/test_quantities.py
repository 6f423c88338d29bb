import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.streets.rules.quantities import parse_length_m, parse_speed_kmh, parse_weight_t

LENGTHS = {"3.5": 3.5, "3,5": 3.5, "3.5 m": 3.5, " 3.5M": 3.5, "12'6\"": 3.81, "12' 6''": 3.81, "10'": 3.048}
LENGTHS |= {"12 ft 6 in": 3.81, "12\u20326\u2033": 3.81, "350 cm": 3.5, "4;3.2": 3.2}
WEIGHTS = {"7.5": 7.5, "7,5 t": 7.5, "10 st": 9.072, "20000 lbs": 9.072, "20,000 lbs": 9.072, "3500 kg": 3.5}
SPEEDS = {"50": 50, "50 km/h": 50, "30 mph": 48.28, "DE:zone:30": 30, "walk": 7, "50;30": 30}


@pytest.mark.parametrize(
    ("parse", "spellings"), [(parse_length_m, LENGTHS), (parse_weight_t, WEIGHTS), (parse_speed_kmh, SPEEDS)]
)
def test_spellings(parse, spellings):
    assert {text: parse(text) for text in spellings} == pytest.approx(spellings, abs=0.001)


@pytest.mark.parametrize("parse", [parse_length_m, parse_weight_t, parse_speed_kmh])
@pytest.mark.parametrize("text", ["none", "default", "", "signals", "-3", "3 bananas", "nan"])
def test_what_gives_no_figure(parse, text):
    assert parse(text) is None


@given(st.text("0123456789.,;:'\" mtlbsph²٣-"))
def test_any_text_gives_a_usable_figure_or_none(text):
    for parse in (parse_length_m, parse_weight_t, parse_speed_kmh):
        assert parse(text) is None or 0 <= parse(text) < math.inf
    assert parse_speed_kmh(text) != 0
