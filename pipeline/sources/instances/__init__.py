"""Read a graph that is not a map: a published benchmark file, or an edge list."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files.text import read_text
from pipeline.model.graph import Graph
from pipeline.sources.instances.edge_list import read_edge_list, spelling_doubt
from pipeline.sources.instances.valencia import is_valencia, parse_graph

_PLANNED_BY_RUN = {".osm", ".pbf", ".yaml", ".yml", ".geojson", ".gpkg", ".shp", ".graphml"}


def read_instance(path: str | os.PathLike[str]) -> Graph:
    """Read a CSV edge list, or a benchmark file in the University of Valencia's format.

    Raises ``InputError`` if the file cannot be read, or if its graph has no tour.
    """
    path = Path(path)
    if _PLANNED_BY_RUN.intersection(suffix.lower() for suffix in path.suffixes):
        raise InputError(
            f"{path.name} is not a benchmark file or an edge list. "
            "To plan streets, use `run CONFIG` (in Python, plan_from_config)."
        )
    text = read_text(path)
    if is_valencia(text):
        with naming(path):
            return parse_graph(text)
    links = read_edge_list(path)
    with naming(path, spelling_doubt(links)):
        return Graph(links)


@contextmanager
def naming(path: Path, remark: str = "") -> Iterator[None]:
    """Put the file's name before the errors of its graph."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error} {remark}".rstrip()) from None
