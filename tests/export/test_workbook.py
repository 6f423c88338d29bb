import csv
import datetime

import openpyxl
from openpyxl.utils.escape import unescape

from pipeline import write_plan
from pipeline.export import workbook
from tests.export.plans import ODD_NAMES
from tests.towns import Town


def test_the_cues_are_those_of_the_csv_file_with_types(tmp_path):
    write_plan(Town(tmp_path).way("AB BE ED DA BC", name="Rue de l'Église").plan(solver__method="nn"), tmp_path)
    sheet = openpyxl.load_workbook(tmp_path / "crews/1/cues.xlsx")["Cues"]
    with (tmp_path / "crews/1/cues.csv").open(encoding="utf-8", newline="") as file:
        expected = list(csv.DictReader(file))
    headings, *rows = sheet.values
    assert (list(headings), sheet.freeze_panes) == (list(expected[0]), "A2")
    for row, texts in zip(rows, expected, strict=True):
        cells = dict(zip(headings, row, strict=True))
        assert cells["time"] == datetime.time.fromisoformat(texts["time"])
        assert all(cells[name] == float(texts[name]) for name in ("step", "distance_m", "start_s", "lat", "lon"))
        assert all((cells[name] or "") == texts[name] for name in ("street", "instruction", "credit"))
    assert sheet.column_dimensions["A"].width < 10 < sheet.column_dimensions["G"].width


def test_text_stays_text(tmp_path):
    texts = [*ODD_NAMES, "007", "1/2", "-A1", "#N/A", " a\tb\n", "bell\x07"]
    workbook.write_workbook({"street": texts}, "Cues", tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"][1:]
    assert [unescape(cell.value) for cell in cells] == texts
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}


def test_rows_beyond_the_limit_of_a_sheet_go_on_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_ROWS_PER_SHEET", 2)
    workbook.write_workbook({"step": [1, 2, 3]}, "Cues", tmp_path / "a.xlsx")
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx")}
    assert sheets == {"Cues": [("step",), (1,), (2,)], "Cues 2": [("step",), (3,)]}
