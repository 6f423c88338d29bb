"""Any quantity in a config may be typed with its unit."""

import datetime

import pytest
from pydantic import Field

from pipeline.api.settings import config_with
from pipeline.config import config_from_dict, load_config, profiles
from pipeline.config import values as v
from pipeline.config.quantities import in_standard_units
from pipeline.config.section import Origin, Section
from pipeline.errors import InputError

AMERICAN = """\
profile: snowplow
area: {place: Sudbury, radius: 2 mi, buffer: 1000 yd}
vehicle:
  height: 11'6"
  weight: 26 st
  service: 12 mph
  shift: 7 h 30 min
fleet:
  - {capacity: 15,000 lb, width: 10 ft 6 in, count: 2}
  - height_m: 10 ft
service:
  kg_per_km: 200 lb per lane-mile
  priorities: [{classes: primary, within: 90 min}]
  reloads: {lat: 1, lon: 2, minutes: 1 h}
  reload: 20 min
turns.u_turn: 3 min
solver.time_limit: 2 min
"""


@pytest.fixture
def load(tmp_path):
    def read(text, changes=None):
        (tmp_path / "area.yaml").write_text(text, encoding="utf-8")
        return load_config(tmp_path / "area.yaml", changes)

    return read


def test_a_config_in_american_units(load):
    config = load(AMERICAN)
    vehicle, service = config.vehicle, config.service
    assert (config.area.radius_m, config.area.buffer_m) == (3218.688, 914.4)
    assert (vehicle.height_m, vehicle.weight_t, vehicle.shift_h) == (3.5052, 23.58680324, 7.5)
    assert (vehicle.service_kmh, vehicle.travel_kmh) == (19.312128, 40)
    first, _, third = (each.config for each in config.fleet_config.vehicles)
    assert (first.capacity_kg, first.width_m, first.height_m, third.height_m) == (6803.88555, 3.2004, 3.5052, 3.048)
    assert service.kg_per_km == pytest.approx(200 * 0.45359237 / 1.609344)
    assert (service.priorities[0].within_h, service.reloads[0].minutes, service.reload_minutes) == (1.5, 60, 20)
    assert (config.turns.u_turn_s, config.solver.time_limit_s) == (180, 120)
    assert str(config.error("vehicle.weight_t", "is heavy.")).startswith("area.yaml, line 5")


def test_a_change_outranks_either_spelling(load):
    assert load(AMERICAN, {"solver.time_limit_s": 5}).solver.time_limit_s == 5
    assert load("vehicle.height_m: 4", {"vehicle.height": "10 ft"}).vehicle.height_m == 3.048
    base = {"vehicle": {"height": "10 ft"}, "solver.time_limit_s": 9}
    config = config_with(base, {"vehicle": {"height_m": 4}, "time_limit": datetime.timedelta(minutes=2)})
    assert (config.vehicle.height_m, config.solver.time_limit_s) == (4, 120)


def test_a_profile_may_have_units(monkeypatch):
    monkeypatch.setitem(profiles.PROFILES, "mail", {"vehicle.height": "10 ft"})
    assert config_from_dict({"profile": "mail"}).vehicle.height_m == 3.048
    assert config_from_dict({"profile": "mail", "vehicle.height_m": 2}).vehicle.height_m == 2


def test_a_new_section_takes_units_unasked():
    class Rest(Section):
        after_h: v.Hours
        column_s: v.Text

    class Crew(Section):
        rest: Rest | None = Field(None, alias="break")
        slack_pct: v.Positive

    data = {"break": {"after": "270 min", "column_s": "2 min"}, "slack": "5 %"}
    assert in_standard_units(data, Crew, Origin()) == {"break": {"after_h": 4.5, "column_s": "2 min"}, "slack_pct": 5}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("vehicle.weight: 26 tons", "vehicle.weight '26 tons' does not say which ton"),
        ("vehicle.height: 12", "vehicle.height 12 has no unit. Add one, as in 3.5 m"),
        ("vehicle.height_m: 12 kg", "vehicle.height_m '12 kg' is not a length"),
        ("vehicle.capacity: 15,000 kg", "vehicle.capacity '15,000 kg' could mean 15000 or 15"),
        ("vehicle.capacity_kg: 15,000", "vehicle.capacity_kg '15,000' could mean 15000 or 15"),
        ("vehicle: {height: 12 ft, height_m: 3}", "vehicle.height is given twice, also as height_m"),
        ("vehicle.service: 500 mph", "vehicle.service_kmh 804.672 is out of range"),
        ("fleet: [{shift: 7:30}]", "fleet.shift '7:30' does not say what its parts are"),
        ("vehicle.height_ft: 11.5", "vehicle.height_ft is not a key. Write 'height: 11.5 ft', or give height_m."),
        ("service.lb_per_lane_mile: 200", "service.lb_per_lane_mile is not a key. Write 'kg_per_km: 200 lb per lane"),
        ("turns.u_turn: quiet", "turns.u_turn is not a key. Did you mean 'u_turns'?"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_line(load, line, message):
    with pytest.raises(InputError) as error:
        load(f"name: Town\n{line}")
    assert str(error.value).startswith(f"area.yaml, line 2: {message}")


def test_speeds_by_class_take_units_and_fall_back_on_the_vehicles_own():
    speeds = {"Residential": {"service": "10 mph"}, "primary": {"travel_kmh": 60}, "primary_link": {"service_kmh": 9}}
    vehicle = config_from_dict({"vehicle.speeds": speeds}).vehicle
    assert vehicle.speeds_on("residential") == (pytest.approx(16.09344), 40)
    assert (vehicle.speeds_on("primary_link"), vehicle.speeds_on("service")) == ((9, 60), (20, 40))
    with pytest.raises(InputError, match=r"vehicle\.speeds 'residental' is not one of .* Did you mean 'residential'"):
        config_from_dict({"vehicle.speeds.residental.service_kmh": 9})
    with pytest.raises(InputError, match=r"speeds\.primary\.travel_kph is not a key\. .*travel_kmh"):
        config_from_dict({"vehicle.speeds.primary.travel_kph": 9})
