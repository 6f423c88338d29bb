"""A part of a plan as a small problem: some tasks are set free, and the rest of their routes folded into stretches."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.kernels import kernel
from pipeline.model.fleet import ANY_TIME
from pipeline.solvers.fleet.annealing.anneal import Sequences
from pipeline.solvers.fleet.annealing.state import RELOAD, TERMINAL, VEHICLE, WAY, Jobs, Records
from pipeline.solvers.fleet.goals import NO_WINDOW
from pipeline.solvers.fleet.rounds import Round, Visits
from pipeline.solvers.fleet.stretches import Stretches, fold
from pipeline.solvers.fleet.travel import UNKNOWN
from pipeline.solvers.paths import FAR

Stray = Callable[[int, Ints], Floats]
"""From a round's place in the patch, and tasks: how far outside its territory each is. Above 1 it may not serve it."""

_NEIGHBOURS = 64
_STRAY_PRICE = 0.4
"""Of serving a task at the very limit of straying, as a share of its cost."""


class Patch:
    def __init__(self, rounds: list[Round], free: Bools, cuts: list[Bools], stray: Stray, most_nodes: int) -> None:
        """``free`` is by task, and ``cuts`` by round and visit. No search for a path goes beyond ``most_nodes``."""
        self._rounds = rounds
        alone = [free[day.visits.task] & (day.visits.code >= 0) for day in rounds]
        self._folds = [fold(*parts) for parts in zip(rounds, alone, cuts, strict=True)]
        self._free = np.sort(np.concatenate([day.visits.task[own] for day, own in zip(rounds, alone, strict=True)]))
        self._n_jobs = len(self._free)
        tables, codes, stretches, sequences = zip(*(self._ways_of(k, stray) for k in range(len(rounds))), strict=True)
        self._first_of_round = np.cumsum([0, *map(len, tables)])
        ways, self._code, self._stretch = map(np.concatenate, (tables, codes, stretches))
        self._ways = ways
        self.start = Sequences(
            np.zeros((len(rounds), 2 * self._n_jobs + 5), dtype=np.int64), np.array(list(map(len, sequences)))
        )
        for number, sequence in enumerate(sequences):
            self.start.ways[number, : len(sequence)] = sequence + self._first_of_round[number]
        cost, time = self._measure(most_nodes)
        self.jobs = self._jobs(cost, time)

    def _ways_of(self, number: int, stray: Stray) -> tuple[Records, Ints, Ints, Ints]:
        """Return one vehicle's ways with their codes and stretches, and those that it now takes."""
        day, folded = self._rounds[number], self._folds[number].visits
        driver, vehicle = day.driver, day.driver.vehicle
        is_free = np.isin(folded.task, self._free)
        strays = stray(number, self._free)
        allowed = driver.problem.can_serve(vehicle)[self._free] & (strays <= 1) | np.isin(self._free, folded.task)
        options, place = driver.options(self._free[allowed])
        kept = np.flatnonzero(~is_free & (folded.code >= 0))
        loose = _as_ways(driver.visits(options), np.flatnonzero(allowed)[place])
        loose["stray"] = _STRAY_PRICE * np.minimum(strays[allowed][place], 1) * loose["cost"]
        fixed = _as_ways(folded, 0)[kept]
        fixed["job"], self._n_jobs = self._n_jobs + np.arange(len(kept)), self._n_jobs + len(kept)
        ends = np.zeros(2, WAY)
        ends["job"], ends["priority"], ends["leeway"] = TERMINAL, ANY_TIME, NO_WINDOW
        ends["enter"], ends["leave"] = vehicle.end, vehicle.start
        ways = np.concatenate([loose, fixed, _as_ways(driver.reloads, RELOAD), ends])
        code = np.concatenate([options, folded.code[kept], driver.reloads.code, [0, 0]])
        stretch = np.full(len(ways), -1)
        stretch[len(loose) : len(loose) + len(kept)] = kept
        sequence = np.where(is_free, np.searchsorted(options, folded.code), len(loose) + len(kept) + ~folded.code)
        sequence[kept] = len(loose) + np.arange(len(kept))
        return ways, code, stretch, np.concatenate([[len(ways) - 2], sequence, [len(ways) - 1]])

    def _measure(self, most_nodes: int) -> tuple[Ints, Ints]:
        """Turn the ways' nodes into rows and columns, and return the tables of cost and time between them."""
        ways, travels = self._ways, [day.driver.travel for day in self._rounds]
        kind = np.repeat([day.driver.vehicle.kind for day in self._rounds], np.diff(self._first_of_round))
        (row_kind, source), row = np.unique([kind, ways["leave"]], axis=1, return_inverse=True)
        (column_kind, target), column = np.unique([kind, ways["enter"]], axis=1, return_inverse=True)
        ways["leave"], ways["enter"] = row.ravel(), column.ravel()
        self._weight = weight = np.full((len(source), len(target)), FAR)
        cost, time = np.full((2, *weight.shape), UNKNOWN)
        for number, stretches in enumerate(self._folds):
            day, taken = self._rounds[number], ways[self.start.ways[number, : self.start.sizes[number]]]
            if len(day.visits.code):
                weight[taken["leave"][:-1], taken["enter"][1:]] = day.legs[stretches.first]
        for own, travel in {day.driver.vehicle.kind: t for day, t in zip(self._rounds, travels, strict=True)}.items():
            rows, columns = np.flatnonzero(row_kind == own), np.flatnonzero(column_kind == own)
            block, sites = np.ix_(rows, columns), ways[(kind == own) & (ways["job"] < 0)]
            weight[block] = np.minimum(weight[block], travel.table(source[rows], target[columns], most_nodes))
            for site in np.unique(sites["leave"]).tolist():
                weight[site, columns] = travel.from_site(int(source[site]))[target[columns]]
            for site in np.unique(sites["enter"]).tolist():
                weight[rows, site] = travel.to_site(int(target[site]))[source[rows]]
            cost[block], time[block] = travel.cost(weight[block]), travel.time(weight[block])
        return cost, time

    def _jobs(self, cost: Ints, time: Ints) -> Jobs:
        ways, problem, n_jobs = self._ways, self._rounds[0].driver.problem, self._n_jobs
        slot = np.where(ways["job"] >= 0, ways["job"], n_jobs + (ways["job"] == TERMINAL))
        first_way = [a + np.searchsorted(slot[a:b], np.arange(n_jobs + 2)) for a, b in pairwise(self._first_of_round)]
        vehicles = [day.driver.vehicle for day in self._rounds]
        limits = [(one.capacity, min(one.used, one.capacity), one.shift, one.may_stay) for one in vehicles]
        apart = _apart(ways, self._first_of_round, cost, n_jobs)
        one_way = ways[np.unique(slot, return_index=True)[1][:n_jobs]]
        remote = cost[np.unique(ways["leave"][ways["job"] < 0])][:, one_way["enter"]].min(axis=0)
        bulk = one_way["demand"] if one_way["demand"].any() else one_way["cost"]
        has_windows = bool((ways["leeway"] != NO_WINDOW).any())
        narrow = np.where(one_way["leeway"] == NO_WINDOW, problem.day, one_way["leeway"])
        orders = [-bulk, -bulk, -bulk, -bulk, -remote, -remote, remote, *[narrow] * (6 * has_windows)]
        return Jobs(
            ways=ways,
            first_way=np.array(first_way),
            vehicles=np.array(limits, dtype=VEHICLE),
            cost=cost,
            cost_into=np.ascontiguousarray(cost.T),
            time=time,
            neighbours=np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, :_NEIGHBOURS]),
            orders=np.array(orders, dtype=np.float64),
            day=problem.day,
            cost_is_time=problem.cost_is_time,
            has_windows=has_windows,
        )

    def unfold(self, sequences: Sequences) -> list[Round]:
        """Return the rounds that take these ways."""
        return [
            self._unfold(day, stretches, ways[:size])
            for day, stretches, ways, size in zip(self._rounds, self._folds, *sequences, strict=True)
        ]

    def _unfold(self, day: Round, stretches: Stretches, sequence: Ints) -> Round:
        taken, stretch = self._ways[sequence], self._stretch[sequence[1:-1]]
        if not len(stretch):
            return day.driver.round(stretch)
        counts = np.where(stretch < 0, 1, np.append(np.diff(stretches.first), 1)[stretch])
        first = np.cumsum(counts) - counts
        visit = np.repeat(np.where(stretch < 0, 0, stretches.first[stretch]) - first, counts) + np.arange(counts.sum())
        codes, legs = np.append(day.visits.code, 0)[visit], np.append(day.legs[visit], 0)
        codes[first] = self._code[sequence[1:-1]]
        legs[np.append(first, len(visit))] = self._weight[taken["leave"][:-1], taken["enter"][1:]]
        return day.driver.round(codes, legs)


def _as_ways(visits: Visits, job: Ints | int) -> Records:
    ways = np.zeros(len(visits.code), WAY)
    ways["job"] = job
    for name in ("enter", "leave", "cost", "time", "demand", "priority", "opens", "leeway"):
        ways[name] = getattr(visits, name)
    return ways


@kernel
def _apart(ways: Records, first_of_round: Ints, cost: Ints, n_jobs: int) -> Ints:
    """Return the least cost of going from either job to the other."""
    apart = np.full((n_jobs, n_jobs), UNKNOWN)
    for number in range(len(first_of_round) - 1):
        own = ways[first_of_round[number] : first_of_round[number + 1]]
        for one in own:
            for other in own:
                if one["job"] >= 0 and other["job"] >= 0:
                    least = min(apart[one["job"], other["job"]], cost[one["leave"], other["enter"]])
                    apart[one["job"], other["job"]] = apart[other["job"], one["job"]] = least
    np.fill_diagonal(apart, -1)
    return apart
