"""The input tables: a sheet for each large one, and one sheet for the small optional ones, side by side."""

import re
from collections.abc import Sequence
from typing import Any

from xlsxwriter.format import Format

from xlpension import limits
from xlpension.studies.framework.request import example_table
from xlpension.studies.framework.spec import InputTable, Study
from xlpension.workbook import names
from xlpension.workbook.sheets.canvas import LAST_ROW, StudyDraft
from xlpension.workbook.sheets.inputs import SPARE_COLUMNS, TAB, entry_format
from xlpension.workbook.sheets.page import Page
from xlpension.workbook.style import BAND, LINE_HEIGHT, lines
from xlpension.workbook.values import table_rows

SHARED_SHEET = "Optional tables"

_ADVICE = (
    "Type under the headings, or clear the old rows and paste your own table so that its headings replace "
    "these. Everything from the headings down is read, so keep workings on another sheet."
)
_SHARED_ADVICE = (
    "Type under the headings, or paste a table so that its headings replace these. Clear cells rather than "
    "delete rows, which the other tables share. For a wider table, insert columns before the shaded one."
)
_SHARED_HEADING_ROW = 3
_SPARE_WIDTH = 6


def sharing(study: Study) -> list[InputTable]:
    """The tables of the shared sheet, with those that may be wide last. One alone keeps its own sheet."""
    small = sorted((spec for spec in study.input_tables if spec.is_small), key=lambda spec: spec.widest)
    return small if len(small) > 1 else []


def purpose(spec: InputTable) -> str:
    """The help, for a list that says elsewhere whether the table is optional."""
    text = re.sub(r"^Optional[:.] ", "", spec.help)
    return text[:1].upper() + text[1:]


def draw(draft: StudyDraft) -> None:
    shared = sharing(draft.study)
    for spec in draft.study.input_tables:
        if spec not in shared:
            _draw_alone(draft, spec)
    if shared:
        _draw_shared(draft, shared)


def _texts(spec: InputTable) -> list[int]:
    return [c for c, field in enumerate(spec.fields) if field.kind in ("text", "choice")]


