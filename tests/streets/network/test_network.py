"""Where streets begin and end, and which are in the area."""

import json

import numpy as np
import pytest
import shapely

from tests.towns import GRID, Town, full_grid


def streets(town, **keys):
    network = town.prepare(**keys).formulation.job.network
    return sorted(min(name, name[::-1]) for name in map(town.letters, network.lines(2 * np.arange(network.n_streets))))


def test_ways_of_one_name_join_even_if_drawn_towards_each_other(tmp_path):
    assert streets(Town(tmp_path).way("AB CB CF", name="High Street")) == ["ABCF"]


@pytest.mark.parametrize("tags", [{"name": "Other"}, {"highway": "tertiary"}, {"postman__priority": "1"}])
def test_a_change_of_name_or_rules_ends_a_street(tmp_path, tags):
    assert streets(Town(tmp_path).way("AB", name="High").way("BC", **{"name": "High"} | tags)) == ["AB", "BC"]


def test_a_change_of_speed_limit_is_timed_without_a_split(tmp_path):
    town = Town(tmp_path).way("AB", name="High", maxspeed="10").way("CB", name="High", maxspeed__backward="18")
    route = town.plan("A", vehicle__service_kmh=36, vehicle__travel_kmh=36, turns__u_turn_s=0).route
    assert route["duration_s"].tolist() == pytest.approx([36 + 20, 10 + 36], abs=0.02)


def test_a_footpath_makes_a_junction_only_for_a_walker(tmp_path):
    town = Town(tmp_path).way("ABC").way("BE", highway="footway")
    assert streets(town) == ["ABC"]
    assert streets(town, profile="walk") == ["AB", "BC", "BE"]


def test_a_closed_street_makes_no_junction(tmp_path):
    assert streets(Town(tmp_path).way("ABC").way("BE", access="private")) == ["ABC", "BE"]


def test_a_hole_in_a_way_is_not_bridged(tmp_path):
    town = Town(tmp_path).way("ABC?IH")
    plan = town.plan("A")
    assert town.walk(plan) == "ABCBA"
    assert town.unserved(plan) == {"IH": "runs off the edge of the data"}


def test_ways_over_the_same_nodes_are_one_street(tmp_path):
    town = Town(tmp_path).way("ABC", oneway="yes").way("CB BA", highway="service").way("BCF")
    assert town.plan().summary["serve_m"] == pytest.approx(300, abs=0.1)


def test_a_repeated_node_adds_nothing(tmp_path):
    assert streets(Town(tmp_path).way("ABBC")) == ["ABC"]


def test_a_two_way_ring_is_served_on_both_sides(tmp_path):
    town = Town(tmp_path).way("ABEDA")
    assert town.served(town.plan("A", profile="mail")) == ["ABEDA", "ADEBA"]


@pytest.mark.parametrize(("east_m", "serve_m"), [(149, 100), (151, 200)])
def test_a_street_is_in_the_area_when_half_of_it_is(tmp_path, east_m, serve_m):
    town = Town(tmp_path).way("AB BC")
    assert town.plan("A", area__bbox=town.box(-10, -10, east_m, 10), area__edge="half").summary[
        "serve_m"
    ] == pytest.approx(serve_m, abs=0.1)


def test_the_buffer_is_travelled_and_not_served(tmp_path):
    town = Town(tmp_path).way("AB BE ED DA", oneway="yes")
    plan = town.plan("A", area__bbox=town.box(-10, -10, 110, 10), area__buffer_m=91)
    assert (town.walk(plan), town.served(plan)) == ("ABEDA", ["AB"])


def test_a_hole_in_a_boundary_is_left_out_and_a_street_on_its_edge_is_not(tmp_path):
    town = full_grid(tmp_path)
    outline = shapely.box(*town.box(0, 0, 200, 200).values()) - shapely.box(*town.box(20, 20, 180, 180).values())
    (tmp_path / "ward.geojson").write_text(json.dumps(outline.__geo_interface__), encoding="utf-8")
    served = town.served(town.plan("A", area__boundary="ward.geojson", area__edge="half"))
    assert len(served) == 8
    assert "E" not in "".join(served)


def test_a_depot_in_mid_block_splits_its_street_and_allows_no_u_turn(tmp_path):
    town = Town(tmp_path).way("ABC")
    depot = town.point(30, -12)
    plan = town.plan(depot)
    assert town.walk(plan) in ("*A*BCB*", "*BCB*A*")
    assert plan.summary["depot"]["moved_m"] == pytest.approx(12, abs=0.05)
    assert town.drive("CB* *BC", depot=depot) is None


def test_a_depot_on_a_bend_adds_no_point(tmp_path):
    town = Town(tmp_path).way("ABE")
    assert town.walk(town.plan(town.point(110, -10))) in ("BABEB", "BEBAB")


def test_the_depot_passes_over_a_nearer_street_that_is_cut_off(tmp_path):
    town = Town(tmp_path).way("ABC GH")
    assert town.walk(town.plan("G")) == "ABCBA"


def test_the_main_network_is_the_one_with_most_to_serve(tmp_path):
    town = Town(tmp_path).way("AB").way("BC CF", highway="service").way("DGH")
    assert list(town.unserved(town.plan())) == ["AB"]


def test_the_default_depot_is_a_central_junction(tmp_path):
    town = full_grid(tmp_path)
    assert town.walk(town.plan())[0] == "E"


@pytest.mark.parametrize("profile", ["postman", "walk"])
def test_an_end_in_the_same_block_as_the_depot(tmp_path, profile):
    town = Town(tmp_path).way("AB")
    summary = town.plan(town.point(20, 0), end=town.point(70, 0), profile=profile).summary
    assert (summary["serve_m"], summary["travel_m"]) == pytest.approx((100, 20 + 30), abs=0.1)


@pytest.mark.parametrize("profile", ["postman", "walk"])
def test_an_open_route_stops_at_its_last_street(tmp_path, profile):
    town = Town(tmp_path).way("AB BC")
    assert town.walk(town.plan("A", end="anywhere", profile=profile)) == "ABC"


def test_a_walker_gets_one_node_per_junction(tmp_path):
    fleet = full_grid(tmp_path).prepare("A", profile="walk").formulation.problem
    problem = fleet.for_one(fleet.vehicles[0])
    assert (problem.n_nodes, problem.n_arcs, problem.start == problem.end) == (len(GRID), 24, True)


def test_a_walker_does_not_pass_a_wall(tmp_path):
    town = Town(tmp_path).way("ABCFEDA").node("B", barrier="wall")
    assert town.plan("A", profile="walk").summary["travel_m"] == pytest.approx(600, abs=0.1)


def test_a_dead_end_with_nothing_to_serve_is_kept_only_where_it_helps_to_turn(tmp_path):
    town = Town(tmp_path).way("AB BC").way("BEH", highway="service")
    n_states = lambda **keys: sum(town.prepare("A", **keys).formulation.routing_graphs[0].arcs.state >= 0)  # noqa: E731
    assert n_states() == 4
    assert n_states(turns__u_turns="dead_ends") == 6
