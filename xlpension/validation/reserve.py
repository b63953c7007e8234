"""Planchet and Thérond's figures, an independent calculation on a census that was not tuned, and QuantLib."""

from collections.abc import Callable, Iterator
from functools import partial
from math import sqrt

import numpy as np

from xlpension.economy.cir import CIR
from xlpension.economy.sampling import Array
from xlpension.studies.framework.spec import MONEY, PERCENT
from xlpension.studies.run import Run, run_study
from xlpension.tables.grid import Grid
from xlpension.validation.check import Check, Difference, capped, capped_chance, peer_rows
from xlpension.validation.makeham import SOURCE, alive

MISPRINTS: tuple[str, ...] = (
    "The Euler and Milstein steps, (2) and (3), multiply the shock by δ where √δ belongs; we use √δ, which "
    "is the same for yearly steps.",
    "The bond price (18) is written for dr = (a − br) dt, not for the paper's dr = a (b − r) dt; we use the "
    "standard price for the latter.",
    "Under (4) the two terms have each other's names: the variance of the conditional mean is the financial "
    "risk, and the mean of the conditional variance is the mortality risk.",
    "The footnote on duration sums the present value from k > 1 and the weighted one from k ≥ 1; we take "
    "both from k = 0, the first flow being undiscounted.",
)

PAPER = "Planchet and Thérond"
INDEPENDENT = "Independent calculation"

# The plainest census with the paper's totals: the same pay for all, and the same number at each age.
_UNTUNED_AGES = range(27, 60)
_FUND = 3.5e9
_PATHS, _PLAIN_PATHS = 10_000, 50_000
_WANTED = {"ruin_curve", "ruin_by_volatility", "mortality_share", "theta_by_volatility"}
_TUNED = (
    "The printed digits. The example census was tuned to this figure, so agreement is no test of the model."
)
_UNSTATED = (
    "The independent calculation states neither its paths nor its standard error, and its census may differ "
    "from ours. The plain simulation of our census agrees with ours."
)
_CENSUS = "The paper's census, retirement age, salary growth and mortality are not published."


def checks() -> Iterator[Check]:
    yield from _bonds()
    yield from _paper(run_study("reserve", wanted=_WANTED))
    untuned = Grid([["age", "salary", "count"], *([age, 25_000, 15_000 / 33] for age in _UNTUNED_AGES)])
    yield from _independent(run_study("reserve", tables={"census": untuned}, wanted=_WANTED))
    yield from _running_dry()


def _bonds() -> Iterator[Check]:
    for row in peer_rows("cir-bond-quantlib.csv"):
        yield Check(
            f"CIR bond of {row['T']:g} years: rate {row['r0']:.0%}, level {row['theta']:.0%}, "
            f"speed {row['kappa']:g}, volatility {row['sigma']:.0%}",
            "QuantLib 1.44",
            row["bond_quantlib"],
            float(CIR(row["r0"], row["theta"], row["kappa"], row["sigma"]).bond(row["T"])),
            1e-12,
            basis="Rounding of a closed form.",
            format="0.00000000",
        )


