"""Give dates to the times of day in a config and a plan, from the dates in the logs."""

import datetime

import pandas as pd

from pipeline.config import Config
from pipeline.figures import format_duration
from pipeline.keeping.previous import PreviousPlan
from pipeline.plan.log import RunLog

_FAR_FROM_START_S = 3600


def replanned_s(previous: PreviousPlan | None, last: datetime.datetime) -> float:
    """Return when a re-plan began, on the day that is nearest to the ``last`` fix, or 0 for any other plan."""
    if previous is None or previous.summary.replan is None:
        return 0.0
    return nearest_moment(datetime.time.fromisoformat(previous.summary.start_time), last).timestamp()


def shift_start(
    config: Config, previous: PreviousPlan | None, passes: pd.DataFrame, first: datetime.datetime, log: RunLog
) -> datetime.datetime:
    """Return the moment from which deadlines count, and warn if the work began far from it."""
    history = previous.summary.replan if previous else None
    if passes["at"].notna().any():
        first = passes["at"].min().to_pydatetime()
    first -= datetime.timedelta(seconds=history.elapsed_s if history else 0)
    start = nearest_moment(config.start_time, first)
    has_deadlines = any(each.within_h for each in config.service.priorities)
    if has_deadlines and not history and (apart_s := abs(first - start).total_seconds()) > _FAR_FROM_START_S:
        log.warn(
            f"Deadlines count from start_time, {start:%H:%M}, but the work began {format_duration(apart_s)} "
            f"{'later' if first > start else 'earlier'}, at {first:%H:%M}. Check start_time, and the logs' time zone."
        )
    return start


def nearest_moment(time_of_day: datetime.time, near: datetime.datetime) -> datetime.datetime:
    """Return the moment with this time of day that is nearest to another."""
    days = (near.date() + datetime.timedelta(days=days) for days in (-1, 0, 1))
    return min(
        (datetime.datetime.combine(day, time_of_day, near.tzinfo) for day in days), key=lambda at: abs(at - near)
    )
