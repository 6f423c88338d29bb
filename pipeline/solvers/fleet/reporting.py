"""Tell the caller of a fleet search about its best plan so far."""

import numpy as np

from pipeline.model.fleet import FleetSolution, Trip
from pipeline.model.solution import Solution
from pipeline.solvers.fleet.bounding import with_breaks
from pipeline.solvers.fleet.incumbent import FleetIncumbent
from pipeline.solvers.fleet.solutions import trips_of
from pipeline.solvers.interface import OnProgress, SearchUpdate


class FleetReporter:
    """Turns incumbents into ``SearchUpdate``s.

    An update holds only values that never change, so its ``best`` may be called at any later time, on any thread.
    """

    def __init__(self, on_progress: OnProgress[FleetSolution]) -> None:
        self.lower_bound: int | None = None
        """It leaves out the drivers' breaks."""
        self._on_progress = on_progress
        self._best_rank: tuple[float, ...] | None = None
        self._chosen: FleetIncumbent | None = None

    def report(self, incumbent: FleetIncumbent) -> None:
        """Send an update if this is the chosen fleet's plan or, until one is chosen, the best of any fleet so far."""
        if self._chosen is None and (self._best_rank is None or incumbent.rank_with_size < self._best_rank):
            self._best_rank = incumbent.rank_with_size
        elif incumbent is not self._chosen:
            return
        routes, cost = tuple(incumbent.routes), incumbent.cost
        bound = with_breaks(self.lower_bound, routes)
        self._on_progress(SearchUpdate(cost, bound, lambda: FleetSolution(tuple(map(trips_of, routes)), cost, bound)))

    def choose(self, incumbent: FleetIncumbent) -> None:
        """From now on report only this fleet, and not those that are tried in order to give advice."""
        self._chosen = incumbent
        if incumbent.rank_with_size != self._best_rank:
            self.report(incumbent)

    def report_tour(self, incumbent: FleetIncumbent, update: SearchUpdate[Solution]) -> None:
        """Pass on the progress of the postman search for a fleet of one, unless the incumbent is still better.

        A bare tour is no solution for a driver who takes breaks.
        """
        self.lower_bound = update.lower_bound
        if incumbent.cost <= update.cost or incumbent.routes[0].vehicle.spec.break_rule:
            self.report(incumbent)
            return

        def best() -> FleetSolution:
            (route,) = update.best().routes
            return FleetSolution(((Trip(route, np.zeros_like(route.arcs)),),), update.cost, update.lower_bound)

        self._on_progress(SearchUpdate(update.cost, update.lower_bound, best))
