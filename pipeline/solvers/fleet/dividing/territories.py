"""Divide each priority's tasks into compact territories, and move their borders until the vehicles finish together."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from pipeline.arrays import Bools, Floats, Ints
from pipeline.solvers.fleet.dividing.block_territories import BlockTerritories
from pipeline.solvers.fleet.dividing.locations import TaskLocations
from pipeline.solvers.fleet.dividing.prices import FinishEstimate, balance_prices
from pipeline.solvers.fleet.dividing.survey import WorkSurvey, share_of_a_route
from pipeline.solvers.fleet.objective import COST, END, FIRST_PRIORITY
from pipeline.solvers.fleet.routes import RoutingVehicle, TimedRoute, owners_of, priority_levels

_SAMPLE_PER_VEHICLE = 600
"""Prices are set on a sample, with this many tasks for each vehicle."""
_LARGEST_SAMPLE = 3_000_000
"""The limit on sampled tasks times vehicles."""
_CENTRING_ITERATIONS = 14
"""Of Lloyd's algorithm: set the prices, then move each centre to the middle of its cell."""
_PRICING_REPEATS = 2
"""The soft minimum's temperature depends on the cells, so prices are set again once the cells have moved."""
_HOME_PULL = 0.08
"""The weight of the squared distance from a vehicle's start, beside that from its territory's centre."""
_ROAD_WEIGHT = 0.6
"""The weight of distance by road, against the straight line. Roads respect rivers; lines give smooth borders."""
_SQUARED_CIRCUITY = 1.5
"""The typical ratio of squared distance by road to squared straight-line distance."""
_FIRST_RATE = 1.3
"""The cost of a route for each unit of work, assumed until routes have been built."""
_VARIABLE_SHARE = 0.95
"""The share of the routes' cost that is taken to grow with their work."""
_RADII_PER_UNIT = 5
"""A task's distance outside a cell is about its extra squared distance plus price, divided by this many cell radii."""
_NEAR_TERRITORIES = 3
_NEAR_TASKS = 32
"""How many neighbours of a task are searched for the territories around it, where routes define the territories."""
_BARRED_PART_WEIGHT = 4
"""Matching a vehicle to a part where it can serve nothing costs this many times the greatest squared distance."""
_JITTER = 1e-3
"""The random shift of the first centres, as a share of the tasks' spread."""
_BARRED, _UNREACHABLE = 1e30, 1e9
_NO_WORK, _TINY = 1e-6, 1e-9


@dataclass(frozen=True, eq=False)
class TerritoryAssignment:
    """Which vehicle's territory each task lies in, and which other territories are near.

    Both arrays have a row for each task. ``vehicles`` lists the nearest territories, beginning with the task's own.
    ``beyond`` is the task's distance outside each of them.
    """

    vehicles: Ints
    beyond: Floats

    def tasks_of(self, vehicle: int) -> Ints:
        """Return the tasks in a vehicle's territory."""
        return np.flatnonzero(self.vehicles[:, 0] == vehicle)

    def distance_outside(self, vehicle: int, tasks: Ints) -> Floats:
        """Return each task's distance outside a vehicle's territory: infinite unless that is one of its nearest."""
        distances: Floats = np.where(self.vehicles[tasks] == vehicle, self.beyond[tasks], np.inf).min(axis=1)
        return distances


def territories_of(routes: list[TimedRoute], places: Floats) -> TerritoryAssignment:
    """Return the territories that existing routes cover. A border lies half way between tasks of two vehicles."""
    owner, priority = owners_of(routes), priority_levels(routes[0].vehicle.problem.tasks.priority)
    nearest = np.repeat(owner[:, None], _NEAR_TERRITORIES, axis=1)
    beyond = np.zeros(nearest.shape)
    for level in np.unique(priority).tolist():
        tasks = np.flatnonzero(priority == level)
        distance, near = KDTree(places[tasks]).query(places[tasks], range(1, min(_NEAR_TASKS, len(tasks)) + 1))
        near_owner, rows = owner[tasks[near]], np.arange(len(tasks))
        for column in range(1, _NEAR_TERRITORIES):
            distance[near_owner == nearest[tasks, column - 1, None]] = np.inf
            closest = distance.argmin(axis=1)
            nearest[tasks, column], beyond[tasks, column] = near_owner[rows, closest], distance[rows, closest] / 2
    return TerritoryAssignment(nearest, beyond)


