"""The stages of planning, in order. Each is handed only the sections of the config that it needs."""

from dataclasses import dataclass, replace

from pipeline.arrays import Floats, Ints
from pipeline.config import Config
from pipeline.kernels import announcing_compilation
from pipeline.model.fleet import FleetProblem, FleetSolution
from pipeline.model.verify import verify_fleet
from pipeline.plan import Plan
from pipeline.plan.build import build_plan
from pipeline.plan.log import RunLog
from pipeline.plan.summarise import PlanSettings
from pipeline.progress import SILENT, Progress
from pipeline.search import run_search
from pipeline.solvers import load_kernels
from pipeline.solvers.interface import SolveParams, StopToken
from pipeline.sources.extract import Extract
from pipeline.sources.load import Source, load_source
from pipeline.streets.addresses.placing import place_addresses
from pipeline.streets.network.stage import SegmentTest, build_turn_graphs
from pipeline.streets.work.fleet import build_job, warn_of_unused_loads
from pipeline.streets.work.formulate import Formulation, formulate
from pipeline.streets.work.job import Job
from pipeline.streets.work.labels import label_streets
from pipeline.streets.work.remote import BEYOND_A_SHIFT, beyond_a_shift, with_reason
from pipeline.streets.work.sites import Placer


@dataclass(frozen=True, eq=False)
class Prepared:
    """The street data and formulation of an area, ready to solve, with the log so far."""

    extract: Extract
    formulation: Formulation
    log: RunLog


def plan_routes(
    config: Config,
    *,
    streets: object = None,
    refresh: bool = False,
    progress: Progress = SILENT,
    stop: StopToken | None = None,
) -> Plan:
    """Plan legal routes that serve every reachable street and stop of the configured area.

    ``streets`` is an OSMnx graph or a GeoDataFrame of centrelines to use in place of a file or a download.
    ``refresh`` downloads again rather than use the cache. ``stop`` ends the search early, with its best routes.
    A plan that breaks a shift, deadline or window is still returned, and lists them in ``summary["breaches"]``.
    """
    ready = prepare(config, progress, streets=streets, refresh=refresh)
    is_auto = config.fleet_config.is_auto
    return solve_and_plan(config, ready.extract, ready.formulation, ready.log, fewest_vehicles=is_auto, stop=stop)


def prepare(config: Config, progress: Progress = SILENT, *, streets: object = None, refresh: bool = False) -> Prepared:
    """Run every stage that comes before solving."""
    log = RunLog(progress)
    source, job = load_job(config, log, streets=streets, refresh=refresh)
    return Prepared(source.extract, formulate_work(with_addresses(job, source, config, log), config, log), log)


def with_addresses(job: Job, source: Source, config: Config, log: RunLog) -> Job:
    """Return the job with the config's addresses placed, if it has any. Its streets must not be split after this."""
    if config.service.addresses is not None:
        with log.timed("addresses", "Placing the addresses"):
            job = replace(job, addresses=place_addresses(source, job.turn_graphs, config.service, log))
    warn_of_unused_loads(job, config.service, log)
    return job


def formulate_work(job: Job, config: Config, log: RunLog) -> Formulation:
    """Formulate all that the config asks for, and refuse a job of which nothing can be served."""
    # "pose" is this stage's key in the summary's "seconds". That is public, so it cannot be renamed.
    with log.timed("pose", "Listing the work"):
        formulation = formulate_job(job, config)
        if config.fleet_config.is_auto:
            formulation = _without_remote_addresses(formulation, config, log)
    if not formulation.problem.n_tasks:
        reasons = "; ".join(sorted(set(map(str, formulation.eligibility.reasons))))
        raise config.error(
            "fleet", f"can serve none of the work ({reasons}). Check its classes, sizes and capacity_kg."
        )
    return formulation


