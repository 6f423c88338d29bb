"""Write all the files of a plan."""

import json
import os
import time
from collections.abc import Iterable
from pathlib import Path

from pipeline.config.schema import EXTRA_FORMATS
from pipeline.config.values import as_list, one_of
from pipeline.errors import InputError
from pipeline.export.crews import write_crews
from pipeline.export.folder import COMMAND_SETTING, replacing_files
from pipeline.export.geojson import write_features
from pipeline.export.geopackage import write_geopackage
from pipeline.export.maps.overview import overview_map
from pipeline.export.picture import write_picture
from pipeline.export.shapefile import write_shapefile
from pipeline.figures import Units
from pipeline.plan import Plan
from pipeline.plan.load import CREWS_FOLDER, MAP_FILE, STREETS_FILE, SUMMARY_FILE, TITLE_FILE, PlanTitle
from pipeline.plan.records import FORMAT
from pipeline.progress import SILENT, Progress

GEOPACKAGE_FILE = "plan.gpkg"
PICTURE_FILE = "overview.png"
_LAYERS = ("route", "unserved", "events", "sites", "territories")
PLAN_FILES = (
    *(f"{layer}.geojson" for layer in _LAYERS),
    *(SUMMARY_FILE, MAP_FILE, GEOPACKAGE_FILE, PICTURE_FILE, STREETS_FILE, f"{CREWS_FOLDER}/1/map.html"),
)
"""The names with which to check, before planning, that an output folder can be written."""
_EXTRA_FILES = {"shapefile": ("routes.shp.zip", write_shapefile)}
"""The file and the writer of each of ``EXTRA_FORMATS``."""


def plan_files(also: Iterable[str]) -> list[str]:
    """Return ``PLAN_FILES``, and the files of these extra formats."""
    return [*PLAN_FILES, *(_EXTRA_FILES[extra][0] for extra in also)]


def write_plan(
    plan: Plan, directory: str | os.PathLike[str], *, units: Units = "metric", also: str | Iterable[str] = ()
) -> Path:
    """Write all the files of a plan, as the command ``run`` does.

    Parameters
    ----------
    plan : Plan
        The plan to write.
    directory : str or path
        The output folder, which is made if need be. An earlier plan in it is replaced, and other files are kept.
    units : {"metric", "imperial"}, default "metric"
        The units of the maps and cue sheets. The data files are always in metres and seconds.
    also : str or list of str, optional
        Formats to write besides the usual files. ``"shapefile"`` adds ``routes.shp.zip``, for fleet trackers.

    Returns
    -------
    pathlib.Path
        The path of ``map.html``.

    Raises
    ------
    InputError
        If a format is unknown, or the folder cannot be written. The files of an earlier plan then stay as they were.

    Examples
    --------
    >>> import pipeline
    >>> plan = pipeline.plan_from_config("town.yaml", quiet=True)
    >>> pipeline.write_plan(plan, "outputs/town", units="imperial").as_posix()
    'outputs/town/map.html'
    """
    try:
        extras = list(map(one_of(EXTRA_FORMATS), as_list(also or ())))
    except ValueError as error:
        raise InputError(f"also={also!r} {error}") from None
    return write_files(plan, Path(directory), units, SILENT, extras, "the argument 'directory'")


def write_files(
    plan: Plan, folder: Path, units: Units, progress: Progress, also: Iterable[str] = (), setting: str = COMMAND_SETTING
) -> Path:
    """Write a plan as :func:`write_plan` does, and warn ``progress`` of any file that is set aside."""
    started = time.perf_counter()
    optional = [layer for layer, key in (("done", "replan"), ("changes", "changes")) if key in plan.summary]
    layers = {name: getattr(plan, name) for name in (*_LAYERS, *optional)}
    has_packs = not plan.cues.empty
    with replacing_files(folder, progress, setting) as draft:
        for name, features in layers.items():
            write_features(features, draft / f"{name}.geojson", plan.credit)
        _write_background(plan, draft)
        write_geopackage(plan, draft / GEOPACKAGE_FILE)
        for name, write in (_EXTRA_FILES[extra] for extra in set(also)):
            write(plan, draft / name)
        write_picture(plan, draft / PICTURE_FILE, units)
        _write_text(overview_map(plan, units, has_packs=has_packs).get_root().render(), draft / MAP_FILE)
        if has_packs:
            write_crews(plan, draft / CREWS_FOLDER, units)
        seconds = {**plan.summary["seconds"], "export": round(time.perf_counter() - started, 3)}
        summary = {**plan.summary, "seconds": seconds, "credit": plan.credit}
        _write_json(summary, draft / SUMMARY_FILE)
    return folder / MAP_FILE


def _write_background(plan: Plan, folder: Path) -> None:
    """Write the streets and the name, which ``load_plan`` could otherwise find only inside the maps."""
    (folder / STREETS_FILE).parent.mkdir()
    write_features(plan.streets, folder / STREETS_FILE, plan.credit)
    _write_json(PlanTitle(format=FORMAT, name=plan.name).model_dump(), folder / TITLE_FILE)


def _write_json(content: object, path: Path) -> None:
    _write_text(json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n", path)


def _write_text(text: str, path: Path) -> None:
    # A plan named after a file may hold bytes that the locale could not decode.
    path.write_bytes(text.encode("utf-8", errors="replace"))
