"""CIR paths beside pyesg and plain numpy: the same Euler steps, with every path kept in one array."""

import numpy as np

from benchmarks.timing import Comparison, race
from xlpension.economy.cir import CIR
from xlpension.economy.sampling import Array
from xlpension.economy.simulation import Simulation

PATHS, MONTHS = 100_000, 360
START, LEVEL, SPEED, VOLATILITY = 0.03, 0.04, 0.2, 0.08


def compare() -> list[Comparison]:
    import pyesg

    def ours() -> Array:
        return CIR(START, LEVEL, SPEED, VOLATILITY).paths(Simulation(PATHS), MONTHS, 1 / 12)[-1].copy()

    def theirs() -> Array:
        process = pyesg.CoxIngersollRossProcess(mu=LEVEL, sigma=VOLATILITY, theta=SPEED)
        with np.errstate(invalid="ignore"):
            return process.scenarios(START, 1 / 12, PATHS, MONTHS, random_state=1)[:, -1].copy()

    def plain() -> Array:
        rng, rates = np.random.default_rng(1), np.full((MONTHS + 1, PATHS), START)
        for month, now in enumerate(rates[:-1], start=1):
            shock = VOLATILITY * np.sqrt(np.maximum(now, 0) / 12) * rng.standard_normal(PATHS)
            rates[month] = now + SPEED * (LEVEL - now) / 12 + shock
        return rates[-1].copy()

    mine, peer = ours(), theirs()
    assert abs(plain().mean() - mine.mean()) < 4 * mine.std() * np.sqrt(2 / PATHS), "the means disagree"
    assert np.isfinite(mine).all(), "a path of ours is NaN"
    return [
        Comparison(
            f"CIR paths, {PATHS:,} of {MONTHS} months",
            "pyesg",
            target=3,
            race=race(ours, theirs),
            note=f"one core; mean final rate {mine.mean():.3%} against {np.nanmean(peer):.3%}; paths ending "
            f"in NaN: none against {np.isnan(peer).sum():,}",
        ),
        Comparison(f"CIR paths, {PATHS:,} of {MONTHS} months", "plain numpy", None, race(ours, plain)),
    ]
