"""Put the reloads into a tour, where they add the least."""

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.solvers.fleet.rounds import Round


def with_reloads(tour: Round) -> Round:
    """Cut a round that has no reloads into trips that each fit the vehicle. For this order, no cuts are cheaper."""
    driver, visits = tour.driver, tour.visits
    vehicle, travel, sites = driver.vehicle, driver.travel, driver.reloads
    if vehicle.used + visits.demand.sum() <= vehicle.capacity:
        return tour
    before, after = (ends[:-1] for ends in driver.leg_ends(visits))
    there = np.array([travel.to_site(node)[before] for node in sites.enter.tolist()])
    back = np.array([travel.from_site(node)[after] for node in sites.leave.tolist()])
    detour = travel.cost(there) + sites.cost[:, None] + travel.cost(back) - travel.cost(tour.legs[:-1])
    cuts = _cheapest_cuts(detour.min(axis=0), np.append(0, np.cumsum(visits.demand)), vehicle.capacity, vehicle.used)
    site = detour.argmin(axis=0)[cuts]
    legs = tour.legs.copy()
    legs[cuts] = back[site, cuts]
    return driver.round(np.insert(visits.code, cuts, ~site), np.insert(legs, cuts, there[site, cuts]))


@kernel
def _cheapest_cuts(detour: Ints, spread_before: Ints, capacity: int, used: int) -> Ints:
    """Return the visits to reload before. The cuts within one load are kept in a queue, cheapest first."""
    n_visits = len(detour)
    # Entry 0 is the start, and entry k + 1 a reload before visit k.
    filled_at = np.concatenate((np.array([-used]), spread_before[:-1]))
    paid, previous = np.zeros(n_visits + 1, dtype=np.int64), np.zeros(n_visits + 1, dtype=np.int64)
    queue = np.zeros(n_visits + 1, dtype=np.int64)
    front = back = 0
    for visit in range(n_visits):
        previous[visit + 1], paid[visit + 1] = queue[front], paid[queue[front]] + detour[visit]
        while back >= front and paid[queue[back]] > paid[visit + 1]:
            back -= 1
        back += 1
        queue[back] = visit + 1
        while spread_before[visit + 1] - filled_at[queue[front]] > capacity:
            front += 1
    cuts, entry = [], queue[front]
    while entry:
        cuts.append(entry - 1)
        entry = previous[entry]
    return np.array(cuts, dtype=np.int64)[::-1].copy()
