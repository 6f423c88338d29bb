"""Excel workbooks, as clerks keep them."""

import datetime
import zipfile

import openpyxl
import pytest

from pipeline.errors import InputError
from pipeline.files.table import read_table
from pipeline.sources.instances import read_instance
from pipeline.sources.layers.stops import read_stops
from tests.sources.services import Listener
from tests.workbooks import rewrite_part, workbook

HEADER = ["Name", "Lat", "Lon"]


def read(book, folder, name="stops.xlsx"):
    book.save(folder / name)
    return read_stops(folder / name, datetime.time(6), said := Listener()), said.warnings


@pytest.mark.parametrize("name", ["stops.xlsx", "stops.xlsm", "stops.csv"])
def test_true_numbers_and_times_are_read_in_full(tmp_path, name):
    book = workbook(
        [
            ["Winter stops"],
            [],
            [None, *HEADER, "Duration", "From", "To", "kg"],
            [None, 7, 50.123456789, 10, datetime.timedelta(minutes=90), datetime.time(9), datetime.timedelta(1), 1.234],
            [
                None,
                "B",
                "50,5",
                10,
                datetime.time(0, 20),
                datetime.datetime(2026, 1, 5, 9, 29, 59, 990000),
                "2 pm",
                "2,5",
            ],
        ]
    )
    book.active["B4"].number_format, book.active["C4"].number_format = "000", "0.0"
    first, second = read(book, tmp_path, name)[0]
    assert (first.name, first.lat, first.minutes, first.kg) == ("007", 50.123456789, 90, 1.234)
    assert (second.lat, second.minutes, second.kg, second.origin) == (50.5, 20, 2.5, f"{name}, row 5")
    assert [f"{time:%H:%M}" for time in (*first.window, *second.window)] == ["09:00", "00:00", "09:30", "14:00"]


def test_merged_cells_fill_their_rows_and_hidden_ones_are_read(tmp_path):
    book = workbook([[*HEADER, "Window"], [None] * 3 + ["From", "To"], ["A", 50, 10, "9:00", "10:00"], ["B", 51, 10]])
    for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:E1", "D3:D4", "E3:E4"):
        book.active.merge_cells(cells)
    book.active.row_dimensions[4].hidden = book.active.column_dimensions["B"].hidden = True
    stops, (warning,) = read(book, tmp_path)
    assert [(stop.name, stop.lat, stop.window[1].hour) for stop in stops] == [("A", 50, 10), ("B", 51, 10)]
    assert "hidden or filtered out were read too (4)" in warning


@pytest.mark.parametrize(
    ("second", "hide_first", "chosen"), [("Tuesday", False, "A"), ("Tuesday", True, "B"), ("Stops", False, "B")]
)
def test_one_sheet_is_read_and_the_other_is_named(tmp_path, second, hide_first, chosen):
    book = workbook([["Notes"], ["Name"]], Monday=[HEADER, ["A", 50, 10]], **{second: [HEADER, ["B", 50, 10]]})
    book["Monday"].sheet_state = "hidden" if hide_first else "visible"
    (stop,), (warning,) = read(book, tmp_path)
    assert stop.name == chosen
    assert f"and not {second if chosen == 'A' else 'Monday'!r}." in warning


def test_a_formula_gives_its_saved_value(tmp_path):
    book = workbook([[*HEADER, "minutes", "total"], ["A", 50, 10, "=2*10", "=D2"]])
    with pytest.raises(InputError, match="row 2: a formula has no saved value"):
        read(book, tmp_path)
    rewrite_part(tmp_path / "stops.xlsx", "xl/worksheets/sheet1.xml", r"(2\*10</f>)<v ?(/|></v)>", r"\1<v>20</v>")
    assert read_stops(tmp_path / "stops.xlsx", datetime.time())[0].minutes == 20


def test_numbers_typed_as_text_are_read_by_their_own_decimal_mark(tmp_path):
    with pytest.raises(InputError, match=r"row 3: kg '1\.200' could mean 1200 or 1\.2"):
        read(workbook([[*HEADER, "kg"], ["A", 50.5, 10.5, "2,5"], ["B", 50.5, 10.5, "1.200"]]), tmp_path)


@pytest.mark.parametrize(
    ("last", "n_stops"), [([None, None, 12], 2), ([None, None, "=SUM(D2:D3)"], 2), ([50, 10, 12], 3)]
)
def test_a_row_of_totals_is_no_stop_but_a_stop_may_be_named_total(tmp_path, last, n_stops):
    stops, warnings = read(workbook([[*HEADER, "kg"], ["A", 50, 10, 5], ["B", 50, 10, 7], ["Total", *last]]), tmp_path)
    assert (len(stops), len(warnings)) == (n_stops, 3 - n_stops)


def test_a_sheet_that_misstates_its_size_is_read_whole(tmp_path):
    workbook([["from", "to", "cost"], [1, 2, 3], [2, 1, 4.5]]).save(tmp_path / "links.xlsx")
    rewrite_part(tmp_path / "links.xlsx", "xl/worksheets/sheet1.xml", 'ref="A1:C3"', 'ref="A1:B2"')
    assert [(link.source, link.cost) for link in read_instance(tmp_path / "links.xlsx").links] == [("1", 3), ("2", 4.5)]


def test_a_cell_that_is_only_formatted_adds_no_rows(tmp_path):
    book = workbook([HEADER, ["A", 50, 10]])
    book.active["XFD1048576"].font = openpyxl.styles.Font(bold=True)
    assert len(read(book, tmp_path)[0]) == 1


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "Excel 97-2003.*save or export it as an Excel Workbook"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted.*without a password"),
        ("a.ods", "content.xml", "OpenDocument.*save or export it"),
        ("a.numbers", "Index/Document.iwa", "Apple Numbers.*save or export it"),
        ("a.xlsb", "xl/workbook.bin", "binary Excel workbook.*save or export it"),
        ("a.xlsx", "word/document.xml", "is not an Excel workbook"),
    ],
)
def test_another_format_is_named_with_the_next_step(tmp_path, name, content, message):
    if isinstance(content, bytes):
        (tmp_path / name).write_bytes(content)
    else:
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr(content, "<a/>")
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_table(tmp_path / name, {"name": ()})
