"""The shared strings. An entry in use keeps its number, so sheets that are not written to need no change."""

import re
from functools import cached_property

from xlpension.xlsx.markup import DECLARATION, MAIN, escape, plain_text, respell, rich_text
from xlpension.xlsx.parts import Parts

_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
_ITEM = re.compile(r"<si\s*(?:/>|>(.*?)</si>)", re.DOTALL)
_VACANT = "<t/>"


class SharedStrings:
    def __init__(self, parts: Parts, workbook: str) -> None:
        self._parts, self._workbook = parts, workbook
        self._part = next(iter(parts.linked(workbook, "sharedStrings")), "")
        self._items: list[str] = []
        self._head = f'{DECLARATION}<sst xmlns="{MAIN}">'
        if self._part:
            with parts.guard(self._part):
                text = plain_text(parts[self._part]) or respell(parts.xml(self._part))
                self._head = text[: text.index(">", text.index("<sst"))].rstrip("/") + ">"
            self._items = _ITEM.findall(text)
        self.texts = [rich_text(item) for item in self._items]
        self._stored = list(self._items)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        """Entries with fonts of their own are left out: they would change the look of the cell."""
        return {text: n for n, text in enumerate(self.texts) if "<r" not in self._items[n]}

    def number(self, text: str) -> int:
        number = self._numbers.get(text)
        if number is None:
            number = self._numbers[text] = len(self.texts)
            keep_spaces = ' xml:space="preserve"' if text != text.strip() or "\n" in text else ""
            self._items.append(f"<t{keep_spaces}>{escape(text)}</t>")
            self.texts.append(text)
        return number

    def purge(self, used: set[int]) -> dict[int, int]:
        """Erase the text that no cell holds. New entries move into the gaps; returns old -> new numbers."""
        gaps = [n for n in range(len(self._items)) if n not in used]
        new = [n for n in reversed(range(len(self._stored), len(self._items))) if n in used]
        if len(gaps) < len(new) // 100:  # too few to be worth another pass through a long sheet
            new = []
        moves = {old: gap for old, gap in zip(new, gaps, strict=False) if gap < old}
        for old, gap in moves.items():
            self._items[gap], self.texts[gap] = self._items[old], self.texts[old]
        for n in (*gaps[len(moves) :], *moves):
            self._items[n], self.texts[n] = _VACANT, ""
        size = max((moves.get(n, n) for n in used), default=-1) + 1
        del self._items[size:], self.texts[size:]
        self.__dict__.pop("_numbers", None)
        return moves

    def store(self, cells: int | None) -> None:
        """Put the table back in the package; `cells` is how many cells refer to it, if that is known."""
        if self._items == self._stored:
            return
        if not self._part:
            self._part = "xl/sharedStrings.xml"
            self._parts.declare(self._part, _TYPE)
            self._parts.link(self._workbook, self._part, "sharedStrings")
        head = re.sub(r"""\s(?:count|uniqueCount)\s*=\s*["']\d*["']""", "", self._head[:-1])
        items = "".join(f"<si>{item}</si>" for item in self._items)
        counts = "" if cells is None else f' count="{cells}" uniqueCount="{len(self._items)}"'
        self._parts[self._part] = f"{head}{counts}>{items}</sst>".encode()
        self._stored = list(self._items)
