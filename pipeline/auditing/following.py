"""Find which logged vehicle drove which route of the plan, and where in that route it was at each moment."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from pipeline.arrays import Bools, Ints, join
from pipeline.auditing.evidence import Evidence
from pipeline.auditing.required import NO_PART, RequiredPasses
from pipeline.files.spelling import name_key

NO_ROUTE = 0
# A vehicle's fit to a route is the share of its driving that lies on it, with these adjustments.
_TRAVEL_WEIGHT, _NAME_BONUS, _LEAST_FIT = 0.6, 0.3, 0.2
_LONGEST_SKIP = 40
"""A crew that rejoins its route within this many streets of a pass has reached that pass."""


@dataclass(frozen=True, eq=False)
class RouteAlignment:
    """How the drives line up with the plan's routes."""

    part: Ints
    """For each piece, the part that its vehicle's route has it serve at that point, or ``NO_PART``."""
    travels: Bools
    """Whether the route has each piece as travel, and the log has no state of work to say otherwise."""
    is_reached: Bools
    """Whether the crew got as far as each part, whether or not it then made it."""


def routes_driven(
    evidence: Evidence, required: RequiredPasses, names: Sequence[str], route_names: Mapping[int, str]
) -> Ints:
    """Return the number of each logged vehicle's route, or ``NO_ROUTE``. No two have the same one."""
    numbers, routes = np.array(sorted(route_names), dtype=np.int64), required.routes
    n_directed, directed = len(required.same_as), required.same_as[evidence.pieces["directed"]]
    driven_m = csr_array((evidence.length_m, (evidence.vehicle, directed)), shape=(len(names), n_directed))
    weight = routes.assign(weight=np.where(routes["part"] == NO_PART, _TRAVEL_WEIGHT, 1.0))
    weight = weight.groupby(["directed", "route"], as_index=False)["weight"].max()
    cells = weight["directed"].to_numpy(), np.searchsorted(numbers, weight["route"])
    on_route = csr_array((weight["weight"].to_numpy(), cells), shape=(n_directed, len(numbers)))
    fit = (driven_m @ on_route).toarray() / np.maximum(driven_m.sum(axis=1), 1)[:, None]
    column_of = {
        name_key(text): n for n, each in enumerate(numbers.tolist()) for text in (str(each), route_names[each])
    }
    for vehicle, name in enumerate(names):
        if name_key(name) in column_of:
            fit[vehicle, column_of[name_key(name)]] += _NAME_BONUS

    vehicles, columns = linear_sum_assignment(fit, maximize=True)
    route = np.full(len(names), NO_ROUTE)
    route[vehicles] = np.where(fit[vehicles, columns] >= _LEAST_FIT, numbers[columns], NO_ROUTE)
    return route


def align_with_routes(evidence: Evidence, required: RequiredPasses, route: Ints, tells_work: Bools) -> RouteAlignment:
    """Find which line of its route each vehicle was driving at each moment. The last two arguments are by vehicle."""
    part, travels = np.full(len(evidence.pieces), NO_PART), np.zeros(len(evidence.pieces), dtype=np.bool_)
    is_reached = np.zeros(len(required.part_directed), dtype=np.bool_)
    routes = dict(list(required.routes.groupby("route")))
    for vehicle, number in enumerate(route.tolist()):
        if number not in routes:
            continue
        planned, parts = routes[number]["directed"].to_numpy(), routes[number]["part"].to_numpy()
        own = np.arange(*np.searchsorted(evidence.vehicle, [vehicle, vehicle + 1]))
        piece, row = common_order(required.same_as[evidence.pieces["directed"][own]], planned)
        part[own[piece]], travels[own[piece]] = parts[row], (parts[row] == NO_PART) & ~tells_work[vehicle]
        serving = np.flatnonzero(parts != NO_PART)
        is_reached[parts[serving]] = np.searchsorted(row, serving) < np.searchsorted(row, serving + _LONGEST_SKIP)
    return RouteAlignment(part, travels, is_reached)


def common_order(driven: Ints, planned: Ints) -> tuple[Ints, Ints]:
    """Return the positions in each of a longest common subsequence, by Hunt and Szymanski's method.

    >>> [part.tolist() for part in common_order(np.array([7, 3, 9, 4]), np.array([3, 5, 4, 7]))]
    [[1, 3], [0, 2]]
    """
    left, right = join(driven, planned, int(max(driven.max(initial=0), planned.max(initial=0))) + 1)
    order = np.lexsort((-right, left))
    left, right = left[order], right[order]
    # For each length: the earliest position at which a subsequence so long can end, and its last pair.
    ends: list[int] = []
    last_pair: dict[int, int] = {-1: -1}
    before = np.empty(len(order), dtype=np.int64)
    for pair, position in enumerate(right.tolist()):
        length = bisect_left(ends, position)
        if ends[length : length + 1] != [position]:
            ends[length : length + 1] = [position]
            before[pair], last_pair[length] = last_pair[length - 1], pair
    chain, pair = [], last_pair[len(ends) - 1]
    while pair >= 0:
        chain.append(pair)
        pair = int(before[pair])
    return left[chain[::-1]], right[chain[::-1]]
