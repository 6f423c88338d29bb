"""``compare``: every method on one area."""

from functools import partial
from typing import Annotated

import typer

from pipeline.cli.measuring import Fresh, Methods, Runs, paths_and_methods, resumable
from pipeline.cli.options import Out, Quiet, Seed, TimeLimit, Verbose
from pipeline.cli.reporting import reporting
from pipeline.errors import InputError
from pipeline.figures import format_distance, format_duration
from pipeline.terminal import printable


def compare(
    context: typer.Context,
    arguments: Annotated[list[str], typer.Argument(metavar="CONFIG", help="A YAML config file.")],
    methods: Methods = None,
    runs: Runs = 1,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    out: Out = None,
    fresh: Fresh = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> None:
    """Show what each method costs on one area, as a table and a plot.

    The files go into the folder compare, inside the config's output folder.

    \b
    Examples:
      postman-pipeline compare configs/area.yaml
      postman-pipeline compare configs/area.yaml --methods auto,nn,pyvrp --time-limit 10
    """
    with reporting(context, quiet, verbose) as progress:
        paths, chosen = paths_and_methods(arguments, methods)
        if len(paths) != 1:
            raise InputError(f"compare takes one config file, and was given {len(paths)}. Name one, such as area.yaml.")
        from pipeline.config import load_config

        config = load_config(paths[0], {"solver.time_limit_s": time_limit, "solver.seed": seed})
        # These imports take seconds, so a mistake in the config is reported before them.
        from pipeline.bench.comparison import compare_methods, problem_of, write_comparison
        from pipeline.bench.measure import Protocol

        protocol = Protocol(chosen, runs, config.solver.time_limit_s, config.solver.seed)
        out = out or config.output.dir / "compare"
        name, problem = problem_of(config, progress)
        with resumable(progress):
            measurements = compare_methods(problem, protocol, out, fresh=fresh, progress=progress)
        by_time = config.objective == "time"
        format_cost = format_duration if by_time else partial(format_distance, units=config.output.units)
        table = write_comparison(name, measurements, problem.cost_scale, format_cost, out)
        typer.echo(printable(f"{table}\nFiles: {out.resolve()}"))
