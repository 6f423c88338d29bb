import doctest
from itertools import permutations, product
from math import inf
from pathlib import Path

import pytest

from pipeline.errors import InputError
from pipeline.model.graph import Graph, Link
from pipeline.solvers.gtsp import reduction
from pipeline.solvers.gtsp.reduction import reduce_to_gtsp

WORKED_EXAMPLE = [
    Link(1, 2, 1),
    Link(1, 3, 5, directed=True),
    Link(1, 3, 6, directed=True),
    Link(2, 3, 2, directed=True),
    Link(2, 3, 3),
    Link(3, 1, 4, directed=True),
]
# The paper's Table 2, in its order. Each row is named by its link, source and target.
TABLE_2 = {
    (1, 1, 2): [inf, 6, 7, 1, 2, 3, 6, 5],
    (2, 1, 3): [5, inf, 10, 4, 5, 6, 4, 3],
    (3, 1, 3): [5, 9, inf, 4, 5, 6, 4, 3],
    (1, 2, 1): [1, 5, 6, inf, 3, 4, 7, 6],
    (4, 2, 3): [5, 9, 10, 4, inf, 6, 4, 3],
    (5, 2, 3): [5, 9, 10, 4, 5, inf, 4, 3],
    (6, 3, 1): [1, 5, 6, 2, 3, 4, inf, 6],
    (5, 3, 2): [2, 6, 7, 1, 2, 3, 6, inf],
}


@pytest.fixture
def gtsp():
    return reduce_to_gtsp(Graph(WORKED_EXAMPLE))


def test_table_2_cell_for_cell(gtsp):
    assert sorted(gtsp.vertices) == sorted(TABLE_2)
    order = [gtsp.vertices.index(vertex) for vertex in TABLE_2]
    assert gtsp.matrix[order][:, order].tolist() == list(TABLE_2.values())


def test_each_link_is_a_cluster(gtsp):
    links = [[gtsp.vertices[vertex].link for vertex in cluster] for cluster in gtsp.clusters]
    assert links == [[1, 1], [2], [3], [4], [5, 5], [6]]


def test_every_tour_is_a_walk_of_the_same_cost_and_the_best_costs_24(gtsp):
    costs = []
    for order in permutations(gtsp.clusters[1:]):
        for tour in product(gtsp.clusters[0], *order):
            walk = gtsp.walk(tour)
            assert [step[:3] for step in walk if step.serves] == [gtsp.vertices[vertex] for vertex in tour]
            assert all(walk[k - 1].target == walk[k].source for k in range(len(walk)))
            costs.append(sum(WORKED_EXAMPLE[step.link - 1].cost for step in walk))
            assert costs[-1] == gtsp.cost(tour) == sum(gtsp.matrix[tour[k - 1], tour[k]] for k in range(6))
    assert min(costs) == 24


def test_links_that_are_not_required_shorten_steps_but_are_no_vertices():
    gtsp = reduce_to_gtsp(Graph([Link("a", "b", 0.5, 9), Link("b", "a", 0.25, directed=True, required=False)]))
    assert gtsp.matrix.tolist() == [[inf, 9], [0.5, inf]]
    assert gtsp.cost([0]) == 0.75


@pytest.mark.parametrize(
    ("tour", "message"),
    [([0, 1, 2, 3, 4, 5, 7], r"\(0, 1\) 2 times"), ([0, 2, 3, 4, 5], r"\(7,\) 0 times"), ([-1], "no vertex -1")],
)
def test_what_is_not_a_tour_is_refused(gtsp, tour, message):
    with pytest.raises(InputError, match=message):
        gtsp.walk(tour)


def test_a_matrix_too_large_is_refused(gtsp, monkeypatch):
    monkeypatch.setattr(reduction, "_MAX_VERTICES", 7)
    with pytest.raises(InputError, match="need no matrix"):
        _ = gtsp.matrix


def test_the_manuals_example_runs_as_printed():
    outcome = doctest.testfile(str(Path(__file__).parents[3] / "docs" / "paper.md"), False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed
