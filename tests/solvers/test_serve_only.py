"""Arcs that may be driven only while serving, for every solver."""

import numpy as np
import pytest

from pipeline.methods import PAPER_METHODS
from pipeline.model.fleet import FleetProblem, Tasks, Vehicle
from pipeline.model.problem import Problem
from pipeline.model.verify import verify
from pipeline.solvers import solve
from pipeline.solvers.interface import SolveParams
from tests.solvers.fleet import fleets
from tests.solvers.postman.problems import grid_links, optimum, pose, random_links, with_restricted_zones

ENDS = ("none", "depot", "fixed", "open")


def small(seed):
    rng = np.random.default_rng(seed)
    while not (tour := pose(rng, random_links(rng, 5, 8), turns=seed % 3 > 0, ends=ENDS[seed % 4])).n_tasks:
        pass
    return with_restricted_zones(rng, tour)


def town(seed, side):
    rng = np.random.default_rng(seed)
    tour = pose(rng, grid_links(side), one_way=0.1, turns=seed % 3 > 0, banned=0.1, ends=ENDS[1 + seed % 3])
    return rng, with_restricted_zones(rng, tour, share=0.15)


# With seed 353, no exchange of turns is found that joins the first tour's loops.
@pytest.mark.parametrize("seed", [*range(40), 353])
def test_the_default_method_proves_the_optimum_of_exhaustive_search(seed):
    problem = small(seed)
    solution = solve(problem, SolveParams("auto", 20))
    verify(problem, solution)
    assert solution.cost == solution.lower_bound == optimum(problem)


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_the_papers_heuristics_never_travel_one(method):
    for problem in map(small, range(12)):
        solution = solve(problem, SolveParams(method, 5))
        verify(problem, solution)
        assert solution.cost >= optimum(problem)


@pytest.mark.parametrize("features", ["", "loads", "loads total", "distance loads", "unlike beats"])
@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_fleet_gets_the_optimum_and_a_true_bound(seed, features):
    problem = fleets.tiny(seed, ["zones", *features.split()])
    solution, _ = fleets.solved(problem, 20)
    assert (solution.lower_bound or 0) <= fleets.optimum(problem) == solution.cost


@pytest.mark.parametrize("seed", range(3))
def test_a_town_with_many_zones_is_routed_by_one_vehicle_and_by_a_fleet(seed):
    rng, tour = town(seed, 11)
    assert tour.serve_only.sum() > 20
    verify(tour, solve(tour, SolveParams("auto", 0.5)))
    _, timed = fleets.solved(fleets.fleet_for(rng, tour, 3, ["loads", "priorities"]), 0.5)
    assert not timed.breaches


def _by_hand(arcs, options, n_nodes):
    """``arcs`` are (tail, head, cost, serve_only), and ``options`` (task, arc). The depot is node 0."""
    tail, head, cost, serve_only = np.array(arcs).T
    task, arc = np.array(options).T
    return Problem(tail, head, cost, task, arc, cost[arc], np.arange(n_nodes), 0, 0, 1, serve_only.astype(bool))


def test_a_task_is_not_moved_to_an_earlier_pass_if_a_serve_only_arc_would_then_be_travelled():
    # Street 0-1 is travelled outward, and served on the way back, which saves the long way round.
    problem = _by_hand([(0, 1, 5, False), (1, 0, 5, True), (1, 0, 50, False)], [(0, 0), (0, 1)], 2)
    solution = solve(problem, SolveParams("auto", 5))
    verify(problem, solution)
    assert solution.cost == 10


def test_a_fleets_bound_allows_for_serving_as_a_short_cut():
    # Serving the way out and the way back takes 2. Either alone takes 101.
    tour = _by_hand([(0, 1, 1, True), (1, 0, 1, True), (0, 1, 100, False), (1, 0, 100, False)], [(0, 0), (1, 1)], 2)
    solution, _ = fleets.solved(FleetProblem((fleets.roads_of(tour),), (Vehicle(0, 0, 0),) * 2, Tasks.plain(2)), 5)
    assert solution.lower_bound <= solution.cost == 2
