"""A ring of four nodes, 0 → 1 → 2 → 3 → 0, on which every time can be worked on paper.

Arc n leaves node n. Travel takes 10 and serving 30. Tasks 0 to 2 are arcs 0 to 2, and task 3 is a stop at node 3.
"""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.fleet import (
    ANY_TIME,
    NO_LIMIT,
    BreakRule,
    FleetProblem,
    FleetSolution,
    Reload,
    Roads,
    Tasks,
    Trip,
    Vehicle,
)
from pipeline.model.schedule import Breach
from pipeline.model.solution import TRAVEL, Route
from pipeline.model.verify import VerificationError, verify_fleet

T = TRAVEL
TRAVEL_TIME, SERVE_TIME = np.array([10, 10, 10, 10, 0]), np.array([30, 30, 30, 7])
RING = Roads(
    tail=np.array([0, 1, 2, 3, 3]),
    head=np.array([1, 2, 3, 0, 3]),
    travel_cost=TRAVEL_TIME,
    travel_time=TRAVEL_TIME,
    option_task=np.arange(4),
    option_arc=np.array([0, 1, 2, 4]),
    option_cost=SERVE_TIME,
    option_time=SERVE_TIME,
    junction=np.arange(4),
)
TRUCK = Vehicle(0, start=0, end=0, capacity=5, reloads=(Reload(1, 1, time=100), Reload(0, 0, time=50)))
TASKS = replace(Tasks.plain(4), demand=np.array([4, 3, 2, 0]), priority=np.array([0, 1, 1, ANY_TIME]))


def trip(arcs, tasks, waits=None, reload=None):
    arcs, tasks, waits = (np.array(each, dtype=np.int64) for each in (arcs, tasks, waits or [0] * len(arcs)))
    return Trip(Route(arcs, tasks), waits, reload)


def problem(*vehicles, deadlines=(NO_LIMIT, NO_LIMIT), **tasks):
    changed = replace(TASKS, **{name: np.array(values) for name, values in tasks.items()})
    return FleetProblem((RING,), vehicles or (TRUCK,), changed, deadlines, day=1000)


FIRST, SECOND = trip([0], [0], reload=0), trip([1, 2, 4, 3], [1, 2, 3, T], waits=[0, 5, 0, 0])
ALONE = FleetSolution(((FIRST, SECOND),), cost=212)
SHARED = FleetSolution(((trip([0, 1, 2, 3], [0, T, T, T]),), (trip([0, 1, 2, 4, 3], [T, 1, 2, 3, T]),)), cost=87)


def test_times_count_reloads_and_waits():
    timed = verify_fleet(problem(), ALONE)
    (table,) = timed.vehicles
    assert table.start.tolist() == [0, 130, 165, 195, 202]
    assert table.trip.tolist() == [0, 1, 1, 1, 1]
    assert (table.reload_after.tolist(), table.reload_start.tolist(), table.loads.tolist()) == ([1], [30], [4, 5])
    assert (table.finish, timed.priority_done, timed.breaches) == (212, (30, 195), ())


def test_a_distance_leaves_out_reloads_and_waits():
    by_distance = replace(problem(), cost_is_time=False)
    assert verify_fleet(by_distance, replace(ALONE, cost=107)).vehicles[0].finish == 212


def test_a_fleet_costs_its_dearest_vehicle_or_all_together():
    pair = problem(TRUCK, TRUCK)
    assert [table.cost for table in verify_fleet(pair, SHARED).vehicles] == [60, 87]
    assert verify_fleet(replace(pair, minimise_total=True), replace(SHARED, cost=147)).cost == 147


def test_an_empty_truck_may_reload_before_it_moves():
    solution = FleetSolution(((trip([], [], reload=1), FIRST, SECOND),), cost=262)
    (table,) = verify_fleet(problem(replace(TRUCK, used=5)), solution).vehicles
    assert (table.reload_after.tolist(), table.reload_start.tolist(), table.start[0]) == ([0, 1], [0, 80], 50)


def test_a_vehicle_that_stays_breaks_no_shift():
    timed = verify_fleet(problem(TRUCK, replace(TRUCK, shift=-5)), replace(ALONE, trips=(*ALONE.trips, ())))
    assert (timed.vehicles[1].finish, timed.breaches) == (0, ())


def window_on_task_1(opens, open_for):
    return problem(opens=[0, opens, 0, 0], open_for=[NO_LIMIT, open_for, NO_LIMIT, NO_LIMIT])


@pytest.mark.parametrize(
    ("limited", "breaches"),
    [
        (problem(replace(TRUCK, shift=212)), []),
        (problem(replace(TRUCK, shift=195)), [Breach("shift", 0, step=3, by=17)]),
        (problem(deadlines=(30, 195)), []),
        (problem(deadlines=(29, 150)), [Breach("deadline", 0, 0, 1, priority=0), Breach("deadline", 0, 1, 45, 1)]),
        # Task 1 is served from 130 to 160.
        (window_on_task_1(130, 30), []),
        (window_on_task_1(900, 260), []),
        (window_on_task_1(140, 1000), []),
        (window_on_task_1(100, 59), [Breach("window", 0, step=1, by=1)]),
        (window_on_task_1(131, 500), [Breach("window", 0, step=1, by=529)]),
    ],
)
def test_broken_limits_are_listed_and_are_no_error(limited, breaches):
    assert list(verify_fleet(limited, ALONE).breaches) == breaches


def alone(*trips):
    return replace(ALONE, trips=(trips,))


