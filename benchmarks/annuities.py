"""Annuity factors for 10,000 lives, beside pyliferisk."""

from typing import Any

import numpy as np

from benchmarks.timing import Comparison, race
from xlpension.life import ImprovementScale, MortalityTable, life_annuity, standard_table

LIVES = 10_000
RATE = 0.05
RETIREMENT_AGE = 65
IMPROVEMENT, BASE_YEAR, YEAR = 0.01, 2012, 2025


def compare() -> list[Comparison]:
    """Each side starts from the death rates and the ages, as it likes them, and builds its tables."""
    import pyliferisk

    sult = standard_table()
    youngest, qx = sult.ages[0], sult.qx(sult.ages)
    ages = np.random.default_rng(1).integers(20, 96, LIVES)
    listed = ages.tolist()

    def ours(table: MortalityTable) -> np.ndarray:
        wait = np.maximum(RETIREMENT_AGE - ages, 0)
        return life_annuity(ages, RATE, table, frequency=12, deferral=wait, method="woolhouse")

    def our_generations() -> np.ndarray:
        table = MortalityTable.from_qx(qx, youngest)
        return ours(table.improved(ImprovementScale([IMPROVEMENT]), BASE_YEAR).as_of(YEAR))

    def their_table(rates: np.ndarray) -> Any:
        return pyliferisk.Actuarial(nt=[youngest, *(1000 * rates).tolist()], i=RATE)

    def theirs(table_at: dict[int, Any]) -> list[float]:
        # Its taax is not the deferred Woolhouse annuity, so this is the textbook's nEx × ä.
        return [
            pyliferisk.nEx(table_at[x], x, RETIREMENT_AGE - x)
            * pyliferisk.aax(table_at[x], RETIREMENT_AGE, 12)
            if x < RETIREMENT_AGE
            else pyliferisk.aax(table_at[x], x, 12)
            for x in listed
        ]

    def their_generations() -> list[float]:
        """One table for each year of birth, built once."""
        years = YEAR - BASE_YEAR + np.array(sult.ages)
        improved = {
            x: np.where(qx < 1, qx * (1 - IMPROVEMENT) ** (years - x), 1).clip(0, 1) for x in set(listed)
        }
        return theirs({x: their_table(rates) for x, rates in improved.items()})

    def commutation_columns() -> np.ndarray:
        d = np.cumprod(np.append(1, (1 - qx[:-1]) / (1 + RATE)))
        n, start = d[::-1].cumsum()[::-1], np.maximum(ages, RETIREMENT_AGE) - youngest
        return (n[start] - 11 / 24 * d[start]) / d[ages - youngest]

    assert np.allclose(commutation_columns(), ours(sult), rtol=1e-12), "the commutation columns disagree"
    jobs = {
        "one table": (
            lambda: ours(MortalityTable.from_qx(qx, youngest)),
            lambda: theirs(dict.fromkeys(sult.ages, their_table(qx))),
        ),
        "generational mortality": (our_generations, their_generations),
    }
    plain = race(jobs["one table"][0], commutation_columns, rounds=7, repeats=10)
    return [
        Comparison(
            f"Annuity factors for {LIVES:,} lives, {basis}",
            "pyliferisk",
            20,
            race(our_job, their_job, rounds=7, repeats=10),
            "Monthly from 65, for ages 20 to 95; the factors agree to "
            f"{np.abs(our_job() / their_job() - 1).max():.0e}.",
        )
        for basis, (our_job, their_job) in jobs.items()
    ] + [
        Comparison(
            f"Annuity factors for {LIVES:,} lives, one table", "commutation columns in numpy", None, plain
        )
    ]
