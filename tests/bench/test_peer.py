from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from pipeline.bench import peer
from pipeline.model.verify import verify, verify_fleet
from pipeline.solvers import solve
from pipeline.solvers.interface import SolveParams
from tests.solvers.fleet.fleets import grid_town
from tests.solvers.gtsp.dense import Dense, random_problem

pytest.importorskip("pyvrp")


@pytest.mark.parametrize("ends", [None, "closed", "fixed", "open"])
def test_the_peers_matrix_holds_the_same_optimum_as_the_problem(ends):
    problems = [random_problem(seed, 3, ends) for seed in range(12)]
    for problem in [problem for problem in problems if problem.n_tasks <= 4]:
        dense, graph = Dense(problem), peer.gtsp_graph(problem)
        clusters = [range(*problem.first_option[task : task + 2]) for task in range(problem.n_tasks)]
        tours = [tour for order in permutations(clusters) for tour in product(*order)]
        start, end = (problem.start, problem.end) if ends else (int(dense.tail[0]),) * 2
        matrix = peer._distances(graph, start, end)
        best = min(tours, key=lambda tour: matrix[[-1, *tour], [*tour, -1]].sum())
        assert dense.priced(best)[0] == min(dense.priced(tour)[0] for tour in tours)


@pytest.mark.parametrize("ends", [None, "closed", "open"])
def test_the_peers_tour_is_valid_and_no_worse_than_its_start(ends):
    for seed in range(4):
        problem = random_problem(seed, 10, ends)
        solution = peer.solve_with_peer(problem, 0.05, seed)
        verify(problem, solution)
        assert solution.cost <= solve(problem, SolveParams("nn")).cost


def test_the_peer_plans_trips_within_the_capacity():
    town = grid_town(4, 1)
    tasks = replace(town.tasks, demand=np.ones(24, dtype=np.int64))
    problem = replace(town, vehicles=(replace(town.vehicles[0], capacity=7),), tasks=tasks, minimise_total=True)
    solution = peer.solve_with_peer(problem, 0.3, 0)
    assert verify_fleet(problem, solution).cost <= solve(problem, SolveParams("nn")).cost
    assert len(solution.trips[0]) >= 4
