"""Divide each priority's tasks into compact territories, and move their borders until the vehicles finish together."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.optimize import linear_sum_assignment

from pipeline.arrays import Bools, Floats, Ints
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.goals import COST, END, FIRST_PRIORITY
from pipeline.solvers.fleet.ground import Ground
from pipeline.solvers.fleet.rounds import Driver
from pipeline.solvers.fleet.shares import Pace, balance

_SAMPLE_PER_VEHICLE, _LARGEST_SAMPLE = 600, 3_000_000
"""Prices are set on a sample of the tasks. The second is of tasks times vehicles."""
_CENTRING_ROUNDS = 14
_HOME_PULL = 0.08
"""How much the distance from where a vehicle starts counts, beside that from its territory's centre."""
_BY_ROAD = 0.6
"""How much distance by road counts, beside the straight line. Roads respect rivers; lines give tidy borders."""
_RUNNERS_UP = 3
_BARRED = 1e30


@dataclass(frozen=True, eq=False)
class Division:
    """By task: the vehicles that suit it best, its owner first, and how far beyond each one's border it lies."""

    vehicles: Ints
    beyond: Floats

    def tasks_of(self, vehicle: int) -> Ints:
        return np.flatnonzero(self.vehicles[:, 0] == vehicle)

    def outside(self, vehicle: int, tasks: Ints) -> Floats:
        distances: Floats = np.where(self.vehicles[tasks] == vehicle, self.beyond[tasks], np.inf).min(axis=1)
        return distances


class Territories:
    def __init__(self, drivers: list[Driver], ground: Ground) -> None:
        self._problem = problem = drivers[0].problem
        priority = problem.tasks.priority.copy()
        priority[priority == ANY_TIME] = max(priority.max(), 0)
        self._levels = np.unique(priority).tolist()
        able = np.array([problem.can_serve(driver.vehicle) for driver in drivers])
        self.are_fixed = bool(able.sum(axis=0).max() == 1)
        work, self._slowness = _work_and_slowness(drivers, able)
        homes = ground.places[[_nearest_task(driver, own) for driver, own in zip(drivers, able, strict=True)]]
        centres = _first_centres(ground.places, work, able, homes)
        self._parts = []
        for level in self._levels:
            tasks = np.flatnonzero(priority == level)
            pace = Pace(np.zeros(len(drivers)), 1.3 * self._slowness)
            self._parts.append(_Part(drivers, ground, tasks, able[:, tasks], work[tasks], homes, centres, pace))
        self._rebalance()

    def divide(self) -> Division:
        shape = self._problem.n_tasks, min(_RUNNERS_UP, len(self._slowness))
        division = Division(np.zeros(shape, dtype=np.int64), np.zeros(shape))
        for part in self._parts:
            division.vehicles[part.tasks], division.beyond[part.tasks] = part.nearest(shape[1])
        return division

    def correct(self, marks: Ints, trust: float) -> None:
        """Move the borders, given the marks that the last division led to."""
        by_clock = self._problem.cost_is_time
        done = np.maximum.accumulate(marks[:, FIRST_PRIORITY + np.array(self._levels)], axis=1).astype(np.float64)
        done[:, -1] = marks[:, END]
        done *= 1 if by_clock else (marks[:, COST] / np.maximum(marks[:, END], 1))[:, None]
        for part, spent in zip(self._parts, np.diff(done, axis=1, prepend=0).T, strict=True):
            rate = self._slowness * 0.95 * max(spent.sum(), 1) / (self._slowness @ part.load)
            surprise = spent - (part.pace.base + part.pace.rate * part.load)
            expected = spent - (1 - trust) * (surprise - surprise.mean())
            part.pace = Pace(expected - rate * part.load, rate)
        self._rebalance()

    def _rebalance(self) -> None:
        """Aim at one finish for each priority. A vehicle with a shorter shift aims at its shift."""
        shifts = np.array([vehicle.shift for vehicle in self._problem.vehicles], dtype=np.float64)
        clock = np.zeros(len(shifts))
        for part in self._parts:
            base, rate = clock + part.pace.base, part.pace.rate
            early = _head_start(Pace(base, rate), part.work.sum(), shifts) if self._problem.cost_is_time else 0
            part.rebalance(Pace(base + early, rate))
            clock = base + rate * part.load


