"""Make and alter Excel workbooks for tests."""

import re
import zipfile

import openpyxl


def workbook(rows, **other_sheets):
    book = openpyxl.Workbook()
    for sheet, own in [(book.active, rows), *((book.create_sheet(name), own) for name, own in other_sheets.items())]:
        for row in own:
            sheet.append(row)
    return book


def read_parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_parts(file, parts):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)


def rewrite_part(path, name, pattern, replacement):
    parts = read_parts(path)
    text, count = re.subn(pattern, replacement, parts[name].decode(), count=1)
    assert count
    write_parts(path, parts | {name: text})
