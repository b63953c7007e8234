"""A sheet of a study's template. All are drawn to the width of the paper, so that type prints at one size."""

import math
from collections.abc import Sequence
from itertools import count

from xlpension.studies.framework.presentation import SCALES
from xlpension.studies.framework.spec import LIKE, Amount
from xlpension.workbook import names
from xlpension.workbook.sheets.canvas import Canvas, StudyDraft
from xlpension.workbook.style import SCALED_ERRORS, SCALED_FORMATS

# In characters, with each column's margin. Either fills A4 at three quarters of full size.
UPRIGHT, _LANDSCAPE = 132, 194
_MARGIN = 5 / 7
_SPARE_WIDTH = 12
_MOST_WIDENED = 1.3  # beyond this, the eye loses its way along a row

# For each list of names: the number formats that it gathers, and the one that stands for them.
_LIKE_FORMATS = {
    "rates": (lambda own: "%" in own, "0.000%"),
    "amounts": (lambda own: "#,##" in own, "#,##0.00"),
    "counts": (lambda own: own == "0", "0.0"),
}


def _total(widths: Sequence[float]) -> float:
    return sum(widths) + _MARGIN * len(widths)


def to_paper(widths: Sequence[float]) -> tuple[list[float], int, bool]:
    """The widths that fill whole pages, the number of pages across, and whether they are landscape."""
    widths, landscape = list(widths), _total(widths) > 1.18 * UPRIGHT
    pages = math.ceil(_total(widths) / (1.38 * _LANDSCAPE))
    # Later pages repeat the first column, and end a little short where a column does not fit.
    room = _LANDSCAPE + (pages - 1) * (_LANDSCAPE - widths[0] - _SPARE_WIDTH) if landscape else UPRIGHT
    if _total(widths) < room:
        widths = [width * _MOST_WIDENED for width in widths]
    while _total(widths) < room - _SPARE_WIDTH:
        widths.append(_SPARE_WIDTH)
    factor = (room - _MARGIN * len(widths)) / sum(widths)
    return [round(width * factor, 1) for width in widths], pages, landscape


class Page(Canvas):
    """`amounts` says how the sheet shows money: "scaled" to the user's unit, in "full", or it has "none"."""

    readable = UPRIGHT - 8

    def __init__(self, draft: StudyDraft, name: str, widths: Sequence[float], amounts: str = "none") -> None:
        widths, pages, landscape = to_paper(widths)
        super().__init__(draft, name, widths, landscape=landscape, pages=pages)
        self.draft, self.amounts = draft, amounts

    def title(self, text: str, subtitle: str = "") -> None:
        self.ruled_title(text)
        if subtitle:
            self.paragraph(subtitle, self.styles("subtitle", text_wrap=True))

    def caption(self) -> None:
        """A line that a run fills with the plan's name, the client and the unit of the sheet's amounts."""
        name = next(
            n for k in count(1) if (n := names.of_caption(self.amounts, k)) not in self.draft.captions
        )
        self.draft.captions.append(name)
        self.put(self.row, self.text_column, None, self.styles("caption"))
        self.define(name, self.add_row([], 20), self.text_column)

    def number_format(self, declared: str, column: int, *, error: bool = False) -> str:
        """The format for the next row. One that follows a choice of the user's is made conditional."""
        if not declared.startswith(LIKE):
            self.show_in_unit(declared, self.row, column, error=error)
            return declared
        study, row = self.draft.study, self.row
        chosen = names.of_input(declared.removeprefix(LIKE))
        formats = [(item.name, item.number_format) for item in study.inputs.values()]
        formats += [(result.name, result.format) for result in study.results]
        if self.amounts == "scaled":
            money = [item.name for item in study.inputs.values() if item.kind == "money"]
            money += [result.name for result in study.results if isinstance(result.format, Amount)]
            self.draft.lists[names.of_list("money")] = money or ["none"]
            self._unit_rules(
                (row, column, row, column), error, f"COUNTIF({names.of_list('money')},{chosen})>0"
            )
        for kind, (gathers, shown) in _LIKE_FORMATS.items():
            name = names.of_list(kind)
            self.draft.lists[name] = [each for each, own in formats if gathers(own)] or ["none"]
            self.highlight(row, column, row, column, f"=COUNTIF({name},{chosen})>0", {"num_format": shown})
        return "0.0000"

    def show_in_unit(
        self, declared: str, row: int, column: int, rows: int = 1, *, columns: int = 1, error: bool = False
    ) -> None:
        """Money keeps its true value, and takes a format for the unit that the last run's caption names."""
        if self.amounts == "scaled" and isinstance(declared, Amount):
            self._unit_rules((row, column, row + rows - 1, column + columns - 1), error)

    def _unit_rules(self, corners: tuple[int, int, int, int], error: bool, also: str = "") -> None:
        for scale in SCALES.values():
            if scale > 1:
                when = f"=AND({names.SCALE}={scale},{also})" if also else f"={names.SCALE}={scale}"
                shown = (SCALED_ERRORS if error else SCALED_FORMATS)[scale]
                self.highlight(*corners, when, {"num_format": shown})

    def print_own_columns(self) -> int:
        """Leave out of the print whatever stands to the right of the page. Returns the rows that print."""
        self.sheet.print_area(0, 0, self.row - 1, len(self.widths) - 1)
        return self.row
