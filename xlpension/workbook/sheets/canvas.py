"""A sheet being drawn from the top down, which keeps track of its names and printed pages."""

import io
import math
import zipfile
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.chart import Chart as NativeChart
from xlsxwriter.format import Format
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from xlpension import limits
from xlpension.studies.framework.spec import Chart, Study
from xlpension.workbook.book import Setting
from xlpension.workbook.charts.drawing import Cells, with_true_date_axes
from xlpension.workbook.style import FONT, FONT_SIZE, LINE_HEIGHT, NAVY, WARNING, Styles, lines
from xlpension.workbook.values import as_cell

LAST_ROW = limits.SHEET_ROWS - 1
NOT_RUN = "Not run yet. Press Run, or type: xlpension run FILE"

# What fits between the margins of A4, in points: across, then down.
_PORTRAIT, _LANDSCAPE = (520, 735), (765, 490)
_TALLEST_ROW = 409
_SMALLEST_UPRIGHT, _SMALLEST_PRINT = 0.68, 0.55


class Draft:
    """A workbook being built. Its text stays text, and its bytes do not depend on the day."""

    def __init__(self, title: str) -> None:
        self._content = io.BytesIO()
        options = {
            "in_memory": True,
            "strings_to_formulas": False,
            "strings_to_urls": False,
            "default_format_properties": {"font_name": FONT, "font_size": FONT_SIZE},
        }
        self.workbook = Workbook(self._content, options)
        self.workbook.set_properties({"title": title, "author": "xlpension", "created": datetime(2026, 1, 1)})
        self.workbook.set_size(2400, 1500)
        self.workbook.set_tab_ratio(85)
        self.title, self.styles = title, Styles(self.workbook)

    def close(self) -> bytes:
        self.workbook.close()
        finished = io.BytesIO()
        with zipfile.ZipFile(self._content) as built, zipfile.ZipFile(finished, "w") as archive:
            for entry in built.infolist():
                data = built.read(entry)
                archive.writestr(entry, with_true_date_axes(data) if "/charts/" in entry.filename else data)
        return finished.getvalue()


class StudyDraft(Draft):
    """A study's template being built."""

    def __init__(self, study: Study) -> None:
        super().__init__(study.title)
        self.study = study
        self.lists: dict[str, Sequence[str]] = {}  # by defined name; they go on a hidden sheet
        self.hidden: list[str] = []  # the parts that a run will show when they apply
        self.captions: list[str] = []  # their defined names
        self.input_tables: dict[str, tuple[str, int]] = {}  # each one's sheet and first column
        self.tables: dict[str, Cells] = {}  # where each result table stands
        self.first_layers: dict[Chart, int] = {}  # the first column of each fan's layers
        self.chart_settings: dict[str, dict[str, Setting]] = {}  # those that a run fits, by the chart's note


