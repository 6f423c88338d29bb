"""Pose a Job as a FleetProblem, and keep what is needed to read its solution back."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pipeline.arrays import Bools, Ints
from pipeline.config import Config
from pipeline.geometry import metres_per_degree
from pipeline.model.fleet import ANY_TIME, NO_LIMIT, FleetProblem, Reload, Tasks, Vehicle
from pipeline.streets.rules.ways import DAY_S
from pipeline.streets.work.arcs import ANYWHERE, state_after
from pipeline.streets.work.job import Crew, Job, default_name
from pipeline.streets.work.labels import clock_s, hours_between
from pipeline.streets.work.roads import COST_SCALE, Kind, build_kind
from pipeline.streets.work.tasks import Division, Work, as_grams, asked_passes, capacity_g, divide_work


@dataclass(frozen=True, eq=False)
class Posed:
    """A problem, and what it means on the streets. Its vehicles are the job's crews, and its tasks the work served."""

    problem: FleetProblem
    job: Job
    kinds: tuple[Kind, ...]
    division: Division
    priorities: tuple[int, ...]
    """The number that users know each of the problem's priorities by."""
    start_s: int
    """When the vehicles set off, after midnight."""

    def with_fleet_of(self, count: int) -> "Posed":
        """Follow ``FleetProblem.with_fleet_of``, where the solver has added copies of the one vehicle."""
        if count == len(self.job.crews):
            return self
        (first,) = self.job.crews
        numbers = range(first.number + 1, first.number + count)
        crews = (first, *(replace(first, number=number, name=default_name(number)) for number in numbers))
        return replace(self, problem=self.problem.with_fleet_of(count), job=replace(self.job, crews=crews))


def pose_job(job: Job, config: Config, passes: Ints | None = None) -> Posed:
    """Make a task of every pass and stop that some vehicle may serve. ``passes`` are as from ``asked_passes``."""
    division = divide_work(job, asked_passes(job) if passes is None else passes, config.service)
    work, by_time = division.served, config.objective == "time"
    alike: dict[tuple[int, float, float], list[int]] = {}
    for position, crew in enumerate(job.crews):
        alike.setdefault((crew.layout, crew.vehicle.service_kmh, crew.vehicle.travel_kmh), []).append(position)

    kinds: list[Kind] = []
    vehicles: dict[int, Vehicle] = {}
    for number, positions in enumerate(alike.values()):
        crews = [job.crews[position] for position in positions]
        wanted = np.asarray(division.may_serve[positions].any(axis=0))
        kinds.append(build_kind(job.layouts[crews[0].layout], crews, work, wanted, by_time))
        for position, crew in zip(positions, crews, strict=True):
            own = division.may_serve[position]
            vehicles[position] = _vehicle(crew, number, kinds[-1], None if np.array_equal(own, wanted) else own)

    start_s = (clock_s(config.start_time) + job.elapsed_s) % DAY_S
    priorities, level = np.unique(job.network.priority[work.street], return_inverse=True)
    deadlines = tuple(_time_left(within_h(config, priority), job.elapsed_s) for priority in priorities.tolist())
    problem = FleetProblem(
        roads=tuple(kind.roads for kind in kinds),
        vehicles=tuple(vehicles[position] for position in range(len(job.crews))),
        tasks=_tasks(job, work, level, start_s),
        deadlines=deadlines or (NO_LIMIT,),
        cost_is_time=by_time,
        day=DAY_S * COST_SCALE,
        cost_scale=COST_SCALE,
    )
    return Posed(problem, job, tuple(kinds), division, tuple(priorities.tolist()), start_s)


def within_h(config: Config, priority: int) -> float | None:
    """Return the deadline of a priority, which counts from 1."""
    listed = config.service.priorities
    return listed[priority - 1].within_h if priority <= len(listed) else None


def _time_left(limit_h: float | None, gone_s: float) -> int:
    """A limit that has already passed leaves the least time that there is."""
    return NO_LIMIT if limit_h is None else max(math.floor(round((3600 * limit_h - gone_s) * COST_SCALE, 3)), 1)


def _vehicle(crew: Crew, number: int, kind: Kind, may_serve: Bools | None) -> Vehicle:
    arcs, origin = kind.arcs, crew.origin.junctions[crew.layout]
    end = crew.end.junctions[crew.layout] if crew.end else ANYWHERE
    start = arcs.leave[origin]
    if arcs.has_turns and (state := state_after(kind.layout, crew.arrived_by)) is not None:
        start = arcs.exit_of(state)
    capacity = capacity_g(crew)
    reloads = [(reload.site.junctions[crew.layout], round(60 * reload.minutes * COST_SCALE)) for reload in crew.reloads]
    return Vehicle(
        kind=number,
        start=start,
        end=arcs.arrive[end],
        may_stay=end in (origin, ANYWHERE),
        capacity=capacity or NO_LIMIT,
        used=min(int(as_grams(np.array(crew.used_kg))), capacity or 0),
        reloads=tuple(Reload(arcs.arrive[junction], arcs.leave[junction], time) for junction, time in reloads),
        shift=_time_left(crew.vehicle.shift_h, crew.worked_s),
        may_serve=may_serve,
    )


def _tasks(job: Job, work: Work, level: Ints, start_s: int) -> Tasks:
    network = job.network
    windows = [network.rules[street].window for street in work.street.tolist()]
    windows += [visit.stop.window and hours_between(*visit.stop.window) for visit in work.visits]
    opens_s, open_for_s = np.array([window or (0, DAY_S) for window in windows], dtype=np.int64).reshape(-1, 2).T
    closes = open_for_s < DAY_S

    stops = np.array([(visit.site.lon, visit.site.lat) for visit in work.visits]).reshape(-1, 2)
    origin = network.points.place.mean(axis=0)
    return Tasks(
        demand=work.grams,
        priority=np.append(level, np.full(len(work.visits), ANY_TIME)),
        opens=closes * ((opens_s - start_s) % DAY_S) * COST_SCALE,
        open_for=np.where(closes, open_for_s * COST_SCALE, NO_LIMIT),
        place=(np.vstack([network.middles()[work.street], stops]) - origin) * metres_per_degree(origin[1]),
    )
