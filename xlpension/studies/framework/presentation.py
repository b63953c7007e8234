"""The user's own words: the plan's name, the client, the currency and the unit in which amounts are shown.

They change how a result reads, and never its value.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from xlpension.studies.framework import wording
from xlpension.studies.framework.spec import Input, Section

SCALES = {"one": 1, "thousands": 1_000, "millions": 1_000_000}

SECTION = Section(
    "Names and currency",
    (
        Input(
            "plan_name",
            "Plan name",
            "text",
            required=False,
            width=45,
            help="It heads the results and the report.",
        ),
        Input(
            "client",
            "Client",
            "text",
            required=False,
            width=30,
            help="The report is addressed to this client.",
        ),
        Input(
            "currency",
            "Currency",
            "text",
            required=False,
            help="A symbol or a code, such as £ or CAD. It labels amounts, and converts nothing.",
        ),
        Input(
            "unit",
            "Unit of amounts shown",
            "choice",
            default="one",
            choices=tuple(SCALES),
            aliases=(("1", "one"), ("ones", "one"), ("thousand", "thousands"), ("million", "millions")),
            help="Results are shown in this unit, and their cells keep the full amounts. Always type inputs "
            "in full.",
        ),
    ),
    assumptions=False,
)
NAMES = tuple(item.name for item in SECTION.inputs)

_LONGEST_SYMBOL = 4


@dataclass(frozen=True)
class Presentation:
    plan_name: str = ""
    client: str = ""
    currency: str = ""
    unit: str = "one"

    @classmethod
    def of(cls, inputs: Mapping[str, Any]) -> "Presentation":
        return cls(**{name: " ".join(str(inputs[name]).split()) for name in NAMES if inputs.get(name)})

    @property
    def scale(self) -> int:
        return SCALES[self.unit]

    @property
    def symbol(self) -> str:
        """What stands before an amount. A currency's full name stands after it instead."""
        if len(self.currency) > _LONGEST_SYMBOL:
            return ""
        return f"{self.currency} " if self.currency[-1:].isalpha() else self.currency

    @property
    def amounts(self) -> str:
        """Such as "Amounts in £ thousands"; nothing if there is neither a currency nor a unit."""
        words = self.currency
        if self.scale > 1:
            named = self.currency and not self.symbol
            words = f"{self.unit} of {self.currency}" if named else f"{self.currency} {self.unit}".strip()
        return f"Amounts in {words}" if words else ""

    def money(self, amount: float) -> str:
        """An amount as a sentence gives it: £27.1m, £187,000 or £12,345."""
        digits = _rounded(abs(amount), self.scale)
        sign = "-" if amount < 0 and digits != "0" else ""
        name = "" if self.symbol else self.currency
        return f"{sign}{self.symbol}{digits} {name}".rstrip()

    def sentence(self, text: str) -> str:
        """The text with each amount of `wording.money` spelled out."""
        return wording.spelled(text, self.money)


def _rounded(size: float, scale: int) -> str:
    for unit, suffix, fine_below in ((1e9, "bn", 9.995), (1e6, "m", 1.995)):
        if (units := size / unit) >= 0.9995:
            places = 2 if units < fine_below else 1 if units < 99.95 else 0
            return f"{units:,.{places}f}{suffix}"
    if scale == 1_000_000 and size >= 100_000:
        return f"{size / 1e6:.2f}m"
    if scale > 1 and size >= 10_000:
        return f"{size / 1e3:.{0 if size >= 99_950 else 1}f}k"
    if size >= 100_000:
        return f"{round(size, -3):,.0f}"
    return f"{size:,.0f}" if size >= 100 else f"{round(size, 2):.3g}"
