import itertools
import signal
import threading

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.model.problem import Problem
from pipeline.model.solution import TRAVEL
from pipeline.model.verify import verify
from pipeline.progress import SILENT, Progress
from pipeline.search import run_search
from pipeline.solvers.interface import SolveParams, StopToken
from pipeline.solvers.postman import search
from pipeline.sources.instances import read_instance
from tests.solvers.postman.problems import grid_links, optimum, pose, random_links

SEEDS = st.integers(0, 10**6)
ENDS = st.sampled_from(["none", "depot", "fixed", "open"])
NO_TIME = 1e-9


class Recorder(Progress):
    def __init__(self):
        self.reports = []

    def search(self, cost, lower_bound):
        self.reports.append((cost, lower_bound))


def solved(problem, progress=SILENT, stop=None, **settings):
    solution = run_search(problem, SolveParams(**settings), progress, stop)
    verify(problem, solution)
    return solution


@pytest.fixture
def as_a_city(monkeypatch):
    monkeypatch.setattr(search, "_MAX_SIMPLEX_NODES", 0)


@settings(max_examples=400)
@given(SEEDS, ENDS, st.booleans(), st.sampled_from([0.5, 1.0]), st.sampled_from([0.0, 0.4, 1.0]))
def test_small_problems_are_solved_exactly_and_no_bound_on_the_way_is_too_high(seed, ends, turns, required, one_way):
    rng = np.random.default_rng(seed)
    links = random_links(rng, int(rng.integers(1, 8)), int(rng.integers(7, 11)))
    problem, recorder = pose(rng, links, one_way, required, turns=turns, ends=ends), Recorder()
    solution = solved(problem, seed=seed, progress=recorder)
    assert solution.cost == solution.lower_bound == optimum(problem)
    assert all(bound <= solution.cost <= cost for cost, bound in recorder.reports)