class _Part:
    """One priority's tasks."""

    def __init__(
        self,
        drivers: list[Driver],
        ground: Ground,
        tasks: Ints,
        able: Bools,
        work: Floats,
        homes: Floats,
        centres: Floats,
        pace: Pace,
    ) -> None:
        self.tasks, self.work, self.pace, self.load = tasks, work, pace, np.zeros(len(drivers))
        places = ground.places[tasks]
        self._sample, self._sample_work = sample, sample_work = _sample(places, work, len(drivers))
        self._prices = np.zeros(len(drivers))
        from_home = _squared(homes, places)
        pull = np.where(able, _HOME_PULL * (from_home - from_home.min(axis=0)), _BARRED).astype(np.float32)
        for _ in range(_CENTRING_ROUNDS if (able.sum(axis=0) > 1).any() else 0):
            cost = _squared(centres, places[sample]) + pull[:, sample]
            self._prices, shares = balance(cost, sample_work, pace, self._prices)
            load = shares.sum(axis=1, keepdims=True)
            centres = np.where(load > 1e-6, shares @ places[sample] / np.maximum(load, 1e-6), centres)
        straight = _squared(centres, places)
        self._cost = straight + pull
        for number in np.flatnonzero(able.any(axis=1)).tolist():
            centre = tasks[np.argmin(np.where(able[number], straight[number], np.inf))]
            by_road = np.minimum(ground.distances(drivers[number].vehicle.kind, centre, tasks), 1e9)
            self._cost[number] += _BY_ROAD * (by_road**2 / 1.5 - straight[number])

    def rebalance(self, pace: Pace) -> None:
        for _ in range(2):
            self._prices, shares = balance(self._cost[:, self._sample], self._sample_work, pace, self._prices)
        self.load = shares.sum(axis=1)

    def nearest(self, count: int) -> tuple[Ints, Floats]:
        priced = self._cost + self._prices[:, None]
        vehicles = np.argsort(priced, axis=0, kind="stable")[:count]
        priced, own_cost = np.take_along_axis(priced, vehicles, 0), np.take_along_axis(self._cost, vehicles[:1], 0)[0]
        radius = np.sqrt(np.bincount(vehicles[0], np.abs(own_cost)) / np.maximum(np.bincount(vehicles[0]), 1))
        # Across a border, the difference of two squared distances grows by about five radii for each step.
        return vehicles.T, ((priced - priced[0]) / (5 * radius[vehicles[0]] + 1e-9)).T


def _squared(centres: Floats, places: Floats) -> Floats:
    across, up = (np.subtract.outer(centres[:, axis], places[:, axis]).astype(np.float32) for axis in (0, 1))
    return cast(Floats, across**2 + up**2)


def _work_and_slowness(drivers: list[Driver], able: Bools) -> tuple[Floats, Floats]:
    """Return each task's least cost with something for getting there, and each vehicle's cost for a unit of that."""
    problem = drivers[0].problem
    cost = np.full((len(problem.roads), problem.n_tasks), np.inf)
    for kind, roads in enumerate(problem.roads):
        np.minimum.at(cost[kind], roads.option_task, roads.option_cost)
    cost += max(np.median(cost.min(axis=0)) / 2, 1)
    work = cost.min(axis=0)
    slowness = [
        cost[driver.vehicle.kind, own].sum() / work[own].sum() if own.any() else 1
        for driver, own in zip(drivers, able, strict=True)
    ]
    return work, np.array(slowness, dtype=np.float64)


def _nearest_task(driver: Driver, able: Bools) -> int:
    roads = driver.travel.roads
    away = driver.travel.from_site(driver.vehicle.start)[roads.tail[roads.option_arc]]
    return int(roads.option_task[np.argmin(away)]) if able.any() else 0


def _first_centres(places: Floats, work: Floats, able: Bools, homes: Floats) -> Floats:
    """Halve the tasks again and again, and give each vehicle a part that is near it and that it may serve."""
    parts = _halve(places, work, np.arange(len(work)), len(homes))
    centres = np.array([np.average(places[part], axis=0, weights=work[part]) for part in parts])
    away = _squared(homes, centres)
    barred = np.array([1 - able[:, part].mean(axis=1) for part in parts]).T
    chosen: Floats = centres[linear_sum_assignment(away + 4 * (away.max() + 1) * barred)[1]]
    # Centres on one spot would never part.
    return chosen + 1e-3 * float(places.std()) * np.random.default_rng(0).normal(size=chosen.shape)


def _halve(places: Floats, work: Floats, tasks: Ints, count: int) -> list[Ints]:
    if count == 1 or len(tasks) == 1:
        return [tasks] * count
    tasks = tasks[np.argsort(places[tasks, np.argmax(places[tasks].std(axis=0))], kind="stable")]
    done = np.cumsum(work[tasks])
    cut = int(np.clip(np.searchsorted(done, done[-1] * (count // 2) / count), 1, len(tasks) - 1))
    return _halve(places, work, tasks[:cut], count // 2) + _halve(places, work, tasks[cut:], count - count // 2)


def _sample(places: Floats, work: Floats, n_vehicles: int) -> tuple[Ints, Floats]:
    """Return tasks spread like all of them, and the work that each stands for."""
    size = min(_SAMPLE_PER_VEHICLE * n_vehicles, _LARGEST_SAMPLE // n_vehicles)
    stride = -(-len(work) // size)
    strip = np.argsort(np.argsort(places[:, 0], kind="stable")) * int(np.sqrt(size)) // len(work)
    order, first = np.lexsort((places[:, 1] * (-1) ** strip, strip)), np.arange(0, len(work), stride)
    return order[first], np.add.reduceat(work[order], first)


def _head_start(pace: Pace, work: float, shifts: Floats) -> Floats:
    """Return how much before the others each vehicle should finish, to keep its shift or to overrun it no more."""
    for level in np.unique(shifts).tolist():
        if ((np.minimum(shifts, level) - pace.base) / pace.rate).sum() >= work:
            capped = shifts < level
            spare = work - ((shifts - pace.base) / pace.rate)[capped].sum() + (pace.base / pace.rate)[~capped].sum()
            level = spare / (1 / pace.rate[~capped]).sum()
            break
    early: Floats = np.maximum(level - shifts, 0)
    return early
