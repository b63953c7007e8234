"""The ruin curve at 50 extra rates, each to a standard error of 0.1 point."""

from functools import partial

import numpy as np

from benchmarks.timing import Comparison, race
from benchmarks.twins import ruin as twin
from xlpension.economy.cir import CIR
from xlpension.economy.estimates import Estimate
from xlpension.economy.simulation import Simulation
from xlpension.plans.reserve import ClosedPlan, simulate_ruin
from xlpension.studies.run import run_study

EXTRA_RATES = np.linspace(0, 0.1, 50)
ERROR = 0.001
PLAIN_PATHS = 250_000  # √(p (1 - p) / n) at p = ½
FUND, RATE = 3.5e9, 0.025


def compare() -> list[Comparison]:
    flows = run_study("reserve", wanted={"cash_flows"}).tables["cash_flows"]
    salaries, pensions = np.array(flows["salaries"]), np.array(flows["pensions"])

    def ours(paths: int) -> Estimate:
        plan = ClosedPlan(salaries, pensions, initial_fund=FUND, valuation_rate=RATE)
        return simulate_ruin(plan, CIR(), Simulation(paths, sampling="sobol")).probability(EXTRA_RATES)

    def baseline(paths: int) -> np.ndarray:
        shocks = np.random.default_rng(1).standard_normal((len(pensions) - 1, paths))
        returns = twin.cir_rates(shocks, RATE, RATE, 0.8, 0.05)
        paid = twin.rates_paid(twin.balancing_rate(salaries, pensions, FUND, RATE), EXTRA_RATES)
        return twin.ruin_curve(salaries, pensions, FUND, paid, returns)

    paths = 4096
    while (curve := ours(paths)).se.max() > ERROR:
        paths += 2048
    gap = np.abs(curve.value - baseline(PLAIN_PATHS)).max()
    assert gap < 4 * np.sqrt(2) * ERROR, "the two curves disagree"
    job, beside = "Ruin probability at 50 extra rates", "numpy that rolls the fund twice"
    note = (
        f"{paths:,} Sobol paths against {PLAIN_PATHS:,} plain ones, on one core. Our largest standard error "
        f"is {100 * curve.se.max():.3f} points, and the curves are within {100 * gap:.2f}."
    )
    same_error = race(partial(ours, paths), partial(baseline, PLAIN_PATHS), rounds=5)
    same_paths = race(partial(ours, paths), partial(baseline, paths), rounds=5, repeats=3)
    return [
        Comparison(job, f"{beside}, at the same error", 20, same_error, note),
        Comparison(job, f"{beside}, on as many paths", None, same_paths),
    ]
