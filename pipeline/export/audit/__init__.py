"""Write the files of an audit. Each format imports its own library, only when it is wanted."""

import json
import time
from collections.abc import Collection
from pathlib import Path

from pipeline.config.schema import USUAL_FORMATS
from pipeline.coverage import Coverage
from pipeline.coverage.load import LAYER_FILES, as_stored
from pipeline.export.folder import COMMAND_SETTING, replacing_files
from pipeline.export.geojson import write_features
from pipeline.figures import Units
from pipeline.plan.load import MAP_FILE, SUMMARY_FILE
from pipeline.progress import SILENT, Progress

_FILES = {"map": MAP_FILE, "workbook": "coverage.xlsx", "geopackage": "coverage.gpkg"}
"""The file of each format that an audit has."""


def audit_files(formats: Collection[str]) -> list[str]:
    """Return the names with which to check, before an audit, that its folder can be written."""
    return [*LAYER_FILES.values(), SUMMARY_FILE, *(file for name, file in _FILES.items() if name in formats)]


def write_audit_files(
    coverage: Coverage,
    folder: Path,
    units: Units,
    progress: Progress = SILENT,
    formats: Collection[str] = USUAL_FORMATS,
    setting: str = COMMAND_SETTING,
) -> Path:
    """Replace any audit in the folder, and return the path of the map, or else of the summary.

    A plan's folder is refused. Errors name ``setting`` as the way to choose another.
    """
    started = time.perf_counter()
    layers = {name: as_stored(getattr(coverage, name)) for name in LAYER_FILES}
    with replacing_files(folder, progress, setting, holds="audit") as draft:
        for name, file in LAYER_FILES.items():
            (draft / file).parent.mkdir(exist_ok=True)
            write_features(layers[name], draft / file, coverage.credit)
        if "workbook" in formats:
            from pipeline.export.audit.workbook import write_coverage_workbook

            write_coverage_workbook(coverage, draft / _FILES["workbook"], units)
        if "geopackage" in formats:
            from pipeline.export.audit.geopackage import write_coverage_geopackage

            write_coverage_geopackage(layers, draft / _FILES["geopackage"], coverage.credit)
        if "map" in formats:
            from pipeline.export.maps.audit import audit_map

            _write_text(audit_map(coverage, units).get_root().render(), draft / MAP_FILE)
        seconds = {**coverage.summary["seconds"], "export": round(time.perf_counter() - started, 3)}
        summary = json.dumps({**coverage.summary, "seconds": seconds}, indent=2, ensure_ascii=False, allow_nan=False)
        _write_text(summary + "\n", draft / SUMMARY_FILE)
    return folder / (MAP_FILE if "map" in formats else SUMMARY_FILE)


def _write_text(text: str, path: Path) -> None:
    # A vehicle named after a file may hold bytes that the locale could not decode.
    path.write_bytes(text.encode("utf-8", errors="replace"))
