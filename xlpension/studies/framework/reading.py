"""The account of how each input table was read, for `xlpension inspect` and for the workbook's reviewer."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import groupby, zip_longest
from textwrap import wrap
from typing import NamedTuple

from xlpension.errors import Problem
from xlpension.studies.framework.case import Case, Outcome
from xlpension.studies.framework.spec import TEXT, Column, InputTable, ResultTable, Study
from xlpension.studies.framework.wording import counted
from xlpension.tables.fields import ReadOptions
from xlpension.tables.grid import Cell
from xlpension.tables.parsing.headings import column_map, key
from xlpension.tables.parsing.values import as_text
from xlpension.tables.table import Reading, Table

_LONGEST = 200  # characters of a specimen value, which may be a formula

ACCOUNT = ResultTable(
    "tables_read",
    "How your tables were read",
    (
        Column("table", "Table", TEXT, width=18),
        Column("item", "Item", TEXT, width=15),
        Column("cells", "Cells", TEXT, width=18),
        Column("given", "As given", TEXT, width=32),
        Column("read", "As read", TEXT, width=52),
    ),
    rows=None,
    sheet="Tables read",
    note="Check each column's role and unit, and the specimen values, against your own file.",
    only_if="you have given a table of your own",
    usual_rows=40,
    member_level=True,
)


class Line(NamedTuple):
    item: str
    cells: str
    given: str
    read: str


def account(study: Study, case: Case) -> Outcome:
    """The result table, for the tables that are not the example's."""
    rows = [
        row
        for spec in study.input_tables
        if spec.name in case.tables and not _is_example(spec, case)
        for number, line in enumerate(lines(spec, case.tables[spec.name]))
        for row in _wrapped([spec.label if number == 0 else "", *line])
    ]
    columns = {column.name: [row[i] for row in rows] for i, column in enumerate(ACCOUNT.columns)}
    return Outcome(tables={ACCOUNT.name: columns} if rows else {})


def _wrapped(texts: Sequence[str]) -> list[tuple[str | None, ...]]:
    """A run cannot set the heights of rows, so long text goes on in the rows below."""
    widths = (int(column.width or 0) - 2 for column in ACCOUNT.columns)
    return list(zip_longest(*(wrap(text, width) for text, width in zip(texts, widths, strict=True))))


def _is_example(spec: InputTable, case: Case) -> bool:
    return spec.example is not None and spec.name in case.as_example


def lines(spec: InputTable, table: Table) -> Iterator[Line]:
    labels = {field.name: field.label for field in spec.fields}
    for reading in table.readings:
        yield Line("Source", reading.cells, str(reading.source), counted(reading.rows, "row"))
        if reading.instructions:
            yield Line("Instructions", "", "", reading.instructions)
        for use in reading.columns:
            role = labels.get(use.role, use.role.replace("_", " ").capitalize()) or "Not used"
            yield Line("Column", use.cells, use.heading, f"{role} ({use.unit})" if use.unit else role)
        yield from _specimens(reading, labels)
    said = ["Read with the instructions"]
    if any(not use.role for reading in table.readings for use in reading.columns):
        said.append("Columns not used")
    for item, texts in (("Note", table.notes), ("Warning", table.warnings)):
        yield from (Line(item, "", "", text) for text in texts if not text.startswith(tuple(said)))


def _specimens(reading: Reading, labels: Mapping[str, str]) -> Iterator[Line]:
    for _, group in groupby(reading.specimens, key=lambda specimen: specimen.row):
        row = list(group)
        yield Line(
            "Specimen",
            ", ".join(specimen.cell for specimen in row if specimen.cell),
            "; ".join(_shown(specimen.typed) for specimen in row if specimen.cell),
            "; ".join(f"{labels.get(s.role, s.role)} {_shown(s.value)}" for s in row),
        )


def _shown(value: Cell) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 10_000 else f"{value:.7g}"
    text = as_text(value) or "blank"
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"


def unmatched(options: ReadOptions, tables: Sequence[Table]) -> tuple[list[Problem], list[str]]:
    """The entries of column_map that no table holds: the evident slips, and the text of the others.

    One column_map may serve a batch of different files, so an entry that this run lacks is not always a slip.
    """
    readings = [reading for table in tables for reading in table.readings]
    matched = {heading for reading in readings for heading in reading.matched}
    unused = {key(use.heading): use.heading for r in readings for use in r.columns if not use.role}
    slips, others = [], []
    for theirs, ours in column_map(options):
        if key(theirs) in matched:
            continue
        if close := get_close_matches(key(theirs), unused.keys() - matched, n=1, cutoff=0.8):
            message = f'column_map must name a heading that is there; got "{theirs}"'
            slips.append(Problem(f'{message} (did you mean "{unused[close[0]]}"?)', name="column_map"))
        else:
            others.append(f"{theirs} = {ours}")
    return slips, others


def column_map_without(text: str, rewritten: Sequence[Table], others: Sequence[Table]) -> str:
    """Once tables stand under our own headings, the entries that served only those could misread them."""

    def matched(tables: Sequence[Table]) -> set[str]:
        return {heading for table in tables for reading in table.readings for heading in reading.matched}

    spent, pairs = matched(rewritten) - matched(others), column_map(ReadOptions(column_map=text))
    kept = [f"{theirs} = {ours}" for theirs, ours in pairs if key(theirs) not in spent]
    return text if len(kept) == len(pairs) else "; ".join(kept)
