"""One feature of a plan at a time, for a census of one whose value is a peer's annuity times a few factors.

A whole plan's published figures have tolerances of several per cent, within which any of these could be lost.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from xlpension.studies.run import run_study
from xlpension.tables.grid import Grid
from xlpension.validation import makeham
from xlpension.validation.check import Check, peer_rows

_PEER = "actuarialmath 1.1.0, and a closed form"
_INPUTS = {"benefit": "final-average", "accrual_rate": 0.02, "salary_growth": 0.0}
_PENSIONER = {"status": "pensioner", "age": 65, "pension": 1}


def checks() -> Iterator[Check]:
    peers = {row["age"]: row for row in peer_rows("sult-5pct-peers.csv")}
    annuity = {age: row["a_due_actuarialmath"] for age, row in peers.items()}

    yield _check(
        "Pension of 1 at 65 that rises by 2%, at 7.1%, equals a level one at 5%",
        annuity[65],
        _pvfb(_PENSIONER, {"indexation": 0.02, "discount_rate": 1.05 * 1.02 - 1}),
    )

    final_pay = (1.04**12 + 1.04**13 + 1.04**14) / 3
    yield _check(
        "Pension at 65 on the last three years' pay, for a member of 50 whose pay grows by 4%",
        0.02 * 25 * final_pay * peers[50]["deferred_to_65_actuarialmath"],
        _pvfb(_active(50, service=10), {"salary_growth": 0.04, "averaging_years": 3}),
    )

    yield _check(
        "Pension taken at 60, reduced by 4% for each year before 65",
        0.02 * 20 * (1 - 0.04 * 5) * annuity[60],
        _pvfb(_active(60, service=20), {"early_reduction": 0.04}, retirement=[("age", "rate"), (60, 1)]),
    )

    # The member has 2 years of service at 62, then 3 at 63 and 4 at 64. Leavers are not vested.
    rates = [("age", "service", "rate"), (20, 0, 0.2), (20, 3, 0.12), (60, 0, 0.08), (60, 3, 0.05)]
    staying = (1 - 0.08) * (1 - 0.05) ** 2
    yield _check(
        "Pension at 65 for a member of 62, with withdrawal rates by age and service",
        0.02 * 5 * staying * peers[62]["deferred_to_65_actuarialmath"],
        _pvfb(_active(62, service=2), {"vesting_years": 10}, withdrawal=rates),
    )

    scale = [("age", "rate"), *((age, 0.015) for age in range(20, 131))]
    dated = {"valuation_date": date(2026, 1, 1), "mortality_base_year": 2016}
    yield _check(
        "Pension of 1 at 65 in 2026, with mortality improving by 1.5% a year from 2016",
        _improved_annuity(),
        _pvfb(_PENSIONER, dated, improvement=scale),
        source=makeham.SOURCE,
    )


def _improved_annuity() -> float:
    year = np.arange(65)
    q = (1 - makeham.alive(65 + year, 1)) * (1 - 0.015) ** (10 + year)
    return float(1 + np.cumprod((1 - q) / 1.05).sum())


def _active(age: int, service: int) -> dict[str, Any]:
    return {"status": "active", "age": age, "service": service, "salary": 1}


def _pvfb(member: dict[str, Any], inputs: dict[str, Any], **tables: list[Any]) -> float:
    grids = {name: Grid(rows) for name, rows in tables.items()}
    grids["census"] = Grid([tuple(member), tuple(member.values())])
    return float(run_study("valuation", _INPUTS | inputs, grids, wanted={"pvfb"}).results["pvfb"])


def _check(figure: str, theirs: float, ours: float, source: str = _PEER) -> Check:
    return Check(
        figure, source, theirs, ours, 1e-5 * theirs, basis="Five significant digits", format="0.00000"
    )
