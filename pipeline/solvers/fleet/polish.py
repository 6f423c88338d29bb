"""Improve a plan by annealing: patch by patch, and a small plan as a whole."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.solvers.cores import core_count
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.cooling import Heat, cool
from pipeline.solvers.fleet.draft import Draft
from pipeline.solvers.fleet.goals import COST, NO_WINDOW, total_score
from pipeline.solvers.fleet.patch import Patch
from pipeline.solvers.fleet.rounds import Round, marks_of
from pipeline.solvers.fleet.sweep import Patches, Sweep
from pipeline.solvers.paths import FAR

MOST_WHOLE = 600
"""Tasks in a plan that is annealed as a whole."""
_TOO_SMALL_FOR_TERRITORIES = 80
_STRAY_IN_STREETS = 1.5
_PATCH_MOVES_PER_TASK, _FIRST_SEARCH = 40, 400
_STRETCHES, _STRETCH_MOVES = 150, 100
_WHOLE_MOVES_PER_TASK, _GROWTH, _PATIENCE = 200, 3, 3
_PATCH_HEAT = Heat(0.25, 0.02, reach=0.05, slope=10)
_WHOLE_HEAT = Heat(0.5, 0.01, reach=0.02, slope=6)
_LEAST_GAIN = 2e-4


class Polisher:
    def __init__(self, draft: Draft, places: Floats, pool: Executor, rng: np.random.Generator) -> None:
        self._draft, self._places, self._pool, self._rng = draft, places, pool, rng
        self._problem = draft.rounds[0].driver.problem
        self._n_cores = core_count()

    def by_patches(self, deadline: Deadline, is_enough: Callable[[], bool]) -> None:
        """Sweep over the map until a sweep gains next to nothing."""
        draft, rounds = self._draft, list(self._draft.rounds)
        while not deadline.passed and not is_enough():
            before, sweep = draft.rank, Sweep(self._places, self._problem.tasks.priority, self._rng)
            while not sweep.is_over and not deadline.passed and not is_enough():
                self._solve_patches(rounds, sweep.take(rounds, self._n_cores), deadline)
            self.reorder(deadline, rounds)
            if all(old - new <= _LEAST_GAIN * old for old, new in zip(before, draft.rank, strict=True)):
                return

    def reorder(self, deadline: Deadline, rounds: list[Round] | None = None) -> None:
        """Anneal long stretches of each round that waits or is late: mending that takes more than a patch."""
        rounds = list(self._draft.rounds) if rounds is None else rounds
        troubled = [number for number, day in enumerate(rounds) if day.waits.any() or day.lateness.any()]
        goals, unit = self._draft.goals.pressing(marks_of(rounds), *_PATCH_HEAT[2:]), _typical_cost(rounds)

        def anneal(number: int, seed: int) -> Round:
            day, own = rounds[number], goals.of(np.array([number]))
            if deadline.passed:
                return day
            nothing = np.zeros(len(self._places), dtype=np.bool_)
            patch = Patch([day], nothing, [_cuts(day, np.random.default_rng(seed))], self._stray([number]), FAR)
            n_moves = _STRETCH_MOVES * len(patch.jobs.neighbours)
            (found,) = cool(patch, own, _PATCH_HEAT, 10 * unit, n_moves, seed, deadline, whole=False)
            return min(day, found, key=lambda one: total_score(own, one.marks[None]))

        for number, day in zip(troubled, self._pool.map(anneal, troubled, self._seeds(len(troubled))), strict=True):
            rounds[number] = day
        self._draft.offer(rounds)

    def as_a_whole(self, deadline: Deadline, is_enough: Callable[[], bool], most_runs: int = 99) -> None:
        """Anneal on every core, for ever longer, until that gains nothing. The last run takes all the time left."""
        draft, n_tasks = self._draft, len(self._places)
        n_moves, n_idle, run_s = _WHOLE_MOVES_PER_TASK * n_tasks, 0, 0.0
        for _ in range(most_runs):
            if n_idle >= _PATIENCE or deadline.passed or is_enough():
                return
            rounds, before, began = draft.rounds, draft.rank, time.monotonic()
            everything, everyone = np.ones(n_tasks, dtype=np.bool_), list(range(len(rounds)))
            patch = Patch(rounds, everything, _no_cuts(rounds), self._stray(everyone), FAR)
            goals = draft.goals.pressing(marks_of(rounds), *_WHOLE_HEAT[2:])
            length = None if _GROWTH * run_s > deadline.seconds_left / 4 else n_moves
            run = partial(cool, patch, goals, _WHOLE_HEAT, _typical_cost(rounds), length, deadline=deadline, whole=True)
            for found in self._pool.map(run, self._seeds(self._n_cores)):
                draft.offer(found)
            n_idle = 0 if draft.rank < before else n_idle + 1
            n_moves, run_s = n_moves * _GROWTH, time.monotonic() - began

    def _solve_patches(self, rounds: list[Round], patches: Patches, deadline: Deadline) -> None:
        goals, unit = self._draft.goals.pressing(marks_of(rounds), *_PATCH_HEAT[2:]), _typical_cost(rounds)

        def anneal(vehicles: tuple[int, ...], seed: int) -> list[Round]:
            own, tasks = [rounds[number] for number in vehicles], patches[vehicles]
            free = np.zeros(len(self._places), dtype=np.bool_)
            free[tasks] = True
            patch = Patch(own, free, _no_cuts(own), self._stray(list(vehicles)), _search_size(own, tasks))
            own_goals, n_moves = goals.of(np.array(vehicles)), _PATCH_MOVES_PER_TASK * len(tasks)
            found = cool(patch, own_goals, _PATCH_HEAT, unit, n_moves, seed, deadline, whole=False)
            # A stretch's window is only near enough, so the rounds themselves have the last word.
            return min(found, own, key=lambda days: total_score(own_goals, marks_of(days)))

        for vehicles, found in zip(patches, self._pool.map(anneal, patches, self._seeds(len(patches))), strict=True):
            for number, day in zip(vehicles, found, strict=True):
                rounds[number] = day
        self._draft.offer(rounds)

    def _seeds(self, count: int) -> list[int]:
        seeds: list[int] = self._rng.integers(1 << 31, size=count).tolist()
        return seeds

    def _stray(self, vehicles: list[int]) -> Callable[[int, Ints], Floats]:
        problem, division = self._problem, self._draft.division
        roads = problem.roads[0]
        if problem.tasks.place is None or roads.length_m is None or problem.n_tasks <= _TOO_SMALL_FOR_TERRITORIES:
            return lambda _, tasks: np.zeros(len(tasks))
        limit_m = _STRAY_IN_STREETS * max(np.median(roads.length_m[roads.option_arc]), 100)

        def stray(number: int, tasks: Ints) -> Floats:
            outside = division.outside(vehicles[number], tasks) / limit_m
            # A window may leave no choice of who serves.
            return np.where(problem.tasks.open_for[tasks] < problem.day, np.minimum(outside, 1), outside)

        return stray


def _typical_cost(rounds: list[Round]) -> float:
    """The cost of a task and the way to it, leaving out any waiting."""
    driven = sum(day.marks[COST] - day.waits.sum() * day.driver.problem.cost_is_time for day in rounds)
    return max(float(driven / rounds[0].driver.problem.n_tasks), 1.0)


def _no_cuts(rounds: list[Round]) -> list[Bools]:
    return [np.zeros(len(day.visits.code), dtype=np.bool_) for day in rounds]


def _cuts(day: Round, rng: np.random.Generator) -> Bools:
    """Cut where windows change, and at random."""
    window = np.where(day.visits.leeway == NO_WINDOW, -1, day.visits.opens)
    changes = np.diff(window, prepend=-1) != 0
    chance = np.where(changes, _STRETCHES / max(changes.sum(), 1), _STRETCHES / len(window))
    cuts: Bools = rng.random(len(window)) < chance
    return cuts


def _search_size(rounds: list[Round], tasks: Ints) -> int:
    """Return how many nodes a search must meet to cross the patch, which depends on how thinly its tasks lie."""
    day = next(day for day in rounds if tasks[0] in day.visits.task)
    travel, source = day.driver.travel, day.visits.leave[day.visits.task == tasks[0]]
    targets, size = day.driver.visits(day.driver.options(tasks)[0]).enter, _FIRST_SEARCH
    while size < travel.roads.n_nodes and np.mean(travel.table(source, targets, size) < FAR) < 0.7:
        size *= 2
    return 2 * size
