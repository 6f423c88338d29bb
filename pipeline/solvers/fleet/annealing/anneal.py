"""Repeat ruin and recreate, taking worse routes less and less often."""

from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.kernels import kernel
from pipeline.solvers.fleet.annealing.recreate import insert
from pipeline.solvers.fleet.annealing.ruin import ruin
from pipeline.solvers.fleet.annealing.state import Jobs, Routes, lean_kernel, refresh, routes_of
from pipeline.solvers.fleet.annealing.tidy import choose_ways, drop_idle_reloads
from pipeline.solvers.fleet.goals import Goals, rank

_FEASIBLE_SHARE = 0.3
"""The price of overloading is steered so that the routes fit their vehicles about this often."""
_PRICE_STEP = 1.1


class Sequences(NamedTuple):
    """Each vehicle's ways in order, from its start to its end."""

    ways: Ints
    sizes: Ints

    def copy(self) -> "Sequences":
        return Sequences(self.ways.copy(), self.sizes.copy())


class Annealing:
    """Keeps the best routes that overload nothing: by rank if ``exact``, and otherwise by score."""

    def __init__(self, jobs: Jobs, goals: Goals, start: Sequences, overload_price: float, *, exact: bool) -> None:
        self._jobs, self.goals, self._exact = jobs, goals, exact
        self._routes = routes_of(jobs, goals, *start)
        self._kept, self.best = start.copy(), start.copy()
        self._best_rank, self.best_marks = np.full(3, np.inf), np.zeros_like(self._routes.marks)
        self._overload_price = overload_price
        self._price_range = overload_price / 100, overload_price * 1000

    def run(self, n_moves: int, temperature: float, seed: int) -> None:
        state = self._routes, self._kept, self.best, self._best_rank, self.best_marks
        n_fitting = _run(
            self._jobs, self.goals, *state, self._exact, self._overload_price, n_moves, float(temperature), seed
        )
        step = _PRICE_STEP if n_fitting < _FEASIBLE_SHARE * n_moves else 1 / _PRICE_STEP
        self._overload_price = min(max(self._overload_price * step, self._price_range[0]), self._price_range[1])


@kernel
def _run(
    jobs: Jobs,
    goals: Goals,
    routes: Routes,
    kept: Sequences,
    best: Sequences,
    best_rank: Floats,
    best_marks: Ints,
    exact: bool,
    overload_price: float,
    n_moves: int,
    temperature: float,
    seed: int,
) -> int:
    """Return after how many of the moves the routes overloaded nothing."""
    np.random.seed(seed)
    n_jobs, n_vehicles = len(jobs.neighbours), len(jobs.vehicles)
    removed, keys = np.zeros(n_jobs, dtype=np.int64), np.zeros(n_jobs)
    disturbed, changed = np.zeros(n_jobs, dtype=np.bool_), np.ones(n_vehicles, dtype=np.bool_)
    most_ways = max((jobs.first_way[:, 1:] - jobs.first_way[:, :-1]).max(), 1)
    paid, came_by = np.zeros((2, kept.ways.shape[1], most_ways), dtype=np.int64)
    stale = np.zeros_like(changed)
    for vehicle in range(n_vehicles):
        refresh(jobs, goals, routes, vehicle)
    current, overload, n_fitting = np.inf, 0, 0
    for move in range(n_moves + 1):
        if move:
            disturbed[:], changed[:] = False, False
            n_removed = ruin(jobs, routes, removed, disturbed, changed)
            for vehicle in range(n_vehicles):
                if changed[vehicle] or stale[vehicle]:
                    refresh(jobs, goals, routes, vehicle)
                    stale[vehicle] = False
            _sort(jobs, removed, keys, n_removed)
            for index in range(n_removed):
                insert(jobs, goals, routes, removed[index], overload_price, disturbed, changed)
            for vehicle in range(n_vehicles):
                if changed[vehicle]:
                    drop_idle_reloads(jobs, routes, vehicle)
                    choose_ways(jobs, routes, vehicle, disturbed, paid, came_by)
                    refresh(jobs, goals, routes, vehicle)
        score, excess = 0.0, 0
        for vehicle in range(n_vehicles):
            score, excess = score + routes.tallies[vehicle]["score"], excess + routes.tallies[vehicle]["overload"]
        if not excess:
            found = rank(goals, routes.marks) if exact else (0.0, score, 0.0)
            if found < (best_rank[0], best_rank[1], best_rank[2]) and routes.marks.max() < 1 << 45:
                best_rank[0], best_rank[1], best_rank[2] = found
                _store(routes, best, np.ones_like(changed))
                for vehicle, mark in np.ndindex(best_marks.shape):
                    best_marks[vehicle, mark] = routes.marks[vehicle, mark]
        if score + overload_price * excess < current - temperature * np.log(np.random.random()):
            current, overload = score + overload_price * excess, excess
            _store(routes, kept, changed)
            _note_owners(jobs, routes, changed)
        else:
            _restore(routes, kept, changed)
            stale |= changed
        n_fitting += not overload
    return n_fitting


@lean_kernel
def _sort(jobs: Jobs, removed: Ints, keys: Floats, n_removed: int) -> None:
    order = np.random.randint(len(jobs.orders) + len(jobs.orders) // 2)
    for index in range(n_removed):
        job = removed[index]
        key = np.random.random() + (jobs.orders[order, job] if order < len(jobs.orders) else 0)
        while index and keys[index - 1] > key:
            removed[index], keys[index] = removed[index - 1], keys[index - 1]
            index -= 1
        removed[index], keys[index] = job, key


@lean_kernel
def _note_owners(jobs: Jobs, routes: Routes, changed: Bools) -> None:
    for vehicle in range(len(changed)):
        for position in range(routes.tallies[vehicle]["size"] * (changed[vehicle] and len(changed) > 1)):
            job = jobs.ways[routes.positions[vehicle, position]["way"]]["job"]
            if job >= 0:
                routes.owners[job] = vehicle


@lean_kernel
def _store(routes: Routes, sequences: Sequences, changed: Bools) -> None:
    for vehicle in range(len(changed)):
        if changed[vehicle]:
            sequences.sizes[vehicle] = routes.tallies[vehicle]["size"]
            for position in range(sequences.sizes[vehicle]):
                sequences.ways[vehicle, position] = routes.positions[vehicle, position]["way"]


@lean_kernel
def _restore(routes: Routes, sequences: Sequences, changed: Bools) -> None:
    for vehicle in range(len(changed)):
        if changed[vehicle]:
            routes.tallies[vehicle]["size"] = sequences.sizes[vehicle]
            for position in range(sequences.sizes[vehicle]):
                routes.positions[vehicle, position]["way"] = sequences.ways[vehicle, position]
