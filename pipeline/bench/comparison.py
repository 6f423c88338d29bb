"""Compare the methods on the streets of one config."""

from collections.abc import Callable
from pathlib import Path

from pipeline.bench.journal import Journal
from pipeline.bench.measure import Measurement, Protocol, measure
from pipeline.bench.peer import UnsuitedError
from pipeline.bench.plot import plot_scores
from pipeline.bench.scores import InstanceResult, MethodScore, score
from pipeline.bench.tables import Cells, aligned, format_seconds, pareto_lines, write_csv
from pipeline.config import Config
from pipeline.errors import InputError
from pipeline.figures import format_gap
from pipeline.methods import METHODS
from pipeline.progress import SILENT, Progress
from pipeline.run import prepare
from pipeline.solvers import solve
from pipeline.solvers.interface import AnyProblem, SolveParams


def problem_of(config: Config, progress: Progress) -> tuple[str, AnyProblem]:
    """Return a title, and what ``run`` would solve. Under ``fleet: auto``, every method gets the same vehicles."""
    problem, solver = prepare(config, progress).formulation.problem, config.solver
    if config.fleet == "auto":
        with progress.stage("Finding how many vehicles are needed"):
            fewest = solve(problem, SolveParams("auto", solver.time_limit_s, solver.seed, fewest_vehicles=True))
        problem = problem.with_fleet_of(len(fewest.trips))
    if problem.is_one_tour:
        return config.name, problem.for_one(problem.vehicles[0])
    size = len(problem.vehicles)
    return config.name + (f": the longest of {size} routes" if size > 1 else ""), problem


def compare_methods(
    problem: AnyProblem, protocol: Protocol, out: Path, *, fresh: bool = False, progress: Progress = SILENT
) -> list[Measurement]:
    """Measure each method that can run on the problem. Runs that ``out`` already holds are not made again."""
    journal = Journal(out, fresh=fresh)
    measurements, methods = [], protocol.methods or METHODS
    for number, method in enumerate(methods, start=1):
        with progress.stage(f"{method}, {number} of {len(methods)}"):
            try:
                measurements.append(measure(problem, method, protocol, journal, progress=progress))
            except UnsuitedError as error:
                progress.warn(f"{method} is left out: {error}.")
    if not measurements:
        raise InputError("None of these methods could run on this area. Choose others with --methods.")
    if journal.n_reused:
        progress.note(f"Reused {journal.n_reused:,} earlier runs from {out}. --fresh measures them again.")
    return measurements


def write_comparison(
    name: str, measurements: list[Measurement], cost_scale: int, format_cost: Callable[[float], str], out: Path
) -> str:
    """Write ``compare.csv`` and ``compare.png``, and return the table. Error is against the best route found."""
    best = min(measurement.least_cost for measurement in measurements)
    bound = max(measurement.lower_bound or 0 for measurement in measurements) or None
    scores = score([InstanceResult(name, measurement, best) for measurement in measurements])
    pairs = list(zip(measurements, scores, strict=True))
    write_csv(out / "compare.csv", [_csv_row(*pair, bound, cost_scale) for pair in pairs])
    plot_scores(out / "compare.png", {name: scores}, "Above the best route found")

    rows = [["Method", "Route", "Above the best found", "Above the optimum", "Time"]]
    rows += [
        [
            own.method,
            format_cost(measurement.cost / cost_scale),
            f"{own.mean_error:.2%}",
            _against_bound(measurement.cost, bound),
            format_seconds(own.mean_seconds),
        ]
        for measurement, own in pairs
    ]
    if any(measurement.runs[0].n_breaches for measurement in measurements):
        broken = ["Limits broken", *(f"{measurement.runs[0].n_breaches:,}" for measurement in measurements)]
        rows = [[*row, cell] for row, cell in zip(rows, broken, strict=True)]
    notes = [f"  {own.method}: {measurement.runs[0].note}" for measurement, own in pairs if measurement.runs[0].note]
    return "\n".join([name, *aligned(rows), *pareto_lines(scores), *notes])


def _against_bound(cost: float, bound: int | None) -> str:
    """Describe how far a cost can be above the optimum."""
    if bound is None:
        return "not known"
    return "optimal" if cost == bound else f"at most {format_gap(cost / bound - 1)}"


def _csv_row(measurement: Measurement, own: MethodScore, bound: int | None, cost_scale: int) -> Cells:
    return {
        "method": own.method,
        "cost": measurement.cost / cost_scale,
        "error_pct": round(100 * own.mean_error, 6),
        "lower_bound": None if bound is None else bound / cost_scale,
        "gap_pct": None if bound is None else round(100 * (measurement.cost / bound - 1), 6),
        "limits_broken": measurement.runs[0].n_breaches,
        "seconds": round(own.mean_seconds, 6),
        "runs": len(measurement.runs),
        "pareto": own.pareto,
        "pareto_of_paper": own.pareto_of_paper,
        "note": measurement.runs[0].note,
    }
