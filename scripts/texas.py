"""The workbook of a real plan: the active members of the Teacher Retirement System of Texas."""

from pathlib import Path

from xlpension.orders import Changes, Order
from xlpension.studies.run import perform
from xlpension.validation import texas

_WORDS = {
    "plan_name": "Teacher Retirement System of Texas: active members",
    "currency": "$",
    "unit": "millions",
}


def build_texas(path: Path) -> None:
    """Fill the valuation's sheets, then run it from those sheets alone, as a user would."""
    changes = Changes(texas.INPUTS | _WORDS, texas.TABLES)
    for order in (Order("valuation", path, changes), Order(str(path), path)):
        try:
            order.deliver(perform(order.prepare()))
        finally:
            order.close()
