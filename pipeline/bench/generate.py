"""Generate seeded mixed multigraphs, in place of the paper's small instances, which we could not find."""

import random
from collections.abc import Sequence
from itertools import pairwise, product
from pathlib import Path

from pipeline.bench.journal import Journal
from pipeline.bench.measure import Protocol, measure
from pipeline.bench.published import BEST_FILE, Instance, is_selected
from pipeline.files.atomic import write_atomically
from pipeline.model.graph import Graph, Link
from pipeline.progress import Progress
from pipeline.sources.instances.valencia import format_graph

GENERATED = "generated"
_SIZES = (50, 100, 200)
_LINKS_PER_VERTEX = (1.5, 2.0, 2.5, 3.0)
_ARC_SHARES = (0.25, 0.5, 0.75)
_PARALLEL_SHARE = 0.1
_HIGHEST_COST = 100
_PROOF = Protocol(("auto",), time_limit_s=600)


def random_multigraph(n_vertices: int, number: int, seed: int) -> Graph:
    """Return a ring through all vertices, so that a tour exists, plus random links, some of them parallel.

    Successive values of ``number`` cycle through every density and share of arcs. Only ``random()`` is used, because it
    is the one sequence that Python keeps the same from version to version.
    """
    draw = random.Random(f"{n_vertices} {number} {seed}").random
    kinds = list(product(_LINKS_PER_VERTEX, _ARC_SHARES))
    links_per_vertex, arc_share = kinds[(number - 1) % len(kinds)]
    pairs = list(pairwise([*range(1, n_vertices + 1), 1]))
    while len(pairs) < links_per_vertex * n_vertices:
        if draw() < _PARALLEL_SHARE:
            pairs.append(pairs[int(draw() * len(pairs))])
        else:
            source, offset = int(draw() * n_vertices), 1 + int(draw() * (n_vertices - 1))
            pairs.append((source + 1, (source + offset) % n_vertices + 1))
    # Shuffle, or the heuristics would follow the ring: they break ties by link number.
    pairs.sort(key=lambda _: draw())
    return Graph(Link(*pair, 1 + int(draw() * _HIGHEST_COST), directed=draw() < arc_share) for pair in pairs)


def generate_instances(
    count: int, seed: int, patterns: Sequence[str], out: Path, journal: Journal, progress: Progress
) -> list[Instance]:
    """Make ``count`` instances of each size, prove their optima, and save them as a benchmark folder."""
    names = {f"G{size:03}-{number:02}": (size, number) for size, number in product(_SIZES, range(1, count + 1))}
    selected = [name for name in names if is_selected(name, patterns)]
    instances, rows = [], ["instance\tbest\tlower_bound\n"]
    for done, name in enumerate(selected):
        progress.count(done, len(selected), "instances")
        graph = random_multigraph(*names[name], seed)
        proof = measure(graph.problem, "auto", _PROOF, journal)
        if not proof.optimal:
            progress.warn(f"The optimum of {name} was not proved. Errors on it are against the best tour found.")
        write_atomically(out / GENERATED / name, format_graph(name, graph))
        instances.append(Instance(GENERATED, name, graph, proof.least_cost, proof.lower_bound))
        rows.append(f"{name}\t{proof.least_cost}\t{proof.lower_bound or ''}\n")
    if instances:
        write_atomically(out / GENERATED / BEST_FILE, "".join(rows))
    return instances
