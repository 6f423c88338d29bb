"""The problem of finding one tour. Every variant of the postman problem is stated in this form."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """A directed multigraph with integer costs, and tasks to serve on it.

    A task is served by driving any one of its *options*, each an arc: a one-way street has one
    option and a two-way street two. That is the cluster of the generalised TSP. Any arc that is not
    ``serve_only`` may also be travelled any number of times.

    Solvers rely on every option lying in one strongly connected component, which ``start``
    reaches and which reaches ``end``.
    """

    tail: Ints
    head: Ints
    travel_cost: Ints
    option_task: Ints
    """The task of each option: ascending from 0, with no task left out."""
    option_arc: Ints
    option_cost: Ints
    """The whole cost of driving the option's arc while serving."""
    junction: Ints
    """Each node's junction. Turn rules give a junction many nodes; a plain graph gives it one.

    All options of a task join the same two junctions.
    """
    start: int | None = None
    """The node where the route begins. With neither ``start`` nor ``end``, it is any closed walk."""
    end: int | None = None
    cost_scale: int = 1
    """Integer cost per unit of the objective, such as 100 for hundredths of a second."""
    serve_only: Bools | None = None
    """Marks arcs that may be driven only to serve. The other arcs must lead from the start and from the head of every
    option, to the end and to the tail of every option."""

    def __post_init__(self) -> None:
        for name in ("tail", "head", "travel_cost", "option_task", "option_arc", "option_cost", "junction"):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), dtype=np.int64))
        self._check_shapes()
        self._check_tasks()

    @property
    def n_nodes(self) -> int:
        return len(self.junction)

    @property
    def n_arcs(self) -> int:
        return len(self.tail)

    @property
    def n_tasks(self) -> int:
        return int(self.option_task[-1]) + 1 if len(self.option_task) else 0

    @cached_property
    def first_option(self) -> Ints:
        """Task ``t`` has the options from ``first_option[t]`` up to ``first_option[t + 1]``."""
        return np.searchsorted(self.option_task, np.arange(self.n_tasks + 1)).astype(np.int64)

    def _check_shapes(self) -> None:
        if not len(self.tail) == len(self.head) == len(self.travel_cost):
            raise ValueError("tail, head and travel_cost must have one entry per arc")
        if not len(self.option_task) == len(self.option_arc) == len(self.option_cost):
            raise ValueError("option_task, option_arc and option_cost must have one entry per option")
        if (self.start is None) != (self.end is None):
            raise ValueError("give both start and end, or neither")
        ends = np.array([node for node in (self.start, self.end) if node is not None], dtype=np.int64)
        nodes = np.concatenate([self.tail, self.head, ends])
        if np.any((nodes < 0) | (nodes >= self.n_nodes)):
            raise ValueError("an arc, start or end names a node that does not exist")
        if np.any((self.option_arc < 0) | (self.option_arc >= self.n_arcs)):
            raise ValueError("an option names an arc that does not exist")
        if np.any(self.travel_cost < 0) or np.any(self.option_cost < 0):
            raise ValueError("costs cannot be negative")

    def _check_tasks(self) -> None:
        steps = np.diff(self.option_task, prepend=-1)
        if np.any((steps < 0) | (steps > 1)) or np.any(self.option_task < 0):
            raise ValueError("option_task must ascend from 0 and leave no task out")
        ends = np.sort(self.junction[np.stack([self.tail, self.head])[:, self.option_arc]], axis=0)
        if np.any(ends != ends[:, self.first_option[self.option_task]]):
            raise ValueError("all options of a task must join the same two junctions")
