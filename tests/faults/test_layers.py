"""Towns' own street layers, and their sheets of overrides."""

from pipeline.config import load_config
from pipeline.run import plan_routes
from tests.faults.towns import FOLDER, about, driven, reasons
from tests.sources.services import Listener


def plan_folder(name):
    return plan_routes(load_config(FOLDER / name / "area.yaml"), progress=(heard := Listener())), heard


def test_from_and_to_close_only_the_block():
    plan, heard = plan_folder("override-from-to")
    assert reasons(plan) == {"Main Street": "closed by an override"}
    assert plan.summary["unserved_m"] == about(215)
    assert "Main Street" in driven(plan, "serve")
    assert [note for note in heard.notes if "closures.csv" in note] == [
        "Columns of closures.csv: used Street as names, From, To, Action."
    ]


def test_a_column_of_full_names_is_found():
    plan, heard = plan_folder("layer-no-names")
    assert all(name.startswith("Street ") for name in driven(plan))
    assert sum("FULLSTREETNAME as name" in note for note in heard.notes) == 1
    assert any("{where: {STATUS: [PRP]}, action: close}" in warning for warning in heard.warnings)


def test_otherwise_stands_for_every_other_route_and_the_summary_names_the_column():
    plan, _ = plan_folder("layer-one-route")
    assert driven(plan, "serve") == {"Street 3"}
    assert list(plan.summary["not_asked"]) == ["left out by the column ROUTE"]


def test_a_status_column_closes_a_road():
    plan, heard = plan_folder("layer-two-columns")
    assert "Street 0" not in driven(plan)
    assert reasons(plan)["Street 0"] == "closed by an override"
    assert any("STATUS as an override's selector" in note for note in heard.notes)
    assert not any("STATUS" in warning for warning in heard.warnings)
