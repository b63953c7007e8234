"""The look of every workbook that we build."""

from textwrap import wrap
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.format import Format

NAVY = "#1F3864"
GREY = "#595959"
RULE = "#D9D9D9"
BAND = "#E8EDF5"
WHITE = "#FFFFFF"
WARNING = {"font_color": "#9C0006", "bg_color": "#FFE0CC", "bold": True}

# Okabe and Ito's palette, which survives colour-blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9")

# Every system has Arial, or a font of just its widths, so a page is laid out alike wherever it is printed.
FONT, FONT_SIZE = "Arial", 10
LINE_HEIGHT = 15  # points

HEADLINE = {"bold": True, "font_size": 13, "font_color": NAVY}

# Amounts and their standard errors, by the unit in which they are shown. Each comma divides by 1,000.
SCALED_FORMATS = {1_000: "#,##0,", 1_000_000: "#,##0.00,,"}
SCALED_ERRORS = {1_000: '[=0]0;[<50]"<0.1";#,##0.0,', 1_000_000: '[=0]0;[<500]"<0.001";#,##0.000,,'}

_RULED = {"bottom": 1, "bottom_color": RULE}
_HEADING = {
    "bold": True,
    "font_color": WHITE,
    "bg_color": NAVY,
    "text_wrap": True,
    "valign": "vcenter",
    "indent": 1,
}
_ENTRY = {"font_color": "#0000FF", "bg_color": "#FFF9E5", "border": 1, "border_color": RULE}
_SMALL = {"font_color": GREY, "font_size": 9}
# Numbers shrink to fit, so that none ever shows as ####.
_NUMBER = {"align": "right", "valign": "vcenter", "shrink": True}

_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 15, "font_color": NAVY},
    "subtitle": {"font_color": GREY, "valign": "top"},
    "caption": {"bold": True, "font_color": GREY, "valign": "vcenter"},
    "section": {"bold": True, "font_size": 11, "font_color": NAVY},
    "band": {"bold": True, "font_color": NAVY, "bg_color": BAND},
    "heading": {**_HEADING, "left": 1, "left_color": "#6F85B0"},
    "prose": {"text_wrap": True, "valign": "top"},
    "answer": {"text_wrap": True, "valign": "vcenter", "bg_color": BAND, "indent": 1},
    "warning": {"font_color": WARNING["font_color"], "font_size": 9, "valign": "vcenter", "indent": 1},
    "note": {**_SMALL, "text_wrap": True, "valign": "top"},
    "label": {**_RULED, "text_wrap": True, "valign": "vcenter", "indent": 1},
    "link": {**_RULED, "font_color": "#0563C1", "underline": 1, "valign": "vcenter", "indent": 1},
    "help": {**_RULED, **_SMALL, "text_wrap": True, "valign": "vcenter", "indent": 1},
    "name": {**_RULED, **_SMALL, "shrink": True, "valign": "vcenter", "indent": 1},  # one word, never broken
    "figure": {**_RULED, **_NUMBER},
    "entry": {**_ENTRY, **_NUMBER},
    "cell": _NUMBER,
}


class Styles:
    """Cell formats by name, with changes: `styles("figure", num_format="0.00%")`."""

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._made: dict[str, Format] = {}

    def __call__(self, name: str, **changes: Any) -> Format:
        key = repr((name, sorted(changes.items())))
        if key not in self._made:
            look = {**_STYLES[name], **changes}
            if "align" in look and "indent" not in changes:
                look["indent"] = int(look["align"] == "left")
            self._made[key] = self._workbook.add_format(look)
        return self._made[key]

    def indented(self, name: str, column: int, **changes: Any) -> Format:
        """A format that stands clear of the next column.

        LibreOffice drops a right indent where the cell before has the same font, so each column's colour
        differs by too little to see.
        """
        colour = (_STYLES[name] | changes).get("font_color", "#000000")
        unlike = f"#{int(colour[1:], 16) ^ (column % 8):06X}"
        return self(name, **changes | {"font_color": unlike, "indent": 1})


def lines(text: str, width: float, font_size: float = FONT_SIZE) -> int:
    """About how many lines a wrapped text takes. No spreadsheet fits the height of merged cells."""
    room = max(1, int(width * 11.3 / font_size))
    return max(1, sum(len(wrap(paragraph, room)) for paragraph in text.splitlines()))
