"""What a step says besides its turn: the priority, the kerb or lane, a stop's side, and any limit to check."""

from collections.abc import Sequence

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.geometry import bearings_and_lengths
from pipeline.streets.work.job import PlacedStop

# These take the kerb or lane as their object. With any other verb it is only where the vehicle drives.
_WORKS_THE_ROAD = {"serve", "plough", "plow", "salt", "grit", "sand", "sweep", "clear", "clean", "wash", "inspect"}
_LEAST_OFF_STREET_M = 2.0


def with_notes(sentence: str, note: str, caution: str) -> str:
    """Return a whole instruction.

    >>> with_notes("Turn left onto Oak Street", "Plough the left kerb.", "")
    'Turn left onto Oak Street. Plough the left kerb.'
    """
    notes = f"{note} {caution}".strip()
    return f"{sentence}. {notes}" if notes else sentence


def without_notes(instruction: str, note: str, caution: str) -> str:
    """Undo ``with_notes``."""
    return instruction.removesuffix(with_notes("", note, caution))


def new_priorities(priority: Ints, serves: Bools) -> Ints:
    """Return the priority that begins with each line, or 0."""
    served, begins = np.flatnonzero(serves), np.zeros(len(serves), dtype=np.int64)
    begins[served] = priority[served] * (np.diff(priority[served], prepend=0) != 0)
    return begins


def drive_note(new_priority: int, lane: str, verb: str, keep: str, *, passes_driveway: bool) -> str:
    """Word the note on a step that drives. ``keep`` is the side to go back to after working a lane, if any.

    >>> drive_note(2, "left kerb", "deliver", "", passes_driveway=False)
    'Priority 2 begins. Deliver along the left kerb.'
    """
    where = lane if lane.startswith("lane") else f"the {lane}"
    sentences = (
        passes_driveway and "Do not count driveways or pedestrian streets.",
        new_priority and f"Priority {new_priority} begins.",
        lane and f"{verb.capitalize()} {'' if verb in _WORKS_THE_ROAD else 'along '}{where}.",
        keep and f"Keep {keep}.",
    )
    return " ".join(sentence for sentence in sentences if sentence)


def step_cautions(cautions: np.ndarray, firsts: Ints) -> np.ndarray:
    """Gather the cautions of each step's lines into one sentence. The steps begin with the lines ``firsts``."""
    lines, found = np.flatnonzero(cautions != ""), dict[int, dict[str, None]]()
    for step, text in zip((np.searchsorted(firsts, lines, side="right") - 1).tolist(), cautions[lines], strict=True):
        found.setdefault(step, {}).update(dict.fromkeys(text.split("; ")))
    sentences = np.full(len(firsts), "", dtype=object)
    sentences[list(found)] = [f"Caution: {'; '.join(own)}." for own in found.values()]
    return sentences


def stop_notes(stops: Sequence[PlacedStop], arrival: Floats) -> np.ndarray:
    """Say which side each stop is on, for a vehicle that comes on these bearings. NaN is for one that stands there."""
    places = np.array([(stop.site.lon, stop.site.lat, stop.given.lon, stop.given.lat) for stop in stops]).reshape(-1, 4)
    bearing, away_m = bearings_and_lengths(places[:, :2], places[:, 2:])
    across = np.sin(np.radians(bearing - arrival))
    # A stop beyond the end of a street is on neither side.
    is_beside = (away_m >= _LEAST_OFF_STREET_M) & (np.abs(across) > 0.5)
    return np.where(is_beside, np.where(across > 0, "It is on the right.", "It is on the left."), "").astype(object)
