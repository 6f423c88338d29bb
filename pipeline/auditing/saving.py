"""What planning would save: the passes that the crews made, planned, beside what they drove."""

from dataclasses import replace

import numpy as np

from pipeline.arrays import Bools, Floats, Ints
from pipeline.auditing.evidence import Evidence
from pipeline.auditing.judging import Verdicts
from pipeline.auditing.required import RequiredPasses, legal_directions
from pipeline.config import Config
from pipeline.coverage.summary import Saving
from pipeline.errors import InputError
from pipeline.geometry import metres_per_degree
from pipeline.limits import MOST_VEHICLES
from pipeline.model.solution import TRAVEL
from pipeline.model.verify import verify_fleet
from pipeline.plan.log import RunLog
from pipeline.run import formulate_job, load_solver, solve_params
from pipeline.search import run_search
from pipeline.sources.tracks import Fixes
from pipeline.streets.network.directions import is_backward, street_of
from pipeline.streets.network.snapping import Site
from pipeline.streets.work.job import Job, default_name

SEARCH_S = 5.0
"""The time limit, where the config has none."""
# A vehicle that serves less than this share of what the busiest does, such as a supervisor's van, is no crew.
_LEAST_CREW_SHARE = 0.1
_SUSPICIOUS_RATIO = 1.8


def based_at_yard(job: Job, config: Config, fixes: Fixes, log: RunLog) -> Job:
    """Move the depot to the junction nearest to where the logs begin, unless the config gives one."""
    network = job.network
    streets = np.flatnonzero(np.all([graph.in_main for graph in job.turn_graphs], axis=0))
    if config.depot or any(each.entry.depot for each in config.fleet_config.vehicles) or not len(streets):
        return job
    starts = np.column_stack([fixes.lon, fixes.lat])[fixes.starts[:-1]]
    central = starts[np.abs(starts - np.median(starts, axis=0)).sum(axis=1).argmin()]
    junctions = network.points.place[network.start_point[streets]]
    nearest = np.hypot(*((junctions - central) * metres_per_degree(central[1])).T).argmin()
    lon, lat = junctions[nearest].tolist()
    yard = Site(tuple(int(graph.network.tail[streets[nearest]]) for graph in job.turn_graphs), lon, lat, moved_m=0.0)
    log.note(f"The plan to compare with starts where the logs do instead, at ({lat}, {lon}).")
    vehicles = (
        replace(
            each,
            depot=yard,
            end=yard if config.end == "depot" else each.end,
            reloads=tuple(replace(reload, site=yard) if reload.is_depot else reload for reload in each.reloads),
        )
        for each in job.vehicles
    )
    return replace(job, vehicles=tuple(vehicles))


def estimate_saving(
    config: Config,
    job: Job,
    required: RequiredPasses,
    evidence: Evidence,
    verdicts: Verdicts,
    working: Bools,
    moving_s: Floats,
    log: RunLog,
) -> Saving | None:
    """Plan the passes that were made, or return None if there were none. ``working`` and ``moving_s`` are by piece."""
    # The distance driven includes the streets that are in doubt, so the plan must serve those too.
    made = required.part_directed[verdicts.likely_parts]
    if not len(made):
        return None
    is_either = required.either_way & legal_directions(job).reshape(-1, 2).all(axis=1)
    served_by_m = np.bincount(evidence.vehicle, evidence.length_m * verdicts.serving)
    n_crews = int((served_by_m >= _LEAST_CREW_SHARE * served_by_m.max()).sum())
    job = _with_crews(replace(job, addresses=None), config, min(n_crews, MOST_VEHICLES))
    passes, street = np.zeros((job.network.n_streets, 3), dtype=np.int64), street_of(made)
    np.add.at(passes, (street, np.where(is_either[street], 0, 1 + is_backward(made))), 1)
    try:
        served_m, planned_m = _plan_lengths_m(job, config, passes, log)
    except InputError as error:
        log.warn(f"What planning would save is not known, as these streets could not be planned. {error}")
        return None

    length_m = evidence.length_m
    repeated_m = max(length_m[working].sum() - served_m, 0.0)
    driven_m = length_m.sum() - repeated_m
    if driven_m > _SUSPICIOUS_RATIO * planned_m:
        log.warn(
            "The logs have far more driving than one round needs, and the saving counts all of that as waste. "
            "If they hold several rounds, or other work, audit one round alone."
        )
    working_pace, other_pace = (
        moving_s[own].sum() / length_m[own].sum() if length_m[own].any() else moving_s.sum() / length_m.sum()
        for own in (working, ~working)
    )
    return Saving(
        served_m=round(served_m, 2),
        vehicles=len(job.vehicles),
        driven_m=round(driven_m, 2),
        planned_m=round(planned_m, 2),
        saved_m=round(driven_m - planned_m, 2),
        saved_share=round(1 - planned_m / driven_m, 4),
        driven_s=round(moving_s.sum() - repeated_m * working_pace),
        planned_s=round(served_m * working_pace + (planned_m - served_m) * other_pace),
        repeated_m=round(repeated_m, 2),
    )


def _with_crews(job: Job, config: Config, n_crews: int) -> Job:
    """Give the job as many vehicles as were at work, unless the config tells its vehicles apart."""
    has_own_work = any(each.beats for each in job.vehicles) or any(rules.vehicle for rules in job.network.rules)
    if isinstance(config.fleet, tuple) or has_own_work:
        return job
    copies = (replace(job.vehicles[0], number=number, name=default_name(number)) for number in range(1, n_crews + 1))
    return replace(job, vehicles=tuple(copies))


def _plan_lengths_m(job: Job, config: Config, passes: Ints, log: RunLog) -> tuple[float, float]:
    """Return the length served by a verified plan for these passes, and its whole length."""
    formulation = formulate_job(job, config.model_copy(update={"fleet": len(job.vehicles)}), passes)
    problem = formulation.problem
    params = replace(solve_params(config), time_limit_s=config.solver.time_limit_s or SEARCH_S)
    load_solver(problem, params, log)
    with log.timed("saving", "Planning the same streets, to compare"):
        schedule = verify_fleet(problem, run_search(problem, params, log))
    served_m = planned_m = 0.0
    for vehicle, route in zip(problem.vehicles, schedule.vehicles, strict=True):
        length_m = np.asarray(problem.roads[vehicle.kind].length_m)[route.arcs]
        served_m, planned_m = served_m + length_m[route.tasks != TRAVEL].sum(), planned_m + length_m.sum()
    return float(served_m), float(planned_m)
