"""Give each required pass the drive that served it, or else the reason why none did."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.arrays import Bools, Ints, find, marked, ranges
from pipeline.auditing.evidence import Evidence
from pipeline.auditing.following import RouteAlignment
from pipeline.auditing.probes import StreetProbes
from pipeline.auditing.required import NO_PART, RequiredPasses
from pipeline.coverage.statuses import Shortfall
from pipeline.streets.network.directions import opposite

NO_PIECE = -1
_UNLIMITED = 1 << 30


@dataclass(frozen=True, eq=False)
class Verdicts:
    """What the logs show of the required passes."""

    passes: pd.DataFrame
    """A row for each: ``at_s``, ``last_s``, ``times``, ``vehicle`` (a number, or -1) and ``reason``."""
    serving: Bools
    """Whether each piece makes a pass, surely or not."""
    likely_parts: Bools
    """Whether the likeliest drives make each part, surely or not."""


def judge_passes(
    required: RequiredPasses,
    probes: StreetProbes,
    evidence: Evidence,
    alignment: RouteAlignment,
    replanned_s: float,
    unseen: tuple[Bools, Bools],
) -> Verdicts:
    """Judge every pass. ``unseen`` is from ``find_unseen``.

    ``replanned_s`` is when the plan began, if it is a re-plan.
    """
    side, done = probes.side_of[required.part_directed], probes.side_of[required.done_directed]
    runs = _whole_runs(probes, evidence)
    runs["part"] = alignment.part[runs["piece"]]
    # Travel along a street that a crew has yet to come to is not that crew's pass.
    runs["is_travel"] = alignment.travels[runs["piece"]] & np.isin(runs["side"], side[~alignment.is_reached])
    is_early = evidence.pieces["start_s"][runs["piece"]] < replanned_s
    runs["may_be_done"] = is_early | (runs["part"] == NO_PART)
    by_support = runs.sort_values("support", ascending=False, kind="stable")
    n_sure = probes.least(evidence.sure)
    sure = by_support[_ranks(by_support["side"].to_numpy()) < n_sure[by_support["side"]]].sort_index()

    served_by, likely_by = _share_out(sure, side, done), _share_out(runs, side, done)
    times = np.bincount(sure["side"], minlength=len(n_sure))
    last_s = np.full(len(n_sure), np.nan)
    np.fmax.at(last_s, sure["side"].to_numpy(), evidence.pieces["start_s"][sure["piece"]])
    travelled = marked(sure["side"][sure["is_travel"]].to_numpy(), len(n_sure))
    parts = pd.DataFrame(
        {
            "at_s": np.append(evidence.pieces["start_s"], np.nan)[served_by],
            "last_s": last_s[side],
            "times": times[side],
            "vehicle": np.append(evidence.vehicle, -1)[served_by],
            "reason": _reasons(side, served_by == NO_PIECE, times, travelled, probes, evidence, unseen),
        }
    )
    serving = marked(np.append(served_by, likely_by[served_by == NO_PIECE]), len(evidence.pieces) + 1)[:-1]
    return Verdicts(_join_parts(parts, required), serving, likely_by != NO_PIECE)


def _whole_runs(probes: StreetProbes, evidence: Evidence) -> pd.DataFrame:
    """Return each *run*: a working drive along the whole of a side, in one piece or in several.

    They are in order of ``side`` and time. ``piece`` is the one that completes the run.
    """
    working = np.flatnonzero(evidence.pieces["working"])
    working = working[np.argsort(evidence.pieces["start_s"][working], kind="stable")]
    order, probe = ranges(*probes.passed_by(evidence.pieces[working]))
    n_runs, rank, side = probes.least(np.bincount(probe, minlength=len(probes))), _ranks(probe), probes.side[probe]
    counts = rank < n_runs[side]
    last = np.zeros(n_runs.sum(), dtype=np.int64)
    np.maximum.at(last, (np.cumsum(n_runs) - n_runs)[side[counts]] + rank[counts], order[counts])
    piece = working[last]
    sides = np.repeat(np.arange(len(n_runs)), n_runs)
    return pd.DataFrame({"side": sides, "piece": piece, "support": evidence.support[piece]})


def _share_out(runs: pd.DataFrame, side: Ints, done: Ints) -> Ints:
    """Return the piece that serves each part, or ``NO_PIECE``. No run serves two.

    The first runs are the passes that were ``done`` before a re-plan, unless they are plainly part of it. A run that
    comes where the plan has a pass serves that one. The others serve what is left, the earliest first.
    """
    earlier = runs[runs["may_be_done"]]
    runs = runs.drop(earlier.index[np.isin(_numbered(earlier["side"].to_numpy()), _numbered(done))])
    served_by = np.full(len(side), NO_PIECE)
    in_order = (runs["part"] != NO_PART) & ~runs["part"].duplicated()
    served_by[runs["part"][in_order]] = runs["piece"][in_order]
    spare = runs[~in_order & ~runs["is_travel"]]
    waiting = np.flatnonzero(served_by == NO_PIECE)
    wanted = _numbered(side[waiting])
    served_by[waiting] = np.append(spare["piece"], NO_PIECE)[find(_numbered(spare["side"].to_numpy()), wanted)]
    return served_by


def _reasons(
    side: Ints,
    unserved: Bools,
    times: Ints,
    travelled: Bools,
    probes: StreetProbes,
    evidence: Evidence,
    unseen: tuple[Bools, Bools],
) -> np.ndarray:
    """Return why each part is not served, or an empty string. ``times`` and ``travelled`` are by side."""
    side, pieces = side[unserved], evidence.pieces
    needed = times[side] + _ranks(side) + 1
    worked = probes.depths(pieces[pieces["working"]])
    possible = np.maximum(evidence.possible, worked)
    in_gap, unmatched = unseen
    other_way = pieces.copy()
    other_way["directed"] = opposite(pieces["directed"])
    tests = {
        Shortfall.AS_TRAVEL: travelled[side],
        Shortfall.UNCLEAR: probes.least(np.where(unmatched, _UNLIMITED, possible))[side] >= needed,
        Shortfall.GAP: probes.least(np.where(unmatched | in_gap, _UNLIMITED, possible))[side] >= needed,
        Shortfall.NOT_WORKING: probes.least(probes.depths(pieces))[side] > probes.least(worked)[side],
        Shortfall.TOO_FEW: times[side] > 0,
        Shortfall.IN_PART: probes.least(-evidence.sure)[side] < 0,
        Shortfall.OTHER_WAY: probes.least(probes.depths(other_way))[side] > 0,
    }
    reasons = np.full(len(unserved), "", dtype=object)
    reasons[unserved] = np.select(list(tests.values()), list(map(str, tests)), str(Shortfall.NOT_DRIVEN))
    return reasons


def _join_parts(parts: pd.DataFrame, required: RequiredPasses) -> pd.DataFrame:
    """Return a row for each pass: that of its first part, unless another is missed, or else unknown."""
    gravity = parts["reason"].map({"": 0} | {str(each): 1 if each.status == "unknown" else 2 for each in Shortfall})
    worst = parts.iloc[np.argsort(-gravity.to_numpy(dtype=np.int64), kind="stable")]
    worst = worst.set_index(required.part_pass[worst.index])
    passes = worst[~worst.index.duplicated()].reindex(range(len(required.table)))
    is_partly_served = marked(required.part_pass[gravity == 0], len(passes))
    passes.loc[is_partly_served & (passes["reason"] == Shortfall.NOT_DRIVEN), "reason"] = str(Shortfall.IN_PART)
    passes = passes.fillna({"times": 0, "vehicle": -1, "reason": str(Shortfall.NO_STREET)})
    return passes.astype({"times": np.int64, "vehicle": np.int64})


def _ranks(keys: Ints) -> Ints:
    """Return how many equal keys come before each.

    >>> _ranks(np.array([5, 2, 5, 5])).tolist()
    [0, 0, 1, 2]
    """
    order = np.argsort(keys, kind="stable")
    ranks = np.empty(len(keys), dtype=np.int64)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return ranks


def _numbered(keys: Ints) -> Ints:
    """Make the keys distinct, so that the n-th of each value is the same in any array."""
    return keys * _UNLIMITED + _ranks(keys)
