"""A run's result tables as the cells of a workbook, which may be older than some of their columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlpension.errors import InputError
from xlpension.studies.framework import variants
from xlpension.studies.framework.case import Formula
from xlpension.studies.framework.spec import ResultTable
from xlpension.studies.run import Run
from xlpension.workbook import names, references
from xlpension.workbook.book import Book
from xlpension.workbook.layout import HOW_TO_UPGRADE, Layout, area_of
from xlpension.workbook.references import Placed
from xlpension.workbook.side_files import SideFiles
from xlpension.xlsx.values import CellFormula, Value

NOT_APPLICABLE = "n/a"

Rows = Sequence[Sequence[Value]]
Columns = Mapping[str, Sequence[Any]]


@dataclass
class TableCells:
    """The rows to write, by defined name, and notes on any table that could not be written as it is."""

    cells: dict[str, Rows] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def table_cells(book: Book, run: Run, layout: Layout, beside: SideFiles) -> TableCells:
    specs = [spec for spec in run.study.tables if spec.name in layout.tables]
    tables = {spec.name: _in_workbook_order(run, spec.name, layout) for spec in specs}
    placed = {
        name: Placed(
            layout.tables[name].columns,
            area_of(book, names.of_result_table(name)),
            max(map(len, table.values()), default=0),
        )
        for name, table in tables.items()
    }
    # These have grown since the workbook was built. No formula may refer to them.
    outgrown = {
        name
        for name, (_, area, rows) in placed.items()
        if (room := layout.tables[name].rows) is not None and rows > max(room, area.rows - 1)
    }
    reachable = {name: place for name, place in placed.items() if name not in outgrown}
    dead = _without_formulas(book, tables, reachable) if layout != Layout.of_study(run.study) else []

    written = TableCells()
    for spec in specs:
        name, (columns, area, length) = spec.name, placed[spec.name]
        labels = {column.name: column.label for column in spec.all_columns}
        if tables[name]:
            # A space, because a chart makes up a name for a series whose heading is empty.
            labels = {column: run.headings[name].get(column, " ") for column in labels}
        rows: Rows
        if not tables[name]:
            rows = [[NOT_APPLICABLE]]
        elif name in outgrown:
            written.notes.append(
                f'"{spec.title}" has more rows than this workbook has room for. {HOW_TO_UPGRADE}'
            )
            rows = [["See the notes"]]
        elif spec.rows is None and length >= area.rows:
            file = _spill(run, spec, beside)
            written.notes.append(
                f'"{spec.title}" has {length:,} rows, too many for a sheet. It is in {file}.'
            )
            rows = [[f"See {file}"]]
        else:
            rows = _body(name, tables[name], reachable, live=name not in dead)
        written.cells[names.of_result_table(name)] = [[labels[column] for column in columns], *rows]
    if titles := [f'"{spec.title}"' for spec in specs if spec.name in dead and spec.name not in outgrown]:
        written.notes.append(
            f"These tables hold values in place of live formulas, which would need cells that this workbook "
            f"lacks: {', '.join(titles)}. {HOW_TO_UPGRADE}"
        )
    return written


def _in_workbook_order(run: Run, name: str, layout: Layout) -> Columns:
    """The rows of the variants side by side are key results, of which the workbook may have fewer."""
    table = run.tables.get(name, {})
    if name != variants.TABLE or not table:
        return table
    rows = variants.rows_by_name(run.study, table)
    return {column: [rows.get(result, {}).get(column) for result in layout.compared] for column in table}


def _without_formulas(book: Book, tables: Mapping[str, Columns], placed: Mapping[str, Placed]) -> list[str]:
    """The tables with a formula that refers to a column or an input that the workbook lacks."""
    defined = set(book.names())
    dead = []
    for name, place in placed.items():
        cells = (cell for column in place.columns for cell in tables[name].get(column, ()))
        texts = {cell.text for cell in cells if isinstance(cell, Formula)}
        if not all(references.can_resolve(text, name, placed, defined) for text in texts):
            dead.append(name)
    return dead


def _spill(run: Run, spec: ResultTable, beside: SideFiles) -> str:
    if beside.folder is None:
        raise InputError(
            f'"{spec.title}" is too long for a sheet. Save the workbook in a folder on this '
            "computer, so that the table can go to a CSV file beside it."
        )
    return beside.spill(spec.name, list(run.tables[spec.name]), run.rows(spec.name))


def _body(name: str, table: Columns, placed: Mapping[str, Placed], live: bool) -> Rows:
    def written(cell: Any, row: int) -> Any:
        if not isinstance(cell, Formula):
            return cell
        if not live:
            return cell.value
        return CellFormula(references.resolve(cell.text, name, row, placed), cell.value)

    columns = []
    for column in placed[name].columns:
        cells = table.get(column, [None] * placed[name].rows)
        if Formula in map(type, cells):
            cells = [written(cell, row) for row, cell in enumerate(cells, start=1)]
        columns.append(cells)
    return list(zip(*columns, strict=True))