class TerritoryDivider:
    """Divides the tasks among the vehicles, and learns from the resulting routes how to divide them more evenly."""

    def __init__(
        self, vehicles: list[RoutingVehicle], locations: TaskLocations, seed: int = 0, survey: WorkSurvey | None = None
    ) -> None:
        """With a ``survey``, the work that lies far from the starts is given more vehicles."""
        self._problem = problem = vehicles[0].problem
        priority = priority_levels(problem.tasks.priority)
        self._levels = np.unique(priority).tolist()
        can_serve = np.array([problem.can_serve(vehicle.spec) for vehicle in vehicles])
        self.are_fixed = bool(can_serve.sum(axis=0).max() == 1)
        """Whether each task has only one vehicle that can serve it, so that there is nothing to decide."""
        work, self._unit_cost = _work_and_unit_costs(vehicles, can_serve, survey)
        first_rate = self._unit_cost * (_FIRST_RATE if survey is None else 1)
        claim = work if survey is None else share_of_a_route(work, survey.stem, first_rate)
        homes = locations.places[
            [_nearest_task(vehicle, own) for vehicle, own in zip(vehicles, can_serve, strict=True)]
        ]
        centres = _first_centres(locations.places, claim, can_serve, homes)
        self._cells = []
        for level in self._levels:
            tasks = np.flatnonzero(priority == level)
            finish = FinishEstimate(np.zeros(len(vehicles)), first_rate)
            self._cells.append(
                _PriorityCells(vehicles, locations, tasks, can_serve[:, tasks], claim[tasks], homes, centres, finish)
            )
        self._rebalance()
        if survey is not None:
            for cells in self._cells:
                cells.set_work(work[cells.tasks], survey.stem[cells.tasks] * (cells is self._cells[0]))
            self._rebalance()
        self.blocks: BlockTerritories | None = None
        """Draws the territories from whole blocks, if the problem asks for that and there is a choice."""
        if problem.tasks.blocks is not None and not self.are_fixed:
            self.blocks = BlockTerritories(
                problem, problem.tasks.blocks, locations.places, can_serve, work, self._unit_cost, seed
            )

    def divide(self) -> TerritoryAssignment:
        """Assign each task to a vehicle, at the present prices. With ``blocks``, the cells are only a guide."""
        shape = self._problem.n_tasks, min(_NEAR_TERRITORIES, len(self._unit_cost))
        assignment = TerritoryAssignment(np.zeros(shape, dtype=np.int64), np.zeros(shape))
        for cells in self._cells:
            assignment.vehicles[cells.tasks], assignment.beyond[cells.tasks] = cells.nearest(shape[1])
        if self.blocks is None:
            return assignment
        outside = np.zeros((self._problem.n_tasks, len(self._unit_cost)))
        for cells in self._cells:
            outside[cells.tasks] = cells.outside(assignment.vehicles[cells.tasks, 0])
        targets = np.column_stack([cells.assigned_work for cells in self._cells])
        owner = self.blocks.draw(outside, targets, np.column_stack([cells.finish.rate for cells in self._cells]))
        for cells in self._cells:
            cells.assigned_work = np.bincount(owner[cells.tasks], cells.work, len(self._unit_cost)).astype(np.float64)
        return TerritoryAssignment(owner[:, None], np.zeros((len(owner), 1)))

    def correct(self, stats: Ints, trust: float) -> None:
        """Move the borders, given the statistics of the routes that the last assignment led to.

        ``trust``, from 0 to 1, is how much of the difference between each route and its estimate is corrected.
        """
        by_clock = self._problem.cost_is_time
        done = np.maximum.accumulate(stats[:, FIRST_PRIORITY + np.array(self._levels)], axis=1).astype(np.float64)
        done[:, -1] = stats[:, END]
        done *= 1 if by_clock else (stats[:, COST] / np.maximum(stats[:, END], 1))[:, None]
        for cells, spent in zip(self._cells, np.diff(done, axis=1, prepend=0).T, strict=True):
            variable = max(spent.sum() - cells.stems.sum(), 1)
            rate = self._unit_cost * _VARIABLE_SHARE * variable / (self._unit_cost @ cells.assigned_work)
            error = spent - (cells.finish.base + cells.finish.rate * cells.assigned_work)
            expected = spent - (1 - trust) * (error - error.mean())
            cells.finish = FinishEstimate(expected - rate * cells.assigned_work, rate)
        self._rebalance()

    def _rebalance(self) -> None:
        """Set prices so that all vehicles finish each priority together, except that none aims beyond its shift."""
        shifts = np.array([vehicle.shift for vehicle in self._problem.vehicles], dtype=np.float64)
        clock = np.zeros(len(shifts))
        for cells in self._cells:
            base, rate = clock + cells.finish.base, cells.finish.rate
            early = (
                _head_start(FinishEstimate(base, rate), cells.work.sum(), shifts) if self._problem.cost_is_time else 0
            )
            cells.rebalance(FinishEstimate(base + early, rate))
            clock = base + rate * cells.assigned_work


