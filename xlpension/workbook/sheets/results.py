"""The Results sheet, and the other sheets of result tables."""

from collections.abc import Sequence

from xlsxwriter.format import Format
from xlsxwriter.utility import xl_rowcol_to_cell

from xlpension.studies.framework import solve, variants
from xlpension.studies.framework.spec import TEXT, Amount, Column, ResultTable, Study
from xlpension.studies.framework.wording import error_format
from xlpension.workbook import names
from xlpension.workbook.charts import axes, bands
from xlpension.workbook.charts.drawing import Cells
from xlpension.workbook.sheets.canvas import LAST_ROW, StudyDraft
from xlpension.workbook.sheets.page import Page, to_paper
from xlpension.workbook.style import FONT_SIZE, GREY, LINE_HEIGHT, WHITE, lines
from xlpension.workbook.visibility import sheet_key

SHEET = "Results"

_FIGURE_WIDTHS = (46, 18, 17)
_HELP_WIDTH = 48
_USUAL_ROWS = 35  # of a sheet's last table, which is as a rule far shorter than its room
_SLIVER = 0.2  # the width of a column that a chart plots and nobody sees


def is_chart_data(tables: Sequence[ResultTable]) -> bool:
    """Whether a sheet holds nothing that anybody would read, and so is hidden."""
    return bool(tables) and all(table.chart_data for table in tables)


def sheets_of(study: Study) -> dict[str, list[ResultTable]]:
    """Results first, then the comparison of variants, the details, and last the longest and the unread."""
    sheets: dict[str, list[ResultTable]] = {SHEET: [], variants.SHEET: []}
    for table in study.tables:
        sheets.setdefault(table.sheet, []).append(table)
    return dict(sorted(sheets.items(), key=lambda sheet: (is_chart_data(sheet[1]), _is_long(sheet[1]))))


def _is_long(tables: Sequence[ResultTable]) -> bool:
    return bool(tables) and all(table.long for table in tables)


def _may_be_hidden(study: Study, sheet: str) -> bool:
    return sheet != SHEET and all(table.may_be_hidden for table in study.tables if table.sheet == sheet)


def _amounts(study: Study, name: str, tables: Sequence[ResultTable]) -> str:
    formats = [column.format for table in tables for column in table.columns]
    formats += [number_format for table in tables for number_format in table.row_formats]
    if name == SHEET:
        formats += [result.format for result in study.results]
    if not any(isinstance(number_format, Amount) for number_format in formats):
        return "none"
    return "full" if any(table.member_level for table in tables) else "scaled"


def draw(draft: StudyDraft, name: str, tables: Sequence[ResultTable]) -> None:
    widths, alone = _widths(tables, with_figures=name == SHEET), name != SHEET and len(tables) == 1
    # Standard errors are not worth a second page across.
    own = len(tables[0].columns) if alone and tables[0].rows and to_paper(widths)[1] > 1 else len(widths)
    page = Page(draft, name, widths[:own], _amounts(draft.study, name, tables))
    for c in range(len(page.widths), len(widths)):
        page.sheet.set_column(c, c, widths[c])
    page.title(tables[0].title if alone else name)
    page.caption()
    printing = "Only the first page is printed." if _is_long(tables) else ""
    if own < len(widths):
        printing = "Standard errors stand to the right, and are not printed."
    if note := f"{tables[0].note if alone else ''} {printing}".strip():
        page.paragraph(note, draft.styles("note"))
    if alone:
        page.freeze_below(_table(page, tables[0]), 1)
    else:
        _stack(draft, page, tables)
    if is_chart_data(tables):
        page.sheet.hide()
        return
    printed, may_be_hidden = 0, _may_be_hidden(draft.study, name)
    fans = any(chart.bands and chart.table == table.name for chart in draft.study.charts for table in tables)
    if _is_long(tables):
        printed = page.print_first_page()
    elif own < len(widths) or (fans and tables[-1].rows and not may_be_hidden):
        printed = page.print_own_columns()
    if may_be_hidden:  # until a run has something to show on it
        page.sheet.hide()
        draft.hidden.append(sheet_key(tables[0].name))
        if printed:
            page.define(names.of_printed(tables[0].name), 0, 0, printed)


def _stack(draft: StudyDraft, page: Page, tables: Sequence[ResultTable]) -> None:
    if page.name == SHEET:
        _figures(draft, page)
    for table in tables:
        block = page.row
        page.gap(LINE_HEIGHT)
        start = page.row
        page.section(table.title)
        if table.note:
            page.paragraph(table.note, draft.styles("note"))
        _table(page, table)
        if table.only_if:
            rows = page.row - block + (1 if table.rows is None else 0)  # an open table's n/a is not drawn
            page.define(names.of_block(table.name), block, 0, rows)
        if table is not tables[-1]:
            page.keep_together(start)
        elif table.usual_rows or not table.only_if:  # a break before hidden rows would print an empty page
            page.keep_together(start, 3 + (table.usual_rows or _USUAL_ROWS))


def _width(column: Column) -> float:
    if column.width:
        return column.width
    usual = 20 if column.format == TEXT else 14 if "#,##" in column.format else 11
    # Wide enough for the heading's longest word, and for all of it in three lines.
    return max(usual, len(max(column.label.split(), key=len)) + 5, min(len(column.label) / 3 + 3, 18))


def _widths(tables: Sequence[ResultTable], with_figures: bool) -> list[float]:
    widths: list[float] = list(_FIGURE_WIDTHS) if with_figures else []
    for table in tables:
        for c, column in enumerate(table.all_columns):
            widths[c : c + 1] = [max([_width(column), *widths[c : c + 1]])]
    while with_figures and sum(widths) < sum(_FIGURE_WIDTHS) + _HELP_WIDTH:
        widths.append(12)
    return widths


