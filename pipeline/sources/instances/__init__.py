"""Read a graph that has no map: ``valencia`` parses published benchmark files, and ``edge_list`` reads tables."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files.text import read_text
from pipeline.files.workbook import is_workbook
from pipeline.model.graph import Graph
from pipeline.progress import SILENT, Progress
from pipeline.sources.instances.edge_list import read_edge_list, spelling_remark
from pipeline.sources.instances.valencia import is_valencia, parse_graph

_PLANNED_BY_RUN = {".osm", ".pbf", ".yaml", ".yml", ".geojson", ".gpkg", ".shp", ".graphml"}


def read_instance(path: str | os.PathLike[str]) -> Graph:
    """Read a graph from an edge list in CSV or Excel, or from a benchmark file in the University of Valencia's format.

    Parameters
    ----------
    path : str or path-like
        The file, whose format is detected from its contents. An edge list has a row for each link, with the columns
        ``from``, ``to`` and ``cost``, and optionally ``reverse_cost``, ``directed`` and ``required``.

    Returns
    -------
    Graph
        The graph, to pass to :func:`solve_graph`. Its ``links`` are in the file's order. Its ``depot`` and ``capacity``
        are those of a benchmark file that gives them, and otherwise None.

    Raises
    ------
    InputError
        If the file cannot be read, or if no closed walk can serve all of its required links.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pipeline
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "triangle.csv")
    ...     _ = path.write_text("from,to,cost,directed\\na,b,3,yes\\nb,c,4,no\\nc,a,5,no\\n")
    ...     graph = pipeline.read_instance(path)
    >>> graph.vertices
    ('a', 'b', 'c')
    >>> [link.directed for link in graph.links]
    [True, False, False]
    """
    return read_graph(Path(path))


def read_graph(path: Path, progress: Progress = SILENT) -> Graph:
    """Read a graph as :func:`read_instance` does, and report which columns of an edge list were used."""
    if _PLANNED_BY_RUN.intersection(suffix.lower() for suffix in path.suffixes):
        raise InputError(
            f"{path.name} is not a benchmark file or an edge list. "
            "To plan streets, use `run CONFIG` (in Python, plan_from_config)."
        )
    if not is_workbook(path) and is_valencia(text := read_text(path)):
        with errors_naming_file(path):
            return parse_graph(text)
    links = read_edge_list(path, progress)
    with errors_naming_file(path, spelling_remark(links)):
        return Graph(links)


@contextmanager
def errors_naming_file(path: Path, remark: str = "") -> Iterator[None]:
    """Put the file's name before, and ``remark`` after, the message of any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error} {remark}".rstrip()) from None
