"""The routes that a solution should keep to, in the terms of today's problem."""

from dataclasses import dataclass

from pipeline.arrays import Ints

NO_LABEL = NO_RELOAD = -1
GONE = -2
"""In ``EarlierRoute.task``: the step served a task, or made a reload, that is no longer there."""


@dataclass(frozen=True, eq=False)
class EarlierRoute:
    """The steps of a route, which need not join up any more. A step drives a labelled arc, makes a stop, or reloads."""

    label: Ints
    """``NO_LABEL`` for a stop or a reload."""
    task: Ints
    """The task that it serves, ``TRAVEL`` or ``GONE``. No two steps of a fleet have the same task."""
    reload: Ints
    """Which of the vehicle's reloads it is, or ``NO_RELOAD``."""
    broken: frozenset[tuple[str, int | None]] = frozenset()
    """The ``kind`` and ``priority`` of each ``Breach`` that it was accepted with. Those are no reason to change it."""


@dataclass(frozen=True, eq=False)
class EarlierRoutes:
    """What a fleet drove before the problem changed."""

    arc_labels: tuple[Ints, ...]
    """For each of the problem's roads, what each arc drives. Several arcs may have one label.

    An arc with ``NO_LABEL``, such as a turn, is not listed in a route. Only a few follow one another.
    """
    routes: tuple[EarlierRoute | None, ...]
    """For each of the problem's vehicles. None for one that has been added."""
    has_lost_vehicle: bool = False
    evens_out_all: bool = False
    """Whether a change of fleet is shared by all vehicles, and not only by those that are next to it."""
