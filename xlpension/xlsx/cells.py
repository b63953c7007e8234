"""Between the markup of one cell and its value."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from numbers import Integral
from types import NoneType
from typing import Any

from xlpension.xlsx.catalogue import Catalogue
from xlpension.xlsx.markup import attributes, escape, rich_text, unescape
from xlpension.xlsx.parts import Parts
from xlpension.xlsx.strings import SharedStrings
from xlpension.xlsx.values import (
    NOT_CALCULATED,
    Cell,
    CellFormula,
    Display,
    Unreadable,
    Value,
    as_displayed,
    day_or_moment,
    display_of,
    to_serial,
)

VALUE = re.compile(r"<v(?:\s[^>]*)?(?:(?<=/)>|>([^<]*)</v>)|<v/>")
EMPTY = "/>"  # what follows the address and style in a cell with no value

_MAX_TEXT = 32_767
_MAX_FORMULA = 8_192


@dataclass(frozen=True)
class Stored:
    """A cell of the same workbook, in the markup that follows its address and style."""

    markup: str


class Unfit(ValueError):
    """A value that no cell can hold."""


class Codec:
    """With `padded`, a number that its format pads with zeros is read as that text, as an id should be."""

    def __init__(self, parts: Parts, catalogue: Catalogue, padded: bool = False) -> None:
        self._parts, self._catalogue, self._padded = parts, catalogue, padded
        self.strings = SharedStrings(parts, catalogue.part)
        self._kinds: dict[str, tuple[str, Display | None]] = {}

    @cached_property
    def _displays(self) -> dict[int, Display]:
        """By style number, for the styles that change what a number means."""
        found = {}
        for part in self._parts.linked(self._catalogue.part, "styles"):
            if part not in self._parts:  # some programs list the styles and never write them
                continue
            root = self._parts.xml(part)
            codes = {e.get("numFmtId"): e.get("formatCode", "") for e in root.iterfind("{*}numFmts/*")}
            for style, xf in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
                number = xf.get("numFmtId", "0")
                display = display_of(int(number), codes.get(number))
                if display == "date" or (display and self._padded):
                    found[style] = display
        return found

    def read(self, tag: str, simple: str, content: str, dates: bool = True) -> Cell:
        """A cell, from its attributes and either its value, if it holds nothing else, or its content."""
        if tag not in self._kinds:
            found = attributes(tag)
            self._kinds[tag] = found.get("t", "n"), self._displays.get(int(found.get("s", 0)))
        kind, display = self._kinds[tag]
        stored = simple
        if not stored:
            if kind == "inlineStr" and "<is" in content:
                return rich_text(content) or None
            value = VALUE.search(content)
            stored = (value[1] or "") if value else ""
            if "<f" in content:
                placeholder = stored == "0" and kind == "n" and self._catalogue.never_calculated
                if placeholder or not (stored or (value and kind == "str")):
                    return NOT_CALCULATED
            if not stored:
                return None
        if kind == "n":
            number = int(stored) if stored.lstrip("-").isdigit() and len(stored) < 20 else float(stored)
            if number - number != 0:  # NaN or infinity, which some libraries write
                return Unreadable("the error #NUM!")
            return as_displayed(number, display, self._catalogue.from_1904) if display and dates else number
        if kind == "s":
            return self.strings.texts[int(stored)] or None
        if kind == "b":
            return stored.strip() in ("1", "true")
        if kind == "e":
            return Unreadable(f"the error {unescape(stored[:20])}")
        if kind == "d" and "-" in stored:
            moment = datetime.fromisoformat(stored).replace(tzinfo=None)
            return day_or_moment(moment) if dates else to_serial(moment, self._catalogue.from_1904)
        if len(stored) > 30 * _MAX_TEXT:
            raise ValueError("a cell holds more text than any spreadsheet allows")
        return unescape(stored)

    def spell(self, value: Value | Stored) -> str:
        """What follows the address and style in a cell that holds `value`."""
        if isinstance(value, float):
            if math.isfinite(value):
                return f"><v>{float(value)!r}</v></c>"
            return ' t="e"><v>#NUM!</v></c>'
        if value is None:
            return EMPTY
        if isinstance(value, str):
            if len(value) > _MAX_TEXT // 2:
                _require_length(value, _MAX_TEXT)
            return f' t="s"><v>{self.strings.number(str(value))}</v></c>' if value else EMPTY
        if isinstance(value, date):
            serial = to_serial(value, self._catalogue.from_1904)
            return f"><v>{serial}</v></c>" if serial >= 1 else self.spell(value.isoformat())  # before Excel's
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v></c>'
        if isinstance(value, int | Integral):
            return f"><v>{value:d}</v></c>"
        if isinstance(value, CellFormula):
            return self._spell_formula(value)
        if isinstance(value, Stored):
            return value.markup
        scalar: Any = value
        if isinstance(scalar, Unreadable):
            raise Unfit(f"this cell is to show the value of another; got {scalar.why}")
        return self.spell(scalar.item())  # numpy's own bool and float32

    def spell_column(self, values: Sequence[Any]) -> list[str]:
        """The same for many values, which is far quicker if they repeat."""
        kinds = set(map(type, values)) - {NoneType}
        if len(kinds) > 1:  # TRUE equals 1, so they could not be told apart as keys
            return list(map(self.spell, values))
        spelled = {value: self.spell(value) for value in dict.fromkeys(values)}
        return list(map(spelled.__getitem__, values))

    def _spell_formula(self, formula: CellFormula) -> str:
        _require_length(formula.text, _MAX_FORMULA)
        value = formula.value
        if isinstance(value, str):
            _require_length(value, _MAX_TEXT)
            keep_spaces = ' xml:space="preserve"' if value != value.strip() else ""
            stored = f' t="str"><v{keep_spaces}>{escape(value)}</v></c>'
        else:
            # Zero is stored as 0.0, which tells it from the 0 of a formula that was never calculated.
            stored = self.spell(0.0 if value == 0 and not isinstance(value, bool) else value)
        return stored.replace("><v", f"><f>{escape(formula.text)}</f><v", 1)


def _require_length(text: str, most: int) -> None:
    length = len(text.encode("utf-16-le", "surrogatepass")) // 2
    if length > most:
        raise Unfit(f"a cell holds at most {most:,} characters; got {length:,}, starting {text[:30]!r}")
