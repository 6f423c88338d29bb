"""Routes that drive the legs that they drove before, and cheapest paths only where a leg is new."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.solvers.fleet.objective import COST
from pipeline.solvers.fleet.routes import NO_ARC, RouteSteps, RouteVisits, RoutingVehicle, TimedRoute
from pipeline.solvers.fleet.routing.reloads import with_reloads

START, END = -(1 << 40), -(1 << 41)
"""Stand in for a visit's code at the two ends of a route."""
_BREACH_PENALTY = 60
_RELOAD_CREDIT = 0.3
"""A reload moves only if another place saves more than this share of the drive to the site and back."""


class Leg(NamedTuple):
    """The path between two visits."""

    weight: int
    arcs: Ints
    is_new: bool


@dataclass(frozen=True, eq=False)
class KeepingVehicle(RoutingVehicle):
    """A vehicle that remembers its legs, by the codes of the visits at their ends."""

    limits: Ints
    """On each of a route's statistics."""
    known: dict[tuple[int, int], Leg] = field(default_factory=dict)

    @cached_property
    def can_serve(self) -> Bools:
        return self.problem.can_serve(self.spec)

    @cached_property
    def _arc_weight(self) -> Ints:
        weight = np.empty_like(self.travel.forward.cost)
        weight[self.travel.forward.arc] = self.travel.forward.cost
        return weight

    def remember(self, before: int, after: int, arcs: Ints, *, is_new: bool = False) -> None:
        """Drive these arcs whenever the one visit follows the other."""
        self.known[before, after] = Leg(int(self._arc_weight[arcs].sum()), arcs, is_new)

    def legs_of(self, visits: RouteVisits) -> list[Leg]:
        """Return the leg to each visit, and the leg to the end."""
        keys = list(pairwise([START, *visits.code.tolist(), END]))
        sources, targets = self.leg_ends(visits)
        if sources[-1] == targets[-1]:
            self.remember(*keys[-1], sources[:0])
        if missing := [leg for leg, key in enumerate(keys) if key not in self.known]:
            arcs, counts = self.travel.arcs(sources[missing], targets[missing], np.zeros(len(missing), dtype=np.bool_))
            for leg, path in zip(missing, np.split(arcs, np.cumsum(counts)[:-1]), strict=True):
                self.remember(*keys[leg], path, is_new=True)
        return [self.known[key] for key in keys]

    def route(self, codes: Ints, legs: Ints | None = None) -> "KeptRoute":
        """Return the route that makes these visits in order. Its legs are always those that are remembered."""
        visits = self.visits(codes)
        if self.spec.ends_empty:
            visits = super().route(codes, self._weights(visits)).visits
        return KeptRoute(self, visits)

    def steps(self, visits: RouteVisits, legs: list[Leg] | None = None) -> RouteSteps:
        paths = [leg.arcs for leg in legs or self.legs_of(visits)]
        own = np.full(len(visits.code), NO_ARC)
        own[visits.code >= 0] = self.travel.roads.option_arc[visits.code[visits.code >= 0]]
        before = np.cumsum(list(map(len, paths)))[:-1]
        return RouteSteps(np.insert(np.concatenate(paths), before, own), before + np.arange(len(own)))

    def _weights(self, visits: RouteVisits) -> Ints:
        return np.array([leg.weight for leg in self.legs_of(visits)], dtype=np.int64)


class KeptRoute(TimedRoute):
    """A timed route, with the edits that keeping makes. Each returns a new route, whose loads fit the vehicle."""

    vehicle: KeepingVehicle

    def __init__(self, vehicle: KeepingVehicle, visits: RouteVisits) -> None:
        # It holds on to its own legs, since a change that is only tried may make the vehicle remember others.
        self._own_legs = vehicle.legs_of(visits)
        super().__init__(vehicle, visits, np.array([leg.weight for leg in self._own_legs], dtype=np.int64))

    @cached_property
    def steps(self) -> RouteSteps:
        return self.vehicle.steps(self.visits, self._own_legs)

    @property
    def tasks(self) -> Ints:
        return self.visits.task[self.visits.code >= 0]

    @property
    def cost(self) -> int:
        return int(self.stats[COST])

    @property
    def excess(self) -> Ints:
        """By how much each statistic is above its limit."""
        return np.asarray((self.stats - self.vehicle.limits).clip(min=0))

    @property
    def score(self) -> int:
        """Its cost, plus a penalty for breaking limits."""
        return self.cost + _BREACH_PENALTY * int(self.excess.sum())

    @property
    def trip_of_gaps(self) -> Ints:
        """The trip that each gap is in. Gap ``k`` is before visit ``k``, and the last is before the end."""
        return np.append(0, np.cumsum(self.visits.code < 0))

    @property
    def room(self) -> Ints:
        """How much more each trip could carry."""
        trip, spec = self.trip_of_gaps, self.vehicle.spec
        room = np.full(trip[-1] + 1, spec.capacity)
        room[0] -= spec.used
        np.subtract.at(room, trip[:-1], self.visits.demand)
        return room

    def with_visits(self, gap: int, codes: Ints) -> "KeptRoute":
        return self.vehicle.route(np.insert(self.visits.code, gap, codes)).within_capacity()

    def without(self, tasks: Ints) -> "KeptRoute":
        return self.vehicle.route(self.visits.code[~np.isin(self.visits.task, tasks)]).without_idle_reloads()

    def without_idle_reloads(self) -> "KeptRoute":
        """Drop each reload that follows an empty trip, and a last one that nothing needs."""
        spec, codes = self.vehicle.spec, self.visits.code
        reloads = np.flatnonzero(codes < 0)
        is_idle = self.room[:-1] == spec.capacity
        if not spec.ends_empty:
            is_idle |= reloads > np.flatnonzero(self.visits.demand).max(initial=-1)
        return self.vehicle.route(np.delete(codes, reloads[is_idle])) if is_idle.any() else self

    def within_capacity(self) -> "KeptRoute":
        return self if self.room.min() >= 0 else self._reloaded_afresh()

    def with_fewer_reloads(self) -> "KeptRoute":
        """Return the route with its reloads placed again, if that saves one."""
        if len(self.room) == 1:
            return self
        other = self._reloaded_afresh()
        return other if len(other.room) < len(self.room) and other.score < self.score else self

    def _reloaded_afresh(self) -> "KeptRoute":
        vehicle, serves = self.vehicle, self.visits.code >= 0
        bare = vehicle.route(self.visits.code[serves])
        # A leg that seems longer makes a reload there seem cheaper, which favours the places that have one now.
        reloads, legs = np.flatnonzero(~serves), bare.legs.copy()
        round_trip = self.legs[reloads] + self.legs[reloads + 1]
        legs[reloads - np.arange(len(reloads))] += (_RELOAD_CREDIT * round_trip).astype(np.int64)
        return vehicle.route(with_reloads(TimedRoute(vehicle, bare.visits, legs)).visits.code)
