"""The report's tables, each cut down to what a page holds and a client reads."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from xlpension.studies.framework.spec import TEXT, Amount, ResultTable
from xlpension.workbook.report import choice
from xlpension.workbook.report.pages import ReportDraft, ReportPage
from xlpension.workbook.style import GREY, LINE_HEIGHT, lines

_FEWEST_COLUMNS, _MOST_COLUMNS = 5, 7  # beside the first
_FONT = 9
_FIRST_SHARE, _WIDEST_FIRST = 14, 46
_MOST_ROWS = 16


def draw(draft: ReportDraft) -> None:
    tables = {table: choice.cells_of(draft.run, table) for table in choice.tables(draft.run)}
    if not tables:
        return
    labels = [
        cell for cells in tables.values() for cell in next(iter(cells.values())) if isinstance(cell, str)
    ]
    first = min(max([_FIRST_SHARE, *(len(label) * 0.85 for label in labels)]), _WIDEST_FIRST)
    counts = [sum(not name.endswith("_se") for name in cells) - 1 for cells in tables.values()]
    columns = max(_FEWEST_COLUMNS, *(_evenly(count, _MOST_COLUMNS) for count in counts))
    page = ReportPage(draft, "Tables", (first, *[13] * columns))
    page.fixed_title("Tables")
    for table, cells in tables.items():
        _draw_table(page, table, cells)


def _evenly(columns: int, room: int) -> int:
    """The columns in each part, when a table that is too wide is split evenly."""
    return math.ceil(columns / math.ceil(columns / room))


def _draw_table(page: ReportPage, table: ResultTable, cells: Mapping[str, Sequence[Any]]) -> None:
    draft, start, room = page.draft, page.row, len(page.widths) - 1
    key, *others = [column.name for column in table.columns if column.name in cells]
    errors = [name for name in cells if name not in (key, *others) and any(cells[name])]
    rows = _chosen_rows(cells[key])
    notes = [table.note]
    if any(isinstance(c.format, Amount) and c.name in cells for c in table.columns) and draft.words.amounts:
        notes.append(f"{draft.words.amounts}.")
    if len(rows) < len(cells[key]):
        notes.append(f"These are {len(rows)} of the {len(cells[key])} rows.")
    if len(others) + len(errors) <= room:
        others += errors
    elif errors:
        notes.append("Standard errors are in the full workbook.")

    page.section(table.title)
    if note := " ".join(filter(None, notes)):
        page.paragraph(note, page.styles("note"))
    room = _evenly(len(others), room)
    for first in range(0, len(others), room):
        _draw_block(page, table, {name: cells[name] for name in (key, *others[first:][:room])}, rows)
        page.keep_together(start)
        page.gap(LINE_HEIGHT)
        start = page.row


def _chosen_rows(keys: Sequence[Any]) -> list[int]:
    """A long table by year or by age keeps its first and last rows, and the round numbers between."""
    every = list(range(len(keys)))
    if len(keys) <= _MOST_ROWS or not all(isinstance(key, int | float) for key in keys):
        return every
    step = next(n for n in (2, 5, 10, 20, 50, len(keys)) if len(keys) / n <= _MOST_ROWS - 2)
    between = [row for row in every if keys[row] % step == 0]
    if not len(keys) // step - 1 <= len(between) <= len(keys) // step + 1:  # the keys are not whole numbers
        between = every[::step]
    return sorted({0, *between, every[-1]})


def _draw_block(
    page: ReportPage, table: ResultTable, cells: Mapping[str, Sequence[Any]], rows: Sequence[int]
) -> None:
    draft, own = page.draft, {column.name for column in table.columns}
    formats = {column.name: column.format for column in table.all_columns}
    left = [c for c, name in enumerate(cells) if c == 0 or formats[name] == TEXT]
    page.headings([draft.run.headings[table.name][name] for name in cells], left, font_size=_FONT)
    for row in rows:
        texts = [(cells[name][row], width) for name, width in zip(cells, page.widths, strict=False)]
        height = max(lines(text, width - 2, _FONT) if isinstance(text, str) else 1 for text, width in texts)
        font = {"font_size": _FONT, "bold": texts[0][0] == "Total"}
        looks = []
        for c, name in enumerate(cells):
            shown = draft.number_format(formats[name] or table.row_formats[row], error=name not in own)
            if c in left:
                looks.append(page.styles("label", num_format=shown, align="left", **font))
            else:
                colour = {} if name in own else {"font_color": GREY}
                looks.append(page.styles.indented("figure", c, num_format=shown, **font, **colour))
        page.add_row([(cell, look) for (cell, _), look in zip(texts, looks, strict=True)], height * 12 + 3)
