"""The stages of planning, in order."""

from dataclasses import dataclass

from pipeline.config import Config
from pipeline.kernels import announcing_compilation
from pipeline.model.verify import verify_fleet
from pipeline.plan import Plan
from pipeline.plan.build import build_plan
from pipeline.plan.log import RunLog
from pipeline.progress import SILENT, Progress
from pipeline.solvers import compile_fleet_kernels, solve_fleet
from pipeline.sources.extract import Extract
from pipeline.sources.load import Source, load_source
from pipeline.streets.network.stage import SegmentTest, survey_streets
from pipeline.streets.work.fleet import muster
from pipeline.streets.work.formulate import Posed, pose_job
from pipeline.streets.work.job import Job


@dataclass(frozen=True, eq=False)
class Prepared:
    """An area that is ready to solve."""

    extract: Extract
    posed: Posed
    log: RunLog


def plan_routes(config: Config, *, streets: object = None, refresh: bool = False, progress: Progress = SILENT) -> Plan:
    """Plan legal routes that serve every reachable street and stop of the configured area.

    ``streets`` is an OSMnx graph or a GeoDataFrame of centrelines to use in place of a file or a
    download. ``refresh`` downloads again rather than use the cache. A plan that breaks a shift,
    deadline or window is still returned, and lists them in ``summary["breaches"]``.
    """
    prepared = prepare(config, progress, streets=streets, refresh=refresh)
    return plan_posed(config, prepared.extract, prepared.posed, prepared.log, fewest=config.fleet == "auto")


def prepare(config: Config, progress: Progress = SILENT, *, streets: object = None, refresh: bool = False) -> Prepared:
    """Do all that comes before solving."""
    log = RunLog(progress)
    source, job = set_out(config, log, streets=streets, refresh=refresh)
    with log.timed("pose", "Listing the work"):
        posed = pose_job(job, config)
    if not posed.problem.n_tasks:
        reasons = "; ".join(sorted(set(map(str, posed.division.reasons))))
        raise config.error(
            "fleet", f"can serve none of the work ({reasons}). Check its classes, sizes and capacity_kg."
        )
    return Prepared(source.extract, posed, log)


def set_out(
    config: Config, log: RunLog, *, streets: object = None, refresh: bool = False, blocked: SegmentTest | None = None
) -> tuple[Source, Job]:
    """Read the streets, apply each vehicle's rules, and put the vehicles and stops on them."""
    with log.timed("read", "Reading the streets"):
        source = load_source(config, log, streets=streets, refresh=refresh)
    with log.timed("streets", "Finding the legal streets and turns"):
        layouts = survey_streets(source.extract, source.area, config, log, blocked)
        return source, muster(layouts, source, config, log)


def plan_posed(config: Config, extract: Extract, posed: Posed, log: RunLog, *, fewest: bool = False) -> Plan:
    """Solve, verify, and tell the solution in streets. ``fewest`` takes as many of the one vehicle as are needed."""
    solver, is_fleet = config.solver, fewest or len(posed.job.crews) > 1
    with log.timed("compile", "Loading the solver"), announcing_compilation(log):
        compile_fleet_kernels(posed.problem, solver.method, fewest=fewest)
    with log.timed("solve", f"Searching for the best route{'s' * is_fleet}"):
        solution = solve_fleet(posed.problem, solver.method, solver.time_limit_s, solver.seed, log, fewest=fewest)
    with log.timed("verify", f"Checking the route{'s' * is_fleet}"):
        posed = posed.with_fleet_of(len(solution.trips)) if fewest else posed
        return build_plan(config, extract, posed, solution, verify_fleet(posed.problem, solution), log)