def _paper(run: Run) -> Iterator[Check]:
    found, section = run.results, f"{PAPER}, section 1.2"
    for name, label, theirs, half_digit, style in (
        ("members", "Members", 15_000, 0.5, MONEY),
        ("mean_age", "Mean age", 43, 0.5, "0.0"),
        ("mean_salary", "Mean salary", 25_000, 500, MONEY),
        ("reserve", "Reserve", 5e9, 0.5e9, MONEY),
        ("duration", "Duration", 29, 0.5, "0.0"),
        ("balancing_rate", "Balancing rate", 0.26, 0.005, PERCENT),
    ):
        yield Check(label, section, theirs, found[name], half_digit, basis=_TUNED, format=style)
    fund = run.tables["cash_flows"]["fund"]
    peak = fund.index(max(fund)) + 1
    about = "The paper says about 20, which we read as to the nearest five."
    yield Check("Years until the fund peaks", f"{PAPER}, Figure 2", 20, peak, 2.5, basis=about, format="0")

    even, safe, volatile = _ruin_figures(run)
    yield _sampled("Ruin at no extra rate, about 50%", f"{PAPER}, section 1.1", 0.5, even, 0.05)
    yield _sampled("Ruin at 10% extra, nearly 0", f"{PAPER}, Figure 3", 0, safe, 0.005)
    yield _sampled("Ruin at 2% extra, volatility 8%", f"{PAPER}, Figure 5", 0.38, volatile, 0.005)
    calm = _cell(run, "ruin_by_volatility", "ruin_probability", 0)
    yield _sampled("Ruin at 2% extra, no volatility", f"{PAPER}, Figure 5", 0, calm, 0)
    dry = found["dry_probability"] - found["ruin_probability"]
    merged = "The paper says that the two curves merge, which we read as within 0.1 of a point."
    yield Check("Running dry less ruin", f"{PAPER}, Figure 3", 0, dry, 0.001, basis=merged, format=PERCENT)

    reason = f"{_CENSUS} It takes its 5% from its Figure 7; the independent calculation is also above it."
    source = f"{PAPER}, section 3.3"
    yearly = found["required_extra_rate"], found["required_extra_rate_se"]
    yield _sampled(
        "Extra rate for 5% ruin, yearly",
        source,
        0.05,
        yearly,
        0.005,
        Difference(0.05959, reason, explained=False),
        cap=capped,
    )
    continuous = _cell(run, "theta_by_volatility", "required_extra_rate", 0.05)
    yield _sampled(
        "Extra rate for 5% ruin, continuous time",
        source,
        0.05,
        continuous,
        0.005,
        Difference(0.05941, reason, explained=False),
        cap=capped,
    )
    low, high = (_cell(run, "theta_by_volatility", "sd", v)[0] for v in (0.05, 0.1))
    linear = "The paper calls the relation nearly linear, which we read as within 5%."
    yield Check("Spread of Θ, volatility 10% over 5%", f"{PAPER}, Figure 8", 2, high / low, 0.1, basis=linear)
    for name, flow in (("salary_fit", "salaries"), ("pension_fit", "pensions")):
        yield Check(
            f"Correlation of the cubic with {flow}, above 95%",
            f"{PAPER}, Figure 6",
            1,
            found[name],
            0.05,
            basis="The paper's bound.",
            format=PERCENT,
        )
    yield Check(
        "Share of the variance due to deaths, negligible",
        f"{PAPER}, section 2.2",
        0,
        found["mortality_share"],
        0.01,
        basis="The paper gives no figure; we read negligible as under 1%.",
        se=found["mortality_share_se"],
        format=PERCENT,
    )


def _independent(run: Run) -> Iterator[Check]:
    found = run.results
    basis = "The printed digits. Both censuses are synthetic and untuned, with the same totals."
    ages = (
        "The other census's spread of ages is not recorded, and the duration depends on it as well as on the "
        "mean age. The sum over Makeham's law confirms our figure for our census."
    )
    salaries, pensions = _by_makeham()
    year = np.arange(len(pensions))
    values = pensions / 1.025**year
    balancing = (values.sum() - _FUND) / (salaries / 1.025**year).sum()
    for (name, label, theirs, half_digit, style, difference), plain in zip(
        (
            ("reserve", "Reserve, untuned", 4.8e9, 0.05e9, MONEY, None),
            ("duration", "Duration, untuned", 29.6, 0.05, "0.00", Difference(29.79, ages, explained=False)),
            ("balancing_rate", "Balancing rate, untuned", 0.24, 0.005, PERCENT, None),
        ),
        (values.sum(), year @ values / values.sum(), balancing),
        strict=True,
    ):
        ours = found[name]
        yield Check(
            label, INDEPENDENT, theirs, ours, half_digit, basis=basis, difference=difference, format=style
        )
        rounding = "Rounding, and the last years' negligible pensions."
        yield Check(label, SOURCE, plain, ours, 1e-7 * plain, basis=rounding, format=style)

    even, safe, volatile = _ruin_figures(run)
    required = found["required_extra_rate"], found["required_extra_rate_se"]
    usual, wild = (_break_even(salaries, pensions, volatility) - balancing for volatility in (0.05, 0.08))
    rare = Difference(0.0007, _UNSTATED, explained=False)
    for label, printed, half, (value, se), plain, difference, cap in (
        ("Ruin at no extra rate", 0.52, 0.005, even, np.mean(usual > 0), None, _of_chance),
        ("Ruin at 10% extra", 0.002, 0.0005, safe, np.mean(usual > 0.1), rare, _of_chance),
        ("Ruin at 2% extra, volatility 8%", 0.39, 0.005, volatile, np.mean(wild > 0.02), None, _of_chance),
        ("Extra rate for 5% ruin", 0.057, 0.0005, required, np.quantile(usual, 0.95), None, capped),
    ):
        error = cap(se, printed)
        beside = partial(Check, f"{label}, untuned", ours=value, se=se, format=PERCENT)
        basis = "The printed digits, and three of our standard errors."
        yield beside(INDEPENDENT, printed, tolerance=half + 3 * error, basis=basis, difference=difference)
        yield beside(
            f"Plain simulation, {_PLAIN_PATHS:,} paths",
            float(plain),
            tolerance=3 * error * sqrt(1 + _PATHS / _PLAIN_PATHS),
            basis="Three standard errors of the difference.",
        )


