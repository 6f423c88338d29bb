"""``solve``: one benchmark file or edge list."""

import json
import time
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.options import Method, Quiet, Seed, TimeLimit, Verbose
from pipeline.cli.reporting import reporting
from pipeline.figures import describe_gap, format_count
from pipeline.terminal import printable

if TYPE_CHECKING:
    from pipeline.model.graph import Graph, Step
    from pipeline.solvers.interface import AnySolution

_VERTICES_SHOWN = 30
_ROUTES_SHOWN = 12


def solve(
    context: typer.Context,
    instance: Annotated[Path, typer.Argument(metavar="INSTANCE", help="A benchmark file or a CSV edge list.")],
    method: Method = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    vehicles: Annotated[
        int | None,
        typer.Option("--vehicles", metavar="K", min=1, help="Share the work, and make the longest route short."),
    ] = None,
    depot: Annotated[
        str | None,
        typer.Option("--depot", metavar="VERTEX", help="Where routes begin and end. With --vehicles, vertex 1."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole routes, as one JSON object.")] = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> None:
    """Find a postman tour of a graph that is not a map, or routes for several vehicles or loads.

    An edge list has the columns from, to and cost, and may have reverse_cost, directed and required.

    \b
    Examples:
      postman-pipeline solve links.csv
      postman-pipeline solve links.csv --vehicles 3 --depot Mill
      postman-pipeline solve mcpp/MA0532 --method rnn --json
      postman-pipeline solve carp/egl-e1-A.dat --time-limit 10
    """
    with reporting(context, quiet, verbose) as progress:
        from pipeline.kernels import announcing_compilation
        from pipeline.model.graph_fleet import formulate_graph, trips_of, with_depot
        from pipeline.search import run_search
        from pipeline.solvers import check, load_kernels
        from pipeline.solvers.interface import SolveParams
        from pipeline.sources.instances import errors_naming_file, read_graph
        from pipeline.sources.instances.edge_list import spelling_remark

        method = method or "auto"
        graph = read_graph(instance, progress)
        if doubt := spelling_remark(graph.links):
            progress.warn(doubt)
        if graph.is_rounded:
            unit = 1 / graph.problem.cost_scale
            progress.warn(f"Costs are rounded to the nearest {unit:g}; the figures are for those.")
        with errors_naming_file(instance):
            graph = with_depot(graph, depot) if vehicles or depot else graph
        if vehicles and not depot and str(graph.depot) != "1":
            progress.note(f"The routes begin and end at {graph.depot}. --depot names another vertex.")
        problem = formulate_graph(graph, vehicles)
        params = SolveParams(method, time_limit, seed or 0)
        progress.format_cost = "{:,.12g}".format
        with progress.stage("Loading the solver"), announcing_compilation(progress):
            load_kernels(problem, params)
        with progress.stage(f"Solving with {method}"):
            began = time.perf_counter()
            solution = run_search(problem, params, progress)
            seconds = time.perf_counter() - began
        check(problem, solution)
        answer = _SolveReport(graph, solution, trips_of(graph, solution), vehicles, method, seconds)
        typer.echo(answer.as_json() if as_json else printable(answer.summary(instance.name)))


@dataclass(frozen=True)
class _SolveReport:
    """A solved graph, to be printed as text or as JSON."""

    graph: "Graph"
    solution: "AnySolution"
    trips: "list[list[list[Step]]]"
    vehicles: int | None
    method: str
    seconds: float

    @property
    def routes(self) -> "list[list[Step]]":
        """The walks to print: one for each vehicle if their number was given, and otherwise one for each trip."""
        return [list(chain(*trips)) for trips in self.trips] if self.vehicles else list(chain(*self.trips))

    def as_json(self) -> str:
        bound = self.solution.lower_bound
        answer: dict[str, object] = {
            "format": 1,
            "method": self.method,
            "cost": self.graph.in_own_units(int(self.solution.cost)),
            "lower_bound": None if bound is None else self.graph.in_own_units(int(bound)),
            "optimal": bool(self.solution.optimal),
            "seconds": round(self.seconds, 6),
            "notes": self.solution.notes,
            "routes": self.routes,
        }
        if self.vehicles and self.graph.capacity is not None:
            answer["trip_steps"] = [list(map(len, trips)) for trips in self.trips]
        return json.dumps(answer)

    def summary(self, name: str) -> str:
        graph, solution, routes = self.graph, self.solution, self.routes
        bound, n_required = solution.lower_bound, graph.problem.n_tasks
        label = "Route" if self.vehicles else "Tour" if graph.capacity is None else "Trip"
        of_what = {
            "Tour": "",
            "Route": f", the longest of {format_count(len(routes), 'route')}",
            "Trip": f", for {format_count(len(routes), 'trip')} in all",
        }[label]
        rows = [
            ("Cost", f"{graph.in_own_units(solution.cost):,}{of_what}"),
            ("Bound", "none" if bound is None else f"{graph.in_own_units(bound):,}"),
            ("Steps", f"{n_required:,} serving, {sum(map(len, routes)) - n_required:,} travelling"),
            ("Method", " ".join([f"{self.method}, in {self.seconds:.3f} s.", *solution.notes])),
        ]
        for number, steps in enumerate(routes[:_ROUTES_SHOWN], start=1):
            rows.append((label if label == "Tour" else f"{label} {number}", _describe_walk(steps)))
        if len(routes) > _ROUTES_SHOWN:
            rows.append(("", f"and {len(routes) - _ROUTES_SHOWN:,} more (--json prints them all)"))
        title = f"{name}: {format_count(len(graph.links), 'link')}, {n_required:,} required"
        gap = describe_gap(solution.gap, optimal=solution.optimal)
        return "\n".join([title, *(f"  {label:<7} {value}" for label, value in rows), gap])


def _describe_walk(steps: "list[Step]") -> str:
    if not steps:
        return "stays at the depot"
    vertices = [str(steps[0].source), *(str(step.target) for step in steps)]
    rest = " ... (--json prints it all)" if len(vertices) > _VERTICES_SHOWN else ""
    return " > ".join(vertices[:_VERTICES_SHOWN]) + rest
