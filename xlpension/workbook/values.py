"""Inputs and input tables as they stand in cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpension.studies.framework.spec import InputTable
from xlpension.tables.grid import Cell
from xlpension.tables.table import Table
from xlpension.workbook.book import Book


def first_cell(book: Book, name: str) -> Cell:
    rows = book.read(name).rows
    return rows[0][0] if rows and rows[0] else None


def as_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return None if value == "" or value != value else value  # NaN marks a permitted blank


def as_cells(rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
    return [[as_cell(value) for value in row] for row in rows]


def table_rows(spec: InputTable, table: Table | None) -> list[Sequence[Any]]:
    """Headings, then rows. Every field keeps its own column, because the formats are the columns'."""
    labels = {field.name: field.label for field in spec.fields}
    if table is None:
        return [list(labels.values())]
    labels |= {name: name for name in table.columns if name not in labels}
    flags = [field.name for field in spec.fields if field.kind == "flag"]
    columns = []
    for name in labels:
        cells = _column_of_cells(table[name]) if name in table else [None] * len(table)
        columns.append(
            [c if c is None else as_cell(c in (1, "yes")) for c in cells] if name in flags else cells
        )
    return [list(labels.values()), *zip(*columns, strict=True)]


def _column_of_cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind == "f":
        return list(np.where(np.isnan(values), None, values))  # type: ignore[call-overload]
    if values.dtype.kind == "M":  # a blank is None already
        return list(values.tolist())
    return list(map(as_cell, values.tolist()))
