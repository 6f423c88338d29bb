"""Insert reloads into a route, where they add the least cost."""

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.solvers.fleet.routes import TimedRoute


def with_reloads(route: TimedRoute) -> TimedRoute:
    """Split a route into trips that each fit the vehicle. The split is optimal for this order.

    The route has no reloads yet, except for tipping its last load.
    """
    vehicle, visits = route.vehicle, route.visits
    spec, travel, sites = vehicle.spec, vehicle.travel, vehicle.reloads
    if spec.used + visits.demand.sum() <= spec.capacity:
        return route
    n_served = np.count_nonzero(visits.code >= 0)
    before, after = (ends[:n_served] for ends in vehicle.leg_ends(visits))
    there = np.array([travel.to_site(node)[before] for node in sites.enter.tolist()])
    back = np.array([travel.from_site(node)[after] for node in sites.leave.tolist()])
    detour = travel.cost(there) + sites.cost[:, None] + travel.cost(back) - travel.cost(route.legs[:n_served])
    demand_before = np.append(0, np.cumsum(visits.demand[:n_served]))
    cuts = _cheapest_cuts(detour.min(axis=0), demand_before, spec.capacity, spec.used)
    site = detour.argmin(axis=0)[cuts]
    legs = route.legs.copy()
    legs[cuts] = back[site, cuts]
    return vehicle.route(np.insert(visits.code, cuts, ~site), np.insert(legs, cuts, there[site, cuts]))


@kernel
def _cheapest_cuts(detour: Ints, demand_before: Ints, capacity: int, used: int) -> Ints:
    """Return the visits to reload before, by dynamic programming in linear time.

    ``detour`` is the cost of reloading before each visit, and ``demand_before`` the total demand of the earlier visits.
    A monotone queue holds the reloads that are within one load of the current visit, cheapest first.
    """
    n_visits = len(detour)
    # Entry 0 is the start, and entry k + 1 a reload before visit k.
    filled_at = np.concatenate((np.array([-used]), demand_before[:-1]))
    cost, previous = np.zeros(n_visits + 1, dtype=np.int64), np.zeros(n_visits + 1, dtype=np.int64)
    queue = np.zeros(n_visits + 1, dtype=np.int64)
    front = back = 0
    for visit in range(n_visits):
        previous[visit + 1], cost[visit + 1] = queue[front], cost[queue[front]] + detour[visit]
        while back >= front and cost[queue[back]] > cost[visit + 1]:
            back -= 1
        back += 1
        queue[back] = visit + 1
        while demand_before[visit + 1] - filled_at[queue[front]] > capacity:
            front += 1
    cuts, entry = [], queue[front]
    while entry:
        cuts.append(entry - 1)
        entry = previous[entry]
    return np.array(cuts, dtype=np.int64)[::-1].copy()