class Canvas:
    """Rows and columns count from 0, as in XlsxWriter. `row` is the next free row."""

    readable = 110  # the width, in characters, at which a paragraph wraps

    def __init__(
        self, draft: Draft, name: str, widths: Sequence[float], *, landscape: bool = False, pages: int = 0
    ) -> None:
        self._workbook, self.styles, self.name, self.widths = draft.workbook, draft.styles, name, list(widths)
        self.sheet = sheet = draft.workbook.add_worksheet(name)
        self.row = 0
        self._heights: dict[int, float] = {}
        self._page_starts = [0]
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)

        points = sum(7 * width + 5 for width in widths) * 0.75
        landscape = landscape or points * _SMALLEST_UPRIGHT > _PORTRAIT[0]
        across, down = _LANDSCAPE if landscape else _PORTRAIT
        pages = pages or math.ceil(points * _SMALLEST_PRINT / across)
        self._pages_across = pages
        self._page_height = down / min(1, pages * across / points) * (1 if pages == 1 else 0.85)
        if landscape:
            sheet.set_landscape()
        if pages > 1:
            sheet.repeat_columns(0)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.75)
        sheet.fit_to_pages(pages, 0)
        sheet.set_footer(f"&L&8{draft.title.replace('&', '&&')}&C&8&A&R&8Page &P of &N")

    def put(self, row: int, column: int, value: Any, style: Format) -> None:
        value = as_cell(value)
        if value is None:
            self.sheet.write_blank(row, column, None, style)
        elif isinstance(value, str):
            self.sheet.write_string(row, column, value, style)
        elif isinstance(value, date):
            self.sheet.write_datetime(row, column, value, style)
        else:
            self.sheet.write_number(row, column, value, style)

    def add_row(self, cells: Sequence[tuple[Any, Format]], height: float | None = None) -> int:
        """Write the next row and return its number."""
        for column, (value, style) in enumerate(cells):
            self.put(self.row, column, value, style)
        if height is not None:
            self._heights[self.row] = height
            self.sheet.set_row(self.row, height, self.styles("plain"))
        self.row += 1
        return self.row - 1

    def gap(self, height: float = 9) -> None:
        self.add_row([], height)

    def title(self, text: str, subtitle: str = "") -> None:
        self.add_row([(text, self.styles("title"))], 26)
        if subtitle:
            self.paragraph(subtitle, self.styles("subtitle", text_wrap=True))

    def ruled_title(self, text: str) -> None:
        """The rule under the title gives the sheet its printed width, however little else it holds."""
        ruled = self.styles("title", bottom=2, bottom_color=NAVY)
        cells = [(text, ruled), *[(None, ruled)] * (len(self.widths) - 1)]
        if (count := lines(text, sum(self.widths) * 0.9, ruled.font_size)) > 1:  # a plan with a long name
            wrapped = self.styles("title", bottom=2, bottom_color=NAVY, text_wrap=True)
            self.sheet.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", wrapped)
            cells = [(text, wrapped)]
        self.add_row(cells, min(6 + 22 * count, _TALLEST_ROW))

    def section(self, text: str) -> None:
        self.add_row([(text, self.styles("section"))], 20)

    @property
    def text_column(self) -> int:
        """Where a line of text starts. Later pages across repeat the first column, and would cut it off."""
        return int(self._pages_across > 1)

    def paragraph(self, text: str, style: Format, at_least: int = 1, padding: float = 2) -> int:
        """Wrapped text across the first columns, up to a width that is easy to read."""
        first = self.text_column
        last = next(
            (c for c in range(len(self.widths)) if sum(self.widths[first : c + 1]) >= self.readable),
            len(self.widths) - 1,
        )
        room = sum(self.widths[first : last + 1]) - 2 * style.indent
        count = max(at_least, lines(text, room, style.font_size))
        if last:
            self.sheet.merge_range(self.row, first, self.row, last, "", style)
        self.put(self.row, first, text or None, style)
        return self.add_row([], min(count * (style.font_size + 4) + padding, _TALLEST_ROW))

    def headings(
        self, labels: Sequence[str], left: Sequence[int] = (0,), at_least: int = 1, font_size: int = FONT_SIZE
    ) -> int:
        count = max(  # bold type is wider
            lines(label, 0.93 * (width - 2), font_size)
            for label, width in zip(labels, self.widths, strict=False)
        )
        cells = []
        for c, label in enumerate(labels):
            look = {
                "align": "left" if c in left else "right",
                "font_size": font_size,
                "left": int(bool(label)),
            }
            cells.append((label, self.styles.indented("heading", c, **look)))
        return self.add_row(cells, max(count, at_least) * (font_size + 3) + 6)

    def link_to_sheet(self, row: int, text: str, sheet: str, column: int = 0) -> None:
        """A link, in the first column, to the top of a sheet."""
        place = f"{quote_sheetname(sheet)}!{xl_rowcol_to_cell(0, column)}"
        self.sheet.write_url(row, 0, f"internal:{place}", self.styles("link"), text)

    def hide_row(self, row: int) -> None:
        self.sheet.set_row(row, self._heights.get(row), self.styles("plain"), {"hidden": True})

    def insert_chart(self, chart: NativeChart, row: int, height: float, description: str) -> None:
        """The chart is as wide as the columns, so that every spreadsheet sizes it alike."""
        pixels = sum(int(7 * width + 0.5) + 5 for width in self.widths)
        chart.set_size({"width": pixels - 1, "height": int(height / 0.75)})
        # It moves and sizes with its cells, so that hiding its row hides it.
        self.sheet.insert_chart(row, 0, chart, {"object_position": 1, "description": description})

    def buttons_and_status(self, name: str) -> None:
        """Row 3 is kept for the buttons of a macro workbook; row 4 warns when the results are out of date."""
        self.gap()
        row = self.paragraph(NOT_RUN, self.styles("subtitle", valign="vcenter", italic=True))
        self.define(name, row, 0)
        self.highlight(row, 0, row, 0, f'=LEFT($A${row + 1},7)<>"Results"', WARNING)

    def highlight(
        self, top: int, left: int, bottom: int, right: int, when: str, look: dict[str, Any]
    ) -> None:
        rule = {"type": "formula", "criteria": when, "format": self.styles("plain", **look)}
        self.sheet.conditional_format(top, left, bottom, right, rule)

    def define(self, name: str, row: int, column: int, rows: int = 1, columns: int = 1) -> None:
        corners = {(row, column): None, (row + rows - 1, column + columns - 1): None}
        cells = ":".join(xl_rowcol_to_cell(r, c, True, True) for r, c in corners)
        self._workbook.define_name(name, f"={quote_sheetname(self.name)}!{cells}")

    def keep_together(self, start: int, rows: int | None = None) -> None:
        """Start a new page at row `start` if the rows drawn since then would cross the foot of this one."""
        end = self.row if rows is None else min(self.row, start + rows)
        if start > self._page_starts[-1] + 3 and self._height(self._page_starts[-1], end) > self._page_height:
            self.new_page(start)

    def share_pages(self, heading: int) -> None:
        """Share the rows under a heading evenly between pages, so that the last is not nearly empty."""
        pages = math.ceil(
            self._height(heading + 1, self.row) / (self._page_height - self._height(0, heading + 1))
        )
        for page in range(1, pages):
            self.new_page(heading + 1 + (self.row - heading - 1) * page // pages)

    def count_as_hidden(self, row: int) -> None:
        """Place page breaks as if this row were hidden, as it usually is."""
        self._heights[row] = 0

    def new_page(self, row: int) -> None:
        self._page_starts.append(row)
        self.sheet.set_h_pagebreaks(self._page_starts[1:])

    def _height(self, start: int, end: int) -> float:
        return sum(self._heights.get(row, LINE_HEIGHT) for row in range(start, end))

    def print_first_page(self, most: int = LAST_ROW) -> int:
        """Returns the number of rows that print."""
        rows = int((self._page_height - self._height(0, 5)) / LINE_HEIGHT * 0.9) + 5
        rows = min([rows, most, *self._page_starts[1:]])
        self.sheet.print_area(0, 0, rows - 1, len(self.widths) - 1)
        self.sheet.fit_to_pages(self._pages_across, 1)
        return rows

    def freeze_below(self, row: int, columns: int = 0) -> None:
        self.sheet.freeze_panes(row + 1, columns)
        self.sheet.repeat_rows(row)
