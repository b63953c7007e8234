"""Read and edit workbooks by defined name with openpyxl, as a check on our own reader and writer."""

import io
from functools import lru_cache
from pathlib import Path

import openpyxl


def _cells(workbook, name):
    ((title, reference),) = workbook.defined_names[name].destinations
    sheet = workbook[title.replace("''", "'")]
    left, top, right, bottom = openpyxl.utils.range_boundaries(reference)
    return sheet, top, left, min(bottom, max(sheet.max_row, top)), min(right, max(sheet.max_column, left))


@lru_cache(maxsize=4)
def _stored(content):
    """Kept, as a test looks up many names in one file."""
    return openpyxl.load_workbook(io.BytesIO(content), data_only=True)


def table(path, name):
    """The stored values of a range, without its empty rows or each row's empty end."""
    sheet, top, left, bottom, right = _cells(_stored(Path(path).read_bytes()), name)
    rows = [list(row) for row in sheet.iter_rows(top, bottom, left, right, values_only=True)]
    for row in rows:
        while row and row[-1] is None:
            row.pop()
    return [row for row in rows if row]


def value(path, name):
    rows = table(path, name)
    return rows[0][0] if rows else None


def edit(path, change=None, **values):
    """Set named cells; a dict sets cells of a range by (row, column) offset. `change` gets the workbook."""
    workbook = openpyxl.load_workbook(path)
    for name, new in values.items():
        sheet, top, left, *_ = _cells(workbook, name)
        for (row, column), cell in (new if isinstance(new, dict) else {(0, 0): new}).items():
            sheet.cell(top + row, left + column).value = cell
    if change:
        change(workbook)
    workbook.save(path)
    return path
