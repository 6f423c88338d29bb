"""``replan``: plan what the crews have not yet served."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.options import Also, DateOrder, LogColumn, Method, Quiet, Seed, TimeLimit, TimeZone, Verbose
from pipeline.cli.reporting import reporting
from pipeline.cli.run import begin_on_spare_cores, show_costs, write_and_report
from pipeline.errors import InputError
from pipeline.figures import Units, format_count, format_distance
from pipeline.terminal import printable

if TYPE_CHECKING:
    from pipeline.plan import Plan


def replan(
    context: typer.Context,
    arguments: Annotated[list[str], typer.Argument(metavar="CONFIG", help="The YAML config, as things now stand.")],
    plan: Annotated[Path, typer.Option("--plan", metavar="DIR", help="The plan that the crews are following.")],
    done: Annotated[
        list[str],
        typer.Option(
            "--done",
            metavar="PROGRESS...",
            help="GPS logs, an audit's folder, progress files, or VEHICLE:STEP for the last step completed.",
        ),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A folder for the new plan.")],
    lost: Annotated[
        list[str] | None, typer.Option("--lost", metavar="V,V...", help="Vehicles that are out, by number or name.")
    ] = None,
    now: Annotated[
        str | None, typer.Option("--now", metavar="HH:MM", help="The time. Omitted: that of the latest progress.")
    ] = None,
    reopen: Annotated[
        bool, typer.Option("--reopen", help="Open the streets that earlier re-plans closed as blocked.")
    ] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Plan the rest afresh, rather than keep each crew's order.")
    ] = False,
    tracker: Annotated[
        list[str] | None,
        typer.Option("--tracker", metavar="NAME=V", help="Which vehicle a name in the logs stands for."),
    ] = None,
    time_zone: TimeZone = None,
    date_order: DateOrder = None,
    column: LogColumn = None,
    also: Also = None,
    method: Method = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> None:
    """Plan what the crews have not yet served, from where they are.

    \b
    Examples:
      postman-pipeline replan snow.yaml --plan night --done 1:41 2:37 3:12 --lost 3 --out night-2
      postman-pipeline replan snow.yaml --plan night-2 --done progress-*.json --now 06:15 --out night-3
      postman-pipeline replan snow.yaml --plan night --done trucks.csv --out night-2
    """
    changes: dict[str, object] = {
        "output.dir": out,
        "output.also": also or None,
        "solver.method": method,
        "solver.time_limit_s": time_limit,
        "solver.seed": seed,
    }
    with reporting(context, quiet, verbose) as progress:
        from pipeline.config import load_config
        from pipeline.keeping.arguments import FLAGS, read_now

        config_file, more_done = config_and_rest(arguments)
        config, time = load_config(config_file, changes), read_now(now, FLAGS)
        if out.exists() and plan.exists() and out.samefile(plan):
            raise InputError(f"--out {out} is the plan that the crews' step numbers refer to. Choose another folder.")
        begin_on_spare_cores(config)
        # These imports take seconds, so a mistake in the config is reported before them.
        from pipeline.export.folder import check_writable
        from pipeline.export.write import plan_files
        from pipeline.replanning.stages import plan_the_rest
        from pipeline.sources.tracks import LogOptions

        check_writable(config.output.dir, plan_files(config.output.all_formats))
        show_costs(config, progress)
        rest = plan_the_rest(
            config,
            plan,
            [*done, *more_done],
            lost=lost or (),
            now=time,
            reopen=reopen,
            fresh=fresh,
            trackers=tracker or (),
            log_options=LogOptions(time_zone, date_order, column),
            style=FLAGS,
            progress=progress,
        )
        typer.echo(printable(_describe_done(rest, config.output.units)))
        write_and_report(rest, config, progress)


def config_and_rest(arguments: list[str]) -> tuple[Path, list[str]]:
    """Return the config file, and the other positional arguments.

    The others are values of ``--done``: in ``--done 1:41 2:37``, the parser gives the flag only the first.
    """
    at = next((n for n, word in enumerate(arguments) if word.lower().endswith((".yaml", ".yml"))), 0)
    return Path(arguments[at]), [*arguments[:at], *arguments[at + 1 :]]


def _describe_done(plan: "Plan", units: Units) -> str:
    history = plan.summary["replan"]
    stops = f" and {format_count(history['done_stops'], 'stop')}" if history["done_stops"] else ""
    lost = f" Out: {', '.join(each['name'] for each in history['lost'])}." if history["lost"] else ""
    return f"Already done: {format_distance(history['done_m'], units)}{stops}.{lost}"
