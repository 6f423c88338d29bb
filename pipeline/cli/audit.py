"""``audit``: say from GPS logs what was served, and when."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.options import DateOrder, LogColumn, Quiet, TimeLimit, TimeZone, Verbose
from pipeline.cli.replan import config_and_rest
from pipeline.cli.reporting import reporting
from pipeline.cli.run import show_costs
from pipeline.terminal import printable


def audit(
    context: typer.Context,
    arguments: Annotated[list[str], typer.Argument(metavar="CONFIG", help="The YAML config.")],
    tracks: Annotated[
        list[str], typer.Option("--tracks", metavar="FILE...", help="GPS logs: GPX, CSV, Excel or GeoJSON.")
    ],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A folder for the audit.")],
    plan: Annotated[
        Path | None,
        typer.Option("--plan", metavar="DIR", help="The plan that the crews followed. Omitted: the config's streets."),
    ] = None,
    time_zone: TimeZone = None,
    date_order: DateOrder = None,
    column: LogColumn = None,
    no_saving: Annotated[
        bool, typer.Option("--no-saving", help="With no plan, do not work out what planning would save.")
    ] = False,
    time_limit: TimeLimit = None,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> None:
    """Say from GPS logs what was served, and when.

    With no plan, also say what planning would save.

    \b
    Examples:
      postman-pipeline audit configs/area.yaml --tracks data/helsinki-made-up-log.csv --out outputs/audit
      postman-pipeline audit snow.yaml --tracks logs/*.gpx --plan night --out night-audit
    """
    with reporting(context, quiet, verbose) as progress:
        from pipeline.config import load_config

        config_file, more_tracks = config_and_rest(arguments)
        config = load_config(config_file, {"output.dir": out, "solver.time_limit_s": time_limit})
        if plan is None and not no_saving:
            from pipeline.solvers.warm_ups import begin_compiling, warm_ups_for

            begin_compiling(warm_ups_for(config.solver.method, is_fleet=True, is_tidy=bool(config.tidy_allowance)))
        # These imports take seconds, so a mistake in the config is reported before them.
        from pipeline.auditing.stages import audit_logs
        from pipeline.coverage.summary import AuditSummary
        from pipeline.coverage.wording import describe_coverage
        from pipeline.export.audit import audit_files, write_audit_files
        from pipeline.export.folder import check_writable
        from pipeline.keeping.arguments import FLAGS
        from pipeline.sources.tracks import LogOptions

        output, paths = config.output, [Path(each) for each in (*tracks, *more_tracks)]
        check_writable(output.dir, audit_files(output.all_formats), holds="audit")
        show_costs(config, progress)
        options = LogOptions(time_zone, date_order, column or ())
        coverage = audit_logs(config, paths, plan, options, style=FLAGS, with_saving=not no_saving, progress=progress)
        with progress.stage("Writing the files"):
            file = write_audit_files(coverage, output.dir, output.units, progress, output.all_formats).resolve()
        summary = AuditSummary.model_validate(coverage.summary)
        sections = describe_coverage(summary, output.units).items()
        rows = [f"  {'' if n else label:<11}{line}" for label, lines in sections for n, line in enumerate(lines)]
        if summary.speeds_yaml:
            rows += ["The speeds that the crews made, to paste into the config:", summary.speeds_yaml.rstrip()]
        last_row = f"{'Map' if file.suffix == '.html' else 'Summary'}: {file}"
        typer.echo(printable("\n".join([coverage.name, *rows, last_row])))
