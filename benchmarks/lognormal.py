"""Correlated lognormal paths beside pyesg's and plain numpy's."""

import numpy as np

from benchmarks.timing import Comparison, race
from xlpension.economy.lognormal import Lognormal
from xlpension.economy.simulation import Simulation

DRIFTS, VOLATILITIES, CORRELATION = (0.08, 0.05), (0.15, 0.04), 0.22
PATHS, MONTHS = 50_000, 360


def ours() -> np.ndarray:
    return Lognormal(DRIFTS, VOLATILITIES, CORRELATION).paths(Simulation(PATHS), MONTHS)


def theirs() -> np.ndarray:
    """pyesg has no joint lognormal process: its users take the exponential of its joint Wiener process."""
    from pyesg import JointWienerProcess

    process = JointWienerProcess(list(DRIFTS), list(VOLATILITIES), [[1, CORRELATION], [CORRELATION, 1]])
    return np.exp(process.scenarios([0.0, 0.0], 1 / 12, PATHS, MONTHS, random_state=1))


def plain() -> np.ndarray:
    steps = np.random.default_rng(1).standard_normal((MONTHS, 2, PATHS))
    steps[:, 1] = CORRELATION * steps[:, 0] + np.sqrt(1 - CORRELATION**2) * steps[:, 1]
    steps *= np.array(VOLATILITIES)[:, None] / np.sqrt(12)
    steps += np.array(DRIFTS)[:, None] / 12
    return np.exp(steps.cumsum(axis=0, out=steps), out=steps)


def compare() -> list[Comparison]:
    years = MONTHS / 12
    for paths in (ours(), plain(), theirs().transpose(1, 2, 0)):
        logs = np.log(paths[-1])
        gaps = (logs.mean(axis=1) - years * np.array(DRIFTS)) / np.sqrt(years / PATHS) / VOLATILITIES
        correlated = abs(np.corrcoef(logs)[0, 1] - CORRELATION) < 4 / np.sqrt(PATHS)
        if not (np.isfinite(paths).all() and np.abs(gaps).max() < 4 and correlated):
            raise AssertionError("the paths do not have the stated drifts and correlation")
    job = f"Correlated lognormal paths, {PATHS:,} of {MONTHS} months, one core"
    note = "No NaN; both have the stated drifts and correlation."
    return [
        Comparison(job, "pyesg", 3, race(ours, theirs), note),
        Comparison(job, "plain numpy", None, race(ours, plain), note),
    ]