class _PriorityCells:
    """The territories of one priority: a power diagram with a centre and a price for each vehicle."""

    def __init__(
        self,
        vehicles: list[RoutingVehicle],
        locations: TaskLocations,
        tasks: Ints,
        can_serve: Bools,
        work: Floats,
        homes: Floats,
        centres: Floats,
        finish: FinishEstimate,
    ) -> None:
        self.tasks, self.work, self.finish, self.assigned_work = tasks, work, finish, np.zeros(len(vehicles))
        places = locations.places[tasks]
        self._sample, self._sample_work = sample, sample_work = _sample(places, work, len(vehicles))
        self._prices, self.stems = np.zeros((2, len(vehicles)))
        self._places = places
        from_home = _squared_distances(homes, places)
        pull = np.where(can_serve, _HOME_PULL * (from_home - from_home.min(axis=0)), _BARRED).astype(np.float32)
        for _ in range(_CENTRING_ITERATIONS if (can_serve.sum(axis=0) > 1).any() else 0):
            cost = _squared_distances(centres, places[sample]) + pull[:, sample]
            self._prices, shares = balance_prices(cost, sample_work, finish, self._prices)
            assigned_work = shares.sum(axis=1, keepdims=True)
            moments = np.einsum("ct,tx->cx", shares, places[sample])  # without BLAS, as for the prices
            centres = np.where(assigned_work > _NO_WORK, moments / np.maximum(assigned_work, _NO_WORK), centres)
        straight = _squared_distances(centres, places)
        self._cost = straight + pull
        for number in np.flatnonzero(can_serve.any(axis=1)).tolist():
            centre = tasks[np.argmin(np.where(can_serve[number], straight[number], np.inf))]
            by_road = np.minimum(locations.distances(vehicles[number].spec.kind, centre, tasks), _UNREACHABLE)
            self._cost[number] += _ROAD_WEIGHT * (by_road**2 / _SQUARED_CIRCUITY - straight[number])

    def set_work(self, work: Floats, stem: Floats) -> None:
        """Keep the centres, but from now on count each task's true work, and each cell's stem as a fixed cost."""
        owner, n_vehicles = self.nearest(1)[0][:, 0], len(self.stems)
        self.stems = np.bincount(owner, work * stem, n_vehicles) / np.maximum(np.bincount(owner, work, n_vehicles), 1)
        self.work, self.finish = work, self.finish._replace(base=self.stems)
        self._sample, self._sample_work = _sample(self._places, work, n_vehicles)

    def rebalance(self, finish: FinishEstimate) -> None:
        """Set the prices that level these estimated finishes, and note each vehicle's work."""
        for _ in range(_PRICING_REPEATS):
            self._prices, shares = balance_prices(self._cost[:, self._sample], self._sample_work, finish, self._prices)
        self.assigned_work = shares.sum(axis=1)

    def nearest(self, count: int) -> tuple[Ints, Floats]:
        """Return each task's ``count`` nearest territories, and its distance outside each."""
        priced = self._cost + self._prices[:, None]
        vehicles = np.argsort(priced, axis=0, kind="stable")[:count]
        priced, own_cost = np.take_along_axis(priced, vehicles, 0), np.take_along_axis(self._cost, vehicles[:1], 0)[0]
        radius = np.sqrt(np.bincount(vehicles[0], np.abs(own_cost)) / np.maximum(np.bincount(vehicles[0]), 1))
        return vehicles.T, ((priced - priced[0]) / (_RADII_PER_UNIT * radius[vehicles[0]] + _TINY)).T

    def outside(self, nearest: Ints) -> Floats:
        """Return, by task and vehicle, the priced cost above that of the ``nearest`` cell, in mean squared radii."""
        priced, own = self._cost + self._prices[:, None], (nearest, np.arange(len(nearest)))
        extra: Floats = (priced - priced[own]).T / (np.abs(self._cost[own]).mean() + _TINY)
        return extra