@pytest.mark.parametrize("seed", range(8))
def test_the_method_for_cities_brackets_the_optimum(seed, as_a_city):
    rng = np.random.default_rng(seed)
    problem = pose(rng, random_links(rng, 7, 10), turns=seed % 2, ends=["depot", "open"][seed // 4])
    solution = solved(problem, seed=seed)
    assert 0.8 * optimum(problem) <= solution.lower_bound <= optimum(problem) <= solution.cost


@pytest.mark.parametrize("seed", range(3))
def test_an_undirected_problem_is_proved_with_no_search(seed):
    rng = np.random.default_rng(seed)
    problem = pose(rng, random_links(rng, 60, 90), one_way=0, required=1, windy=False)
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(zip(problem.tail[::2], problem.head[::2], problem.travel_cost[::2], strict=True))
    odd = [node for node, degree in graph.degree if degree % 2]
    distance = dict(nx.all_pairs_dijkstra_path_length(graph))
    pairs = nx.Graph([(a, b, {"weight": distance[a][b]}) for a in odd for b in odd if a < b])
    edmonds = problem.option_cost[::2].sum() + sum(distance[a][b] for a, b in nx.min_weight_matching(pairs))
    solution = solved(problem, time_limit_s=NO_TIME)
    assert solution.cost == solution.lower_bound == edmonds


@pytest.mark.parametrize("ends", ["none", "depot", "fixed", "open"])
@pytest.mark.parametrize("one_way", [0, 1])
def test_large_polynomial_problems_are_proved_with_no_search(one_way, ends):
    rng = np.random.default_rng(1)
    problem = pose(rng, random_links(rng, 6000, 9000), one_way, required=1, windy=False, ends=ends)
    assert solved(problem, time_limit_s=NO_TIME).optimal


@pytest.mark.parametrize("city", [False, True])
def test_a_search_that_ends_by_itself_repeats_for_the_same_seed(city, request):
    if city:
        request.getfixturevalue("as_a_city")
    problem = pose(np.random.default_rng(3), grid_links(8), one_way=0.15, turns=True, banned=0.05, ends="depot")
    recorder = Recorder()
    first, second = (
        solved(problem, time_limit_s=600, seed=5, progress=recorder),
        solved(problem, time_limit_s=600, seed=5),
    )
    assert first.cost < recorder.reports[0][0]
    assert first.routes[0].arcs.tolist() == second.routes[0].arcs.tolist()


def test_ctrl_c_returns_the_best_route_so_far(ctrl_c):
    class Interrupter(Progress):
        def search(self, cost, lower_bound):
            if not stop.is_requested:
                signal.raise_signal(signal.SIGINT)
                assert heard.wait(10)

    stop, heard = StopToken(), threading.Event()
    stop.on_request(heard.set)
    handler = signal.getsignal(signal.SIGINT)
    solution = solved(pose(np.random.default_rng(0), grid_links(12), turns=True), progress=Interrupter(), stop=stop)
    assert not solution.optimal
    assert "interrupted" in solution.notes[0]
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_street_driven_twice_is_served_the_first_time():
    # The one-way street 0→1 leads to two ways back, so it is driven twice.
    problem = Problem([0, 1, 1], [1, 0, 0], [1, 1, 1], [0, 1, 2], [0, 1, 2], [2, 2, 2], [0, 1], 0, 0)
    route = solved(problem).routes[0]
    assert route.tasks[route.arcs == 0].tolist() == [0, TRAVEL]


def test_costs_too_large_for_the_matching_still_give_the_optimum():
    rng = np.random.default_rng(2)
    small = pose(rng, random_links(rng, 6, 10), one_way=0, required=1, windy=False)
    huge = Problem(
        **{
            **{key: getattr(small, key) for key in ("tail", "head", "option_task", "option_arc", "junction")},
            "travel_cost": small.travel_cost * 10**8 + 1,
            "option_cost": small.option_cost * 10**8 + 1,
        }
    )
    solution = solved(huge)
    assert solution.lower_bound <= solution.cost == optimum(huge)


def test_two_large_districts_are_joined_by_the_one_road_between_them():
    ring = np.arange(2000)
    road = np.array([700, *range(4000, 4400), 3300])
    tail = np.concatenate([ring, 2000 + ring, road[:-1], road[1:]])
    head = np.concatenate([np.roll(ring, -1), 2000 + np.roll(ring, -1), road[1:], road[:-1]])
    tasks, cost = np.arange(4000), np.ones(len(tail), dtype=int)
    problem = Problem(tail, head, cost, tasks, tasks, cost[tasks], np.arange(4400))
    assert solved(problem, time_limit_s=NO_TIME).cost == 4000 + 2 * 401


def test_a_very_dear_one_way_link_is_not_taken_for_a_missing_one():
    costs = [2 * 10**12, 1]
    assert solved(Problem([0, 1], [1, 0], costs, [0, 1], [0, 1], costs, [0, 1])).cost == sum(costs)


def test_the_bound_holds_where_odd_vertices_lie_too_far_apart_for_32_bits():
    # Three long paths join two vertices, so the cheapest path is driven twice.
    paths = [[0, *range(2 + 400 * path, 402 + 400 * path), 1] for path in range(3)]
    tail, head = np.array([link for path in paths for link in itertools.pairwise(path)]).T
    cost = np.repeat([8_000_001, 7_000_000, 8_000_003], 401)
    tail, head, both = np.column_stack([tail, head]).ravel(), np.column_stack([head, tail]).ravel(), cost.repeat(2)
    arcs = np.arange(len(tail))
    solution = solved(Problem(tail, head, both, arcs // 2, arcs, both, np.arange(1202)), time_limit_s=NO_TIME)
    assert 0.999 * solution.cost < solution.lower_bound <= solution.cost == cost.sum() + 401 * 7_000_000


@pytest.mark.parametrize("name", ["mcpp/MA0532", "mcpp/MB0537", "mcpp/MA0555", "urpp/UR145", "wrpp/hd925"])
def test_published_optima_are_proved(name, shared):
    path = shared / "data" / "bench" / name
    rows = [line.split("\t") for line in (path.parent / "best.tsv").read_text(encoding="utf-8").splitlines()]
    best = next(int(row[1]) for row in rows if row[0] == path.name)
    solution = solved(read_instance(path).problem, time_limit_s=600)
    assert solution.cost == solution.lower_bound == best
