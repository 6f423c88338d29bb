import pytest

from tests.faults.towns import about, any_angle, driven, plan_town, reasons

TIMED, LOW = "closed at certain times", "too low for this vehicle"
HEAVY, PRIVATE = "its weight limit is too low for this vehicle", "closed to the public"
UNSERVED = {
    "narrower-than-truck": {"Narrow Lane": "too narrow for this vehicle"},
    "impassable": dict.fromkeys(["Washout Lane", "Slip Lane"], "mapped as impassable"),
    "part-time-weight-limit": {"Thaw Lane": TIMED, "Night Lane": TIMED, "Control Lane": HEAVY},
    "unread-limit-no-warning": {"Tonnes Lane": HEAVY, "Meter Lane": LOW, "Lanes Lane": LOW, "Goods Height Lane": LOW},
    "unknown-access-word": dict.fromkeys(["Taxi Rank", "Guarded Lane", "Staff Lane", "Pool Lane"], PRIVATE),
    "time-and-weight-condition": {},
    "opened-pedestrian-street": {},
    "pedestrian-square": {},
}


@pytest.mark.parametrize("town", UNSERVED)
def test_exactly_the_closed_streets_are_unserved(tmp_path, town):
    plan = plan_town(town, tmp_path)
    assert reasons(plan) == UNSERVED[town]
    assert not driven(plan) & UNSERVED[town].keys()


def test_a_limit_that_cannot_be_judged_is_told_to_the_supervisor_and_the_driver(tmp_path):
    plan = plan_town("unread-limit-no-warning", tmp_path)
    doubtful = {"Low Lane", "Bar Lane", "Short Lane", "Axle Lane"}
    assert set(plan.route["name"][plan.route["caution"] != ""]) == doubtful
    assert all(sum(f" on {name} (" in text for text in plan.summary["warnings"]) == 1 for name in doubtful)


def test_length_and_axle_load_close_streets_once_they_are_given(tmp_path):
    plan = plan_town("unread-limit-no-warning", tmp_path, vehicle__length_m=10, vehicle__axle_load_t=9)
    assert reasons(plan)["Short Lane"] == "its length limit is too short for this vehicle"
    assert reasons(plan)["Axle Lane"] == "its axle load limit is too low for this vehicle"


@pytest.mark.parametrize(
    ("town", "streets"),
    [
        ("node-rules-lost", ["Goods Lane", "School Lane", "Bar Lane", "Control Lane"]),
        ("walker-passes-closed-node", ["Yard Walk", "Door Walk", "Control Walk"]),
    ],
)
def test_a_closed_node_makes_a_dead_end_on_each_side(tmp_path, town, streets):
    route = plan_town(town, tmp_path).route
    for name in streets:
        assert list(route["length_m"][route["name"] == name]) == [about(90)] * 4
        assert (route["u_turn"][route["name"] == name] == "dead_end").sum() == 2


@any_angle
def test_a_destination_street_is_no_short_cut(tmp_path, angle):
    plan = plan_town("destination-short-cut", tmp_path, angle)
    assert (driven(plan, "travel"), plan.summary["travel_m"]) == ({"Main Road"}, about(800))


def test_a_weight_condition_does_not_bind_a_walker(tmp_path):
    assert plan_town("time-and-weight-condition", tmp_path, profile="walk").unserved.empty


def test_a_pedestrian_street_opened_one_way_is_served_that_way(tmp_path):
    route = plan_town("opened-pedestrian-street", tmp_path).route
    assert (route["kind"][route["name"] == "Market Walk"] == "serve").sum() == 2
    assert all(line.coords[0][1] < line.coords[-1][1] for line in route.geometry[route["name"] == "Fore Walk"])


def test_a_square_is_crossed_by_its_edge_and_not_served(tmp_path):
    assert "Market Square" in driven(plan := plan_town("pedestrian-square", tmp_path)) - driven(plan, "serve")


def test_a_contraflow_lane_opens_a_one_way_street_to_bikes(tmp_path):
    route = plan_town("bike-contraflow", tmp_path).route
    assert (route["kind"][route["name"] == "Contra Street"] == "serve").sum() == 2
