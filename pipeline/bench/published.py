"""A folder of instances, with the best costs and bounds known for them in ``best.tsv``."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from pipeline.errors import InputError
from pipeline.figures import format_count
from pipeline.files.table import Row, read_table
from pipeline.limits import MOST_VEHICLES
from pipeline.model.graph import Graph
from pipeline.model.graph_fleet import formulate_graph, with_depot
from pipeline.solvers.interface import AnyProblem
from pipeline.sources.instances import errors_naming_file, read_instance

BEST_FILE = "best.tsv"
_COLUMNS = {"instance": (), "best": (), "lower_bound": (), "vehicles": ()}


@dataclass(frozen=True)
class Instance:
    """A graph with its known best cost and bound, in the unit of its links."""

    folder: str
    name: str
    graph: Graph
    best: float
    lower_bound: float | None
    vehicles: int | None = None
    """Where this is given, the cost is that of the longest route."""

    @property
    def title(self) -> str:
        return self.name if self.vehicles is None else f"{self.name} with {format_count(self.vehicles, 'vehicle')}"

    @cached_property
    def problem(self) -> AnyProblem:
        return formulate_graph(self.graph, self.vehicles)


@dataclass(frozen=True)
class Selection:
    """Which rows of ``best.tsv`` to run. An empty field selects all."""

    patterns: Sequence[str] = ()
    vehicles: Sequence[int] = ()


def is_selected(name: str, patterns: Sequence[str]) -> bool:
    """Whether a name matches any of the shell patterns, whatever its case. With no patterns, every name does."""
    return not patterns or any(fnmatchcase(name.casefold(), pattern.casefold()) for pattern in patterns)


def read_folder(folder: Path, label: str, selection: Selection) -> list[Instance]:
    """Read all the selected instances now, so that a bad one does not stop a benchmark halfway."""
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name one that holds instances and their {BEST_FILE}.")
    if not (folder / BEST_FILE).exists():
        raise InputError(
            f"{folder} has no {BEST_FILE}, so there is nothing to measure error against. "
            "Add one with the columns instance, best and lower_bound, or name the folder that has it."
        )
    instances: dict[tuple[str, int | None], Instance] = {}
    for row in read_table(folder / BEST_FILE, _COLUMNS, required=("instance", "best")):
        name, vehicles = row.text("instance"), _vehicles(row)
        if (name, vehicles) in instances:
            raise row.error(f"{name} is listed twice. Delete one of the rows.")
        if is_selected(name, selection.patterns) and (not selection.vehicles or vehicles in selection.vehicles):
            instances[name, vehicles] = _instance(row, folder, label, vehicles)
    return list(instances.values())


def _vehicles(row: Row) -> int | None:
    if "vehicles" not in row.cells:
        return None
    if (count := row.number("vehicles")) not in range(1, MOST_VEHICLES + 1):
        raise row.error(f"vehicles is {row.cells['vehicles']}. Give a whole number from 1 to {MOST_VEHICLES}.")
    return int(count)


def _instance(row: Row, folder: Path, label: str, vehicles: int | None) -> Instance:
    """Check a row of ``best.tsv``, and read the instance that it names."""
    best = row.number("best")
    lower_bound = row.number("lower_bound") if "lower_bound" in row.cells else None
    if best <= 0:
        raise row.error(f"best is {best:g}, and error is measured as a share of it. Give a cost above 0.")
    if lower_bound is not None and lower_bound > best:
        raise row.error(f"lower_bound {row.cells['lower_bound']} is above best {row.cells['best']}. Are they swapped?")
    name = row.text("instance")
    if not (folder / name).is_file():
        raise row.error(f"there is no file {name} in {folder}. Add it, delete the row, or leave it out with --only.")
    graph = read_instance(folder / name)
    with errors_naming_file(folder / name):
        return Instance(label, name, with_depot(graph) if vehicles else graph, best, lower_bound, vehicles)
