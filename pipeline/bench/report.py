"""Write a benchmark's results as tables, CSV files and a plot."""

from collections import Counter, defaultdict
from pathlib import Path

from pipeline.bench.benchmark import Benchmark
from pipeline.bench.plot import plot_scores
from pipeline.bench.published import Instance
from pipeline.bench.scores import InstanceResult, MethodScore, score, size_class
from pipeline.bench.tables import Cells, score_table, write_csv
from pipeline.figures import format_count
from pipeline.files.atomic import write_atomically
from pipeline.methods import PAPER_METHODS
from pipeline.model.problem import Problem
from pipeline.solvers.gtsp.multi_start import EVERY_START


def write_report(benchmark: Benchmark, out: Path) -> str:
    """Write ``results.csv``, ``summary.csv``, ``pareto.png`` and ``report.txt``, and return the text of the last."""
    folders: defaultdict[str, defaultdict[int, list[tuple[Instance, InstanceResult]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for instance, result in benchmark.results:
        folders[instance.folder][size_class(len(instance.graph.vertices))].append((instance, result))
    sections, summary, panels = [_settings(benchmark)], [], {}
    for folder, sizes in folders.items():
        for size, group in sorted(sizes.items()):
            exact = all(len(instance.graph.vertices) == size for instance, _ in group)
            title = f"{folder}, {'' if exact else 'up to '}{size:,} vertices"
            panels[title] = score([result for _, result in group])
            sections.append(score_table(title, panels[title]))
            summary += [_summary_row(folder, size, own) for own in panels[title]]
        totals = score([result for group in sizes.values() for _, result in group])
        summary += [_summary_row(folder, "all", own) for own in totals]
        if len(sizes) > 1:
            sections.append(score_table(f"{folder}, all sizes", totals))
    if sampled := _sampled(benchmark):
        counts = ", ".join(f"{method} on {format_count(count, 'instance')}" for method, count in sampled.items())
        sections.append(f"Cut short by the time limit or the size, so not in full as in the paper: {counts}.")
    if benchmark.records:
        sections.append("\n  ".join(["New best tours", *benchmark.records]))
    if benchmark.faults:
        sections.append("\n  ".join(["FAULTS", *benchmark.faults]))
    else:
        sections.append("Every tour was verified. No bound is above a known cost, and no cost below a known bound.")
    text = "\n\n".join(sections)
    write_atomically(out / "report.txt", text + "\n")
    if benchmark.results:
        write_csv(out / "results.csv", [_result_row(benchmark, *pair) for pair in benchmark.results])
        write_csv(out / "summary.csv", summary)
        plot_scores(out / "pareto.png", panels, "Mean error")
    return text


def _settings(benchmark: Benchmark) -> str:
    protocol = benchmark.protocol
    limit = "none given" if protocol.time_limit_s is None else f"{protocol.time_limit_s:g} s"
    repeated = any(result.measurement.method in PAPER_METHODS for _, result in benchmark.results)
    runs = f" Runs of each heuristic: {protocol.runs}." if repeated else ""
    return f"Time limit: {limit}. Seed: {protocol.seed}.{runs}"


def _sampled(benchmark: Benchmark) -> Counter[str]:
    """Count, for each heuristic, the instances on which it left out starts or sampled loneliness."""
    return Counter(
        result.measurement.method
        for instance, result in benchmark.results
        if result.measurement.method in PAPER_METHODS
        and isinstance(instance.problem, Problem)
        and any(run.note and not run.note.startswith(EVERY_START) for run in result.measurement.runs)
    )


def _summary_row(folder: str, size: int | str, own: MethodScore) -> Cells:
    return {
        "folder": folder,
        "size": size,
        "method": own.method,
        "instances": own.n_instances,
        "mean_error_pct": round(100 * own.mean_error, 6),
        "worst_error_pct": round(100 * own.worst_error, 6),
        "proved_optimal": own.n_optimal,
        "mean_seconds": round(own.mean_seconds, 6),
        "worst_seconds": round(own.worst_seconds, 6),
        "pareto": own.pareto,
        "pareto_of_paper": own.pareto_of_paper,
    }


def _result_row(benchmark: Benchmark, instance: Instance, result: InstanceResult) -> Cells:
    graph, measurement = instance.graph, result.measurement
    return {
        "folder": instance.folder,
        "instance": instance.name,
        "vehicles": instance.vehicles,
        "vertices": len(graph.vertices),
        "method": measurement.method,
        "cost": measurement.cost / graph.problem.cost_scale,
        "lower_bound": None if measurement.lower_bound is None else graph.in_own_units(measurement.lower_bound),
        "optimal": measurement.optimal,
        "best": instance.best,
        "best_lower_bound": instance.lower_bound,
        "error_pct": round(100 * result.error, 6),
        "seconds": round(measurement.seconds, 6),
        "runs": len(measurement.runs),
        "time_limit_s": benchmark.protocol.time_limit_s,
        "seed": benchmark.protocol.seed,
        "note": measurement.runs[0].note,
    }
