"""Join the logs into one set of fixes, by vehicle and time, with no repeats."""

import datetime
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.arrays import Bools, Floats, Ints, Records, group_by
from pipeline.files.headings import listing
from pipeline.files.spelling import name_key
from pipeline.progress import Progress
from pipeline.sources.tracks.fixes import Fixes
from pipeline.sources.tracks.log import Log
from pipeline.sources.tracks.motion import is_leap
from pipeline.sources.tracks.options import LogOptions
from pipeline.sources.tracks.work_states import BLANK, OFF, ON

_FIX = np.dtype(
    [("log", np.int32), ("number", np.int32), ("work", np.int8), ("time_s", float), ("lon", float), ("lat", float)]
)
# Two exports of one fix may round it differently. This is about a metre.
_SAME_PLACE_DEG = 1e-5
_FEWEST_LEAPS = 5
_MOST_LEAPS_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class VehicleLog:
    """The fixes that one log has of one vehicle."""

    name: str
    fixes: Records


def split_by_vehicle(log: Log, log_index: int, time_s: Floats) -> list[VehicleLog]:
    """Return the rows that have a time, by vehicle."""
    fixes = np.empty(len(log.rows), dtype=_FIX)
    fixes["log"], fixes["time_s"] = log_index, time_s
    for name in ("number", "work", "lon", "lat"):
        fixes[name] = log.rows[name]
    # A column that is only ever ticked says "off" by a blank.
    if (fixes["work"] == ON).any() and not (fixes["work"] == OFF).any():
        fixes["work"] = np.maximum(fixes["work"], OFF)
    first, grouped = group_by(log.rows["vehicle"].astype(np.int64), len(log.vehicles))
    groups = (own[np.isfinite(time_s[own])] for own in np.split(grouped, first[1:-1]))
    return [
        VehicleLog(name or log.own_name, fixes[own]) for name, own in zip(log.vehicles, groups, strict=True) if len(own)
    ]


def merge_logs(
    parts: Sequence[VehicleLog], logs: Sequence[Log], zone: datetime.tzinfo, options: LogOptions, progress: Progress
) -> Fixes:
    """Return the fixes of all the logs. What is left out is recorded in its log."""
    by_name: defaultdict[str, list[VehicleLog]] = defaultdict(list)
    for part in parts:
        by_name[name_key(part.name)].append(part)
    tracks: dict[str, Records] = {}
    for same_name in by_name.values():
        for name, fixes in _told_apart(same_name, logs, progress):
            if _leaps_about(fixes, np.ones(len(fixes) - 1, dtype=np.bool_)):
                progress.warn(
                    f"The fixes of {name} leap about, as if they were of several vehicles. If a column tells those "
                    f"apart, name it with {options.example('columns', 'vehicle=HEADING')}."
                )
            tracks[name] = _without_repeats(fixes, logs)
    names = sorted(tracks, key=_natural_order)
    working = [_working(tracks[name]["work"]) for name in names]
    tells_work = np.array([(tracks[name]["work"] != BLANK).any() for name in names], dtype=np.bool_)
    _warn_of_work(names, working, tells_work, options, progress)

    def joined(key: str) -> np.ndarray:
        return np.concatenate([np.empty(0, dtype=_FIX[key]), *(tracks[name][key] for name in names)])

    return Fixes(
        names=tuple(names),
        vehicle=np.repeat(np.arange(len(names)), np.array(list(map(len, working)), dtype=np.int64)),
        time_s=joined("time_s"),
        lon=joined("lon"),
        lat=joined("lat"),
        working=np.concatenate([tells_work[:0], *working]),
        tells_work=tells_work,
        file=np.array([log.file for log in logs], dtype=np.int64)[joined("log")],
        zone=zone,
    )


def _told_apart(parts: list[VehicleLog], logs: Sequence[Log], progress: Progress) -> list[tuple[str, Records]]:
    """Return the fixes in order, as one vehicle's. But logs that put it in two places at once are of two vehicles."""
    name, fixes = min(part.name for part in parts), _in_order(np.concatenate([part.fixes for part in parts]))
    if not _leaps_about(fixes, np.diff(fixes["log"]) != 0):
        return [(name, fixes)]
    indices = np.unique(fixes["log"]).tolist()
    labels = [logs[index].label for index in indices]
    progress.warn(f"{listing(labels)} put {name} in different places at once, so each was taken as another vehicle.")
    if len(set(labels)) < len(labels):
        labels = [str(number) for number in range(1, len(labels) + 1)]
    return [(f"{name} ({label})", fixes[fixes["log"] == index]) for index, label in zip(indices, labels, strict=True)]


def _leaps_about(fixes: Records, counted: Bools) -> bool:
    """Tell whether many of the ``counted`` steps between fixes are leaps."""
    n_leaps = is_leap(fixes["lon"], fixes["lat"], fixes["time_s"])[counted].sum()
    return bool(n_leaps >= max(_FEWEST_LEAPS, _MOST_LEAPS_SHARE * counted.sum()))


def _in_order(fixes: Records) -> Records:
    """Sort by time. Ties are broken by the values alone, so that the order of the rows and files does not matter."""
    if (np.diff(fixes["time_s"]) > 0).all():
        return fixes
    return fixes[np.lexsort((fixes["lat"], fixes["lon"], -fixes["work"], fixes["time_s"]))]


def _without_repeats(fixes: Records, logs: Sequence[Log]) -> Records:
    """Keep one fix for each time."""
    is_first = np.diff(fixes["time_s"], prepend=-np.inf) > 0
    if is_first.all():
        return fixes
    kept = fixes[is_first]
    repeats, its_first = fixes[~is_first], kept[np.cumsum(is_first)[~is_first] - 1]
    is_same = np.hypot(repeats["lon"] - its_first["lon"], repeats["lat"] - its_first["lat"]) < _SAME_PLACE_DEG
    for index in np.unique(repeats["log"]).tolist():
        own = repeats["log"] == index
        logs[index].leave_out(repeats["number"][own & is_same], "repeating another")
        logs[index].leave_out(repeats["number"][own & ~is_same], "with the same vehicle and time as another")
    return kept


def _working(states: np.ndarray) -> Bools:
    """Return whether one vehicle is working at each fix. A blank keeps the state before it."""
    if (states == BLANK).all():
        return np.ones(len(states), dtype=np.bool_)
    last_stated: Ints = np.maximum.accumulate(np.where(states == BLANK, 0, np.arange(len(states))))
    return np.asarray(states[last_stated] == ON)


def _warn_of_work(
    names: list[str], working: list[Bools], tells_work: Bools, options: LogOptions, progress: Progress
) -> None:
    if tells_work.any() and (silent := [name for name, tells in zip(names, tells_work, strict=True) if not tells]):
        progress.warn(f"The logs do not say when these were working, so all that they drove counts: {listing(silent)}.")
    if idle := [name for name, own in zip(names, working, strict=True) if not own.any()]:
        progress.warn(
            f"By the logs these were never working, so nothing that they drove counts: {listing(idle)}. "
            f"To count all driving, give {options.example('columns', 'working=none')}."
        )


def _natural_order(name: str) -> list[str]:
    """Return a key that puts truck 9 before truck 10."""
    return [*(part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())), name]
