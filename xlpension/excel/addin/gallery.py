"""The function gallery: every function in a live formula, with the value that it gives stored beside."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise, zip_longest
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.utility import xl_range

from xlpension.excel.addin.build import topic_title
from xlpension.excel.addin.wizard import argument_help
from xlpension.excel.functions import by_topic, find
from xlpension.excel.hosts.blocks import Block
from xlpension.excel.runtime.arguments import Rows, as_rows
from xlpension.excel.runtime.declare import Argument, Function, ListArgument, OtherInputs
from xlpension.excel.runtime.evaluate import value
from xlpension.studies.framework.wording import error_format
from xlpension.tables.fields import Field
from xlpension.workbook.book import Area
from xlpension.workbook.sheets.canvas import Canvas, Draft
from xlpension.workbook.sheets.inputs import entry_format
from xlpension.workbook.style import LINE_HEIGHT, lines

_WIDTHS = (23, 26, *[13.5] * 5)  # the second column takes the name of a result
_MOST_LISTED = 12
_NO_ADDIN = "LibreOffice shows #NAME? above until the add-in is installed."

_GUIDE = {
    "Functions": (
        "Each sheet of this workbook shows PEN_ functions at work. Change a cell in blue on cream, and the "
        "result follows. That needs the add-in (xlpension addin install) in Excel for Windows or in "
        "LibreOffice. Excel for Mac has only the buttons.",
        "Rates are fractions: 5% or 0.05. A blank argument in [brackets] takes its default. A range in place "
        "of one value gives one result for each cell; a column and a row give a two-way table. In "
        "LibreOffice and before Excel 2021, select the cells for such a result and press Ctrl+Shift+Enter.",
        "A simulated function has a twin ending in _SE, which gives its standard error. The same arguments "
        "always give the same result. If a cell shows #VALUE!, point PEN_LAST_ERROR at it to see why.",
        "The members, cash flows and tables in the examples are synthetic.",
    ),
    "Buttons": (
        "New study saves a ready-to-fill workbook in your Documents folder and opens it. Run works out the "
        "active workbook from its inputs as they stand. Reset inputs puts the example back. Export results "
        "saves a copy with no macros beside the workbook, to send to a client. Upgrade "
        "makes a copy of an older workbook with this version's inputs and results.",
        "To cancel a long run, press Run again or, in Excel for Windows, press Esc. The old results stay.",
        'Self-test checks known values. If anything fails, run "xlpension doctor" in a terminal.',
    ),
}


@dataclass(frozen=True)
class Shown:
    """A workbook's content, and the cell and text of each of its formulas."""

    content: bytes
    formulas: Sequence[Block]


def gallery(decorate: Callable[[Workbook], None] | None = None) -> bytes:
    return help_workbook(decorate).content


def help_workbook(decorate: Callable[[Workbook], None] | None = None) -> Shown:
    draft, formulas = _draft(), []
    front = _Page(draft, "Start here", "xlpension: worksheet functions and buttons")
    for heading, paragraphs in _GUIDE.items():
        front.section(heading)
        for paragraph in paragraphs:
            front.paragraph(paragraph, draft.styles("prose"))
        front.gap()
    for topic, functions in by_topic().items():
        title, start = topic_title(topic), front.row
        page = _Page(draft, title, f"Functions: {title.lower()}", with_copies=True)
        front.section(title)
        for function in functions:
            if not function.errors_of:
                front.link(function, f"'{title}'!A{page.row + 1}")
                page.show(function)
        front.gap()
        front.keep_together(start)
        formulas += page.formulas
    if decorate:
        decorate(draft.workbook)
    return Shown(draft.close(), formulas)


def example(name: str) -> Shown:
    """A workbook of one sheet that shows one function."""
    draft, function = _draft(), find(name)
    page = _Page(draft, function.name[:26], function.name)
    page.show(function)
    return Shown(draft.close(), page.formulas)


def _draft() -> Draft:
    draft = Draft("xlpension functions")
    # Ask for no recalculation on opening: without the add-in, it would replace the stored values.
    draft.workbook.set_calc_mode("auto", 191029)
    draft.workbook.calc_on_load = False
    return draft


