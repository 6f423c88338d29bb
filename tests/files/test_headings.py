from pipeline.files.headings import Headings
from pipeline.files.table import read_table
from tests.sources.services import Listener


def test_headings_match_in_order_of_preference_however_they_are_spelt():
    headings = Headings("roads.shp", ["NAME", "FullStreetName", "SPEED_LIMI", "SPEED"])
    assert headings.matching("full_street_name", "name") == ["FullStreetName", "NAME"]
    assert headings.matching("speed_limit") == ["SPEED_LIMI"]
    assert headings.matching("names") == []


def test_a_table_says_what_it_used_and_warns_of_what_may_matter(tmp_path):
    (tmp_path / "t.csv").write_text("Street,Action,From Street,Total\nElm,close,Oak,3\n")
    table = read_table(tmp_path / "t.csv", {"names": ("street",), "action": ()})
    table.headings.report(said := Listener(), ("from", "to"), "Fix it.")
    assert said.notes == ["Columns of t.csv: used Street as names, Action; ignored From Street, Total."]
    assert said.warnings == ["t.csv: the column 'From Street' was ignored, but may matter. Fix it."]