@pytest.mark.parametrize(
    ("posed", "solution", "fault"),
    [
        (problem(), SHARED, "routes for 2 vehicles, not 1"),
        (problem(TRUCK, replace(TRUCK, may_stay=False)), replace(ALONE, trips=(*ALONE.trips, ())), "never leaves"),
        (problem(), alone(trip([], [], reload=0), SECOND), "never leaves"),
        (problem(), alone(FIRST, replace(SECOND, reload=1)), "stays at a reload"),
        (problem(), alone(replace(FIRST, reload=None), SECOND), "reload that does not exist"),
        (problem(), alone(replace(FIRST, reload=2), SECOND), "reload that does not exist"),
        (problem(), alone(replace(FIRST, reload=1), SECOND), "from the start to the end"),
        (problem(replace(TRUCK, reloads=(Reload(1, 2),))), ALONE, "from the start to the end"),
        (problem(replace(TRUCK, end=3)), ALONE, "from the start to the end"),
        (problem(), alone(FIRST, trip([1, 4, 2, 3], [1, 3, 2, T])), "jumps after step 1"),
        (problem(), alone(trip([9], [0], reload=0), SECOND), "arc that does not exist"),
        (problem(), alone(trip([0], [4], reload=0), SECOND), "task that does not exist"),
        (problem(), alone(FIRST, trip([1, 2, 4, 3], [2, 1, 3, T])), "arc 1 does not serve task 2"),
        (problem(), alone(trip([0], [T], reload=0), SECOND), "task 0 is served 0 times"),
        (problem(TRUCK, TRUCK), replace(ALONE, trips=ALONE.trips * 2), "task 0 is served 2 times"),
        (problem(), alone(trip([0], [0], waits=[1, 1], reload=0), SECOND), "how long it waits"),
        (problem(), alone(trip([0], [0], waits=[-1], reload=0), SECOND), "wait is negative"),
        (problem(replace(TRUCK, may_serve=np.array([True, True, False, True]))), ALONE, "task 2, which is not for it"),
        (problem(replace(TRUCK, capacity=4)), ALONE, "uses 5 on trip 2, and carries 4"),
        (problem(replace(TRUCK, used=2)), ALONE, "uses 4 on trip 1, and carries 3"),
        (problem(priority=[1, ANY_TIME, 0, 1]), ALONE, "task 2 after a less urgent one"),
        (problem(), replace(ALONE, cost=211), "costs 212, not the 211"),
        (problem(), replace(ALONE, lower_bound=213), "lower bound 213 is above"),
    ],
)
def test_each_check_can_fail(posed, solution, fault):
    with pytest.raises(VerificationError, match=fault):
        verify_fleet(posed, solution)


def test_a_vehicle_that_must_end_empty_tips_its_last_load():
    truck = replace(TRUCK, ends_empty=True)
    with pytest.raises(VerificationError, match="ends with a load of 5"):
        verify_fleet(problem(truck), ALONE)
    tipped = FleetSolution(((FIRST, replace(SECOND, reload=1), trip([], [])),), cost=262)
    assert verify_fleet(problem(truck), tipped).vehicles[0].loads.tolist() == [4, 5, 0]
    with pytest.raises(VerificationError, match="vehicle 2 ends with a load of 1"):
        verify_fleet(problem(truck, replace(truck, used=1)), replace(tipped, trips=(*tipped.trips, ())))


def test_a_route_ends_at_a_reload_only_where_the_vehicle_may_stay():
    tipped = FleetSolution(((FIRST, replace(SECOND, reload=1), trip([], [])),), cost=262)
    with pytest.raises(VerificationError, match="never leaves"):
        verify_fleet(problem(replace(TRUCK, end=2)), tipped)
    reloads = TRUCK.reloads[0], replace(TRUCK.reloads[1], may_stay=True)
    verify_fleet(problem(replace(TRUCK, end=2, reloads=reloads)), tipped)


def with_breaks(first, second):
    trips = replace(FIRST, breaks=np.array(first)), replace(SECOND, breaks=np.array(second))
    return FleetSolution((trips,), cost=212 + sum(first) + sum(second))


def test_breaks_shift_every_later_time():
    timed = verify_fleet(
        problem(replace(TRUCK, shift=250, break_rule=BreakRule(130, 20, worked=100))),
        with_breaks([0, 20], [0, 21, 0, 0, 0]),
    )
    (table,) = timed.vehicles
    assert (table.reload_start.tolist(), table.start.tolist()) == ([50], [0, 150, 206, 236, 243])
    assert timed.breaches == (Breach("shift", 0, 4, 3),)


@pytest.mark.parametrize(
    ("rule", "second", "fault"),
    [
        (BreakRule(160, 20), [0, 0, 0, 0, 0], "works for 212 without a break"),
        (BreakRule(160, 20, worked=1), [0, 20, 0, 0, 0], "works for 161 without a break"),
        (BreakRule(160, 20), [0, 19, 0, 0, 0], "too short"),
        (BreakRule(200, 20), [0, 0, 20, 0, 0], "where it may not stop"),
        (BreakRule(160, 20), [0, 20, 0, 0], "whether a break comes before it"),
        (None, [0, 20, 0, 0, 0], "has no rule"),
    ],
)
def test_a_wrong_break_is_refused(rule, second, fault):
    roads = replace(RING, allows_break=np.arange(5) != 2)
    with pytest.raises(VerificationError, match=fault):
        verify_fleet(replace(problem(replace(TRUCK, break_rule=rule)), roads=(roads,)), with_breaks([0, 0], second))


def test_a_spell_with_no_place_to_stop_is_a_breach():
    # The reload takes 100, so no break could come within 90 of the last.
    timed = verify_fleet(problem(replace(TRUCK, break_rule=BreakRule(90, 20))), with_breaks([0, 20], [20, 0, 0, 0, 0]))
    assert timed.breaches == (Breach("break", 0, 1, 10),)
