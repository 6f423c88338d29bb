"""Turn the times of a log, as they are written, into moments: settle the order of its dates, and its zone."""

import datetime

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, Records, group_by
from pipeline.errors import InputError
from pipeline.progress import Progress
from pipeline.sources.tracks.log import Log
from pipeline.sources.tracks.motion import is_leap
from pipeline.sources.tracks.options import LogOptions
from pipeline.sources.tracks.times import DAY_S
from pipeline.sources.tracks.zones import offsets_s, parse_zone

_MINUTE_S = 60
# Read in the wrong order, two days in a row are a month apart.
_DAYS_IN_A_ROW_S, _MONTH_APART_S = 13 * DAY_S, 27 * DAY_S
# A vehicle that was logged within this time of a repeated hour was still on the same drive.
_SAME_DRIVE_S = 900
_YEAR_S = 366 * DAY_S


def settle_times(log: Log, local_zone: datetime.tzinfo, options: LogOptions, progress: Progress) -> Floats:
    """Return the seconds since 1970 of each row. It is NaN where that cannot be told, and the log records why."""
    rows = log.rows
    clock_s = _in_date_order(log, options, progress)
    log.leave_out(rows["number"][np.isnan(clock_s)], "whose date does not exist in the order of the others")
    offset_s = rows["time"]["offset_s"].copy()
    for name, index in log.zones.items():
        own = np.flatnonzero((rows["zone"] == index) & np.isnan(offset_s) & np.isfinite(clock_s))
        zone = parse_zone(name) if name else log.stated_zone or local_zone
        offset_s[own] = _offsets_in_zone(log, rows[own], clock_s[own], zone)
    time_s: Floats = clock_s - offset_s
    if np.isfinite(time_s).any():
        is_stray = np.abs(time_s - np.nanquantile(time_s, 0.5, method="lower")) > _YEAR_S
        log.leave_out(rows["number"][is_stray], "dated over a year from the rest")
        time_s[is_stray] = np.nan
    if (rows["time"]["resolution_s"] >= _MINUTE_S).all() and _spread_over_minutes(rows, time_s):
        progress.warn(
            f"{log.label}: the times have no seconds, so the fixes of each minute were spaced evenly, in the order "
            "of the rows. A spreadsheet drops seconds when it saves CSV: use the tracker's own file if you have it."
        )
    return time_s


def needs_zone(log: Log) -> bool:
    """Tell whether any of a log's times leaves its zone unsaid."""
    is_unsaid = np.isnan(log.rows["time"]["offset_s"]) & (log.rows["zone"] == log.zones.get("", -1))
    return log.stated_zone is None and bool(is_unsaid.any())


def _in_date_order(log: Log, options: LogOptions, progress: Progress) -> Floats:
    """Return the times on the log's own clock, with the day first or the month first."""
    dmy_s, mdy_s = log.rows["time"]["dmy_s"], log.rows["time"]["mdy_s"]
    if options.is_day_first is not None or (dmy_s == mdy_s).all():
        return np.array(dmy_s if options.is_day_first else mdy_s)
    if np.isnan(dmy_s).any() != np.isnan(mdy_s).any():
        return np.array(mdy_s if np.isnan(dmy_s).any() else dmy_s)
    closer_s, wider_s = sorted((dmy_s, mdy_s), key=np.ptp)
    if np.ptp(closer_s) <= _DAYS_IN_A_ROW_S and np.ptp(wider_s) >= _MONTH_APART_S:
        progress.note(
            f"{log.label}: took the dates to run from {_date(closer_s.min())} to {_date(closer_s.max())}, since in "
            "the other order they would be months apart."
        )
        return np.array(closer_s)
    in_doubt = np.isfinite(dmy_s + mdy_s) & (dmy_s != mdy_s)
    row = int(np.argmax(in_doubt))
    cause = (
        f", {log.numbered} {log.rows['number'][row]}: the date could be {_date(dmy_s[row])} or {_date(mdy_s[row])}"
        if in_doubt.any()
        else ": some dates have the day first, and others the month"
    )
    raise InputError(
        f"{log.label}{cause}. Give {options.example('date_order', 'dmy')} if the day comes first, "
        f"or {options.example('date_order', 'mdy')} if the month does."
    )


def _date(clock_s: float) -> str:
    date = datetime.datetime.fromtimestamp(clock_s, datetime.UTC)
    return f"{date.day} {date:%B %Y}"


def _offsets_in_zone(log: Log, rows: Records, clock_s: Floats, zone: datetime.tzinfo) -> Floats:
    """Return the offset of each local time, or NaN where a change of the clocks leaves it in doubt."""
    before_s, after_s = offsets_s(clock_s, zone)
    offset_s = np.where(before_s == after_s, before_s, np.nan)
    log.leave_out(rows["number"][before_s < after_s], f"in the hour that the clocks of {zone} skipped")
    comes_twice = before_s > after_s
    if comes_twice.any():
        for own in _rows_by_vehicle(rows, clock_s):
            twice = own[comes_twice[own]]
            if len(twice) and (n_before := _count_before_change(rows[own], clock_s[own], comes_twice[own])) is not None:
                offset_s[twice] = np.where(np.arange(len(twice)) < n_before, before_s[twice], after_s[twice])
        reason = f"in the hour that came twice in {zone}, as nothing shows which time is meant"
        log.leave_out(rows["number"][comes_twice & np.isnan(offset_s)], reason)
    return offset_s


def _count_before_change(rows: Records, clock_s: Floats, comes_twice: Bools) -> int | None:
    """Return how many of one vehicle's rows in a repeated hour came before the clocks went back, if that is clear."""
    twice_s, others_s = clock_s[comes_twice], clock_s[~comes_twice]
    if np.ptp(twice_s) > DAY_S:
        return None
    (steps_back,) = np.nonzero(np.diff(twice_s) < 0)
    if len(steps_back) == 1 and (np.diff(others_s) >= 0).all():
        return int(steps_back[0]) + 1
    # A log sorted by its own clock shuffles the two hours together, and the vehicle then seems to leap about.
    order = np.argsort(twice_s, kind="stable")
    if is_leap(rows["lon"][comes_twice][order], rows["lat"][comes_twice][order], twice_s[order]).any():
        return None
    leads_in = ((others_s < twice_s.min()) & (others_s > twice_s.min() - _SAME_DRIVE_S)).any()
    leads_out = ((others_s > twice_s.max()) & (others_s < twice_s.max() + _SAME_DRIVE_S)).any()
    return None if leads_in == leads_out else len(twice_s) if leads_in else 0


def _rows_by_vehicle(rows: Records, time_s: Floats) -> list[Ints]:
    """Return each vehicle's rows in the file's order, or in the reverse if the newest come first."""
    first, grouped = group_by(rows["vehicle"].astype(np.int64), int(rows["vehicle"].max()) + 1)
    groups = [own[np.isfinite(time_s[own])] for own in np.split(grouped, first[1:-1])]
    return [own[::-1] if np.sign(np.diff(time_s[own])).sum() < 0 else own for own in groups if len(own)]


def _spread_over_minutes(rows: Records, time_s: Floats) -> bool:
    """Space out the fixes that share a minute, where the rows are in order. Return whether there were any."""
    is_spread = False
    for own in _rows_by_vehicle(rows, time_s):
        _, first, count = np.unique(time_s[own], return_index=True, return_counts=True)
        if count.max() > 1 and (np.diff(time_s[own]) >= 0).all():
            time_s[own] += _MINUTE_S * (np.arange(len(own)) - np.repeat(first, count)) / np.repeat(count, count)
            is_spread = True
    return is_spread
