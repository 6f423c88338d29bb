"""A route as numbered steps for its driver. The sheet, the map and ``replan`` all count these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from pipeline.arrays import Floats, Ints
from pipeline.plan.cues.house_numbers import delivery_note, doors_of
from pipeline.plan.cues.junctions import Junctions
from pipeline.plan.cues.moves import find_moves, with_short_gaps
from pipeline.plan.cues.notes import drive_note, new_priorities, step_cautions, stop_notes, with_notes
from pipeline.plan.cues.wording import Actions, name_streets, word_halt
from pipeline.streets.network.directions import street_of
from pipeline.streets.network.turn_graph import TurnGraph
from pipeline.streets.work.job import PlacedStop

_BLANK = {
    "turn": "",
    "street": "",
    "kind": "",
    "distance_m": 0.0,
    "exit": 0,
    "action": "",
    "start_s": 0.0,
    "duration_s": 0.0,
    "wait_s": 0.0,
    "after_seq": 0,
    "note": "",
    "caution": "",
}


@dataclass(frozen=True, eq=False)
class Cued:
    """The steps of one vehicle, which count from 1. A reload, stop, break or end is a step with no lines."""

    table: pd.DataFrame
    """One row per step. ``instruction`` is ``action`` and ``street`` as a sentence, then ``note`` and ``caution``.

    The step begins after ``after_seq`` lines and ``at_m`` metres, and at ``start_s``, which is after its ``wait_s``.
    """
    line_step: Ints
    event_step: Ints
    """A wait has the step that it comes before."""


def write_cues(
    turn_graph: TurnGraph,
    states: Ints,
    lines: pd.DataFrame,
    events: pd.DataFrame,
    verb: str = "serve",
    stops: Sequence[PlacedStop] = (),
    deliveries: pd.DataFrame | None = None,
) -> Cued:
    """Cue one vehicle's lines, each of which drives a state of ``turn_graph.turns``, and its events in time order.

    ``verb`` is the job's word for serving. ``stops`` are those that its events visit, in the same order.
    ``deliveries`` are its rows of ``Plan.deliveries``.
    """
    after_seq = events["after_seq"].to_numpy(dtype=np.int64)
    is_wait = (events["kind"] == "wait").to_numpy(dtype=np.bool_)
    by_address = deliveries is not None
    drives = _drives(Junctions(turn_graph, states), lines, events, verb, by_address) if len(lines) else {}
    if deliveries is not None and drives:
        _add_house_numbers(drives, deliveries, verb)
    arrival = np.append(np.nan, turn_graph.network.arrival[turn_graph.turns.directed[states]])[after_seq]
    halts = _halts(events[~is_wait], arrival[~is_wait], stops, verb)
    finish_s = max([0.0, *((frame["start_s"] + frame["duration_s"]).max() for frame in (lines, events) if len(frame))])
    end = {"turn": ["end"], "action": ["End of the route"], "start_s": [round(finish_s, 2)], "after_seq": [len(lines)]}
    # Where something happens before the first street, the start is a step of its own.
    stands = not len(lines) or 0 in after_seq[~is_wait]
    start = {"turn": ["start"], "action": ["Start"]} if stands else {}
    if stands and drives:
        drives["turn"][0] = "straight"

    parts: list[Mapping[str, Any]] = [start, halts, drives, end]
    sizes = [len(part.get("turn", ())) for part in parts]
    columns = {
        column: np.concatenate(
            [
                np.asarray(part.get(column, [blank] * size), dtype=object if blank == "" else type(blank))
                for part, size in zip(parts, sizes, strict=True)
            ]
        )
        for column, blank in _BLANK.items()
    }
    order = np.argsort(columns["after_seq"], kind="stable")
    _, halt_step, drive_step, (end_step,) = np.split(np.argsort(order) + 1, np.cumsum(sizes)[:-1])
    table = pd.DataFrame({"step": np.arange(1, len(order) + 1), **{key: row[order] for key, row in columns.items()}})
    sentences = (table["action"] + " " + table["street"]).str.strip().tolist()
    notes = {column: table.pop(column) for column in ("note", "caution")}
    table["instruction"] = list(map(with_notes, sentences, *(column.tolist() for column in notes.values())))
    table = table.assign(at_m=(table["distance_m"].cumsum() - table["distance_m"]).round(2), **notes)

    line_step = drive_step[np.searchsorted(drives.get("after_seq", []), np.arange(len(lines)), side="right") - 1]
    event_step = np.append(line_step, end_step)[after_seq]
    event_step[~is_wait] = halt_step
    for wait in np.flatnonzero(is_wait[:-1] & (np.diff(after_seq) == 0))[::-1]:
        event_step[wait] = event_step[wait + 1]
    waited_s = events["duration_s"].to_numpy(dtype=np.float64)[is_wait]
    table["wait_s"] = np.bincount(event_step[is_wait] - 1, waited_s, minlength=len(table)).astype(np.float64)
    return Cued(table, line_step, event_step)


def _drives(
    junctions: Junctions, lines: pd.DataFrame, events: pd.DataFrame, verb: str, by_address: bool
) -> dict[str, np.ndarray]:
    serves = (lines["kind"] == "serve").to_numpy(dtype=np.bool_)
    halted, reloaded = (
        np.isin(np.arange(len(lines)), chosen["after_seq"].to_numpy(dtype=np.int64))
        for chosen in (events, events[events["kind"] == "reload"])
    )
    lane, caution = lines.reindex(columns=["lane", "caution"], fill_value="").to_numpy(dtype=object).T
    network = junctions.turn_graph.network
    has_priorities = len(np.unique(network.priority[network.of_interest])) > 1
    new_priority = new_priorities(network.priority[street_of(junctions.directed)], serves & has_priorities)
    if by_address:
        serves = with_short_gaps(junctions, serves, halted, lines["length_m"].to_numpy())
    new_work = (serves != np.roll(serves, 1)) | (lane != np.roll(lane, 1)) | (new_priority > 0)
    moves = find_moves(junctions, serves, new_work, halted, (caution != "") & (caution != np.roll(caution, 1)))
    firsts, actions = np.flatnonzero(moves.begins), Actions(junctions, moves, serves, halted, reloaded, verb)
    # Where a one-way street becomes two-way, nothing else would bring the driver back from its far kerb.
    lane_ends = serves & (lane == "") & (np.append("", lane[:-1]) != "") & (moves.turn == "straight")
    keep = np.where(lane_ends, junctions.turn_graph.driving_side, "")
    notes = [
        drive_note(new_priority[line], lane[line], verb, keep[line], passes_driveway=moves.passes_driveway[line])
        for line in firsts.tolist()
    ]
    return {
        "turn": moves.turn[firsts],
        "street": np.array(name_streets(junctions, moves.onto[firsts]), dtype=object),
        "kind": np.where(serves[firsts], "serve", "travel"),
        "distance_m": np.add.reduceat(lines["length_m"].to_numpy(), firsts).round(2),
        "exit": moves.exit[firsts],
        "action": np.array(list(map(actions.at, firsts.tolist())), dtype=object),
        "start_s": lines["start_s"].to_numpy()[firsts],
        "duration_s": np.add.reduceat(lines["duration_s"].to_numpy(), firsts).round(2),
        "after_seq": firsts,
        "note": np.array(notes, dtype=object),
        "caution": step_cautions(caution, firsts),
    }


def _add_house_numbers(drives: dict[str, np.ndarray], deliveries: pd.DataFrame, verb: str) -> None:
    """End the note of each step that delivers with its addresses."""
    drive = np.searchsorted(drives["after_seq"], deliveries["seq"].to_numpy()) - 1
    for row, pairs in groupby(zip(drive.tolist(), doors_of(deliveries), strict=True), key=lambda pair: pair[0]):
        numbers = delivery_note([door for _, door in pairs], drives["street"][row], verb)
        drives["note"][row] = f"{drives['note'][row]} {numbers}".lstrip()


def _halts(events: pd.DataFrame, arrival: Floats, stops: Sequence[PlacedStop], verb: str) -> dict[str, np.ndarray]:
    places, notes = events["name"].fillna("").to_numpy(dtype=object), np.full(len(events), "", dtype=object)
    actions = [word_halt(kind, place, verb) for kind, place in zip(events["kind"], places, strict=True)]
    if stops:
        is_stop = (events["kind"] == "stop").to_numpy(dtype=np.bool_)
        notes[is_stop] = stop_notes(stops, arrival[is_stop])
    return {
        "turn": events["kind"].to_numpy(),
        "street": places,
        "action": np.array(actions, dtype=object),
        "note": notes,
        **{column: events[column].to_numpy() for column in ("start_s", "duration_s", "after_seq")},
    }
