import pytest

from pipeline.methods import PAPER_METHODS
from pipeline.model.graph import Graph, Link
from pipeline.model.problem import Problem
from pipeline.model.solution import TRAVEL
from pipeline.model.verify import verify
from pipeline.solvers import solve
from pipeline.solvers.gtsp import loneliness, multi_start, ranking, threads
from pipeline.solvers.interface import SolveParams, StopToken
from tests.solvers.gtsp.dense import Dense, random_problem


def solve_gtsp(problem, *params, **named):
    return solve(problem, SolveParams(*params, **named))


def assert_same_as_dense(problem, method):
    solution = solve_gtsp(problem, method)
    verify(problem, solution)
    cost, tour = Dense(problem).solve(method)
    (route,) = solution.routes
    assert route.arcs[route.tasks != TRAVEL].tolist() == problem.option_arc[tour].tolist()
    assert solution.cost == cost
    assert solution.lower_bound is None


@pytest.fixture(scope="module")
def grid():
    """112 edges, so 224 starts."""
    pairs = [((x, y), (x + 1, y)) for x in range(7) for y in range(8)]
    pairs += [((y, x), (y, x + 1)) for x in range(7) for y in range(8)]
    return Graph(Link(*pair, 1 + number * 7 % 11) for number, pair in enumerate(pairs)).problem


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize("ends", [None, "closed", "fixed", "open"])
def test_serves_in_the_same_order_as_the_dense_version(method, ends):
    for seed in range(20 if ends else 60):
        assert_same_as_dense(random_problem(seed, 8 if ends else 12, ends), method)


@pytest.mark.parametrize("method", ["nn", "inn", "denn", "nln", "denln"])
def test_larger_graphs_match_the_dense_version(method):
    for seed in range(4):
        assert_same_as_dense(random_problem(seed, 70), method)


@pytest.mark.parametrize("ends", [None, "closed"])
def test_a_shallow_ranking_changes_no_tour(monkeypatch, ends):
    monkeypatch.setattr(ranking, "_MIN_USEFUL_DEPTH", 1)
    monkeypatch.setattr(ranking, "_MAX_ENTRIES", 150)
    for seed in range(15):
        assert_same_as_dense(random_problem(seed, 14, ends), "rnn")


def test_steps_too_long_for_the_ranking_are_still_found():
    links = [Link(vertex, (vertex * 3 + 1) % 7, (vertex + 1) * 10**9) for vertex in range(7)]
    links += [Link(vertex, (vertex + 1) % 7, 3 * 10**9 + vertex, directed=True) for vertex in range(7)]
    assert_same_as_dense(Graph(links).problem, "rnn")


@pytest.mark.parametrize("time_limit_s", [None, 1e-9])
@pytest.mark.parametrize(("single", "many"), [("nn", "rnn"), ("inn", "rinn")])
def test_repeating_is_never_worse(single, many, time_limit_s):
    for seed in range(20):
        problem = random_problem(seed, ends=[None, "closed", "open"][seed % 3])
        assert solve_gtsp(problem, many, time_limit_s, seed).cost <= solve_gtsp(problem, single).cost


def test_the_tour_depends_on_neither_seed_nor_cores_when_every_start_is_tried(grid, monkeypatch):
    tours = set()
    for seed, cores in enumerate([1, 2, 5]):
        monkeypatch.setattr(threads, "core_count", lambda cores=cores: cores)
        solution = solve_gtsp(grid, "rnn", seed=seed)
        assert solution.notes == ("Tried every start (224).",)
        tours.add(solution.routes[0].arcs.tobytes())
    assert len(tours) == 1


def test_a_time_limit_leaves_one_whole_tour_and_says_so(grid):
    solution = solve_gtsp(grid, "rnn", time_limit_s=1e-9)
    verify(grid, solution)
    assert solution.notes == ("Tried 1 of 224 starts: the time limit was reached.",)


def test_a_large_network_gets_a_sample_of_starts_unless_there_is_a_time_limit(grid, monkeypatch):
    monkeypatch.setattr(multi_start, "_MAX_WORK", 9 * (grid.n_tasks + grid.n_arcs))
    assert solve_gtsp(grid, "rnn").notes[0].startswith("Tried 10 of 224 starts: the network is too large")
    assert solve_gtsp(grid, "rnn", time_limit_s=600).notes == ("Tried every start (224).",)


def test_a_stopped_search_returns_the_best_so_far(grid):
    def stopped_at_report(number):
        stop, reports = StopToken(), []

        def on_progress(update):
            reports.append(update)
            if len(reports) == number:
                stop.request()

        return solve(grid, SolveParams("rnn"), stop, on_progress)

    verify(grid, stopped_at_report(2))
    solution = stopped_at_report(1)
    assert solution.cost == solve_gtsp(grid, "nn").cost
    assert solution.notes == ("Tried 1 of 224 starts: the search was interrupted.",)


@pytest.mark.parametrize("method", ["nln", "denln"])
def test_sampled_loneliness_is_declared_and_repeatable(grid, monkeypatch, method):
    assert solve_gtsp(grid, method).notes == ()
    monkeypatch.setattr(loneliness, "_MAX_ARC_VISITS", 1)
    solution, again = solve_gtsp(grid, method, seed=3), solve_gtsp(grid, method, seed=3)
    verify(grid, solution)
    assert "a sample of" in solution.notes[0]
    assert solution.routes[0].arcs.tolist() == again.routes[0].arcs.tolist()


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_with_nothing_to_serve_the_route_goes_straight_to_its_end(method):
    problem = Problem([0, 1, 0], [1, 2, 2], [1, 1, 5], [], [], [], [0, 1, 2], start=0, end=2)
    solution = solve_gtsp(problem, method)
    assert (solution.cost, solution.routes[0].arcs.tolist()) == (2, [0, 1])
