"""Each part of the solver against an answer found another way."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from pipeline.model.solution import Solution
from pipeline.model.verify import verify
from pipeline.solvers.deadline import Deadline
from pipeline.solvers.postman.bounds.certificate import Duals, FlowLimits, certify
from pipeline.solvers.postman.bounds.simplex import SimplexLp
from pipeline.solvers.postman.circulation import Circulation
from pipeline.solvers.postman.cuts.pool import combine
from pipeline.solvers.postman.cuts.separator import Separator
from pipeline.solvers.postman.links import links_of
from pipeline.solvers.postman.routing import t_join
from pipeline.solvers.postman.routing.min_cost_flow import min_cost_flow
from pipeline.solvers.postman.routing.rounding import tour_in_directions
from pipeline.solvers.postman.subproblems import SubproblemSelector, solve_subproblem
from tests.solvers.postman.problems import grid_links, optimum, pose, random_links

SEEDS = st.integers(0, 10**6)


def any_tour(graph, rng):
    return tour_in_directions(graph, rng.random(graph.n_arcs), rng.integers(0, 50, graph.n_arcs)).tour


def check_tour(problem, circulation, tour):
    verify(problem, Solution((circulation.route(tour),), circulation.graph.price(tour) * circulation.cost_unit))


def lp_with_cuts(graph, rng):
    separator = Separator(graph, links_of(graph), rng, 1e-6)
    lp = SimplexLp(graph, separator.first_cuts(), Deadline(600))
    for _ in range(8):
        flow = lp.solve().flow
        lp.add(combine(separator.violated(flow), separator.violated_zero_half(flow, lp.cuts)))
    lp.solve()
    return lp


@given(SEEDS)
def test_min_cost_flow_agrees_with_linear_programming(seed):
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(8, size=(2, 25))
    cost, capacity = rng.integers(0, 9, 25), rng.integers(0, 5, 25)
    excess = np.bincount(rng.integers(8, size=6), minlength=8) - np.bincount(rng.integers(8, size=6), minlength=8)
    leaving = np.eye(8)[:, tail] - np.eye(8)[:, head]
    expected = linprog(cost, A_eq=leaving, b_eq=excess, bounds=[(0, most) for most in capacity])
    balanced = min_cost_flow(tail, head, cost, capacity, excess)
    assert (balanced is not None) == expected.success
    if expected.success:
        assert (leaving @ balanced.flow).tolist() == excess.tolist()
        assert cost @ balanced.flow == pytest.approx(expected.fun)
        assert np.all((cost + balanced.potential[tail] - balanced.potential[head])[balanced.flow < capacity] >= 0)


def odd_ends(low, high, chosen):
    return np.bincount(np.append(low, high), np.tile(chosen, 2), high.max() + 1) % 2 == 1


@given(SEEDS)
def test_the_lightest_join_agrees_with_trying_every_set_of_links(seed):
    rng = np.random.default_rng(seed)
    low, high = rng.permutation(list(itertools.combinations(range(8), 2)))[:9].T
    weight, odd = rng.integers(0, 20, 9), odd_ends(low, high, rng.integers(2, size=9))
    joins = [s for s in itertools.product((0, 1), repeat=9) if np.array_equal(odd_ends(low, high, s), odd)]
    found = t_join.lightest_join(low, high, weight, odd)
    assert tuple(found) in joins
    assert weight @ found == (joins @ weight).min()


def test_a_rough_join_across_many_clusters_has_the_right_odd_ends(monkeypatch):
    monkeypatch.setattr(t_join, "EXACT_JUNCTIONS", 10)
    rng = np.random.default_rng(0)
    low, high = np.array(grid_links(15)).T
    odd = odd_ends(low, high, rng.integers(2, size=len(low)))
    assert np.array_equal(
        odd_ends(low, high, t_join.approximate_join(low, high, rng.integers(1, 20, len(low)), odd)), odd
    )


@settings(max_examples=30)
@given(SEEDS, st.booleans(), st.sampled_from(["none", "depot", "open"]))
def test_every_cut_holds_for_every_tour(seed, turns, ends):
    rng = np.random.default_rng(seed)
    problem = pose(rng, grid_links(6), one_way=0.2, required=0.5, turns=turns, banned=0.1, ends=ends)
    assume(problem.n_tasks > 5)
    circulation = Circulation(problem)
    cuts = lp_with_cuts(circulation.graph, rng).cuts
    assert cuts.size
    for _ in range(20):
        tour = any_tour(circulation.graph, rng)
        check_tour(problem, circulation, tour)
        assert cuts.slack(tour).min() >= 0


@given(SEEDS, st.booleans(), st.sampled_from([1e-7, 0.01, 1.0, 100.0, 1e12, 1e30]))
def test_no_error_in_the_duals_lifts_the_bound_above_the_optimum(seed, turns, error):
    rng = np.random.default_rng(seed)
    problem = pose(rng, random_links(rng, 6, 9), turns=turns, ends="depot")
    circulation = Circulation(problem)
    graph = circulation.graph
    lp = lp_with_cuts(graph, rng)
    potential, price = lp.duals()
    wrong = Duals(potential + rng.normal(0, error, len(potential)), price + error * rng.random(len(price)))
    bound = certify(graph, lp.cuts, wrong, FlowLimits.none(graph)).bound
    assert bound * circulation.cost_unit <= optimum(problem)
    if error < 1e-6:
        assert bound >= lp.solve().value - 0.01


@pytest.mark.parametrize("turns", [False, True])
def test_subproblems_put_back_give_a_whole_and_cheaper_tour(turns):
    rng = np.random.default_rng(4)
    problem = pose(rng, grid_links(14), one_way=0.1, required=0.6, turns=turns, banned=0.05, ends="depot")
    circulation = Circulation(problem)
    graph, tour = circulation.graph, any_tour(circulation.graph, rng)
    selector, costs = SubproblemSelector(graph, rng), [graph.price(tour)]
    for _ in range(8):
        change = solve_subproblem(graph, tour, selector.next_subproblem(tour, 0, None), None, Deadline(600))
        tour[change.arcs] += change.traversals
        check_tour(problem, circulation, tour)
        costs.append(graph.price(tour))
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < 0.95 * costs[0]
