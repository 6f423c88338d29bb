"""Work out the time at which a re-plan begins, and how long the shift has run."""

import datetime
import math
from dataclasses import dataclass, replace

from pipeline.figures import format_duration
from pipeline.keeping.arguments import ArgumentStyle
from pipeline.keeping.previous import PreviousPlan
from pipeline.progress import Progress

_DAY_S = 24 * 3600
# A stated time this much later than the steps done imply is probably meant for a new shift.
_SURPRISING_S = 6 * 3600
# Work that began within these times of its plan belongs to the shift that the plan was made for.
_MOST_EARLY_S, _MOST_LATE_S = 3600, 3 * 3600


@dataclass(frozen=True)
class RecordedTimes:
    """What logs and pages have recorded of the work under the previous plan, on the town's clock."""

    first: datetime.datetime
    """The first pass or stop."""
    last: datetime.datetime
    """The last pass, stop or sighting."""
    first_planned_s: float | None
    """When the plan has that first piece of work. None if no work has a time, and ``first`` is then ``last``."""

    @property
    def span_s(self) -> float:
        """By the clock on the wall, which the new plan's times must agree with even on a night when it changes."""
        return (self.last.replace(tzinfo=None) - self.first.replace(tzinfo=None)).total_seconds()


@dataclass(frozen=True)
class ShiftClock:
    """The moment at which a re-plan begins."""

    shift_began: datetime.time
    elapsed_s: int
    """The time since the shift began. Deadlines count from then."""
    is_new_shift: bool
    plan_began_s: float
    """The time from the start of the shift to the start of the previous plan."""
    plan_epoch_s: float = math.nan
    """When the previous plan began, in seconds since 1970, if any times were recorded."""

    @property
    def since_plan_s(self) -> float:
        return self.elapsed_s - self.plan_began_s

    @property
    def time(self) -> datetime.time:
        return _time_of_day(seconds_of_day(self.shift_began) + self.elapsed_s)


def read_clock(
    previous: PreviousPlan,
    reached_s: float,
    recorded: RecordedTimes | None,
    start_time: datetime.time,
    stated: datetime.time | None,
    style: ArgumentStyle,
    progress: Progress,
) -> ShiftClock:
    """Return the moment at which the re-plan begins: the ``stated`` time, the last one recorded, or the planned one.

    ``reached_s`` is the latest planned time of any step done. ``start_time`` is the config's: if it has changed, a new
    shift begins.
    """
    history = previous.summary.replan
    began = datetime.time.fromisoformat(history.shift_began if history else previous.summary.start_time)
    configured = (
        datetime.time.fromisoformat(history.configured_start) if history and history.configured_start else began
    )
    plan_began_s = history.elapsed_s if history else 0
    if start_time.replace(second=0) in (configured, began):
        now = ShiftClock(
            began.replace(second=start_time.second), _whole_minutes(plan_began_s + reached_s), False, plan_began_s
        )
    else:
        now = ShiftClock(start_time, 0, True, plan_began_s)
        progress.note(f"start_time was {began:%H:%M}, so shifts and deadlines now count from {start_time:%H:%M}.")

    by_record = _by_the_record(now, recorded, stated, progress) if recorded else None
    now = by_record or now
    if stated is None:
        if by_record or not now.is_new_shift:
            progress.note(
                f"By the {'last time recorded' if by_record else 'planned times of the steps done'} it is now "
                f"{now.time:%H:%M}. If it is not, give the time with {style.name('now')}."
            )
        return now
    elapsed_s = (seconds_of_day(stated) - seconds_of_day(now.shift_began)) % _DAY_S
    # A time of day has no date, so take the day that comes nearest to what the progress implies.
    elapsed_s += _DAY_S * max(round((now.elapsed_s - elapsed_s) / _DAY_S), 0)
    if elapsed_s > now.elapsed_s + _SURPRISING_S:
        given = style.with_value("now", f"{stated:%H:%M}")
        progress.warn(
            f"{given} is {format_duration(elapsed_s)} after the start at {now.shift_began:%H:%M}, and shifts "
            "and deadlines count from that start. For a new shift, change start_time in the config."
        )
    return replace(now, elapsed_s=elapsed_s)


def _by_the_record(
    planned: ShiftClock, recorded: RecordedTimes, stated: datetime.time | None, progress: Progress
) -> ShiftClock | None:
    """Return the clock at the last time recorded, or None if the record belongs to another shift.

    A standing plan is driven whenever the snow comes. So if the work began far from its planned time, the shift did.
    """
    plan_began_s = 0 if planned.is_new_shift else planned.plan_began_s
    first_s = seconds_of_day(recorded.first.time()) + recorded.first.second
    into_plan_s = (
        first_s - seconds_of_day(planned.shift_began) - plan_began_s + _MOST_EARLY_S
    ) % _DAY_S - _MOST_EARLY_S
    began = planned.shift_began
    if into_plan_s > (recorded.first_planned_s or 0) + _MOST_LATE_S:
        ago_s = (seconds_of_day(stated or recorded.last.time()) - seconds_of_day(recorded.last.time())) % _DAY_S
        if planned.is_new_shift or recorded.first_planned_s is None or _SURPRISING_S < ago_s < _DAY_S - _MOST_EARLY_S:
            return None
        began, into_plan_s = _time_of_day(first_s - plan_began_s), recorded.first.second
        progress.warn(
            f"The work began at {recorded.first:%H:%M} in {recorded.first.tzinfo}, far from its planned time. So "
            f"shifts and deadlines now count from {began:%H:%M}, and not {planned.shift_began:%H:%M}. If that "
            "is wrong, check the logs' dates and time zone."
        )
    elapsed_s = _whole_minutes(plan_began_s + max(into_plan_s + recorded.span_s, 0))
    return replace(
        planned, shift_began=began, elapsed_s=elapsed_s, plan_epoch_s=recorded.first.timestamp() - into_plan_s
    )


def seconds_of_day(time: datetime.time) -> int:
    """Return the seconds from midnight to the start of this minute."""
    return 3600 * time.hour + 60 * time.minute


def _time_of_day(seconds: float) -> datetime.time:
    return datetime.time(*divmod(int(seconds % _DAY_S // 60), 60))


def _whole_minutes(seconds: float) -> int:
    return 60 * math.ceil(seconds / 60)
