"""Run the methods over folders of instances, and compare their costs with the published ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pipeline.bench.generate import GENERATED, generate_instances
from pipeline.bench.journal import Journal
from pipeline.bench.measure import Measurement, Protocol, measure
from pipeline.bench.peer import UnsuitedError
from pipeline.bench.published import BEST_FILE, Instance, Selection, read_folder
from pipeline.bench.scores import InstanceResult
from pipeline.bench.tables import format_seconds
from pipeline.bench.tour_file import format_routes, format_tour, price_routes, price_tour
from pipeline.errors import InputError
from pipeline.files.atomic import write_atomically
from pipeline.model.solution import Solution
from pipeline.model.verify import VerificationError
from pipeline.progress import SILENT, Progress
from pipeline.solvers.interface import AnySolution

_ROUNDING = 1e-6
"""The relative difference allowed between a cost in the problem's integers and one in the file's decimals."""


@dataclass
class Benchmark:
    """The results of a benchmark, with its faults and new best tours."""

    protocol: Protocol
    results: list[tuple[Instance, InstanceResult]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    """Solutions that failed verification, and costs or bounds that contradict the published figures."""
    records: list[str] = field(default_factory=list)
    """A line for each verified tour that costs less than the published best."""


def run_benchmark(
    folders: Sequence[Path],
    protocol: Protocol,
    out: Path,
    selection: Selection,
    *,
    n_generated: int = 0,
    fresh: bool = False,
    progress: Progress = SILENT,
) -> Benchmark:
    """Measure every method on every instance. Runs that ``out`` already holds are not made again."""
    names = [folder.resolve().name for folder in folders] + [GENERATED] * bool(n_generated)
    instances = []
    with progress.stage("Reading the instances"):
        for folder, name in zip(folders, names, strict=False):
            instances += read_folder(folder, name if names.count(name) == 1 else str(folder.resolve()), selection)
    journal = Journal(out, fresh=fresh)
    if n_generated:
        with progress.stage("Generating instances and proving their optima"):
            instances[:0] = generate_instances(n_generated, protocol.seed, selection.patterns, out, journal, progress)
    if not instances:
        raise _nothing_selected(selection)

    benchmark = Benchmark(protocol)
    for number, instance in enumerate(instances, start=1):
        with progress.stage(f"{instance.title}, {number} of {len(instances)}"):
            _run_instance(benchmark, instance, journal, out, progress)
    if journal.n_reused:
        progress.note(f"Reused {journal.n_reused:,} earlier runs from {out}. --fresh measures them again.")
    return benchmark


def _nothing_selected(selection: Selection) -> InputError:
    matching = ", ".join(selection.patterns)
    if selection.vehicles:
        return InputError(
            f"{BEST_FILE} has no best cost for {' or '.join(map(str, selection.vehicles))} vehicles"
            f"{matching and f' on {matching}'}. See its column vehicles, or leave --vehicles out."
        )
    cause = f"No instance matches {matching}" if matching else "No instance is listed"
    return InputError(f"{cause}. See {BEST_FILE} for the names; a pattern looks like 'MA05*'.")


def _run_instance(benchmark: Benchmark, instance: Instance, journal: Journal, out: Path, progress: Progress) -> None:
    """Measure each method on one instance, and add the results to ``benchmark``."""
    figures = []
    for method in benchmark.protocol.methods_for(instance.problem):
        keep_record = partial(_keep_if_below_best, instance, out)
        try:
            measurement = measure(instance.problem, method, benchmark.protocol, journal, keep_record, progress)
        except UnsuitedError as error:
            progress.warn(f"{method} is left out on {instance.title}: {error}.")
            continue
        except VerificationError as error:
            faults = [str(error).partition(". ")[0]]
        else:
            result = InstanceResult(instance.title, measurement, _in_problem_units(instance, instance.best))
            benchmark.results.append((instance, result))
            figures.append(f"{method} {result.error:.2%} in {format_seconds(measurement.seconds)}")
            faults = _contradictions(instance, measurement)
            if measurement.least_cost < result.best and not faults:
                found = instance.graph.in_own_units(measurement.least_cost)
                benchmark.records.append(
                    f"{instance.title}: {method} found {found}, below the "
                    f"best known, {instance.best:.14g}. Tour: {_tour_path(instance, out, measurement.least_cost)}"
                )
        for fault in faults:
            benchmark.faults.append(f"{instance.title}, {method}: {fault}.")
            progress.warn(f"FAULT on {benchmark.faults[-1]}")
    progress.note(", ".join(figures))


def _in_problem_units(instance: Instance, cost: float) -> float:
    """Convert a published cost to the problem's units, removing any floating-point error."""
    scaled = cost * instance.graph.problem.cost_scale
    return round(scaled) if math.isclose(scaled, round(scaled), rel_tol=1e-13) else scaled


def _contradictions(instance: Instance, measurement: Measurement) -> list[str]:
    """Describe any bound above the published best cost, and any cost below the published bound."""
    cost, bound, own_units = measurement.least_cost, measurement.lower_bound, instance.graph.in_own_units
    faults = []
    if bound is not None and bound > _in_problem_units(instance, instance.best):
        faults.append(f"the bound {own_units(bound)} is above the published best, {instance.best:.14g}")
    if instance.lower_bound is not None and cost < _in_problem_units(instance, instance.lower_bound):
        faults.append(f"the cost {own_units(cost)} is below the published lower bound, {instance.lower_bound:.14g}")
    return faults


def _tour_path(instance: Instance, out: Path, cost: int) -> Path:
    """Return where to save a tour. Its cost is in the name, so that a worse tour never replaces a better one."""
    fleet = f"-k{instance.vehicles}" if instance.vehicles else ""
    return out / "tours" / f"{Path(instance.name).name}{fleet}-{instance.graph.in_own_units(cost)}.tour"


def _keep_if_below_best(instance: Instance, out: Path, solution: AnySolution) -> None:
    """Save the solution as a tour file if it beats the published best."""
    graph = instance.graph
    if solution.cost < _in_problem_units(instance, instance.best):
        # The verifier saw only the Problem, so check a new best tour against the file's own links too.
        if isinstance(solution, Solution):
            text = format_tour(instance.name, graph, solution)
            cost = price_tour(graph, text)
        else:
            text = format_routes(instance.title, graph, solution)
            costs = price_routes(graph, text)
            cost = max(costs) if instance.vehicles else math.fsum(costs)
        if cost > graph.in_own_units(solution.cost) * (1 + _ROUNDING):
            raise VerificationError(f"on the file's links it costs {cost:.14g}")
        write_atomically(_tour_path(instance, out, solution.cost), text)
