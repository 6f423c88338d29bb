from tests.solvers.fleet.fleets import grid_town, solved, with_shift


def test_fewest_vehicles_for_a_shift():
    # Serving takes 40 x 20 = 800, so two vehicles cannot keep a shift of 399.
    solution, timed = solved(with_shift(grid_town(5, 1), 399), 2, fewest_vehicles=True)
    assert (len(solution.trips), timed.breaches) == (3, ())


def test_a_shift_that_cannot_be_kept_comes_with_the_fleet_that_would():
    solution, timed = solved(with_shift(grid_town(5, 2), 399), 2)
    assert {breach.kind for breach in timed.breaches} == {"shift"}
    assert solution.vehicles_needed == 3


def test_no_fleet_is_advised_where_one_street_alone_is_too_far():
    # A corner street takes 30 to reach, 20 to serve and 40 to come back from.
    solution, timed = solved(with_shift(grid_town(5, 2), 89), 2)
    assert timed.breaches
    assert solution.vehicles_needed is None


def test_a_search_for_the_fewest_says_when_time_ran_out():
    # Serving alone would fit 2 vehicles, but with the 80 of travel that any plan needs it takes 3.
    hasty, timed = solved(with_shift(grid_town(5, 1), 410), 1e-6, fewest_vehicles=True)
    assert not timed.breaches
    assert "fewer vehicles may do" in hasty.notes[0]
