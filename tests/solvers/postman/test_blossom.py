"""Without PyMatching, the T-join is as light, and plans are still proved optimal."""

import itertools
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.solvers.postman.routing import t_join
from pipeline.solvers.postman.routing.blossom import lightest_matching

SEEDS = st.integers(0, 2**32)
# Few distinct weights make many ties, and so many blossoms whose dual is 0.
HEAVIEST = st.sampled_from([1, 4, 1000])
GRID = """
import sys
sys.modules["pymatching"] = None
import networkx, pipeline
solution = pipeline.solve_graph([(*ends, 1) for ends in networkx.grid_2d_graph(6, 6).edges], quiet=True)
print(solution.cost, solution.lower_bound)
"""


def own_join(*problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(t_join, "Matching", None)
        return t_join.lightest_join(*problem)


def random_links(rng, n_junctions, n_links):
    return rng.permutation(np.column_stack(np.triu_indices(n_junctions, 1)))[:n_links]


def odd_junctions(links, chosen):
    return np.bincount(links.ravel(), np.repeat(chosen, 2), links.max() + 1) % 2 == 1


@given(SEEDS, HEAVIEST)
def test_the_matching_is_as_light_as_that_of_networkx(seed, heaviest):
    rng = np.random.default_rng(seed)
    edges, weight = random_links(rng, 20, 45), rng.integers(0, heaviest + 1, 45)
    graph = nx.Graph((*edge, {"weight": w}) for edge, w in zip(edges.tolist(), weight.tolist(), strict=True))
    expected = nx.min_weight_matching(graph)
    if len(expected) < 10:
        with pytest.raises(ValueError, match="no perfect matching"):
            lightest_matching(edges.ravel(), weight, 20)
    else:
        matched = lightest_matching(edges.ravel(), weight, 20)
        assert sorted(edges[matched].ravel()) == list(range(20))
        assert weight[matched].sum() == sum(graph.edges[edge]["weight"] for edge in expected)


@settings(max_examples=40)
@given(SEEDS, HEAVIEST)
def test_the_join_is_the_lightest_of_all_sets_of_links(seed, heaviest):
    rng = np.random.default_rng(seed)
    links, weight = random_links(rng, 7, 10), rng.integers(0, heaviest + 1, 10)
    odd = odd_junctions(links, rng.integers(2, size=10))
    joins = [s for s in itertools.product((0, 1), repeat=10) if np.array_equal(odd_junctions(links, s), odd)]
    found = own_join(*links.T, weight, odd)
    assert tuple(found) in joins
    assert weight @ found == (joins @ weight).min()


@pytest.mark.skipif(t_join.Matching is None, reason="PyMatching is not installed")
@settings(max_examples=40)
@given(SEEDS, HEAVIEST, st.sampled_from([(30, 300), (400, 700)]), st.sampled_from([0.02, 0.5]))
def test_the_join_is_as_light_as_that_of_pymatching(seed, heaviest, size, share):
    rng = np.random.default_rng(seed)
    links, weight = random_links(rng, *size), rng.integers(0, heaviest + 1, size[1])
    odd = odd_junctions(links, rng.random(len(links)) < share)
    found = own_join(*links.T, weight, odd)
    assert np.array_equal(odd_junctions(links, found), odd)
    assert weight @ found == weight @ t_join.lightest_join(*links.T, weight, odd)


def test_a_grid_is_solved_and_proved_where_pymatching_cannot_be_imported():
    # The 60 streets, and two more on each side to pair its four odd junctions.
    printed = subprocess.check_output([sys.executable, "-c", GRID], cwd=Path(__file__).parents[3], text=True)
    assert [float(number) for number in printed.split()] == [68, 68]