def _without_remote_addresses(formulation: Formulation, config: Config, log: RunLog) -> Formulation:
    """Leave out the addresses for which no fleet would be large enough."""
    job, is_remote = formulation.job, beyond_a_shift(formulation)
    if job.addresses is None or not is_remote.any():
        return formulation
    advice = "Raise vehicle.shift_h, move the depot, or set end: anywhere."
    addresses = with_reason(job.addresses, is_remote, BEYOND_A_SHIFT)
    if not addresses.is_placed.any():
        raise config.error("vehicle.shift_h", f"is too short to deliver to any address and end the round. {advice}")
    log.warn(
        f"No round can deliver to {is_remote.sum():,} of the addresses, such as {addresses.label[is_remote][0]}, "
        f"and end within the shift, so they are left out. {advice}"
    )
    return formulate_job(replace(job, addresses=addresses), config)


def read_source(
    config: Config, progress: Progress = SILENT, *, streets: object = None, refresh: bool = False
) -> Source:
    """Read or download the streets, the area's outline, and the depots, stops and beats."""
    sections = config.area, config.streets, config.service, config.fleet_config, config.turns
    return load_source(*sections, config.start_time, progress, in_memory=streets, refresh=refresh)


def load_job(
    config: Config,
    log: RunLog,
    *,
    streets: object = None,
    refresh: bool = False,
    blocked: SegmentTest | None = None,
    default_depot: Floats | None = None,
) -> tuple[Source, Job]:
    """Read the streets, apply each vehicle's rules to them, and place the vehicles and stops."""
    area, service, fleet = config.area, config.service, config.fleet_config
    with log.timed("read", "Reading the streets"):
        source = read_source(config, log, streets=streets, refresh=refresh)
        log.warn_of_all(source.not_found)
    with log.timed("streets", "Finding the legal streets and turns"):
        graphs = build_turn_graphs(source, area, service, fleet, config.turns, config.overrides, log, blocked)
        graphs = label_streets(graphs, source.extract, source.beats, service, log)
        placer = Placer(graphs, area, config.output.units, log, default_depot, source.addresses)
        return source, build_job(placer, source, fleet, service, config.streets.columns.beat)


def formulate_job(job: Job, config: Config, passes: Ints | None = None) -> Formulation:
    """Turn a job into a problem for the solvers. ``passes`` replace those that the config asks for."""
    is_shared = config.fleet_config.is_auto or len(job.vehicles) > 1
    allowance = config.tidy_allowance if is_shared else None
    return formulate(job, config.service, config.start_time, config.objective, passes, allowance)


def solve_and_plan(
    config: Config,
    extract: Extract,
    formulation: Formulation,
    log: RunLog,
    *,
    fewest_vehicles: bool = False,
    stop: StopToken | None = None,
) -> Plan:
    """Solve a formulation, verify the solution, and return it as a plan. ``fewest_vehicles`` is ``fleet: auto``."""
    params = solve_params(config, fewest_vehicles=fewest_vehicles)
    routes = "routes" if fewest_vehicles or len(formulation.job.vehicles) > 1 else "route"
    load_solver(formulation.problem, params, log)
    with log.timed("solve", f"Searching for the best {routes}"):
        solution = run_search(formulation.problem, params, log, stop)
    if fewest_vehicles:
        formulation = formulation.with_fleet_of(len(solution.trips))
    return verified_plan(config, extract, formulation, solution, log)


def solve_params(config: Config, *, fewest_vehicles: bool = False) -> SolveParams:
    solver, allowance = config.solver, config.tidy_allowance
    return SolveParams(solver.method, solver.time_limit_s, solver.seed, fewest_vehicles, allowance)


def load_solver(problem: FleetProblem, params: SolveParams, log: RunLog) -> None:
    with log.timed("compile", "Loading the solver"), announcing_compilation(log):
        load_kernels(problem, params)


def verified_plan(
    config: Config, extract: Extract, formulation: Formulation, solution: FleetSolution, log: RunLog
) -> Plan:
    """Verify a solution, and return it as a plan."""
    settings = PlanSettings(
        config.name, config.objective, config.solver.method, config.service, config.fleet_config, config.area.edge
    )
    with log.timed("verify", f"Checking the {'routes' if len(solution.trips) > 1 else 'route'}"):
        schedule = verify_fleet(formulation.problem, solution)
        plan = build_plan(settings, extract.credit, formulation, solution, schedule, log)
    return log.added_to(plan)
