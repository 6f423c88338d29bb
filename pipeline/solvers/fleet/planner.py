"""Plan for a fleet of a given size: territories, a tour of each, and then annealing."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from pipeline.model.fleet import FleetProblem
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.draft import Draft
from pipeline.solvers.fleet.goals import COST, goals_of, total_score
from pipeline.solvers.fleet.ground import Ground
from pipeline.solvers.fleet.polish import MOST_WHOLE, Polisher
from pipeline.solvers.fleet.rounds import Driver, Round, marks_of
from pipeline.solvers.fleet.territories import Division, Territories
from pipeline.solvers.fleet.tours import first_rounds
from pipeline.solvers.fleet.travel import Travel
from pipeline.solvers.interface import SolveParams, StopToken, ignore_progress, tour_solver
from pipeline.solvers.tours import options_served

_QUICK_DIVISIONS = 8
_SHARE_FOR_DIVISIONS, _SHARES_FOR_TOURS = 0.15, (0.25, 0.3)
"""Each is a share of the time that is then left."""
_LEVEL_ENOUGH = 1.08
"""Until the longest route is this near the mean, moving the borders gains more than anything else."""
_WORTH_A_SEARCH = 150
"""Tasks in the plan. Annealing alone does as well on fewer."""


@dataclass(frozen=True, eq=False)
class Workshop:
    """What planners for fleets of different sizes share."""

    travels: tuple[Travel, ...]
    ground: Ground
    pool: Executor
    method: str
    seconds_per_task: float
    """For each tour by one of the paper's methods."""
    seed: int
    stop: StopToken
    report: Callable[[int, list[Round]], None]

    def solve_tour(self, problem: Problem, time_limit_s: float) -> Solution:
        params = SolveParams(self.method, time_limit_s, self.seed)
        return tour_solver(self.method).solve(problem, params, self.stop, ignore_progress, None)


class Planner:
    """Has a valid plan from the start, in ``draft``."""

    def __init__(self, problem: FleetProblem, workshop: Workshop) -> None:
        self._problem, self._workshop = problem, workshop
        self.drivers = [Driver(problem, vehicle, workshop.travels[vehicle.kind]) for vehicle in problem.vehicles]
        self._goals = goals_of(problem)
        self._territories = Territories(self.drivers, workshop.ground)
        self._n_divisions, self._is_polished = 0, False
        self._last_division_s = 0.0
        self.draft = Draft(self._goals, *self._divide(None), workshop.report)
        self._polisher = Polisher(
            self.draft, workshop.ground.places, workshop.pool, np.random.default_rng(workshop.seed)
        )

    def sketch(self, deadline: Deadline) -> None:
        """Do a little work, enough to tell roughly whether the limits can be kept."""
        self._balance(deadline, 3, lambda: self.draft.keeps_limits or self.draft.overrun_if_level > 1)
        if self._workshop.method == "auto" and not self.draft.keeps_limits:
            self._polisher.reorder(deadline)
            if self._problem.n_tasks <= MOST_WHOLE and self.draft.overrun < 1.5:
                self._polisher.as_a_whole(deadline, lambda: self.draft.keeps_limits, most_runs=1)

    def fit(self, deadline: Deadline) -> None:
        """Work until the limits are kept, in the way that gains soonest."""

        def fits() -> bool:
            return self.draft.keeps_limits

        if self._workshop.method == "auto" and self._problem.n_tasks > MOST_WHOLE:
            self._balance(deadline.portion(0.5), _QUICK_DIVISIONS, lambda: fits() or self._is_level())
            self._polisher.by_patches(deadline, fits)
            self._is_polished = True
        else:
            self.improve(deadline, fits)

    def improve(self, deadline: Deadline, is_enough: Callable[[], bool]) -> None:
        n_tasks = self._problem.n_tasks
        if self._workshop.method != "auto":
            self._balance(deadline, _QUICK_DIVISIONS, is_enough)
            return
        if self._is_polished:
            self._polisher.by_patches(deadline, is_enough)
        self._balance(deadline.portion(_SHARE_FOR_DIVISIONS), _QUICK_DIVISIONS, is_enough)
        if n_tasks > MOST_WHOLE:
            self._balance(deadline.portion(0.7), _QUICK_DIVISIONS, lambda: self._is_level() or is_enough())
        if n_tasks >= _WORTH_A_SEARCH:
            for share in _SHARES_FOR_TOURS if not self._territories.are_fixed else (0.6,):
                if share * deadline.seconds_left > 2 * self._last_division_s and not is_enough():
                    self.draft.offer(*self._divide(deadline.portion(share if n_tasks > MOST_WHOLE else share / 5)))
        self._polisher.reorder(deadline.portion(0.3))
        if n_tasks >= _WORTH_A_SEARCH:
            self._polisher.by_patches(deadline if n_tasks > MOST_WHOLE else deadline.portion(0.05), is_enough)
        if n_tasks <= MOST_WHOLE:
            self._polisher.as_a_whole(deadline, is_enough)

    def tour_alone(self, deadline: Deadline) -> int | None:
        """Give all the time to one vehicle's postman problem, and return its bound. No tour ends a shift sooner."""
        (driver,) = self.drivers
        problem = self._problem.for_one(driver.vehicle)
        tour = self._workshop.solve_tour(problem, deadline.seconds_left)
        self.draft.offer([driver.round(options_served(problem, tour.routes))])
        return tour.lower_bound

    def _is_level(self) -> bool:
        costs = marks_of(self.draft.rounds)[:, COST]
        return bool(costs.max() <= _LEVEL_ENOUGH * costs.mean())

    def _balance(self, deadline: Deadline, n_divisions: int, is_enough: Callable[[], bool]) -> None:
        while not self._territories.are_fixed and self._n_divisions < n_divisions and not is_enough():
            if deadline.seconds_left <= self._last_division_s:
                return
            self.draft.offer(*self._divide(None))

    def _divide(self, deadline: Deadline | None) -> tuple[list[Round], Division]:
        """Route every territory, in haste or until the deadline, and learn from how long each takes."""
        began, division = time.monotonic(), self._territories.divide()
        tasks = [division.tasks_of(number) for number in range(len(self.drivers))]
        if deadline is None:
            rounds = list(self._workshop.pool.map(partial(self._route, None), range(len(tasks)), tasks))
            self._last_division_s = time.monotonic() - began
        else:
            budget = _Budget(deadline, self._problem.n_tasks)
            rounds = [self._route(budget, number, own) for number, own in enumerate(tasks)]
        self._n_divisions += 1
        if not self._territories.are_fixed:
            self._territories.correct(marks_of(rounds), trust=1 if self._n_divisions <= 2 else 0.7)
        return rounds, division

    def _route(self, budget: "_Budget | None", number: int, tasks: np.ndarray) -> Round:
        workshop = self._workshop

        def postman(problem: Problem) -> Solution:
            if workshop.method != "auto":
                return workshop.solve_tour(problem, workshop.seconds_per_task * problem.n_tasks)
            return workshop.solve_tour(problem, budget.take(problem.n_tasks).seconds_left if budget else 0)

        found = first_rounds(self.drivers[number], tasks, workshop.ground.places, postman)
        return min(found, key=lambda day: total_score(self._goals.of(np.array([number])), day.marks[None]))


class _Budget:
    """Shares the time among tours, by their tasks."""

    def __init__(self, deadline: Deadline, n_tasks: int) -> None:
        self._deadline, self._n_left = deadline, n_tasks

    def take(self, n_tasks: int) -> Deadline:
        share = n_tasks / max(self._n_left, n_tasks)
        self._n_left -= n_tasks
        return self._deadline.portion(share)
