"""Territories under ``order: tidy``, on drawn towns where the right borders can be seen."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pipeline.model.fleet import Blocks
from pipeline.model.solution import TRAVEL
from pipeline.solvers.fleet.dividing.borders import WorkBalance, move_borders
from pipeline.solvers.fleet.dividing.tie_graph import tie_graph
from tests.replanning.shift import Shift
from tests.solvers.fleet.fleets import FEATURES, solved, tiny
from tests.towns import Town

TIDY = {"profile": "snowplow", "order": "tidy"}


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    """Count a little work, rather than set a time limit, so that a busy machine finds the same plans."""
    monkeypatch.setattr("pipeline.solvers.fleet.default_time_limit_s", lambda _: 1.5)


class GridTown(Town):
    """A town whose nodes are given as ``(column, row)``, 100 m apart."""

    def __init__(self, folder):
        super().__init__(folder, {})
        self.cells = {}

    def letter(self, cell):
        if cell not in self.cells:
            self.cells[cell] = letter = chr(0x4E00 + len(self.cells))
            self.places[letter] = self.lon_lat(100 * cell[0], 100 * cell[1])
        return self.cells[cell]

    def road(self, *cells, **tags):
        return self.way("".join(map(self.letter, cells)), **tags)

    def grid(self, columns, rows, main_columns=()):
        for column in columns:
            self.road(*((column, row) for row in rows), highway="primary" if column in main_columns else "residential")
        for row in rows:
            self.road(*((column, row) for column in columns))
        return self

    def passes(self, plan):
        """Return each pass as its vehicle and the cells at its ends, in order."""
        cell = {letter: cell for cell, letter in self.cells.items()}
        served = plan.route[plan.route["kind"] == "serve"]
        spelt = map(self.letters, served.geometry)
        return [
            (vehicle, *sorted([cell[line[0]], cell[line[-1]]]))
            for vehicle, line in zip(served["vehicle"], spelt, strict=True)
        ]


def split_blocks(passes):
    return len(set(passes)) - len({ends[1:] for ends in passes})


def n_pieces(passes):
    numbers = {}
    ends = [numbers.setdefault((vehicle, end), len(numbers)) for vehicle, *both in passes for end in both]
    links = coo_array((np.ones(len(passes)), (ends[::2], ends[1::2])), (len(numbers),) * 2)
    return connected_components(links, directed=False)[0]


def border(passes):
    """Return the junctions where territories meet."""
    visited = {(end, vehicle) for vehicle, *both in passes for end in both}
    return {end for (end, _), (other, _) in itertools.pairwise(sorted(visited)) if end == other}


def durations(plan):
    return [vehicle["duration_s"] for vehicle in plan.summary["vehicles"]]


def test_a_river_with_one_bridge_is_the_border(tmp_path):
    # The banks are long and narrow, so the compact cut would be across both of them.
    town = GridTown(tmp_path).grid(range(3), range(13)).grid(range(4, 7), range(13)).road((2, 6), (4, 6))
    passes = town.passes(town.plan(town.letter((2, 6)), fleet=2, **TIDY))
    assert border(passes) <= {(2, 6), (4, 6)}
    assert (split_blocks(passes), n_pieces(passes)) == (0, 2)


def test_the_border_follows_a_main_road_through_a_grid(tmp_path):
    # The grid is taller than it is wide, so the shortest border would cross the main road.
    town = GridTown(tmp_path).grid(range(9), range(11), main_columns=[4])
    plan = town.plan(town.letter((4, 5)), fleet=2, **TIDY)
    passes = town.passes(plan)
    assert {column for column, _ in border(passes)} == {4}
    assert (split_blocks(passes), n_pieces(passes)) == (0, 2)
    assert max(durations(plan)) < 1.06 * min(durations(plan))


def test_each_estate_of_culs_de_sac_has_one_truck(tmp_path):
    town = GridTown(tmp_path).road(*((column, 0) for column in range(0, 18, 3)), highway="secondary")
    for column, side in itertools.product(range(0, 18, 3), (-1, 1)):
        town.road(*((column, side * row) for row in range(4)))
        for row in (1, 2):
            town.road((column - 1, side * row), (column, side * row), (column + 1, side * row))
    passes = town.passes(town.plan(town.letter((9, 0)), fleet=3, **TIDY))
    assert {row for _, row in border(passes)} == {0}
    assert (split_blocks(passes), n_pieces(passes)) == (0, 3)


def test_the_carriageways_of_a_divided_road_are_tied_and_a_one_way_pair_is_not(tmp_path):
    def ties_across(names):
        town = GridTown(tmp_path).road((0, 0), (0, 0.3)).road((4, 0), (4, 0.3))
        town.road((0, 0), (4, 0), name=names[0], oneway="yes").road((4, 0.3), (0, 0.3), name=names[1], oneway="yes")
        blocks = town.prepare(town.letter((0, 0)), fleet=2, **TIDY).formulation.problem.tasks.blocks
        return blocks.strength[~blocks.adjoins].sum()

    assert ties_across(["Broadway", "Broadway"]) > 1
    assert ties_across(["Broadway", "Back Lane"]) == 0


@pytest.mark.parametrize(
    "keys",
    [
        {"fleet": 4},
        {"fleet": 3, "objective": "distance"},
        {"fleet": 3, "service__priorities": [{"classes": ["primary"]}]},
        {"fleet": 3, "service__kg_per_km": 100, "vehicle__capacity_kg": 400},
        {"fleet": "auto", "vehicle__shift_h": 0.75},
        {"fleet": [{"name": "Fast", "service_kmh": 30}, {"name": "Slow", "service_kmh": 15}]},
        {"fleet": 3, "solver__method": "nn"},
    ],
)
def test_blocks_are_whole_and_territories_in_one_piece(tmp_path, keys):
    town = GridTown(tmp_path).grid(range(9), range(8), main_columns=[2, 6])
    plan = town.plan(town.letter((4, 4)), **TIDY | keys)
    passes = town.passes(plan)
    assert (split_blocks(passes), n_pieces(passes)) == (0, len(durations(plan)))
    assert len(durations(plan)) > 1
    assert not plan.summary["breaches"]
    assert max(durations(plan)) < 1.12 * np.mean(durations(plan))


def test_a_street_that_is_given_to_a_vehicle_stays_with_it(tmp_path):
    town = GridTown(tmp_path).grid(range(9), range(6))
    fleet = [{"name": "Plough", "count": 2}, {"name": "Pickup"}]
    given = {"names": ["".join(town.letter((0, row)) for row in range(6))], "vehicle": 3}
    passes = town.passes(town.plan(town.letter((4, 3)), fleet=fleet, overrides=[given], **TIDY))
    assert {vehicle for vehicle, start, end in passes if start[0] == end[0] == 0} == {3}
    assert split_blocks(passes) == 0


def test_the_same_seed_draws_the_same_territories(tmp_path):
    town = GridTown(tmp_path).grid(range(7), range(7))
    assert town.passes(town.plan(fleet=3, **TIDY)) == town.passes(town.plan(fleet=3, **TIDY))


def test_a_replan_shares_out_a_lost_trucks_blocks_whole(tmp_path):
    town = GridTown(tmp_path).grid(range(7), range(7))
    shift = Shift(town, town.letter((3, 3)), fleet=3, solver__method="auto", **TIDY)
    passes = town.passes(shift.replan("1:0", "2:0", "3:0", lost=[3]))
    assert {vehicle for vehicle, *_ in passes} == {1, 2}
    assert split_blocks(passes) == 0


@pytest.mark.parametrize("keys", [{"order": "shortest"}, {"tidy_pct": 0}, {"fleet": 1}])
def test_there_are_no_blocks_unless_a_fleet_may_spend_time_on_tidiness(tmp_path, keys):
    town = GridTown(tmp_path).grid(range(3), range(3))
    assert town.prepare(**TIDY | {"fleet": 2} | keys).formulation.problem.tasks.blocks is None


def lone_block(folder, **keys):
    """Return the problem of two ploughs on one long block. Each can serve a side and travel back, which is quicker."""
    town = GridTown(folder).road((0, 0), (20, 0))
    return town.prepare(town.letter((0, 0)), fleet=2, **TIDY | keys).formulation.problem


def solve_and_count_split(problem):
    solution, schedule = solved(problem, None)
    blocks = [set(problem.tasks.blocks.of_task[table.tasks[table.tasks != TRAVEL]]) for table in schedule.vehicles]
    return solution, schedule, len(blocks[0] & blocks[1])


def test_blocks_are_split_only_to_keep_a_limit_or_the_allowance(tmp_path):
    generous = lone_block(tmp_path, tidy_pct=100)
    whole, _, n_split = solve_and_count_split(generous)
    assert n_split == 0
    shortest, _, n_split = solve_and_count_split(lone_block(tmp_path, tidy_pct=5))
    assert n_split > 0
    assert 1.05 * shortest.cost < whole.cost

    def with_shift(shift):
        return replace(generous, vehicles=tuple(replace(vehicle, shift=shift) for vehicle in generous.vehicles))

    _, schedule, n_split = solve_and_count_split(with_shift(shortest.cost + 1))
    assert n_split > 0
    assert not schedule.breaches
    # No plan keeps this shift, so nothing is gained by splitting.
    assert solve_and_count_split(with_shift(shortest.cost // 3))[2] == 0


def test_a_block_that_no_one_vehicle_may_serve_is_shared(tmp_path):
    problem = lone_block(tmp_path, tidy_pct=100)
    first, second = np.flatnonzero(problem.tasks.blocks.of_task == 0)
    barred = zip(problem.vehicles, (first, second), strict=True)
    vehicles = tuple(replace(vehicle, may_serve=np.arange(problem.n_tasks) != task) for vehicle, task in barred)
    assert solve_and_count_split(replace(problem, vehicles=vehicles))[2] == 1


@pytest.mark.parametrize("seed", range(12))
def test_any_blocks_with_any_mix_of_features_give_a_valid_plan(seed):
    rng = np.random.default_rng(seed)
    features = [name for name in (*FEATURES, "breaks") if rng.random() < 0.5]
    problem = tiny(seed, features + ["tips"] * ("loads" in features and seed % 2))
    n_ties = int(rng.integers(8))
    ties = rng.integers(5, size=(n_ties, 2)), rng.random(n_ties), rng.random(n_ties) < 0.8
    blocks = Blocks(rng.integers(5, size=problem.n_tasks), *ties, allowance=float(rng.choice([0.05, 10])))
    _, schedule = solved(replace(problem, tasks=replace(problem.tasks, blocks=blocks)), 0.2)
    served = np.concatenate([table.tasks[table.tasks != TRAVEL] for table in schedule.vehicles])
    assert sorted(served) == list(range(problem.n_tasks))


@settings(max_examples=50)
@given(st.integers(0, 2**31 - 1))
def test_moving_borders_keeps_true_accounts(seed):
    rng, size = np.random.default_rng(seed), 12
    pairs = rng.integers(size, size=(20, 2))
    blocks = Blocks(np.arange(size), pairs, rng.random(20), rng.random(20) < 0.8, 0.05)
    graph, _ = tie_graph(blocks, np.arange(size) % 2, np.ones((3, size), dtype=bool), rng.uniform(1, 2, size))
    owner, rate = rng.integers(3, size=size), rng.uniform(1, 2, (3, 2))
    stray = np.where((rng.random((size, 3)) < 0.2) & (owner[:, None] != np.arange(3)), np.inf, 0)

    def finish():
        return np.cumsum(rate * [graph.work[owner == vehicle].sum(axis=0) for vehicle in range(3)], axis=1)

    before, balance = graph.border_cost(owner), WorkBalance(finish(), rate, np.ones(2))
    rise = move_borders(graph, np.arange(size), stray, owner, balance, np.full(3, 20.0), seed)
    assert graph.border_cost(owner) - before <= rise + 1e-9
    assert balance.excess == pytest.approx(finish())
    assert not stray[np.arange(size), owner].any()