def _squared_distances(centres: Floats, places: Floats) -> Floats:
    """Return the squared distance from each centre to each place."""
    across, up = (np.subtract.outer(centres[:, axis], places[:, axis]).astype(np.float32) for axis in (0, 1))
    return cast(Floats, across**2 + up**2)


def _work_and_unit_costs(
    vehicles: list[RoutingVehicle], can_serve: Bools, survey: WorkSurvey | None
) -> tuple[Floats, Floats]:
    """Return the work of each task, and what a unit of work costs each vehicle.

    A task's work is its least serving cost, plus its travel: as surveyed, or else half the median serving cost.
    """
    problem = vehicles[0].problem
    cost = np.full((len(problem.roads), problem.n_tasks), np.inf)
    for kind, roads in enumerate(problem.roads):
        np.minimum.at(cost[kind], roads.option_task, roads.option_cost)
    cost += max(np.median(cost.min(axis=0)) / 2, 1) if survey is None else survey.travel + 1
    work = cost.min(axis=0)
    unit_cost = [
        cost[vehicle.spec.kind, own].sum() / work[own].sum() if own.any() else 1
        for vehicle, own in zip(vehicles, can_serve, strict=True)
    ]
    return work, np.array(unit_cost, dtype=np.float64)


def _nearest_task(vehicle: RoutingVehicle, can_serve: Bools) -> int:
    """Return the task nearest to the vehicle's start."""
    roads = vehicle.travel.roads
    away = vehicle.travel.from_site(vehicle.spec.start)[roads.tail[roads.option_arc]]
    return int(roads.option_task[np.argmin(away)]) if can_serve.any() else 0


def _first_centres(places: Floats, work: Floats, can_serve: Bools, homes: Floats) -> Floats:
    """Cut the tasks into parts of equal work, and match each vehicle to a near one that it may serve."""
    parts = _bisect(places, work, np.arange(len(work)), len(homes))
    centres = np.array([np.average(places[part], axis=0, weights=work[part]) for part in parts])
    away = _squared_distances(homes, centres)
    barred = np.array([1 - can_serve[:, part].mean(axis=1) for part in parts]).T
    chosen: Floats = centres[linear_sum_assignment(away + _BARRED_PART_WEIGHT * (away.max() + 1) * barred)[1]]
    # Without jitter, centres that coincide would never separate.
    return chosen + _JITTER * float(places.std()) * np.random.default_rng(0).normal(size=chosen.shape)


def _bisect(places: Floats, work: Floats, tasks: Ints, count: int) -> list[Ints]:
    """Cut the tasks into ``count`` parts of equal work, by recursive bisection across the wider axis."""
    if count == 1 or len(tasks) == 1:
        return [tasks] * count
    tasks = tasks[np.argsort(places[tasks, np.argmax(places[tasks].std(axis=0))], kind="stable")]
    done = np.cumsum(work[tasks])
    cut = int(np.clip(np.searchsorted(done, done[-1] * (count // 2) / count), 1, len(tasks) - 1))
    return _bisect(places, work, tasks[:cut], count // 2) + _bisect(places, work, tasks[cut:], count - count // 2)


def _sample(places: Floats, work: Floats, n_vehicles: int) -> tuple[Ints, Floats]:
    """Return an evenly spread sample of the tasks, and the work that each sampled task stands for."""
    size = min(_SAMPLE_PER_VEHICLE * n_vehicles, _LARGEST_SAMPLE // n_vehicles)
    stride = -(-len(work) // size)
    strip = np.argsort(np.argsort(places[:, 0], kind="stable")) * int(np.sqrt(size)) // len(work)
    order, first = np.lexsort((places[:, 1] * (-1) ** strip, strip)), np.arange(0, len(work), stride)
    return order[first], np.add.reduceat(work[order], first)


def _head_start(finish: FinishEstimate, work: float, shifts: Floats) -> Floats:
    """Return how much sooner than the others each vehicle should finish, because its shift is shorter.

    If the shifts cannot hold all the work, every vehicle overruns its shift by the same amount.
    """
    for level in np.unique(shifts).tolist():
        if ((np.minimum(shifts, level) - finish.base) / finish.rate).sum() >= work:
            capped = shifts < level
            spare = (
                work - ((shifts - finish.base) / finish.rate)[capped].sum() + (finish.base / finish.rate)[~capped].sum()
            )
            level = spare / (1 / finish.rate[~capped]).sum()
            break
    early: Floats = np.maximum(level - shifts, 0)
    return early
