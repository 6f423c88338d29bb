"""A tour, or a fleet's routes, as a small text file that anyone can check against the instance."""

import math
import textwrap

from pipeline.errors import InputError
from pipeline.model.fleet import FleetSolution
from pipeline.model.graph import Graph, Step
from pipeline.model.graph_fleet import trips_of
from pipeline.model.solution import Solution

_FORMAT = 1
_SERVES = "*"


def format_tour(name: str, graph: Graph, solution: Solution) -> str:
    """Return the text of a tour file: a header, then signed link numbers in driving order."""
    (route,) = solution.routes
    words = [str(_signed(graph, step)) for step in graph.steps(route)]
    return "\n".join([*_header(name, graph, solution.cost), *_wrapped(words)]) + "\n"


def format_routes(name: str, graph: Graph, solution: FleetSolution) -> str:
    """Return the text of a fleet's tour file, which lists each vehicle's trips and marks the links served."""
    lines = [
        *_header(name, graph, solution.cost),
        f"# Each trip begins and ends at the depot. {_SERVES} marks serving.",
    ]
    for trips in trips_of(graph, solution):
        lines.append("vehicle")
        for steps in trips:
            lines += _wrapped(["trip", *(f"{_signed(graph, step)}{_SERVES * step.serves}" for step in steps)])
    return "\n".join(lines) + "\n"


def _header(name: str, graph: Graph, cost: int) -> list[str]:
    return [
        f"# format: {_FORMAT}",
        f"# instance: {name}",
        f"# cost: {graph.in_own_units(cost)}",
        "# Links in driving order, counted from 1 as the instance lists them. A minus means from its second vertex.",
    ]


def _wrapped(words: list[str]) -> list[str]:
    return textwrap.wrap(" ".join(words), 120, break_on_hyphens=False)


def _signed(graph: Graph, step: Step) -> int:
    """Return the step's link number, negative if the link is driven backward."""
    link = graph.links[step.link - 1]
    # A loop's ends do not show its direction, so assume the cheaper one.
    forward = link.both_costs[0] <= link.both_costs[1] if link.source == link.target else link.source == step.source
    return step.link if forward else -step.link


def price_tour(graph: Graph, text: str) -> float:
    """Return the cost of a saved tour, from the links alone. Raises ``InputError`` if it is not a tour of them."""
    numbers = [int(word) for word in _body(text).split()]
    _check_complete(graph, numbers)
    return _price_walk(graph, numbers)


def price_routes(graph: Graph, text: str) -> list[float]:
    """Return the cost of each vehicle's saved trips, from the links alone. Raises ``InputError`` if one is wrong."""
    costs, served = [], []
    for vehicle in _body(text).split("vehicle")[1:]:
        costs.append(0.0)
        for words in map(str.split, vehicle.split("trip")[1:]):
            numbers = [int(word.removesuffix(_SERVES)) for word in words]
            costs[-1] += _price_walk(graph, numbers)
            if graph.links[abs(numbers[0]) - 1][numbers[0] < 0] != graph.depot:
                raise InputError(f"A trip begins with link {numbers[0]}, away from the depot.")
            own = [abs(number) for number, word in zip(numbers, words, strict=True) if word.endswith(_SERVES)]
            load = math.fsum(graph.links[number - 1].demand for number in own)
            if graph.capacity is not None and load > graph.capacity * (1 + 1e-12):
                raise InputError(f"A trip uses {load:g}, and one load is {graph.capacity:g}.")
            served += own
    _check_complete(graph, served)
    return costs


def _body(text: str) -> str:
    return " ".join(line for line in text.splitlines() if not line.startswith("#"))


def _check_complete(graph: Graph, numbers: list[int]) -> None:
    if missed := {number for number, link in enumerate(graph.links, 1) if link.required} - set(map(abs, numbers)):
        raise InputError(f"The tour leaves out link {min(missed)}.")


def _price_walk(graph: Graph, numbers: list[int]) -> float:
    """Return the cost of a list of signed links. Raises ``InputError`` unless they form a closed walk."""
    ends, costs = [], []
    for number in numbers:
        if not 1 <= abs(number) <= len(graph.links):
            raise InputError(f"The tour drives link {number}, which does not exist.")
        link = graph.links[abs(number) - 1]
        ends.append((link.source, link.target) if number > 0 else (link.target, link.source))
        costs.append(link.both_costs[number < 0])
    for position, (source, _) in enumerate(ends):
        if source != ends[position - 1][1] or costs[position] == math.inf:
            raise InputError(f"The tour cannot drive link {numbers[position]} at step {position + 1}.")
    return math.fsum(costs)
