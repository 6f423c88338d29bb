"""``replan``: plan what the crews have not yet served."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.options import Method, Quiet, Seed, TimeLimit, Verbose
from pipeline.cli.reporting import reporting
from pipeline.cli.run import show_costs, write_and_report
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
            "--done", metavar="PROGRESS...", help="Progress files, or VEHICLE:STEP for the last step completed."
        ),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A folder for the new plan.")],
    lost: Annotated[
        list[str] | None, typer.Option("--lost", metavar="V,V...", help="Vehicles that are out, by number or name.")
    ] = None,
    now: Annotated[
        str | None, typer.Option("--now", metavar="HH:MM", help="The time. Omitted: that of the latest step done.")
    ] = None,
    reopen: Annotated[
        bool, typer.Option("--reopen", help="Open the streets that earlier re-plans closed as blocked.")
    ] = False,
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
    """
    changes: dict[str, object] = {
        "output.dir": out,
        "solver.method": method,
        "solver.time_limit_s": time_limit,
        "solver.seed": seed,
    }
    with reporting(context, quiet, verbose) as progress:
        from pipeline.config import load_config

        config_file, more_done = _config_and_rest(arguments)
        config, time = load_config(config_file, changes), _time(now)
        if out.exists() and plan.exists() and out.samefile(plan):
            raise InputError(f"--out {out} is the plan that the crews' step numbers refer to. Choose another folder.")
        # The config comes first, so that a slip in it is reported before these take seconds to load.
        from pipeline.export.folder import check_writable
        from pipeline.export.write import PLAN_FILES
        from pipeline.plan.log import RunLog
        from pipeline.replanning.reports import read_lost, read_reports
        from pipeline.replanning.stages import plan_the_rest
        from pipeline.replanning.stored import read_plan

        log = RunLog(progress)
        with log.timed("progress", "Reading the plan and the crews' progress"):
            stored = read_plan(plan)
            reports, gone = read_reports([*done, *more_done], stored, log), read_lost(lost or (), stored)
        check_writable(config.output.dir, PLAN_FILES)
        show_costs(config, progress)
        rest = plan_the_rest(config, stored, reports, log, lost=gone, time=time, reopen=reopen)
        typer.echo(printable(_so_far(rest, config.output.units)))
        write_and_report(rest, config, progress)


def _config_and_rest(arguments: list[str]) -> tuple[Path, list[str]]:
    """``--done 1:41 2:37`` leaves all but its first value among the arguments."""
    at = next((n for n, word in enumerate(arguments) if word.lower().endswith((".yaml", ".yml"))), 0)
    return Path(arguments[at]), [*arguments[:at], *arguments[at + 1 :]]


def _time(text: str | None) -> datetime.time | None:
    from pipeline.config.values import as_clock

    try:
        return None if text is None else as_clock(text)
    except ValueError as error:
        raise InputError(f"--now {text} {error}") from None


def _so_far(plan: "Plan", units: Units) -> str:
    history = plan.summary["replan"]
    stops = f" and {format_count(history['done_stops'], 'stop')}" if history["done_stops"] else ""
    lost = f" Out: {', '.join(each['name'] for each in history['lost'])}." if history["lost"] else ""
    return f"Already done: {format_distance(history['done_m'], units)}{stops}.{lost}"
