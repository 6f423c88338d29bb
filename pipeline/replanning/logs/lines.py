"""Find the lines of a plan that an audit shows to be served, even if it was an audit of another plan, or of none."""

from collections import defaultdict

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Ints
from pipeline.coverage import Coverage
from pipeline.coverage.statuses import Shortfall, Status
from pipeline.keeping.overlap import SAME_PLACE_M, LineSegments
from pipeline.keeping.previous import PreviousPlan
from pipeline.replanning.logs.halts import epoch_s

NO_PASS = -1


def lines_audited(coverage: Coverage, previous: PreviousPlan) -> pd.DataFrame:
    """Return, by row of the plan's route, the lines that are served or may be.

    The columns are ``is_served``, ``logged_as``, and the times of the first and last drives, ``time_s`` and ``last_s``.
    """
    route, passes = previous.plan.route, coverage.passes
    serving = route[route["kind"] == "serve"]
    if coverage.summary["plan_id"] == previous.summary.plan_id:
        passes = passes.drop_duplicates(["planned_vehicle", "seq"])
        keys = pd.MultiIndex.from_frame(passes[["planned_vehicle", "seq"]])
        found = keys.get_indexer(pd.MultiIndex.from_frame(serving[["vehicle", "seq"]]))
    else:
        passes = passes[passes["status"] == Status.SERVED].sort_values("at", kind="stable")
        # The earliest passes of a street go to the work that was done before this plan began.
        before = previous.plan.done.geometry[previous.plan.done.geom_type == "LineString"].to_numpy()
        found = _passes_along(np.append(before, serving.geometry.to_numpy()), passes)[len(before) :]
    passes = passes.iloc[found[found != NO_PASS]]
    table = pd.DataFrame(
        {
            "is_served": (passes["status"] == Status.SERVED).to_numpy(),
            "logged_as": passes["vehicle"].to_numpy(),
            "time_s": epoch_s(passes["at"]),
            "last_s": epoch_s(passes["last_at"]),
        },
        index=serving.index[found != NO_PASS],
    )
    may_be_served = (passes["status"] == Status.UNKNOWN) | (passes["reason"] == Shortfall.IN_PART)
    return table[table["is_served"] | may_be_served.to_numpy()]


def _passes_along(lines: np.ndarray, passes: GeoDataFrame) -> Ints:
    """Return for each line the latest of the passes that cover it, or ``NO_PASS`` unless they cover all of it.

    The two may be split at different points. Each piece of a pass covers only the first line that needs it.
    """
    found = np.full(len(lines), NO_PASS)
    if not len(lines) or not len(passes):
        return found
    made, asked = LineSegments.of(passes.geometry.to_numpy()), LineSegments.of(lines)
    pairs = made.under(asked)
    fits = (pairs.direction > 0) | passes["either_way"].to_numpy()[made.line[pairs.own]]
    covering: defaultdict[int, list[int]] = defaultdict(list)
    for segment, number in sorted(zip(pairs.other[fits].tolist(), made.line[pairs.own[fits]].tolist(), strict=True)):
        covering[segment].append(number)

    places = shapely.to_wkb(shapely.points((asked.start + asked.end) / 2))
    first = np.searchsorted(asked.line, np.arange(len(lines) + 1))
    used: set[tuple[bytes, int]] = set()
    for line in range(len(lines)):
        segments = [each for each in range(*first[line : line + 2]) if asked.length_m[each] > SAME_PLACE_M]
        free = [next((n for n in covering[each] if (places[each], n) not in used), NO_PASS) for each in segments]
        if free and NO_PASS not in free:
            used.update(zip(places[segments], free, strict=True))
            found[line] = max(free)
    return found
