"""Numbers and names as they read in a sentence."""

import difflib
import re
from collections.abc import Callable, Iterable
from typing import Any

from xlpension.tables.fields import Field

# Characters for private use, which no text of ours or of a user's has reason to hold.
_MONEY = re.compile("\ue000(-?[0-9.]+(?:e[+-][0-9]+)?)\ue001")
_PRIVATE = re.compile("\ue002(.*?)\ue003", re.DOTALL)
WITHHELD = "[withheld]"


def money(amount: float) -> str:
    """An amount in an answer, note or warning. The run spells it in the user's currency, as in £27.1m."""
    return f"\ue000{float(amount)!r}\ue001"


def private(text: object) -> str:
    """A member's id or value, quoted in an answer, note or warning. The client's report withholds it."""
    return f"\ue002{text}\ue003"


def spelled(text: str, spell_money: Callable[[float], str]) -> str:
    """The text as the user reads it, with no marks of `money` or `private`."""
    return _MONEY.sub(lambda found: spell_money(float(found[1])), _PRIVATE.sub(r"\1", text))


def withheld(text: str) -> str:
    return _PRIVATE.sub(WITHHELD, text)


def figure(value: float, number_format: str) -> str:
    """A number much as a cell with this format shows it."""
    places = _places(number_format)
    if "%" in number_format:
        return f"{value:.{places}%}"
    return f"{value:,.{places}f}" if "0" in number_format else f"{value:,.6g}"


def error_format(number_format: str) -> str:
    """One more decimal than the figure has. An error too small even for that is not shown as 0."""
    finer = _finer(number_format)
    if not re.fullmatch(r"[#,]*0(\.0+)?%?", finer):
        return finer
    return f'[=0]0;[<{_unit(finer) / 2:.12f}]"<{figure(_unit(finer), finer)}";{finer}'


def error(se: float, number_format: str) -> str:
    """A standard error much as a cell with `error_format` shows it."""
    finer = _finer(number_format)
    return f"<{figure(_unit(finer), finer)}" if 0 < se < _unit(finer) / 2 else figure(se, finer)


def _finer(number_format: str) -> str:
    if ".0" in number_format:
        return re.sub(r"(\.0+)", r"\g<1>0", number_format)
    return number_format.replace("0%", "0.0%")


def _places(number_format: str) -> int:
    decimals = re.search(r"\.(0+)", number_format)
    return len(decimals[1]) if decimals else 0


def _unit(number_format: str) -> float:
    return 10.0 ** -(_places(number_format) + 2 * ("%" in number_format))


def setting(field: Field, value: Any) -> str:
    """An input's value."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return field.show(value) if isinstance(value, int | float) else str(value)


def percent(rate: float) -> str:
    """A rate as the user would have typed it: 1.5%, not 1.50%."""
    return f"{100 * rate:.4g}%"


def counted(number: float, thing: str) -> str:
    return f"{number:,.12g} {thing}{'' if number == 1 else 's'}"


def a_member(entry_age: float, past_service: float) -> str:
    if past_service:
        return f"a member aged {entry_age + past_service:.4g} who joined at {entry_age:g}"
    return f"a member who joins at {entry_age:g}"


def overlapping_bands(things: str) -> str:
    """How to read a fan chart that compares designs."""
    return f"Each line has a shading in its colour that holds nine {things} in ten, darker where two overlap."


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that a study does not have."""
    names = list(known)
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f"Did you mean {close[0]}?" if close else f"There are: {', '.join(names) or 'none'}."
    return f"there is no {what} named {name}. {hint}"
