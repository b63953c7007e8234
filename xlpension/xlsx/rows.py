"""The markup of a sheet's rows, with new values in some of their columns."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat, zip_longest
from types import NoneType
from typing import Any

from xlpension.errors import InputError, Place, Problem
from xlpension.xlsx.cells import EMPTY, Codec, Stored, Unfit
from xlpension.xlsx.markup import attributes, is_true
from xlpension.xlsx.references import column_number, letters
from xlpension.xlsx.values import Value

# Column letters, other attributes, the value if the cell holds nothing else, otherwise its content.
CELL = re.compile(r'<c r="([A-Z]+)\d+"([^>/]*)(?:/>|>(?:<v>([^<]+)</v>|(.*?))</c>)', re.DOTALL)
STYLE = re.compile(r' s="\d+"')
KIND = re.compile(r' (?:t|vm)="[^"]*"')
_SPANS = re.compile(r' spans="[^"]*"')
_LONG_TABLE = 2_000  # rows; from here on it pays to spell a column at a time
_ROWS = 4096  # at a time, which keeps the working lists small

Row = Sequence[Value | Stored]


def style_attribute(number: str | None) -> str:
    return f' s="{number}"' if number and number != "0" else ""


class RowWriter:
    """`styles` are the columns' own formats, which a cell takes if it has none."""

    def __init__(self, codec: Codec, sheet: str, columns: range, styles: list[str]) -> None:
        self._codec, self._sheet, self._columns, self._styles = codec, sheet, columns, styles

    def changed_rows(
        self, old: Mapping[int, str], numbers: Sequence[int], rows: Sequence[Row]
    ) -> dict[int, str]:
        """The markup of each row that these values change, by its number; "" if nothing is left of it."""
        values = dict(zip(numbers, rows, strict=True))
        openings = self._openings(old, numbers) if len(numbers) > _LONG_TABLE else {}
        new = {}
        for number in numbers:
            if number not in openings:
                row, differs = self._merged(old.get(number) or f'<row r="{number}"/>', number, values[number])
                if differs:
                    new[number] = row
        plain = list(openings)
        for first in range(0, len(plain), _ROWS):
            these = plain[first : first + _ROWS]
            for number, cells in zip(these, self._cells(these, [values[n] for n in these]), strict=True):
                if (row := _row(openings[number], cells)) != old.get(number, ""):
                    new[number] = row
        return new

    def _openings(self, old: Mapping[int, str], numbers: Sequence[int]) -> dict[int, str]:
        """The opening tags of the rows with nothing to keep: only values, here, in the columns' formats."""
        cells = "".join(
            rf'(?:<c r="{letters(column)}\d++"{style}(?: t="\w++")?><v>[^<]*+</v></c>)?+'
            for column, style in zip(self._columns, self._styles, strict=True)
        )
        ordinary = re.compile(rf'(<row(?: (?!customFormat="(?:1|true))[\w:]++="[^"]*+")++)>{cells}</row>')
        openings = {}
        for number in numbers:
            if number not in old:
                openings[number] = f'<row r="{number}"'
            elif found := ordinary.fullmatch(old[number]):
                openings[number] = _SPANS.sub("", found[1])
        return openings

    def _cells(self, numbers: Sequence[int], rows: Sequence[Row]) -> list[str]:
        """The cells of each of these rows, which have nothing else."""
        addresses = list(map(str, numbers))
        columns: Iterable[Sequence[Any]] = zip_longest(*rows)
        pieces: list[Iterable[str]] = []  # each has a piece of every row
        for column, style, values in zip(self._columns, self._styles, columns, strict=False):
            head, kinds = f'<c r="{letters(column)}', set(map(type, values))
            if kinds == {float} and math.isfinite(sum(values)):
                start = f'"{style}><v>'
                pieces += [repeat(head), addresses, repeat(start), map(repr, values), repeat("</v></c>")]
            elif kinds != {NoneType}:
                cells = zip(addresses, self._spell_column(numbers, column, values), strict=True)
                pieces.append([f'{head}{n}"{style}{rest}' if rest != EMPTY else "" for n, rest in cells])
        return list(map("".join, zip([""] * len(numbers), *pieces, strict=False)))

    def _spell_column(self, rows: Sequence[int], column: int, values: Row) -> list[str]:
        try:
            return self._codec.spell_column(values)
        except Unfit:  # go through them one by one, to name the cell
            return [self._spell(row, column, value) for row, value in zip(rows, values, strict=True)]

    def _merged(self, row: str, number: int, values: Row) -> tuple[str, bool]:
        """The row with these values in it, and whether any of them is new."""
        opening, columns, styles = row[: row.index(">")].rstrip("/ "), self._columns, self._styles
        if "customFormat" in opening and is_true((about := attributes(opening)).get("customFormat")):
            styles = [style_attribute(about.get("s"))] * len(columns)
        before, after, old, end = [], [], {}, len(row)
        for cell in CELL.finditer(row):
            column, end = column_number(cell[1]), cell.end()
            if column < columns.start:
                before.append(cell[0])
            elif column >= columns.stop:
                after.append(cell[0])
            else:
                old[column] = cell
        differs = False
        padded = [*values, *[None] * (max(old, default=0) + 1 - columns.start - len(values))]
        for column, inherited, value in zip(columns, styles, padded, strict=False):
            rest, style = self._spell(number, column, value), inherited
            if was := old.get(column):
                style = own[0] if (own := STYLE.search(was[2])) else ""
                differs = differs or not _same(was, rest)
            elif rest != EMPTY:
                differs = True
            if rest != EMPTY or style != inherited:  # otherwise having no cell looks the same
                before.append(f'<c r="{letters(column)}{number}"{style}{rest}')
        content = "".join(before + after) + row[end:].removesuffix("</row>").strip()
        return _row(_SPANS.sub("", opening), content), differs

    def _spell(self, row: int, column: int, value: Value | Stored) -> str:
        try:
            return self._codec.spell(value)
        except Unfit as error:
            raise InputError(Problem(str(error), Place(sheet=self._sheet, row=row, column=column))) from None


def _row(opening: str, content: str) -> str:
    """A row with no cells, and no attribute but its number, need not be there."""
    return f"{opening}>{content}</row>" if content or opening.count("=") > 1 else ""


def _same(old: re.Match[str], new: str) -> bool:
    """Whether a cell holds already what `new` spells. Programs spell the same number differently."""
    kind = "".join(KIND.findall(old[2])).replace(' t="n"', "")
    if not old[3]:
        return new == (f"{kind}>{old[4]}</c>" if old[4] else EMPTY)
    if not kind and new.startswith("><v>"):
        return float(old[3]) == float(new[4:-8])
    return new == f"{kind}><v>{old[3]}</v></c>"