def _figures(draft: StudyDraft, page: Page) -> None:
    styles = page.styles
    last = len(page.widths) - 1
    help_width = sum(page.widths[3 : last + 1]) - 2
    page.sheet.merge_range(page.row, 3, page.row, last, "", styles("heading"))
    errors = "Standard error" if draft.study.is_simulated else ""
    top = page.headings(["Figure", "Value", errors, "What it is"], left=(0, 3))
    if not any(table.sheet == SHEET for table in draft.study.tables):
        page.freeze_below(top)
    for result in draft.study.results:
        value, error = page.number_format(result.format, 1), page.number_format(result.format, 2, error=True)
        text = f"{result.help} [{result.name}]".strip()
        page.sheet.merge_range(page.row, 3, page.row, last, "", styles("help"))
        row = page.add_row(
            [
                (result.label, styles("label")),
                (None, styles.indented("figure", 1, num_format=value)),
                (None, styles.indented("figure", 2, num_format=error_format(error), font_color=GREY)),
                (text, styles("help")),
            ],
            max(LINE_HEIGHT * lines(result.label, page.widths[0] - 2), 12 * lines(text, help_width, 9)) + 3,
        )
        page.define(names.of_result(result.name), row, 1)
        if result in solve.RESULTS:
            page.count_as_hidden(row)
        if result.simulated:
            page.define(names.of_result(f"{result.name}_se"), row, 2)


def _table(page: Page, table: ResultTable) -> int:
    columns = table.all_columns
    left = [c for c, column in enumerate(columns) if column.format == TEXT or c == 0]

    def style(c: int, row: int = 0) -> Format:
        number_format = columns[c].format or table.row_formats[row]
        if c >= len(table.columns):
            return page.styles.indented("cell", c, num_format=error_format(number_format), font_color=GREY)
        if number_format == TEXT:
            return page.styles("prose", num_format=TEXT, align="left", valign="vcenter", indent=1)
        # Twelve variants leave their columns so narrow that large amounts would run together.
        size = {"font_size": 9} if table.name == variants.TABLE and c else {}
        align = "left" if c in left else "right"
        return page.styles.indented("cell", c, num_format=number_format, align=align, **size)

    # A run may put longer headings in place of these: the titles of variants, for one.
    size = 9 if table.name == variants.TABLE else FONT_SIZE
    top = page.headings([column.label for column in columns], left, 3 if table.row_formats else 2, size)
    # Columns that do not apply are left empty; at the table's end, their headings lose their colour too.
    rest = f"{xl_rowcol_to_cell(top, 0)}:{xl_rowcol_to_cell(top, len(columns) - 1, col_abs=True)}"
    empty = f"=SUMPRODUCT(LEN(TRIM({rest})))=0"
    page.highlight(top, 0, top, len(columns) - 1, empty, {"bg_color": WHITE, "left": 1, "left_color": WHITE})
    page.draft.tables[table.name] = Cells(
        page.name, top, table.rows or 0, {c.name: n for n, c in enumerate(columns)}
    )
    if table.rows is None:
        for c in range(len(columns)):
            page.sheet.set_column(c, c, page.widths[c], style(c))
    for row in range(table.rows or 0):
        height = 2 * LINE_HEIGHT if table.name == variants.TORNADO else None  # it may name two variants
        page.add_row([(None, style(c, row)) for c in range(len(columns))], height)
    rows = LAST_ROW - top if table.rows is None else table.rows
    page.define(names.of_result_table(table.name), top, 0, rows + 1, len(columns))
    _show_in_unit(page, table, top, rows)
    _layers(page, table, top, rows)
    return top


def _show_in_unit(page: Page, table: ResultTable, top: int, rows: int) -> None:
    for c, column in enumerate(table.all_columns):
        page.show_in_unit(column.format, top + 1, c, rows, error=c >= len(table.columns))
    free = [c for c, column in enumerate(table.columns) if not column.format]
    for row, number_format in enumerate(table.row_formats, start=top + 1):
        error = isinstance(number_format, variants.AmountError)
        page.show_in_unit(number_format, row, free[0], columns=len(free), error=error)


def _layers(page: Page, table: ResultTable, top: int, rows: int) -> None:
    """The depths of each fan's bands stand in the table's own rows, to the right of what is printed.

    A sheet that may be hidden can have no print area, as LibreOffice would print a blank page for the row
    that links its chart. There the depths print, in white and in columns too narrow to see.
    """
    unseen = _may_be_hidden(page.draft.study, page.name)
    ink = {"font_color": WHITE if unseen else GREY, "font_size": 9}
    left = len(page.widths) + (not unseen)
    for number, chart in enumerate(page.draft.study.charts, start=1):
        if chart.table == table.name and chart.bands:
            layers = bands.layers(chart)
            number_format = axes.column_format(table, chart.bands[0].low)
            look = page.styles("cell", num_format=number_format, **ink)
            if not unseen:
                page.put(top - 1, left, "Depths of a chart's bands", page.styles("note", text_wrap=False))
            for c, layer in enumerate(layers, start=left):
                page.sheet.set_column(c, c, _SLIVER if unseen else 12)
                page.put(top, c, bands.heading(layer), look if unseen else page.styles("help", align="right"))
                page.sheet.write_column(top + 1, c, [None] * rows, look)
                page.show_in_unit(number_format, top + 1, c, rows)
            page.define(names.of_layers(number), top + 1, left, rows, len(layers))
            page.draft.first_layers[chart] = left
            left += len(layers) + (not unseen)
