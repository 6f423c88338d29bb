"""The sparse matrices against dense ones, and the search for pieces against SciPy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from pipeline.solvers.postman.graph import grouped_graph, pieces_at
from pipeline.solvers.postman.sparse import from_entries, selecting, stacked

SEEDS = st.integers(0, 10**6)


def random_pair(rng, height, width):
    """Return the same matrix as sparse rows and as an array. Some places have several entries."""
    size = rng.integers(height * width)
    row, column, value = rng.integers(height, size=size), rng.integers(width, size=size), rng.integers(-2, 3, size)
    array = np.zeros((height, width))
    np.add.at(array, (row, column), value)
    return from_entries(row, column, value, height, width), array


def dense(rows):
    array = np.zeros((rows.height, rows.width))
    np.add.at(array, (np.repeat(np.arange(rows.height), np.diff(rows.first)), rows.column), rows.value)
    return array.tolist()


@given(SEEDS)
def test_every_operation_agrees_with_dense_arrays(seed):
    rng = np.random.default_rng(seed)
    (a, a_array), (b, b_array), (c, c_array) = (random_pair(rng, *shape) for shape in ((4, 6), (4, 6), (6, 3)))
    vector, rows, columns = rng.integers(9, size=6), rng.integers(4, size=5), rng.integers(6, size=4)
    assert a.times(vector).tolist() == (a_array @ vector).tolist()
    assert c.weighted_sum(vector).tolist() == (vector @ c_array).tolist()
    assert dense(a.transposed()) == a_array.T.tolist()
    assert dense(a.take(rows)) == a_array[rows].tolist()
    assert dense(a.plus(b)) == (a_array + b_array).tolist()
    assert dense(stacked([a, b])) == np.vstack([a_array, b_array]).tolist()
    assert dense(a.product(selecting(columns, 6))) == a_array[:, columns].tolist()
    product = a.product(c)
    assert len(product.value) == np.count_nonzero(a_array @ c_array)
    assert dense(product.absolute()) == abs(a_array @ c_array).tolist()
    assert dense(product.keeping(product.value > 0)) == np.maximum(a_array @ c_array, 0).tolist()


@given(SEEDS)
def test_nodes_are_in_one_piece_exactly_when_the_flow_joins_them(seed):
    rng = np.random.default_rng(seed)
    (tail, head), flow, ignored = rng.integers(30, size=(2, 50)), rng.integers(3, size=50), rng.random(50) < 0.2
    graph = grouped_graph(tail, head, flow, np.zeros(1, dtype=np.int64), np.arange(30))
    used, nodes = (flow > 0) & ~ignored, rng.permutation(30)[:8]
    links = np.zeros((30, 30))
    links[tail[used], head[used]] = 1
    expected, found = connected_components(links, directed=False)[1][nodes], pieces_at(graph, flow, ignored, nodes)
    assert np.array_equal(found == found[:, None], expected == expected[:, None])
