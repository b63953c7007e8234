"""The whole-career underpin to 0.1%, and the TUC contribution paths."""

import math
from functools import partial

import numpy as np

from benchmarks.timing import Comparison, Race, Work, race, seconds
from benchmarks.twins import underpin as twin
from xlpension import limits, parallel
from xlpension.economy.simulation import Simulation
from xlpension.plans.underpin import Market, Underpin, contribution_rates, entry_age_normal
from xlpension.studies.framework.wording import counted

ERROR = 0.001
LEVELS = (0.05, 0.5, 0.95)
JOB = "Whole-career underpin, entry 35, to 0.1%"
_TIMED_PATHS = 40_000


def compare() -> list[Comparison]:
    def ours(seed: int = 1) -> float:
        return entry_age_normal(Underpin(35), Market(), Simulation(limits.MIN_PATHS, seed)).value.value

    truth = entry_age_normal(Underpin(35), simulation=Simulation(50_000, seed=0)).value.value
    error = math.sqrt(np.mean([(ours(seed) / truth - 1) ** 2 for seed in range(1, 201)]))
    if error > ERROR:
        raise AssertionError(f"the fewest paths give an error of {error:.3%}")
    note = f"Ours: {limits.MIN_PATHS} paths, {error:.3%} r.m.s. error."
    same_paths = race(
        partial(entry_age_normal, Underpin(35), Market(), Simulation(_TIMED_PATHS)),
        partial(twin.whole_career_value, twin.Basis(), _TIMED_PATHS, seed=1),
    )
    return [
        _plain(truth, ours, note),
        Comparison(
            f"Whole-career underpin, {_TIMED_PATHS:,} paths", "plain Monte Carlo on as many", None, same_paths
        ),
        _quantlib(truth, ours, note),
        _tuc_paths(cores=2, target=4),
        _tuc_paths(cores=1, target=None),
    ]


def _plain(truth: float, ours: Work, note: str) -> Comparison:
    """Plain simulation takes time in proportion to its paths, so a part of them is timed and scaled up."""
    plain = partial(twin.whole_career_value, twin.Basis(), _TIMED_PATHS, seed=1)
    value, se = plain()
    scale = (se / value / ERROR) ** 2
    timed = race(ours, plain, repeats=2)
    if abs(value - truth) > 4 * se:
        raise AssertionError(f"plain Monte Carlo gives {value}, not {truth}")
    note += f" Plain: {scale * _TIMED_PATHS:,.0f} paths, scaled up from {_TIMED_PATHS:,}."
    times = Race(timed.ours, [scale * taken for taken in timed.theirs])
    return Comparison(JOB, "plain Monte Carlo at the same error", 100, times, note)


def _quantlib(truth: float, ours: Work, note: str) -> Comparison:
    """QuantLib's Sobol points give no error estimate, so its error is read off against the true value."""
    needed = {}
    for control in (False, True):
        # The fewest points from which three sizes in a row are within the error: one alone may be luck.
        sizes, within = [2**power - 1 for power in range(6, 17)], []
        for size in sizes:
            within.append(abs(quantlib_value(size, control) / truth - 1) <= ERROR)
            if within[-3:] == [True] * 3:
                break
        needed[control] = sizes[len(within) - 3]
    control = min(needed, key=lambda control: seconds(partial(quantlib_value, needed[control], control)))
    points = needed[control]
    times = race(ours, partial(quantlib_value, points, control), rounds=5, repeats=3)
    note += f" QuantLib: {points:,} points and a bridge, the quicker of with and without its control variate."
    return Comparison(JOB, "QuantLib's Sobol Asian engine at the same error", 10, times, note)


def quantlib_value(points: int, control_variate: bool = False, years: int = 30) -> float:
    """The default underpin as c·n arithmetic Asian puts with strike accrual × annuity / c."""
    import QuantLib as ql

    plan, today = Underpin(), ql.Date(1, 1, 2020)
    ql.Settings.instance().evaluationDate = today
    days = ql.Thirty360(ql.Thirty360.BondBasis)
    no_interest = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, days))
    volatility = ql.BlackConstantVol(today, ql.NullCalendar(), Market().relative_volatility, days)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(1.0)),
        no_interest,
        no_interest,
        ql.BlackVolTermStructureHandle(volatility),
    )
    fixings = [today + ql.Period(month, ql.Months) for month in range(1, 12 * years + 1)]
    put = ql.PlainVanillaPayoff(
        ql.Option.Put, plan.accrual_rate * plan.annuity_factor / plan.contribution_rate
    )
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0.0, 0, fixings, put, ql.EuropeanExercise(fixings[-1])
    )
    option.setPricingEngine(
        ql.MCDiscreteArithmeticAPEngine(
            process, "ld", brownianBridge=True, controlVariate=control_variate, requiredSamples=points, seed=1
        )
    )
    return plan.contribution_rate * years * option.NPV()


def _tuc_paths(cores: int, target: float | None, paths: int = 100_000) -> Comparison:
    mine, plain = [], []
    with parallel.workers(cores):
        times = race(
            lambda: mine.append(contribution_rates(Underpin(35), Market(), Simulation(paths))),
            lambda: plain.append(twin.tuc_paths(twin.Basis(), paths, 2, LEVELS)),
        )
    gaps = [
        (estimate.value - figure) / (math.sqrt(2) * np.maximum(estimate.se, 1e-6))
        for estimate, figure in zip((mine[0].mean, mine[0].quantiles), plain[0], strict=True)
    ]
    worst = max(np.abs(gap).max() for gap in gaps)
    if worst > 5:
        raise AssertionError(f"the TUC paths differ from the baseline's by {worst:.1f} standard errors")
    note = f"All 1,440 means and quantiles agree within {worst:.1f} standard errors."
    job = f"TUC mean and quantile paths, {paths:,} paths of 360 months, on {counted(cores, 'core')}"
    return Comparison(job, "plain numpy on one core", target, times, note)
