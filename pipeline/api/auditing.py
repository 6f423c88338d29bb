"""Find from GPS logs what was served, and write the result."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from pipeline.api.arguments import PlanOrFolder, as_list, plan_or_folder, read_config, wrong_type
from pipeline.api.settings import Settings
from pipeline.auditing.stages import audit_logs
from pipeline.config.schema import USUAL_FORMATS
from pipeline.coverage import Coverage
from pipeline.errors import InputError
from pipeline.export.audit import write_audit_files
from pipeline.export.write import chosen_formats
from pipeline.figures import Units
from pipeline.keeping.arguments import KEYWORDS
from pipeline.progress import SILENT
from pipeline.sources.tracks import LogOptions
from pipeline.terminal import TerminalProgress, plain_console


def audit(
    config: str | os.PathLike[str] | Mapping[str, Any],
    tracks: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    plan: PlanOrFolder | None = None,
    time_zone: str | datetime.tzinfo | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    saving: bool = True,
    quiet: bool = False,
    **settings: Unpack[Settings],
) -> Coverage:
    """Find from GPS logs which passes were served, when, and by whom.

    No files are written: pass the result to :func:`write_audit`.

    Parameters
    ----------
    config : str, path or dict
        The path of a YAML config file, or a dict of the same keys.
    tracks : str, path or list of these
        GPS logs, or folders of them: GPX, CSV, Excel, GeoJSON, or the files that a crew's page saves.
    plan : Plan, str or path, optional
        The plan that the crews followed, or its folder. By default, the passes are those that the config asks for.
    time_zone : str or datetime.tzinfo, optional
        The zone of times that state none, such as ``"America/Chicago"``. By default, the town's.
    date_order : {"dmy", "mdy"}, optional
        How the logs write a date such as 01/02/2026.
    columns : dict, optional
        The heading of each column that is not recognised, by its role, such as ``{"working": "Aux 1"}``.
    saving : bool, default True
        With no plan, also plan the passes that were made, to find what planning would save.
    quiet : bool, default False
        Show only warnings on standard error, and no progress.
    **settings
        Config keys, as for :func:`plan_from_config`.

    Returns
    -------
    Coverage
        The status of each pass, the drives, and the figures.

    Raises
    ------
    InputError
        If the config, the plan or a log cannot be used, or the logs are of another place.
    ServiceError
        If a download fails.

    Examples
    --------
    >>> import pipeline
    >>> coverage = pipeline.audit("town.yaml", ["truck-1.csv"], saving=False, quiet=True)
    >>> coverage.passes.groupby("status")["length_m"].sum().round().to_dict()
    {'missed': 1000.0, 'served': 200.0}
    """
    followed = None if plan is None else plan_or_folder("plan", plan)
    paths = as_list("tracks", tracks, (str, os.PathLike), 'the paths of GPS logs, such as ["truck-1.gpx"]')
    if not paths:
        raise InputError('tracks is empty. Pass the paths of GPS logs, such as ["truck-1.gpx"].')
    return audit_logs(
        read_config(config, settings),
        [Path(os.fsdecode(path)) for path in paths],
        followed,
        LogOptions(time_zone, date_order, columns, in_python=True),
        style=KEYWORDS,
        with_saving=saving,
        progress=TerminalProgress(plain_console(stderr=True), quiet=quiet),
    )


def write_audit(
    coverage: Coverage,
    directory: str | os.PathLike[str],
    *,
    units: Units = "metric",
    formats: str | Iterable[str] = USUAL_FORMATS,
) -> Path:
    """Write all the files of an audit, as the command ``audit`` does.

    Parameters
    ----------
    coverage : Coverage
        What :func:`audit` returned.
    directory : str or path
        The output folder, which is made if need be. An earlier audit in it is replaced, and other files are kept.
    units : {"metric", "imperial"}, default "metric"
        The units of the map and the workbook. The data files are always in metres and seconds.
    formats : str or list of str, optional
        What to write besides the data files. By default: ``"map"``, ``"workbook"`` and ``"geopackage"``.

    Returns
    -------
    pathlib.Path
        The path of ``map.html`` or, if the map is not among the formats, of ``summary.json``.

    Raises
    ------
    InputError
        If a format is unknown, or the folder holds a plan or cannot be written.

    Examples
    --------
    >>> import pipeline
    >>> coverage = pipeline.audit("town.yaml", "truck-1.csv", saving=False, quiet=True)
    >>> pipeline.write_audit(coverage, "outputs/audit", formats="workbook").as_posix()
    'outputs/audit/summary.json'
    """
    if not isinstance(coverage, Coverage):
        raise wrong_type("coverage", coverage, "what audit returned, or call write_plan with a Plan")
    chosen = chosen_formats(formats=formats)
    return write_audit_files(coverage, Path(directory), units, SILENT, chosen, "the argument 'directory'")
