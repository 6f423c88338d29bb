"""Plan for a fleet of a given size: divide the tasks into territories, route each, and then anneal the routes."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import chain, takewhile

import numpy as np

from pipeline.arrays import Ints
from pipeline.model.fleet import FleetProblem, FleetSolution
from pipeline.model.problem import Problem
from pipeline.model.solution import Solution
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.fleet.dividing.locations import TaskLocations
from pipeline.solvers.fleet.dividing.survey import survey_routes
from pipeline.solvers.fleet.dividing.territories import TerritoryAssignment, TerritoryDivider, territories_of
from pipeline.solvers.fleet.improving.block_improver import BlockImprover
from pipeline.solvers.fleet.improving.improver import FleetImprover
from pipeline.solvers.fleet.improving.trips import MOST_TASKS_PER_TRIP, TripImprover
from pipeline.solvers.fleet.incumbent import FleetIncumbent
from pipeline.solvers.fleet.objective import COST, objective_of, rank, total_score
from pipeline.solvers.fleet.routes import RoutingVehicle, TimedRoute, stats_of
from pipeline.solvers.fleet.routing.construction import candidate_routes
from pipeline.solvers.fleet.solutions import route_from_trips
from pipeline.solvers.fleet.travel import TravelPaths
from pipeline.solvers.interface import OnProgress, SearchUpdate, SolveParams, ignore_progress, tour_solver
from pipeline.solvers.tours import options_served, tour_through

_MOST_TASKS_WHOLE = 600
"""A plan of up to this many tasks is *small*, and is annealed as a whole."""
_FEWEST_TASKS_IN_PARTS = 150
"""With fewer tasks, annealing the whole plan does as well as searching for tours and annealing subproblems."""

# Each is a share of the time that is left when its stage begins.
_SHARE_FOR_DIVIDING = 0.15
_SHARE_FOR_LEVELLING = 0.7
"""A large plan goes on dividing for this long, if its routes are not yet *level*: about equal in cost."""
_SHARE_FOR_LEVELLING_TO_FIT = 0.5
_SHARES_FOR_TOURS = (0.25, 0.3)
"""The search for good tours runs twice, since the first run shows where the borders should move."""
_SHARES_FOR_FIXED_TOURS = (0.6,)
"""They are searched for once if the borders cannot move."""
_MORE_SHARES_FOR_BLOCKS, _LEVEL_ENOUGH_FOR_BLOCKS = (0.2,) * 4, 1.005
"""Whole blocks are hard to level by annealing, so the search runs again until the routes are this level."""
_SMALL_PLAN_TOUR_DIVISOR = 5
"""A small plan divides its shares for tours by this, which leaves more time to anneal it as a whole."""
_SHARE_FOR_REORDERING = 0.3
_SHARE_BEFORE_WINDOWS = 0.5
_SHARE_FOR_SMALL_PLAN_SUBPROBLEMS = 0.05

_DIVISIONS_IN_QUICK_PLAN, _MOST_QUICK_DIVISIONS = 3, 8
"""Limits on how often the tasks are divided and routed with no search, counted over the planner's life."""
_FULLY_TRUSTED_DIVISIONS, _LATER_TRUST = 2, 0.7
"""Later corrections to the borders are damped, so that they do not react to the noise in quick tours."""
_LEVEL_ENOUGH = 1.08
"""Until the longest route is within this factor of the mean, moving the borders gains more than anything else."""
_OVERRUN_WORTH_ANNEALING = 1.5
"""A quick plan that overruns its limits by this factor is too far off for annealing to make it fit."""
_OVERRUN_LEFT_TO_ANNEALING = 1.015
"""The same, for small territories that have been levelled."""
_PATIENCE_TO_FIT, _PATIENCE_TO_IMPROVE = 4, 10
"""Small territories are levelled until this many tries in a row gain almost nothing."""
_TOUR_SEARCH_WORTHWHILE = 2
"""A search for good tours needs at least this many times as long as the quick tours took."""
_SECONDS_BETWEEN_OFFERS = 2
"""How often a lone vehicle's tour is given its breaks while the search runs, so that progress can be shown."""

