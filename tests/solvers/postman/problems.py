"""Seeded random problems, and their optima by exhaustive search."""

import itertools

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pipeline.model.problem import Problem


def random_links(rng, n_junctions, n_links):
    """A ring, so that everything can be reached, and then any links: parallel ones and loops too."""
    ring = [(junction, (junction + 1) % n_junctions) for junction in range(n_junctions)]
    return ring + [tuple(rng.integers(n_junctions, size=2)) for _ in range(n_links - n_junctions)]


def grid_links(side):
    across = [(row * side + col, row * side + col + 1) for row in range(side) for col in range(side - 1)]
    return across + [(junction, junction + side) for junction in range(side * side - side)]


def pose(rng, links, one_way=0.4, required=0.8, windy=True, turns=False, banned=0.2, ends="none"):
    """Draw costs, directions and turn bans. ``ends`` is none, depot, fixed or open."""
    arcs, options = [], []  # (tail, head, cost) and (task, arc, cost)
    for task, (a, b) in enumerate(links):
        cost, extra = int(rng.integers(0, 30)), int(rng.integers(0, 10))
        back = int(rng.integers(0, 30)) if windy else cost
        serve = task == 0 or rng.random() < required
        for arc in [(a, b, cost), (b, a, back)][: 1 if rng.random() < one_way else 2]:
            options += [(task, len(arcs), arc[2] + extra)] * serve
            arcs.append(arc)
    junction = list(range(max(map(max, links)) + 1))
    if turns:
        streets, junction = arcs, [end for arc in arcs for end in arc[:2]]
        arcs = [(2 * street, 2 * street + 1, arc[2]) for street, arc in enumerate(streets)]
        for (i, into), (j, onward) in itertools.product(enumerate(streets), repeat=2):
            if into[1] == onward[0] and rng.random() >= banned:
                arcs.append((2 * i + 1, 2 * j, int(rng.choice([0, 5, 20, 60]))))

    tail, head, _ = np.array(arcs).T
    main = _largest_component(tail, head, len(junction))
    options = np.array([option for option in options if main[tail[option[1]]] and main[head[option[1]]]], dtype=int)
    task, option_arc, option_cost = options.reshape(-1, 3).T
    nodes = np.flatnonzero(main).tolist()
    start, end = (None, None) if ends == "none" else (int(rng.choice(nodes)), int(rng.choice(nodes)))
    if ends == "depot":
        end = start
    elif ends == "open":
        end = len(junction)
        arcs += [(node, end, 0) for node in nodes]
        junction.append(max(junction) + 1)
    task = np.unique(task, return_inverse=True)[1]
    return Problem(*np.array(arcs).T, task, option_arc, option_cost, np.array(junction), start, end)


def with_restricted_zones(rng, problem, share=0.25):
    """Let some nodes be entered only on the way to or from serving among them, as destination streets are.

    Each gets a second copy. The first leads in and never out, the second leads out, and only serving joins them.
    """
    n_nodes, tail, head = problem.n_nodes, problem.tail, problem.head
    main = _largest_component(tail, head, n_nodes)
    is_open = main & (rng.random(n_nodes) >= share)
    is_open[rng.choice(np.flatnonzero(main))] = True
    usable = is_open[tail] & is_open[head]
    restricted = main & ~_largest_component(tail[usable], head[usable], n_nodes, is_open)
    after = np.arange(n_nodes) + n_nodes * restricted
    arcs = []  # (tail, head, cost, serve_only)
    for a, b, cost in zip(tail, head, problem.travel_cost, strict=True):
        arcs.append((after[a], b, cost, False))
        if restricted[a] and restricted[b]:
            arcs += [(a, b, cost, False), (after[a], after[b], cost, False)]
    option_arc = []
    for arc in problem.option_arc:
        a, b, cost = tail[arc], head[arc], problem.travel_cost[arc]
        own = (a, after[b], cost, bool(restricted[a] or restricted[b]))
        arcs += [own] * (own not in arcs)
        option_arc.append(arcs.index(own))
    *columns, serve_only = np.array(arcs).T
    start = None if problem.start is None else int(after[problem.start])
    options = problem.option_task, np.array(option_arc), problem.option_cost
    return Problem(*columns, *options, np.tile(problem.junction, 2), start, problem.end, 1, serve_only.astype(bool))


def _largest_component(tail, head, n_nodes, counted=None):
    links = csr_array((np.ones(len(tail)), (tail, head)), shape=(n_nodes, n_nodes))
    part = connected_components(links, connection="strong")[1]
    return part == np.bincount(part, counted).argmax()


def travel_costs(graph):
    return graph.travel_cost if graph.serve_only is None else np.where(graph.serve_only, np.inf, graph.travel_cost)


def optimum(problem):
    """Held and Karp's search over every order and direction of the tasks."""
    distance = np.full((problem.n_nodes,) * 2, np.inf)
    np.minimum.at(distance, (problem.tail, problem.head), travel_costs(problem))
    np.fill_diagonal(distance, 0)
    for node in range(problem.n_nodes):
        distance = np.minimum(distance, distance[:, [node]] + distance[[node]])
    if not problem.n_tasks:
        return 0 if problem.start is None else distance[problem.start, problem.end]
    tail, head, bit = problem.tail[problem.option_arc], problem.head[problem.option_arc], 1 << problem.option_task
    step = distance[np.ix_(head, tail)] + problem.option_cost

    def between(start, end):
        best = np.full((1 << problem.n_tasks, len(tail)), np.inf)
        best[bit, np.arange(len(tail))] = distance[start, tail] + problem.option_cost
        for done in range(1, len(best)):
            todo = np.flatnonzero(bit & done == 0)
            onward = (best[done][:, None] + step[:, todo]).min(axis=0, initial=np.inf)
            best[done | bit[todo], todo] = np.minimum(best[done | bit[todo], todo], onward)
        return (best[-1] + distance[head, end]).min()

    if problem.start is not None:
        return between(problem.start, problem.end)
    return min(between(node, node) for node in tail[problem.option_task == 0])
