"""``run``: plan an area and write its files."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.options import Also, Method, Out, Quiet, Seed, TimeLimit, Verbose
from pipeline.cli.reporting import reporting
from pipeline.errors import InputError
from pipeline.figures import format_distance
from pipeline.processes import offer
from pipeline.terminal import TerminalProgress, printable

if TYPE_CHECKING:
    from pipeline.config import Config
    from pipeline.export.totals import Totals
    from pipeline.plan import Plan

LIMITS_BROKEN = 4
"""The exit status when the plan that was written breaks a shift, deadline or window."""
_BREACHES_SHOWN = 8
_SLOW_IMPORTS = {"picture": "pipeline.export.picture", "map": "pipeline.export.maps.overview"}


def run(
    context: typer.Context,
    config_file: Annotated[Path | None, typer.Argument(metavar="[CONFIG]", help="A YAML config file.")] = None,
    place: Annotated[
        str | None, typer.Option("--place", metavar="NAME", help="Download and plan this town or district.")
    ] = None,
    match: Annotated[
        str | None,
        typer.Option("--match", metavar="N", help="Choose another match for the place: its number or OSM id."),
    ] = None,
    radius: Annotated[
        float | None, typer.Option("--radius", metavar="METRES", help="Plan this far around a place that is a point.")
    ] = None,
    profile: Annotated[
        str | None, typer.Option("--profile", metavar="P", help="One of postman, snowplow, mail, walk.")
    ] = None,
    keep: Annotated[
        Path | None, typer.Option("--keep", metavar="PLAN_DIR", help="Change this plan as little as possible.")
    ] = None,
    out: Out = None,
    also: Also = None,
    method: Method = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    refresh: Annotated[bool, typer.Option("--refresh", help="Download again, rather than use the cache.")] = False,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> None:
    """Plan routes over every street of an area, and write their maps.

    Options outrank the config file. Ctrl-C during the search writes the best route so far.

    \b
    Examples:
      postman-pipeline run configs/area.yaml --time-limit 30
      postman-pipeline run --place "Outremont, Montreal" --profile snowplow
      postman-pipeline run snow.yaml --keep outputs/snow
    """
    changes: dict[str, object] = {
        "area.place": place,
        "area.match": match,
        "area.radius_m": radius,
        "profile": profile,
        "output.dir": out,
        "output.also": also or None,
        "solver.method": method,
        "solver.time_limit_s": time_limit,
        "solver.seed": seed,
    }
    with reporting(context, quiet, verbose) as progress:
        config = _config_from(config_file, changes)
        begin_on_spare_cores(config)
        # These imports take seconds, so a mistake in the config is reported before them.
        from pipeline.export.folder import check_writable
        from pipeline.export.write import plan_files
        from pipeline.run import plan_routes

        check_writable(config.output.dir, plan_files(config.output.all_formats))
        show_costs(config, progress)
        if keep is None:
            plan = plan_routes(config, refresh=refresh, progress=progress)
        else:
            from pipeline.keeping.arguments import FLAGS
            from pipeline.keeping.stages import plan_keeping

            plan = plan_keeping(config, keep, style=FLAGS, refresh=refresh, progress=progress)
        write_and_report(plan, config, progress)


def begin_on_spare_cores(config: "Config") -> None:
    """Have other processes compile the kernels that the config is likely to need, and get ready to write its files."""
    from pipeline.solvers.warm_ups import begin_compiling, warm_ups_for

    fleet = config.fleet_config
    is_fleet = fleet.is_auto or len(fleet.vehicles) > 1
    begin_compiling(warm_ups_for(config.solver.method, is_fleet=is_fleet, is_tidy=config.tidy_allowance is not None))
    for name, module in _SLOW_IMPORTS.items():
        if name in config.output.all_formats:
            offer(module, [(import_module,)])


def show_costs(config: "Config", progress: TerminalProgress) -> None:
    """Make ``progress`` show the search's costs in hours or as distances, to suit the objective."""
    in_units = partial(format_distance, units=config.output.units)
    progress.format_cost = (lambda cost_s: f"{cost_s / 3600:,.3f} h") if config.objective == "time" else in_units


def write_and_report(plan: "Plan", config: "Config", progress: TerminalProgress) -> None:
    """Write a plan's files and print its totals. Exit with status 4 if it breaks a limit."""
    from pipeline.export.totals import describe_totals
    from pipeline.export.write import write_files

    with progress.stage("Writing the files"):
        map_file = write_files(plan, config.output.dir, config.output.units, progress, config.output.all_formats)
    typer.echo(printable(_summary(plan.name, describe_totals(plan, config.output.units), map_file.resolve())))
    if plan.summary["breaches"]:
        raise typer.Exit(LIMITS_BROKEN)


def _config_from(file: Path | None, changes: dict[str, object]) -> "Config":
    from pipeline.config import config_from_dict, load_config

    if file is not None:
        return load_config(file, changes)
    if changes["area.place"] is None:
        raise InputError(
            'Give a config file, or a place such as --place "Outremont, Montreal". '
            "The command init writes a config file to start from."
        )
    return config_from_dict(changes)


def _summary(name: str, totals: "Totals", map_file: Path) -> str:
    """Return the table of totals that is printed at the end of a run."""
    unserved = [f"{amount}: {reason}" for reason, amount in totals.unserved_by_reason.items()]
    # The cause is a road class, or a phrase such as "skipped by an override".
    not_asked = [
        f"{amount}: {'' if ' ' in why else 'class '}{why}" for why, amount in totals.not_asked_by_class.items()
    ]
    more = len(totals.breaches) - _BREACHES_SHOWN
    sections = {
        "Served": [totals.served],
        "Addresses": totals.addresses,
        "Stops": [totals.stops] if totals.stops else [],
        "Travelled": [f"{totals.travelled} without serving"],
        "Time": [f"{totals.duration}, from {totals.clock}"],
        "Vehicles": totals.vehicles,
        "Changes": totals.changes,
        "Priorities": totals.priorities,
        "Order": totals.tidiness,
        "Turns": [totals.turns],
        "Unserved": [totals.unserved or "none", *unserved],
        "Not asked": not_asked,
        "Late": totals.breaches[:_BREACHES_SHOWN] + [f"summary.json lists {more:,} more."] * (more > 0),
        "To fix it": totals.advice,
    }
    rows = [f"  {'' if n else label:<11}{line}" for label, lines in sections.items() for n, line in enumerate(lines)]
    return "\n".join([name, *rows, totals.gap, f"{'Map' if map_file.suffix == '.html' else 'Summary'}: {map_file}"])
