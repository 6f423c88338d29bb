import pytest

from pipeline.bench.tour_file import format_tour, price_tour
from pipeline.errors import InputError
from pipeline.model.graph import Graph, Link
from pipeline.solvers import solve
from pipeline.solvers.interface import SolveParams

GRAPH = Graph([Link("a", "b", 1, 2), Link("b", "c", 4, directed=True), Link("a", "c", 16, 8), Link("c", "c", 64, 32)])


def test_a_saved_tour_costs_what_was_found():
    assert price_tour(GRAPH, format_tour("tiny", GRAPH, solve(GRAPH.problem, SolveParams("rnn")))) == 1 + 4 + 32 + 8


@pytest.mark.parametrize(
    ("text", "message"),
    [("1 2 -3", "leaves out link 4"), ("1 2 4 3", "cannot drive"), ("3 4 -2 -1", "link -2"), ("1 2 4 -3 9", "exist")],
)
def test_what_is_not_a_tour_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        price_tour(GRAPH, text)