class _Page(Canvas):
    def __init__(self, draft: Draft, name: str, title: str, with_copies: bool = False) -> None:
        super().__init__(draft, name, _WIDTHS)
        self._with_copies = with_copies
        self.formulas: list[Block] = []
        self._parts: list[int] = []  # the rows of a function at which a page may start
        self.sheet.set_column(len(_WIDTHS), 30, _WIDTHS[-1])
        self.title(title)
        self.gap()

    def _noted(self, label: str, note: str, bold: bool = False) -> int:
        """A row with a label, a free cell and, to the right, a note."""
        small, ruled = self.styles("help"), self.styles("label", bold=bold)
        self.sheet.merge_range(self.row, 2, self.row, len(_WIDTHS) - 1, "", small)
        self._parts.append(self.row)
        height = max(12 * lines(note, sum(_WIDTHS[2:]) - 2, 9), LINE_HEIGHT) + 3
        return self.add_row([(label, ruled), (None, ruled), (note, small)], height)

    def link(self, function: Function, target: str) -> None:
        style = self.styles("label", font_color="#0563C1", underline=1)
        self.sheet.merge_range(self.row, 0, self.row, 1, "", style)
        row = self._noted("", function.help)
        self.sheet.write_url(row, 0, f"internal:{target}", style, function.name)

    def show(self, function: Function) -> None:
        start, given = self.row, function.example_arguments
        self._parts = []
        self.paragraph(function.signature, self.styles("band", text_wrap=True, valign="vcenter"))
        self.paragraph(function.help, self.styles("prose"))
        cells = ",".join(self._argument(a, x) for a, x in zip_longest(function.arguments, given))
        figures = as_rows(value(function.name, *given))
        declared = (function.format,) if isinstance(function.format, str) else function.format
        formats = [declared[min(c, len(declared) - 1)] for c in range(len(figures[0]))]
        self._result("Result", f"={function.name}({cells})", figures, formats)
        if function.simulated:
            errors = as_rows(value(f"{function.name}_SE", *given))
            for c in range(len(formats)):
                if [row[c] for row in errors] != [row[c] for row in figures]:
                    formats[c] = error_format(formats[c])
            self._result("Standard error", f"={function.name}_SE({cells})", errors, formats)
        self.keep_together(start)
        for top, end in pairwise([*self._parts, self.row]):  # a long function breaks between its tables
            self.keep_together(top, end - top)
        self.gap(18)

    def _argument(self, argument: Argument, given: Any) -> str:
        """Lay out an argument's cells and give their address."""
        field = argument.field if isinstance(argument, ListArgument) else argument
        number_format = entry_format(field) if isinstance(field, Field) else "General"
        note = argument_help(argument)
        if isinstance(field, Field) and field.help and field.label.lower() == argument.name.replace("_", " "):
            # The name stands beside the note, so only the unit is left to say.
            note = note.removeprefix(f"{field.label}. ")
            if note.startswith(heading := f"{field.label} ({field.unit}). "):
                note = f"({field.unit}) {note.removeprefix(heading)}"
        if isinstance(argument, OtherInputs) and len(argument.inputs) > _MOST_LISTED:
            note += " The Name column of the study's Inputs sheet gives the names."
        elif isinstance(argument, OtherInputs):
            note += f" They are {', '.join(item.name for item in argument.inputs)}."
        rows, top = as_rows(given), self._noted(argument.name, note)
        if isinstance(given, list):
            top, self.row = self.row, self.row + len(rows)
        width = max(map(len, rows))
        for r, row in enumerate(rows):
            for c, cell in zip_longest(range(width), row):
                shown = "yyyy-mm-dd" if isinstance(cell, date) else number_format
                self.put(top + r, 1 + c, cell, self.styles("entry", num_format=shown))
        return xl_range(top, 1, top + len(rows) - 1, width)

    def _result(self, label: str, formula: str, rows: Rows, formats: Sequence[str]) -> None:
        # The last digits differ from one processor to another.
        rows = [[float(f"{c:.12g}") if isinstance(c, float) else c for c in row] for row in rows]
        top = self._noted(label, formula.replace(",", ", "), bold=True)
        if len(rows) == len(formats) == 1:
            style = self.styles("figure", num_format=formats[0], bold=True)
            self._formula(top, 1, 1, formula, style, rows[0][0])
            if self._with_copies:
                self.put(self._noted("Stored value", _NO_ADDIN), 1, rows[0][0], style)
            return
        # XlsxWriter fills the whole range with zeros, so the cells are written after the formula.
        style = self._style(rows, formats, 0, 0)
        self._formula(self.row, len(rows), len(formats), formula, style, rows[0][0])
        self._table(rows, formats, skip_first=True)
        if self._with_copies:
            self._noted("Stored values", _NO_ADDIN)
            self._table(rows, formats)

    def _formula(self, row: int, height: int, width: int, text: str, style: Format, stored: Any) -> None:
        """Excel shows any other kind of formula as =@PEN_..., which gives only the first of its results."""
        self.sheet.write_dynamic_array_formula(row, 1, row + height - 1, width, text, style, stored)
        self.formulas.append(Block(Area(self.sheet.name, row + 1, 2, 1, 1), [[text]]))

    def _table(self, rows: Rows, formats: Sequence[str], skip_first: bool = False) -> None:
        height = max(lines(str(cell), _WIDTHS[-1] - 2) for cell in rows[0]) if _is_headed(rows) else 1
        top = self.add_row([], height * LINE_HEIGHT + 4)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if r or c or not skip_first:
                    self.put(top + r, 1 + c, cell, self._style(rows, formats, r, c))
        self.row = top + len(rows)

    def _style(self, rows: Rows, formats: Sequence[str], row: int, column: int) -> Format:
        if row == 0 and _is_headed(rows):
            return self.styles.indented("heading", column, align="right")
        return self.styles("figure", num_format=formats[column])


def _is_headed(rows: Rows) -> bool:
    return all(isinstance(cell, str) for cell in rows[0])
