"""Work out the time at which a re-plan begins, and how long the shift has run."""

import datetime
import math
from dataclasses import dataclass

from pipeline.figures import format_duration
from pipeline.keeping.arguments import ArgumentStyle
from pipeline.keeping.previous import PreviousPlan
from pipeline.progress import Progress

_DAY_S = 24 * 3600
# A stated time this much later than the steps done imply is probably meant for a new shift.
_SURPRISING_S = 6 * 3600


@dataclass(frozen=True)
class ShiftClock:
    """The moment at which a re-plan begins."""

    shift_began: datetime.time
    elapsed_s: int
    """The time since the shift began. Deadlines count from then."""
    is_new_shift: bool
    plan_began_s: float
    """The time from the start of the shift to the start of the previous plan."""

    @property
    def since_plan_s(self) -> float:
        return self.elapsed_s - self.plan_began_s

    @property
    def time(self) -> datetime.time:
        minutes = (_seconds(self.shift_began) + self.elapsed_s) % _DAY_S // 60
        return datetime.time(*divmod(minutes, 60))


def read_clock(
    previous: PreviousPlan,
    reached_s: float,
    start_time: datetime.time,
    stated: datetime.time | None,
    style: ArgumentStyle,
    progress: Progress,
) -> ShiftClock:
    """Return the moment at which the re-plan begins: the ``stated`` time, or else the one that the steps done imply.

    ``reached_s`` is the latest planned time of any step done. ``start_time`` is the config's: if it has changed, a new
    shift begins.
    """
    history = previous.summary.replan
    began = datetime.time.fromisoformat(history.shift_began if history else previous.summary.start_time)
    is_new_shift = began != start_time.replace(second=0)
    plan_began_s = history.elapsed_s if history else 0
    expected_s = 0 if is_new_shift else 60 * math.ceil((plan_began_s + reached_s) / 60)
    now = ShiftClock(start_time, expected_s, is_new_shift, plan_began_s)
    if is_new_shift:
        progress.note(f"start_time was {began:%H:%M}, so shifts and deadlines now count from {start_time:%H:%M}.")
    if stated is None:
        if not is_new_shift:
            progress.note(
                f"By the steps done it is now {now.time:%H:%M}. If it is not, give the time with {style.name('now')}."
            )
        return now
    elapsed_s = (_seconds(stated) - _seconds(start_time)) % _DAY_S
    # A time of day has no date, so take the day that comes nearest to what the steps done imply.
    elapsed_s += _DAY_S * max(round((expected_s - elapsed_s) / _DAY_S), 0)
    if elapsed_s > expected_s + _SURPRISING_S:
        given = style.with_value("now", f"{stated:%H:%M}")
        progress.warn(
            f"{given} is {format_duration(elapsed_s)} after the start at {start_time:%H:%M}, and shifts "
            "and deadlines count from that start. For a new shift, change start_time in the config."
        )
    return ShiftClock(start_time, elapsed_s, is_new_shift, plan_began_s)


def _seconds(time: datetime.time) -> int:
    return 3600 * time.hour + 60 * time.minute
