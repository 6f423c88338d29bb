"""Solve a bare mixed multigraph, with no map, turns or config."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from numbers import Integral, Real
from typing import Any

import networkx as nx

from pipeline.config import config_from_dict
from pipeline.errors import InputError
from pipeline.kernels import announcing_compilation
from pipeline.model.graph import Graph, Link, Step
from pipeline.model.graph_fleet import formulate_graph, trips_of, with_depot
from pipeline.search import run_search
from pipeline.solvers import check, load_kernels
from pipeline.solvers.interface import SolveParams
from pipeline.terminal import TerminalProgress, plain_console


@dataclass(frozen=True)
class GraphSolution:
    """Verified closed walks that serve every required link once, as :func:`solve_graph` returns them.

    Attributes
    ----------
    cost : float
        In the unit of the links. It is the cost of the longest route if a number of vehicles was given, and otherwise
        of all the trips together.
    lower_bound : float or None
        No solution costs less than this. None if the method proves no bound.
    gap : float or None
        ``cost / lower_bound - 1``.
    optimal : bool
        Whether the cost is proved to be the least possible.
    trips : list of list of list of Step
        For each vehicle, the steps of each of its trips. It has more than one only if the graph has a capacity.
    routes : list of list of Step
        For each vehicle, the steps of all its trips in order.

    Examples
    --------
    >>> import pipeline
    >>> solution = pipeline.solve_graph([("a", "b", 3)], depot="a", quiet=True)
    >>> solution.cost, solution.optimal
    (6, True)
    >>> [(step.source, step.target) for step in solution.routes[0]]
    [('a', 'b'), ('b', 'a')]
    """

    cost: float
    lower_bound: float | None
    gap: float | None
    optimal: bool
    trips: list[list[list[Step]]] = field(repr=False)

    @property
    def routes(self) -> list[list[Step]]:
        """For each vehicle, its steps in order."""
        return [list(chain(*trips)) for trips in self.trips]


def solve_graph(
    graph: Graph | nx.Graph | Iterable[Link | Sequence[Any]],
    *,
    weight: str = "weight",
    depot: Hashable | None = None,
    vehicles: int | None = None,
    method: str = "auto",
    time_limit_s: float | None = None,
    seed: int = 0,
    quiet: bool = False,
) -> GraphSolution:
    """Find a postman tour of a mixed multigraph, or routes for several vehicles or loads.

    Parameters
    ----------
    graph : Graph, networkx.Graph or iterable of links
        A link is a :class:`Link`, or a tuple of its fields such as ``("a", "b", 3)``. A NetworkX edge may have the
        other fields of a :class:`Link` as attributes.
    weight : str, default "weight"
        The attribute that holds the cost of a NetworkX edge.
    depot : hashable, optional
        The vertex at which routes begin and end.
    vehicles : int, optional
        Share the work among this many vehicles, and minimise the cost of the longest route.
    method : str, default "auto"
        ``"auto"``, or one of the paper's heuristics, such as ``"rnn"``.
    time_limit_s : float, optional
        Seconds to spend on the search.
    seed : int, default 0
        The seed of the search's random choices.
    quiet : bool, default False
        Show only warnings on standard error, and no progress.

    Returns
    -------
    GraphSolution
        The routes, with their cost and a lower bound.

    Raises
    ------
    InputError
        If a link or an argument cannot be used, or no closed walk can serve every required link.

    Examples
    --------
    >>> import pipeline
    >>> links = [("a", "b", 3), ("b", "c", 4), ("c", "a", 5), ("c", "d", 1)]
    >>> pipeline.solve_graph(links, quiet=True)
    GraphSolution(cost=14, lower_bound=14, gap=0.0, optimal=True)
    """
    solver = config_from_dict({"solver": {"method": method, "time_limit_s": time_limit_s, "seed": seed}}).solver
    if vehicles is not None and not isinstance(vehicles, Integral):
        raise InputError(f"vehicles is {vehicles!r}. Give a whole number, such as 3.")
    if not isinstance(graph, Graph):
        graph = Graph(map(_link, _edges(graph, weight) if isinstance(graph, nx.Graph) else _listed(graph)), depot)
    elif depot is not None:
        graph = Graph(graph.links, depot, graph.capacity)
    graph = with_depot(graph) if vehicles else graph
    problem = formulate_graph(graph, vehicles)

    params = SolveParams(solver.method, solver.time_limit_s, solver.seed)
    progress = TerminalProgress(plain_console(stderr=True), quiet=quiet)
    progress.format_cost = "{:,.12g}".format
    if graph.is_rounded:
        progress.warn(f"Costs are rounded to the nearest {1 / graph.problem.cost_scale:g}; the figures are for those.")
    with announcing_compilation(progress):
        load_kernels(problem, params)
    with progress.stage(f"Solving with {solver.method}"):
        solution = run_search(problem, params, progress)
        for note in solution.notes:
            progress.note(note)
    check(problem, solution)
    return GraphSolution(
        cost=graph.in_own_units(int(solution.cost)),
        lower_bound=None if solution.lower_bound is None else graph.in_own_units(int(solution.lower_bound)),
        gap=solution.gap,
        optimal=bool(solution.optimal),
        trips=trips_of(graph, solution),
    )


def _edges(graph: nx.Graph, weight: str) -> Iterator[Link]:
    for source, target, data in graph.edges(data=True):
        if weight not in data:
            raise InputError(
                f"The edge from {source!r} to {target!r} has no {weight!r}. "
                'Name the attribute that holds the cost, as in weight="length".'
            )
        given = {key: data[key] for key in Link._field_defaults if key in data}
        yield Link(source, target, data[weight], **{"directed": graph.is_directed(), **given})


def _listed(links: object) -> Iterable[Any]:
    if isinstance(links, str) or not isinstance(links, Iterable):
        raise InputError(f"graph is {links!r}. Pass links or a NetworkX graph. read_instance gives those of a file.")
    return links


def _link(fields: Any) -> Link:
    try:
        link = Link(*fields)
    except TypeError:
        raise InputError(f"{fields!r} is not a link. Give its two ends and its cost, as in ('a', 'b', 3).") from None
    for cost in link.both_costs:
        if isinstance(cost, bool) or not isinstance(cost, Real):
            raise InputError(f"The link from {link.source!r} to {link.target!r} costs {cost!r}. Give a number.")
    return link
