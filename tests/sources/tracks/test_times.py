"""Dates and times as trackers and spreadsheets write them, checked against the standard library."""

import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.sources.tracks.times import has_time, parse_times
from pipeline.sources.tracks.zones import offsets_s, parse_zone

AFTERNOON_S = datetime.datetime(2026, 1, 15, 15, 4, 5, tzinfo=datetime.UTC).timestamp()


@pytest.mark.parametrize(
    ("text", "offset_h"),
    [
        ("2026-01-15T15:04:05Z", 0),
        ("2026-01-15 15:04:05.000+0530", 5.5),
        ("2026-01-15T15:04:05-06:00[America/Chicago]", -6),
        ("2026/1/15 15:04:05 UTC", 0),
        ("Thu Jan 15 2026 15:04:05 GMT-0500 (Eastern Standard Time)", -5),
        ("Thu, 15 Jan 2026 15:04:05 +0100", 1),
        ("January 15th, 2026 at 3:04:05 PM CST", -6),
        ("15-JAN-26 03.04.05 PM", None),
        ("15.1.2026 15.04.05", None),
        ("3:04:05\u202fp.m. 2026-01-15", None),
        ("20260115150405", None),
        ("20260115T150405Z", 0),
        (" '2026-01-15 15:04:05\u00a0", None),
        ("1768489445", 0),
        ("1768489445000", 0),
        ("1768489445000000000", 0),
        ("1,768,489,445", 0),
        ("46037,627835648", None),
    ],
)
def test_one_moment_in_many_spellings(text, offset_h):
    (time,) = parse_times([text])
    assert time["dmy_s"] == time["mdy_s"] == AFTERNOON_S
    assert np.isnan(time["offset_s"]) if offset_h is None else time["offset_s"] == 3600 * offset_h


def test_what_is_no_time_is_not_read_as_one():
    texts = ["", "n/a", "0", "15:04:05", "2026-02-30 01:00", "2026-01-15 25:00", "1980-01-06T00:00:00Z", "1.76849E+12"]
    assert not has_time(parse_times([*texts, "2026-01-15 15:04 XYZ", "15 Foo 2026 01:00", "9" * 500])).any()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.datetimes(datetime.datetime(2000, 1, 1), datetime.datetime(2099, 1, 1)), min_size=1, max_size=9))
def test_a_column_of_mixed_widths_agrees_with_the_standard_library(moments):
    expected = [moment.replace(tzinfo=datetime.UTC, microsecond=0).timestamp() for moment in moments]
    american = [f"{m.month}/{m.day}/{m.year} {(m.hour - 1) % 12 + 1}:{m:%M:%S} {'AP'[m.hour // 12]}M" for m in moments]
    assert parse_times(american)["mdy_s"].tolist() == expected
    assert parse_times([f"{moment:%d/%m/%y %H:%M:%S}" for moment in moments])["dmy_s"].tolist() == expected


def test_the_hours_that_are_repeated_and_skipped():
    times = parse_times(["2025-11-02 00:59:59", "2025-11-02 01:30:00", "2026-03-08 02:30:00", "2026-03-08 03:00:00"])
    before_s, after_s = offsets_s(times["dmy_s"], ZoneInfo("America/Chicago"))
    assert (before_s / 3600).tolist() == [-5, -5, -6, -5]
    assert (after_s / 3600).tolist() == [-5, -6, -5, -5]


def test_a_zone_by_its_city_and_a_misspelt_one():
    assert parse_zone("new york") == ZoneInfo("America/New_York")
    with pytest.raises(ValueError, match="Did you mean 'America/Chicago'"):
        parse_zone("America/Chicgo")
