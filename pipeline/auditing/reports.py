"""What is known of a plan's routes apart from the fixes: the crews' own lists of passes, and the lack of any log."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.arrays import Ints
from pipeline.coverage.statuses import Shortfall, Status
from pipeline.figures import format_count
from pipeline.keeping.previous import PreviousPlan
from pipeline.progress import Progress
from pipeline.sources.tracks import ReportedPass


def add_reported(
    found: pd.DataFrame,
    required: pd.DataFrame,
    reported: Sequence[ReportedPass],
    route: Ints,
    previous: PreviousPlan | None,
) -> Ints:
    """Mark as served the passes that only a crew's page lists, and return their rows.

    ``route`` has the routes that fixes follow. Where those show a pass to be missed, they outrank the list.
    """
    if previous is None:
        return np.zeros(0, dtype=np.int64)
    at_s = {(each.vehicle, each.seq): each.time_s for each in reported if each.plan_id == previous.summary.plan_id}
    lines = zip(required["planned_vehicle"].tolist(), required["seq"].tolist(), strict=True)
    listed_s = pd.Series([at_s.get(line) for line in lines], dtype=float)
    is_missed = found["reason"].isin([str(each) for each in Shortfall if each.status == Status.MISSED])
    is_disproved = is_missed & required["planned_vehicle"].isin(route)
    rows = np.flatnonzero(listed_s.notna() & (found["reason"] != "") & ~is_disproved)
    found.loc[rows, "at_s"] = listed_s[rows]
    found.loc[rows, "last_s"] = np.fmax(listed_s[rows], found["last_s"][rows])
    found.loc[rows, "times"] += 1
    found.loc[rows, "vehicle"] = required["planned_vehicle"][rows].map(previous.names)
    found.loc[rows, "reason"] = ""
    return rows


def warn_of_reported(
    reported: Sequence[ReportedPass], n_taken: int, previous: PreviousPlan | None, progress: Progress
) -> None:
    plan_id = previous.summary.plan_id if previous else None
    if n_foreign := sum(each.plan_id != plan_id for each in reported):
        progress.warn(
            f"Left out {format_count(n_foreign, 'line')} that a crew's page lists as served. "
            "They count only in an audit of the plan that the page belongs to."
        )
    if n_taken:
        progress.warn(f"Took {format_count(n_taken, 'line')} as served on the word of a crew's page, with no fixes.")


def excuse_unlogged(
    found: pd.DataFrame, required: pd.DataFrame, logged: set[int], previous: PreviousPlan, progress: Progress
) -> None:
    """Call the missed passes unknown in each route that is not among those ``logged``, unless others served most."""
    served_m = (required["length_m"] * (found["reason"] == "")).groupby(required["planned_vehicle"]).sum()
    share = served_m / required.groupby("planned_vehicle")["length_m"].sum()
    if unlogged := [number for number in share.index[share < 0.5] if number not in logged]:
        found.loc[required["planned_vehicle"].isin(unlogged) & (found["reason"] != ""), "reason"] = str(
            Shortfall.NO_LOG
        )
        names = ", ".join(previous.names[number] for number in unlogged)
        progress.warn(f"No log follows the route of {names}, so that work is unknown, not missed.")
