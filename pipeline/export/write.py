"""Write the files of a plan. Each format imports its own library, so that no process loads one that it never uses."""

import json
import os
import time
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.config.schema import OUTPUT_FORMATS, USUAL_FORMATS
from pipeline.config.values import as_list, one_of
from pipeline.errors import InputError
from pipeline.export.folder import COMMAND_SETTING, replacing_files
from pipeline.export.geojson import write_features
from pipeline.figures import Units
from pipeline.plan import Plan
from pipeline.plan.load import CREWS_FOLDER, MAP_FILE, STREETS_FILE, SUMMARY_FILE, TITLE_FILE, PlanTitle
from pipeline.plan.records import FORMAT
from pipeline.processes import Call, finish, offer
from pipeline.progress import SILENT, Progress

if TYPE_CHECKING:
    from pipeline.export.crews import CrewPacks

_LAYERS = ("route", "unserved", "events", "sites", "territories")
_OPTIONAL_LAYERS = {"done": "replan", "changes": "changes", "deliveries": "addresses"}
"""Each is written if the summary has its key."""
_FILES = {"picture": "overview.png", "map": MAP_FILE, "geopackage": "plan.gpkg", "shapefile": "routes.shp.zip"}
"""The file of each format that covers the whole plan. The other formats are parts of the crews' packs."""
_PACK_PARTS = ("phone", "table", "gpx", "sheets")


def plan_files(formats: Collection[str]) -> list[str]:
    """Return the names with which to check, before planning, that an output folder can be written."""
    data = [*(f"{layer}.geojson" for layer in _LAYERS), SUMMARY_FILE, STREETS_FILE, f"{CREWS_FOLDER}/1/map.html"]
    return [*data, *(file for name, file in _FILES.items() if name in formats)]


def write_plan(
    plan: Plan,
    directory: str | os.PathLike[str],
    *,
    units: Units = "metric",
    formats: str | Iterable[str] = USUAL_FORMATS,
    also: str | Iterable[str] = (),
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
    formats : str or list of str, optional
        What to write besides the data files. By default: ``"map"``, ``"picture"``, ``"geopackage"``, and for each
        crew ``"phone"``, ``"sheets"``, ``"workbook"`` and ``"gpx"``.
    also : str or list of str, optional
        Formats to write besides those. ``"shapefile"`` adds ``routes.shp.zip``, for fleet trackers.

    Returns
    -------
    pathlib.Path
        The path of ``map.html`` or, if the map is not among the formats, of ``summary.json``.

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
    chosen = chosen_formats(formats=formats, also=also)
    return write_files(plan, Path(directory), units, SILENT, chosen, "the argument 'directory'")


def chosen_formats(**arguments: str | Iterable[str]) -> set[str]:
    """Return the formats that these arguments name."""
    chosen: set[str] = set()
    for argument, given in arguments.items():
        try:
            chosen.update(map(one_of(OUTPUT_FORMATS), as_list(given or ())))
        except ValueError as error:
            raise InputError(f"{argument}={given!r} {error}") from None
    return chosen


def write_files(
    plan: Plan,
    folder: Path,
    units: Units,
    progress: Progress,
    formats: Collection[str] = USUAL_FORMATS,
    setting: str = COMMAND_SETTING,
) -> Path:
    """Write a plan as :func:`write_plan` does, and warn ``progress`` of any file that is set aside."""
    started = time.perf_counter()
    optional = [layer for layer, key in _OPTIONAL_LAYERS.items() if key in plan.summary]
    vehicles = [] if plan.cues.empty else [vehicle["vehicle"] for vehicle in plan.summary["vehicles"]]
    parts = [part for part in _PACK_PARTS if part in (*formats, "table")]
    calls: list[Call] = [(_Draft.write_format, name) for name in _FILES if name in formats]
    calls += [(_Draft.write_pack_part, vehicle, part) for vehicle in vehicles for part in parts]
    calls += [(_Draft.write_layer, name) for name in (*_LAYERS, *optional)] + [(_Draft.write_background,)]
    with replacing_files(folder, progress, setting) as draft:
        finish(offer(_Draft(plan, draft, units, frozenset(formats)), calls))
        seconds = {**plan.summary["seconds"], "export": round(time.perf_counter() - started, 3)}
        summary = {**plan.summary, "seconds": seconds, "credit": plan.credit}
        _write_json(summary, draft / SUMMARY_FILE)
    return folder / (MAP_FILE if "map" in formats else SUMMARY_FILE)


@dataclass(frozen=True, eq=False)
class _Draft:
    """A plan, and the folder in which its files are staged. Any process may write any of them, and may do so again."""

    plan: Plan
    folder: Path
    units: Units
    formats: frozenset[str]

    def write_layer(self, name: str) -> None:
        write_features(getattr(self.plan, name), self.folder / f"{name}.geojson", self.plan.credit)

    def write_background(self) -> None:
        """Write the streets and the name, which ``load_plan`` could otherwise find only inside the maps."""
        (self.folder / STREETS_FILE).parent.mkdir(exist_ok=True)
        write_features(self.plan.streets, self.folder / STREETS_FILE, self.plan.credit)
        _write_json(PlanTitle(format=FORMAT, name=self.plan.name).model_dump(), self.folder / TITLE_FILE)

    def write_format(self, name: str) -> None:
        plan, path = self.plan, self.folder / _FILES[name]
        match name:
            case "picture":
                from pipeline.export.picture import write_picture

                write_picture(plan, path, self.units)
            case "map":
                from pipeline.export.maps.overview import overview_map

                page = overview_map(plan, self.units, () if plan.cues.empty else (*self.formats, "table"))
                _write_text(page.get_root().render(), path)
            case "geopackage":
                from pipeline.export.geopackage import write_geopackage

                write_geopackage(plan, path)
            case "shapefile":
                from pipeline.export.shapefile import write_shapefile

                write_shapefile(plan, path)

    def write_pack_part(self, vehicle: int, part: str) -> None:
        self._packs.write(vehicle, part)

    @cached_property
    def _packs(self) -> "CrewPacks":
        from pipeline.export.crews import CrewPacks

        return CrewPacks(self.plan, self.folder / CREWS_FOLDER, self.units, self.formats)


def _write_json(content: object, path: Path) -> None:
    _write_text(json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n", path)


def _write_text(text: str, path: Path) -> None:
    # A plan named after a file may hold bytes that the locale could not decode.
    path.write_bytes(text.encode("utf-8", errors="replace"))
