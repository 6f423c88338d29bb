"""The text format of the University of Valencia's arc routing benchmarks, with Spanish or English keywords."""

import math
import re
from collections import Counter

from pipeline.errors import InputError
from pipeline.files.text import CHECK_THE_FILE
from pipeline.limits import MOST_LINES, MOST_STREETS, check_count
from pipeline.model.graph import Graph, Link

# The files give this cost to a direction that may not be driven.
_CLOSED_COST = 99999999
# Keywords are in Spanish or English. Some published files have lost the first letter of ARISTAS.
_HEADING = re.compile(
    r"^[ \t]*+(?:LISTA_A?RISTAS_|EDGES?_(?=(?:NO)?REQ_LIST))(REQ|NOREQ)(?:_LIST)?[ \t]*+:?[^\S\n]*+$",
    re.IGNORECASE | re.MULTILINE,
)
_COUNT = re.compile(r"((?:A?RISTAS|EDGES)_(REQ|NOREQ)|VERTICES|NODES)\s*:\s*0*(\d{1,18})", re.IGNORECASE)
_COST = r"(-?\d+(?:\.\d+)?)"
_VERTEX = r"(\d{1,18})"
_LINK = re.compile(
    rf"\(\s*{_VERTEX}\s*,\s*{_VERTEX}\s*\)\s*coste?\s+{_COST}(?:\s+{_COST})?(?:\s+demanda?\s+{_COST})?", re.IGNORECASE
)
_LINK_LINE = re.compile(r"^[ \t]*+\(", re.MULTILINE)
_SETTING = re.compile(r"(CAPACIDAD|CAPACITY|DEPOSITO|DEPOT)\s*:\s*(.*)", re.IGNORECASE)
_IN_SPANISH = {"CAPACITY": "CAPACIDAD", "DEPOT": "DEPOSITO"}


def is_valencia(text: str) -> bool:
    """Tell whether a text has this format's heading for a list of links."""
    return _HEADING.search(text) is not None


def parse_graph(text: str) -> Graph:
    """Return the graph in a file's text, with its links in order. Coordinates and notes are ignored."""
    check_count(text.count("\n"), MOST_LINES, "It", "lines", CHECK_THE_FILE)
    check_count(sum(1 for _ in _LINK_LINE.finditer(text)), MOST_STREETS, "It", "links", CHECK_THE_FILE)
    links = []
    settings: dict[str, str] = {}
    declared: dict[str, tuple[str, int]] = {}
    section = None
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.strip().strip("\x1a").strip()
        if setting := _SETTING.match(line):
            word = setting[1].upper()
            key = _IN_SPANISH.get(word, word)
            if not re.fullmatch(_VERTEX if key == "DEPOSITO" else _COST, setting[2]):
                raise InputError(f"Line {number}, {line[:60]!r}, should end in one number. Write it as '{word} : 1'.")
            settings[key] = setting[2]
        elif heading := _HEADING.match(line):
            section = heading[1].upper()
        elif count := _COUNT.match(line):
            things = "links" if count[2] else "vertices"
            check_count(int(count[3]), MOST_STREETS, f"By line {number}, it", things, "Correct the number.")
            if count[2]:
                declared[count[2].upper()] = count[1], int(count[3])
        elif section and line.startswith("("):
            links.append(_parse_link(line, number, required=section == "REQ"))
    found = Counter("REQ" if link.required else "NOREQ" for link in links)
    for kind, (word, expected) in declared.items():
        if found[kind] != expected:
            raise InputError(
                f"{word} announces {expected} links, but {found[kind]} are listed. "
                "The file may be cut short: copy it again, or correct the number."
            )
    return _graph(links, settings)


def _graph(links: list[Link], settings: dict[str, str]) -> Graph:
    """Build the graph, with the file's depot and capacity if it gives them."""
    depot = int(settings["DEPOSITO"]) if "DEPOSITO" in settings else None
    if "CAPACIDAD" not in settings:
        if any(link.demand for link in links):
            raise InputError("Its links have demands, but it gives no capacity. Add a line such as 'CAPACIDAD : 100'.")
        return Graph(links, depot)
    if depot is None:
        raise InputError(
            "It gives a capacity but no depot, and may be cut short. Copy it again, or add the line 'DEPOSITO : 1'."
        )
    return Graph(links, depot, float(settings["CAPACIDAD"]))


def _parse_link(line: str, number: int, required: bool) -> Link:
    fields = _LINK.fullmatch(line)
    if not fields:
        raise InputError(f"Line {number}, {line[:60]!r}, is not a link. Write it as '(1, 2) coste 10 12'.")
    cost, reverse_cost = (float(text) for text in (fields[3], fields[4] or fields[3]))
    return Link(
        int(fields[1]),
        int(fields[2]),
        math.inf if cost == _CLOSED_COST else cost,
        math.inf if reverse_cost == _CLOSED_COST else reverse_cost,
        required=required,
        demand=float(fields[5] or 0),
    )


def format_graph(name: str, graph: Graph) -> str:
    """Return a graph as text in this format. Its vertices must be numbers, and its costs whole."""
    lists: dict[str, list[str]] = {"REQ": [], "NOREQ": []}
    for link in graph.links:
        cost, reverse_cost = (_CLOSED_COST if cost == math.inf else round(cost) for cost in link.both_costs)
        lists["REQ" if link.required else "NOREQ"].append(f"({link.source}, {link.target}) coste {cost} {reverse_cost}")
    lines = [f"NOMBRE : {name}", f"VERTICES : {len(graph.vertices)}"]
    lines += [f"ARISTAS_{kind} : {len(links)}" for kind, links in lists.items()]
    for kind, links in lists.items():
        lines += [f"LISTA_ARISTAS_{kind} :", *links]
    return "\n".join(lines) + "\n"