def _widths(spec: InputTable, headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[float]:
    widths: list[float] = [max(13, len(max(heading.split(), key=len)) + 5) for heading in headings]
    for c in _texts(spec):
        widths[c] = max([widths[c], spec.fields[c].width, *(len(str(row[c])) + 3 for row in rows)])
    return widths


def _entries(page: Page, spec: InputTable, columns: int) -> list[Format]:
    formats = [entry_format(field) for field in spec.fields]
    formats += [spec.open_format] * (columns - len(formats))
    entries = [
        page.styles("entry", num_format=number_format, align="left" if c in _texts(spec) else "right")
        for c, number_format in enumerate(formats)
    ]
    for c, field in enumerate(spec.fields):
        if field.width and field.kind == "text":  # long text wraps, where a number would shrink
            entries[c] = page.styles(
                "entry", num_format=formats[c], align="left", text_wrap=True, shrink=False
            )
    return entries


def _explain_columns(page: Page, spec: InputTable, row: int, left: int) -> None:
    for c, field in enumerate(spec.fields, start=left):
        rule = f"Must be {field.rule}{'' if field.required else ', or blank'}."
        prompt = f"{field.help} {rule}".strip()
        tip = {"validate": "any", "input_title": field.name[:32], "input_message": prompt[:255]}
        page.sheet.data_validation(row, c, row, c, tip)


def _draw_alone(draft: StudyDraft, spec: InputTable) -> None:
    headings, *rows = table_rows(spec, example_table(spec))
    page = Page(draft, spec.label, _widths(spec, headings, rows))
    page.sheet.set_tab_color(TAB)
    page.title(spec.label, spec.help)
    printing = "Only the first page is printed." if rows else "Only the first rows are printed."
    page.paragraph(f"{_ADVICE} {printing}" if spec.long else _ADVICE, page.styles("note"))
    top = page.headings(headings, left=_texts(spec))
    page.freeze_below(top)
    entries = _entries(page, spec, len(headings))
    for c, entry in enumerate(entries):
        page.sheet.set_column(c, c, page.widths[c], entry)
    if spec.open_columns:
        look = page.styles("entry", num_format=spec.open_format, bg_color="#FFFFFF", border=0)
        for c in range(len(entries), len(entries) + spec.open_columns + 1):
            page.sheet.set_column(c, c, page.widths[min(c, len(page.widths) - 1)], look)
    for row in rows or [[None] * len(entries)] * 5:
        page.add_row(list(zip(row, entries, strict=True)))
    _explain_columns(page, spec, top, 0)
    if spec.long:
        page.print_first_page(LAST_ROW if rows else page.row)
    columns = min(len(headings) + spec.open_columns + SPARE_COLUMNS, limits.SHEET_COLUMNS)
    page.define(names.of_input_table(spec.name), top, 0, LAST_ROW - top + 1, columns)
    draft.input_tables[spec.name] = page.name, 0


def _draw_shared(draft: StudyDraft, specs: Sequence[InputTable]) -> None:
    """A list of the tables stands at the left. It is all that prints, as most of them are empty."""
    page = Page(draft, SHARED_SHEET, (30, 100))
    page.sheet.set_tab_color(TAB)
    page.title(SHARED_SHEET)
    subtitle = (
        "The tables stand side by side to the right: click a name to go to one. Leave empty any that you do "
        "not need. Only this list is printed; to print a table, select it and choose Print Selection."
    )
    page.paragraph(subtitle, page.styles("subtitle", text_wrap=True), at_least=4)
    page.gap(28)
    page.headings(["Table", "What it is for"], left=(0, 1), at_least=2)
    page.sheet.freeze_panes(page.row, 0)
    left = len(page.widths)
    for spec in specs:
        _shade_column(page, left)
        draft.input_tables[spec.name] = page.name, left + 1
        left = _draw_beside(page, spec, left + 1, is_last=spec is specs[-1])

    for spec in specs:
        # These rows are the tables' too, so they keep their usual height and their columns' formats.
        count = lines(purpose(spec), page.widths[1] - 2, 9) * 12 // LINE_HEIGHT + 2
        for column, look in enumerate((page.styles("label"), page.styles("help"))):
            page.sheet.merge_range(page.row, column, page.row + count - 1, column, "", look)
        page.link_to_sheet(page.row, spec.label, *draft.input_tables[spec.name])
        page.put(page.row, 1, purpose(spec), page.styles("help"))
        page.row += count
    page.print_own_columns()


def _shade_column(page: Page, column: int) -> None:
    page.sheet.set_column(column, column, 2, page.styles("plain", bg_color=BAND))


def _draw_beside(page: Page, spec: InputTable, left: int, is_last: bool) -> int:
    """Returns the table's last column. Unless no table follows, that must stay empty: it parts the two."""
    sheet, styles, top = page.sheet, page.styles, _SHARED_HEADING_ROW
    [headings] = table_rows(spec, None)
    entries, widths = _entries(page, spec, len(headings)), _widths(spec, headings, [])
    last = left + max(spec.widest, len(headings) + (SPARE_COLUMNS if is_last else 2))
    sheet.set_column(left + len(headings), last, _SPARE_WIDTH, styles("cell"))
    page.put(0, left, spec.label, styles("title"))
    for row, text, look in ((1, spec.help, "subtitle"), (2, _SHARED_ADVICE, "note")):
        sheet.merge_range(row, left, row, min(last - 1, left + 11), "", styles(look, text_wrap=True))
        page.put(row, left, text, styles(look, text_wrap=True))
    for c, heading in enumerate(headings):
        sheet.set_column(left + c, left + c, widths[c], entries[c])
        align = "left" if c in _texts(spec) else "right"
        page.put(top, left + c, heading, styles.indented("heading", c, align=align))
    _explain_columns(page, spec, top, left)
    page.define(names.of_input_table(spec.name), top, left, LAST_ROW - top + 1, last - left + 1)
    return last