def _running_dry() -> Iterator[Check]:
    """Ten years of pensions fall due before any pay, so the fund can run dry and then recover."""
    salaries, pensions = np.repeat([0, 1000, 0], 10), np.repeat([100, 0, 100], 10)
    rows = zip(range(1, 31), salaries.tolist(), pensions.tolist(), strict=True)
    tables = {"cash_flows": Grid([("year", "salaries", "pensions"), *rows])}
    names = {"ruin_probability", "dry_probability"}
    found = run_study("reserve", {"initial_fund": 900, "extra_rate": 0.002}, tables, wanted=names).results

    v = 1.025 ** -np.arange(30)
    paid = (pensions @ v - 900) / (salaries @ v) + 0.002
    fund, dry = np.full(_PLAIN_PATHS, 900.0), np.zeros(_PLAIN_PATHS, dtype=bool)
    for salary, pension, rate in zip(salaries, pensions, _plain_returns(0.05), strict=False):
        fund = (fund + paid * salary - pension) * (1 + rate)
        dry |= fund < 0
    for label, name, plain in (
        ("Ruin at the end", "ruin_probability", float(np.mean(fund < 0))),
        ("Ruin at any time", "dry_probability", float(np.mean(dry))),
    ):
        se = found[f"{name}_se"]
        yield Check(
            f"{label}, where pensions fall due before any pay",
            f"Plain simulation, {_PLAIN_PATHS:,} paths",
            plain,
            found[name],
            3 * capped_chance(se, plain, _PATHS) * sqrt(1 + _PATHS / _PLAIN_PATHS),
            basis="Three standard errors of the difference.",
            se=se,
            format=PERCENT,
        )


def _plain_returns(volatility: float) -> Iterator[Array]:
    """Each year's return on Euler steps, by the paper's formulas and none of the engine."""
    rng = np.random.default_rng(0)
    rate = np.full(_PLAIN_PATHS, 0.025)
    while True:
        yield rate
        shock = volatility * np.sqrt(rate.clip(0)) * rng.standard_normal(_PLAIN_PATHS)
        rate = rate + 0.8 * (0.025 - rate) + shock


def _break_even(salaries: Array, pensions: Array, volatility: float) -> Array:
    """Θ of equation (20)."""
    discount = np.ones(_PLAIN_PATHS)
    earned, paid = np.zeros((2, _PLAIN_PATHS))
    for salary, pension, rate in zip(salaries, pensions, _plain_returns(volatility), strict=False):
        earned += salary * discount
        paid += pension * discount
        discount /= 1 + rate
    theta: Array = (paid - _FUND) / earned
    return theta


def _by_makeham() -> tuple[Array, Array]:
    """The untuned yearly salaries and pensions from the SULT's formula, without the projection."""
    age, year = np.array(_UNTUNED_AGES)[:, None], np.arange(110)
    working, retired = 60 - age, np.maximum(year - (60 - age), 0)
    member, spouse = alive(60, retired), alive(55, retired)
    payroll = 15_000 / len(age) * 25_000 * 1.01 ** np.minimum(year, working)
    salaries = payroll * alive(age, year) * (year < working)
    pensions = (
        0.75 * payroll * alive(age, working) * (member + 0.6 * (1 - member) * spouse) * (year >= working)
    )
    return salaries.sum(axis=0), pensions.sum(axis=0)


def _ruin_figures(run: Run) -> list[tuple[float, float]]:
    """At no extra rate, at 10% extra, and at 2% extra with a volatility of 8%."""
    curve = [_cell(run, "ruin_curve", "ruin_probability", rate) for rate in (0, 0.1)]
    return [*curve, _cell(run, "ruin_by_volatility", "ruin_probability", 0.08)]


def _cell(run: Run, name: str, column: str, key: float) -> tuple[float, float]:
    """A value and its standard error, from the row that starts with `key`."""
    table = run.tables[name]
    row = next(iter(table.values())).index(key)
    return table[column][row], table[f"{column}_se"][row]


def _of_chance(se: float, probability: float) -> float:
    return capped_chance(se, probability, _PATHS)


def _sampled(
    figure: str,
    source: str,
    theirs: float,
    ours: tuple[float, float],
    half_digit: float,
    difference: Difference | None = None,
    *,
    cap: Callable[[float, float], float] = _of_chance,
) -> Check:
    value, se = ours
    tolerance = half_digit + 3 * sqrt(2) * cap(se, theirs)
    basis = (
        f"{100 * half_digit:g} points for the paper's digits or words, and three standard errors of the "
        "difference. The paper's Figures 3 and 7 use 10,000 paths, as we do."
    )
    return Check(
        figure, source, theirs, value, tolerance, basis=basis, se=se, difference=difference, format=PERCENT
    )