# Nominal times. The solver for one tour charges for its own work.
_DIVIDING_S, _DIVIDING_S_PER_PAIR = 0.004, 5e-7
"""To divide the tasks: a fixed part, and a part for each pair of a task and a vehicle."""
_ROUTING_S, _ROUTING_S_PER_ARC = 0.004, 3.5e-7
"""To cut one tour's roads out of the network, and to time its route."""


@dataclass(frozen=True, eq=False)
class FleetContext:
    """What the planners for fleets of different sizes share."""

    travels: tuple[TravelPaths, ...]
    """By kind of vehicle."""
    locations: TaskLocations
    pool: Executor
    method: str
    seconds_per_task: float
    """Sets the time limit of each tour, for a method other than ``auto``."""
    seed: int
    deadline: Deadline
    """That of the whole search."""
    on_improvement: Callable[[FleetIncumbent], None]

    def solve_tour(
        self,
        problem: Problem,
        deadline: Deadline,
        on_progress: OnProgress[Solution] = ignore_progress,
        initial: Solution | None = None,
    ) -> Solution:
        """Solve a postman problem by the search's method."""
        params = SolveParams(self.method, seed=self.seed)
        return tour_solver(self.method).solve(problem, params, deadline.stop, on_progress, initial, deadline)


class FleetPlanner:
    """Builds a valid plan when it is created, keeps it in ``incumbent``, and improves it on request.

    The first incumbent is the better of that plan and ``initial``.
    """

    def __init__(
        self,
        problem: FleetProblem,
        context: FleetContext,
        initial: FleetSolution | None = None,
        earlier: list[TimedRoute] | None = None,
    ) -> None:
        """``earlier`` are routes through the same tasks, for a fleet of any size, from which to estimate the work."""
        self._problem, self._context, self._has_initial = problem, context, initial is not None
        self.vehicles = [RoutingVehicle(problem, spec, context.travels[spec.kind]) for spec in problem.vehicles]
        self._objective = objective_of(problem)
        self._is_small = problem.n_tasks <= _MOST_TASKS_WHOLE
        self._n_divisions, self._quick_division_s, self._was_annealed_to_fit = 0, 0.0, False
        self.has_small_territories = context.method == "auto" and problem.has_small_territories
        if not (self.has_small_territories and earlier):
            self._divider = TerritoryDivider(self.vehicles, context.locations, context.seed)
        if self.has_small_territories:
            survey = survey_routes(earlier or self._divide_and_route(None)[0])
            self._divider = TerritoryDivider(self.vehicles, context.locations, context.seed, survey)
        places, blocks = context.locations.places, self._divider.blocks
        routes, territories = self._divide_and_route(None)
        if initial is not None:
            given = list(context.pool.map(route_from_trips, self.vehicles, initial.trips))
            if rank(self._objective, stats_of(given)) <= rank(self._objective, stats_of(routes)):
                routes, territories = given, territories_of(given, places)
        self.incumbent = FleetIncumbent(self._objective, routes, territories, context.on_improvement, blocks)
        self._improving = common = self.incumbent, places, context.pool, np.random.default_rng(context.seed)
        self._improver = FleetImprover(*common) if blocks is None else BlockImprover(*common, blocks)

    def plan_quickly(self, deadline: Deadline) -> None:
        """Do just enough work to tell roughly whether the limits can be kept."""
        incumbent = self.incumbent
        if not self.has_small_territories:
            self._level(deadline, _DIVISIONS_IN_QUICK_PLAN, lambda: self._fits() or incumbent.overrun_if_level > 1)
        if self._context.method == "auto" and not self._fits():
            self._improver.reorder_segments(deadline)
            if self._is_small and incumbent.overrun < _OVERRUN_WORTH_ANNEALING:
                self._improver.anneal_whole_plan(deadline, self._fits, most_runs=1)

    def fit(self, deadline: Deadline) -> None:
        """Improve the plan only until it keeps the limits, using the stages that gain soonest."""
        if self.has_small_territories:
            self._improve_small_territories(deadline, self._fits, _PATIENCE_TO_FIT)
        elif self._context.method == "auto" and not self._is_small:
            levelling = deadline.portion(_SHARE_FOR_LEVELLING_TO_FIT)
            self._level(levelling, _MOST_QUICK_DIVISIONS, lambda: self._fits() or self._is_level())
            if self._divider.blocks:
                # Annealing may split blocks to fit, so first see whether good tours make that needless.
                self._search_for_tours(deadline, self._fits)
            self._improver.anneal_subproblems(deadline, self._fits)
            self._was_annealed_to_fit = True
        else:
            self.improve(deadline, self._fits)

    def improve(self, deadline: Deadline, is_enough: Callable[[], bool]) -> None:
        """Run each stage in turn, until the deadline, until they stop gaining, or until ``is_enough()``."""
        if self._context.method != "auto":
            self._level(deadline, _MOST_QUICK_DIVISIONS, is_enough)
            return
        if self.has_small_territories:
            self._improve_small_territories(deadline, is_enough, _PATIENCE_TO_IMPROVE)
            return
        n_trips = 1 + np.count_nonzero(self.incumbent.routes[0].visits.code < 0)
        if self._problem.has_independent_trips and self._problem.n_tasks <= MOST_TASKS_PER_TRIP * n_trips:
            TripImprover(*self._improving).anneal(deadline, is_enough)
            return
        if self._was_annealed_to_fit:
            # Newly divided routes are unlikely to beat annealed ones, so go on with those first.
            self._improver.anneal_subproblems(deadline, is_enough)
        self._level(deadline.portion(_SHARE_FOR_DIVIDING), _MOST_QUICK_DIVISIONS, is_enough)
        if not self._is_small:
            levelling = deadline.portion(_SHARE_FOR_LEVELLING)
            self._level(levelling, _MOST_QUICK_DIVISIONS, lambda: self._is_level() or is_enough())
        works_in_parts = self._problem.n_tasks >= _FEWEST_TASKS_IN_PARTS
        if works_in_parts:
            self._search_for_tours(deadline, is_enough)
        self._improver.reorder_segments(deadline.portion(_SHARE_FOR_REORDERING))
        if works_in_parts:
            annealing = deadline.portion(_SHARE_FOR_SMALL_PLAN_SUBPROBLEMS) if self._is_small else deadline
            self._improver.anneal_subproblems(annealing, is_enough)
        if self._is_small:
            self._improver.anneal_whole_plan(deadline, is_enough)

    def solve_as_one_tour(self, deadline: Deadline, on_progress: OnProgress[Solution]) -> Solution:
        """Give all the time to the postman problem of a lone vehicle, offer the tour as its route, and return it.

        This is for a vehicle whose only limits are its shift and its breaks, which the cheapest tour also suits best.
        """
        (vehicle,), codes = self.vehicles, self.incumbent.routes[0].visits.code
        problem = self._problem.for_one(vehicle.spec)
        initial = tour_through(problem, codes[codes >= 0]) if self._has_initial else None
        offered_at = deadline.now_s

        def offer(tour: Solution) -> None:
            self.incumbent.offer([vehicle.route(options_served(problem, tour.routes))])

        def report(update: SearchUpdate[Solution]) -> None:
            nonlocal offered_at
            if vehicle.spec.break_rule and deadline.now_s > offered_at + _SECONDS_BETWEEN_OFFERS:
                offer(update.best())
                offered_at = deadline.now_s
            on_progress(update)

        tour = self._context.solve_tour(problem, deadline, report, initial)
        offer(tour)
        return tour

    def _improve_small_territories(self, deadline: Deadline, is_enough: Callable[[], bool], patience: int) -> None:
        """Level the routes. Subproblems across their borders then help only with windows, or a narrow breach."""
        incumbent = self.incumbent
        is_held_up = any(route.is_held_up for route in incumbent.routes)
        self._improver.level(deadline.portion(_SHARE_BEFORE_WINDOWS if is_held_up else 1), is_enough, patience)
        if is_held_up or 1 < incumbent.overrun < _OVERRUN_LEFT_TO_ANNEALING:
            self._improver.anneal_subproblems(deadline, is_enough)

    def _fits(self) -> bool:
        return self.incumbent.keeps_limits

    def _is_level(self, factor: float = _LEVEL_ENOUGH) -> bool:
        costs = stats_of(self.incumbent.routes)[:, COST]
        return bool(costs.max() <= factor * costs.mean())

    def _level(self, deadline: Deadline, most_divisions: int, is_enough: Callable[[], bool]) -> None:
        """Divide and route again with quick tours, each time with the borders corrected by the last routes."""
        while not self._divider.are_fixed and self._n_divisions < most_divisions and not is_enough():
            if deadline.seconds_left <= self._quick_division_s:
                return
            self.incumbent.offer(*self._divide_and_route(None))

    def _search_for_tours(self, deadline: Deadline, is_enough: Callable[[], bool]) -> None:
        """Divide and route again, and let the postman solver search for a good tour of each territory."""
        shares = _SHARES_FOR_FIXED_TOURS if self._divider.are_fixed else _SHARES_FOR_TOURS
        more = takewhile(lambda _: not self._is_level(_LEVEL_ENOUGH_FOR_BLOCKS), _MORE_SHARES_FOR_BLOCKS)
        for share in chain(shares, more if self._divider.blocks else ()):
            if share * deadline.seconds_left > _TOUR_SEARCH_WORTHWHILE * self._quick_division_s and not is_enough():
                searching = deadline.portion(share / _SMALL_PLAN_TOUR_DIVISOR if self._is_small else share)
                self.incumbent.offer(*self._divide_and_route(searching))

    def _divide_and_route(self, deadline: Deadline | None) -> tuple[list[TimedRoute], TerritoryAssignment]:
        """Divide the tasks, route every territory, and correct the borders for next time.

        With no deadline, each tour is the postman solver's first, and the territories are routed in parallel.
        """
        whole, n_tasks = self._context.deadline, self._problem.n_tasks
        began_s, territories = whole.now_s, self._divider.divide()
        whole.spend(_DIVIDING_S + _DIVIDING_S_PER_PAIR * n_tasks * len(self.vehicles))
        whole.spend(self._divider.blocks.drawing_s if self._divider.blocks else 0)
        tasks = [territories.tasks_of(number) for number in range(len(self.vehicles))]
        if deadline is None:
            routes = whole.map(self._context.pool, self._route, range(len(tasks)), tasks)
            self._quick_division_s = whole.now_s - began_s
        else:
            budget = _TourTimeBudget(deadline, n_tasks)
            routes = [self._route(whole, number, own, budget) for number, own in enumerate(tasks)]
        self._n_divisions += 1
        if not self._divider.are_fixed:
            trust = 1 if self._n_divisions <= _FULLY_TRUSTED_DIVISIONS else _LATER_TRUST
            self._divider.correct(stats_of(routes), trust)
        return routes, territories

    def _route(self, whole: Deadline, number: int, tasks: Ints, budget: "_TourTimeBudget | None" = None) -> TimedRoute:
        """Return the best-scoring of the routes built for vehicle ``number`` through these tasks.

        The work is charged to ``whole``, the search's deadline or a branch of it, but that does not limit it.
        """
        context, objective = self._context, self._objective.for_vehicles(np.array([number]))

        def solve_tour(problem: Problem) -> Solution:
            whole.spend(_ROUTING_S + _ROUTING_S_PER_ARC * len(self.vehicles[number].travel.roads.tail))
            if context.method != "auto":
                return context.solve_tour(problem, whole.lasting(context.seconds_per_task * problem.n_tasks))
            return context.solve_tour(problem, budget.take(problem.n_tasks) if budget else whole.lasting(0))

        found = candidate_routes(self.vehicles[number], tasks, context.locations.places, solve_tour)
        return min(found, key=lambda route: total_score(objective, route.stats[None]))


class _TourTimeBudget:
    """Shares the time until a deadline among tours that are solved in turn, in proportion to their tasks."""

    def __init__(self, deadline: Deadline, n_tasks: int) -> None:
        self._deadline, self._n_left = deadline, n_tasks

    def take(self, n_tasks: int) -> Deadline:
        """Return the deadline for the next tour."""
        share = n_tasks / max(self._n_left, n_tasks)
        self._n_left -= n_tasks
        return self._deadline.portion(share)
