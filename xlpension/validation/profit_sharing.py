"""Cui's figures, and an independent calculation on the same reading of the thesis."""

from collections.abc import Iterator
from functools import partial
from math import sqrt

import numpy as np

from xlpension.economy.estimates import Estimate
from xlpension.economy.sampling import Array, Block
from xlpension.economy.simulation import Simulation
from xlpension.economy.wilkie import Wilkie
from xlpension.plans.profit_sharing.pooling import pooled_quantiles
from xlpension.studies.framework.case import Case
from xlpension.studies.profit_sharing import STUDY, model
from xlpension.studies.profit_sharing.inputs import SCENARIOS
from xlpension.studies.profit_sharing.measures import MEASURES, PlanComparison, ProjectedAccounts
from xlpension.studies.run import run_study
from xlpension.validation.check import Check, Difference, capped, capped_chance

MISPRINTS: tuple[str, ...] = (
    "Table A.2 is titled survival rates but holds the chances of leaving, q, and we read it so.",
    "The normal cost rate is printed over the sum of the average salaries; we weight them by headcount.",
    "The normal cost of one age is printed with the total liability VT where that age's V belongs.",
    "The replacement ratio is printed over FAS(64, 19), which would make the DB ratio vary; Figure 4.8 draws "
    "it as one line, so we use the average on which the pension is based, FAS(65, 20).",
    "Table 4.1 prints an equity weight of 26% where the text has 25.6%, and Table 4.2 a deficit rate of "
    "6.67% where the text has 6.6%; we take the more exact figure of each pair.",
    "The median contribution rate of 21.42% stands for the DB plan in Table 4.1 and for the hybrid in the "
    "conclusion; we compare it with both.",
    "The standard errors in Tables 4.1 and 4.2 are those of 1,000 single observations; we pool each path's "
    "years and take the error from the spread between paths.",
    "The tables count a pension above 47 or 45 as high, yet give the higher level the greater probability. "
    "We follow section 4.2, where a high pension is one above the DB pension of the same scenario.",
    "Table 4.2 prints 0.6 for low funding. We use 0.65, which section 4.2 gives for every test.",
    "The real amounts match ours when they are deflated by the previous year's prices. We infer that this is "
    "a slip, and copy it for this comparison only.",
    "The bonuses are smaller than the stated rule gives. We infer that pensions rise by 20% of the funding "
    "ratio's excess over 1.1, and compare with `surplus_raises_pensions` set to yes.",
)

THESIS, INDEPENDENT = "Cui (2020)", "Independent calculation"
_PATHS, _THEIR_PATHS = 10_000, {THESIS: 1_000, INDEPENDENT: 20_000}

# Our readings of the thesis, where its tables' levels conflict with its text. MISPRINTS gives the evidence.
_READINGS = {"high_pension": None, "low_funding": 0.65, "surplus_raises_pensions": True}
_REAL_AMOUNTS = ("_income", "_pension")

# Result, the printed figure, and half its last digit (more for "about")
_Row = tuple[str, float, float]
_FIGURES: dict[tuple[str, str], tuple[_Row, ...]] = {
    (INDEPENDENT, ""): (
        ("normal_cost_rate", 0.211, 0.0005),
        ("normal_cost_only_final_funding", 0.83, 0.005),
        ("db_median_funding", 1.005, 0.0005),
        ("db_median_contribution", 0.218, 0.0005),
        ("db_upper_contribution", 0.386, 0.0005),
        ("hybrid_median_contribution", 0.226, 0.0005),
        ("db_high_contribution_probability", 0.068, 0.0005),
        ("hybrid_high_contribution_probability", 0.011, 0.0005),
        ("db_pension", 43.0, 0.05),
        ("guaranteed_share", 2 / 3, 1e-12),
    ),
    (INDEPENDENT, "4.1 DB"): (
        ("db_low_funding_probability", 0.006, 0.0005),
        ("db_high_contribution_probability", 0.054, 0.0005),
    ),
    (INDEPENDENT, "4.1 plan 1"): (("hybrid_high_contribution_probability", 0.019, 0.0005),),
    (THESIS, ""): (
        ("normal_cost_only_final_funding", 0.75, 0.025),
        ("db_median_funding", 1.0, 0.05),
        ("db_median_contribution", 0.203, 0.0005),
        ("db_upper_contribution", 0.40, 0.025),
        ("hybrid_median_contribution", 0.2142, 0.00005),
        ("guaranteed_share", 29.75 / 44.6, 0.001),
    ),
    (THESIS, "4.1 DB"): (
        ("db_low_funding_probability", 0.0148, 0.00005),
        ("db_median_funding", 0.9571, 0.00005),
        ("db_high_contribution_probability", 0.0583, 0.00005),
        ("db_median_contribution", 0.2142, 0.00005),
        ("db_working_income", 71.79, 0.005),
        ("db_pension", 44.6, 0.05),
        ("db_high_pension_probability", 0, 0),
    ),
    (THESIS, "4.1 plan 1"): (
        ("hybrid_high_contribution_probability", 0.0154, 0.00005),
        ("hybrid_median_contribution", 0.212, 0.00005),
        ("guaranteed_pension", 29.75, 0.005),
        ("hybrid_working_income", 71.97, 0.005),
        ("hybrid_pension", 44.29, 0.005),
        ("hybrid_high_pension_probability", 0.295, 0.00005),
    ),
    (THESIS, "4.1 plan 2"): (
        ("basis_low_funding_probability", 0, 0.0005),
        ("sharing_low_funding_probability", 0.0739, 0.00005),
        ("hybrid_low_funding_probability", 0.0198, 0.00005),
        ("hybrid_median_funding", 0.9427, 0.00005),
        ("basis_median_funding", 0.943, 0.0005),
        ("sharing_median_funding", 0.9186, 0.00005),
        ("hybrid_high_contribution_probability", 0.0243, 0.00005),
        ("hybrid_median_contribution", 0.2149, 0.00005),
        ("guaranteed_pension", 24.79, 0.005),
        ("hybrid_working_income", 72.19, 0.005),
        ("hybrid_pension", 44.06, 0.005),
        ("hybrid_high_pension_probability", 0.244, 0.0005),
    ),
}
# Table 4.2 has the same rows for each of its three plans.
_TABLE_2 = (
    ("sharing_low_funding_probability", (0.0746, 0.0641, 0.07), 0.00005),
    ("sharing_median_funding", (0.909, 0.9158, 0.9224), 0.00005),
    ("hybrid_high_contribution_probability", (0.0308, 0.0448, 0.0108), 0.00005),
    ("hybrid_median_contribution", (0.2145, 0.21452, 0.2172), 0.00005),
    ("guaranteed_pension", (29.8, 29.8, 29.8), 0.05),
    ("hybrid_working_income", (72.13, 72.03, 72.01), 0.005),
    ("hybrid_pension", (43.97, 44.45, 44.14), 0.005),
    ("hybrid_high_pension_probability", (0.23, 0.264, 0.264), 0.00005),
)
for _plan in range(3):
    _FIGURES[THESIS, f"4.2 plan {_plan + 1}"] = tuple((n, row[_plan], d) for n, row, d in _TABLE_2)

# What we cannot reproduce, by what it has in common: our value for each column and result.
_CAUSES: dict[str, dict[tuple[str, str], float]] = {
    "The thesis's plans are less well funded than ours. It does not publish its adjusted Wilkie scenarios, "
    "its entrants or its first pensioners, nor say which years its medians and probabilities cover.": {
        ("", "normal_cost_only_final_funding"): 0.8425,
        ("4.1 DB", "db_low_funding_probability"): 0.00629,
        ("4.1 DB", "db_median_funding"): 1.005,
        ("4.1 plan 2", "hybrid_low_funding_probability"): 0.008313,
        ("4.1 plan 2", "hybrid_median_funding"): 0.9915,
        ("4.1 plan 2", "basis_median_funding"): 0.9921,
        ("4.1 plan 2", "sharing_median_funding"): 0.9742,
        ("4.2 plan 1", "sharing_median_funding"): 0.9742,
        ("4.2 plan 2", "sharing_median_funding"): 0.9657,
        ("4.2 plan 3", "sharing_median_funding"): 0.9749,
    },
    "Our median contribution rates are higher. Bonds at market value, other starting states, leavers' lump "
    "sums and other first pensioners do not explain it.": {
        ("", "db_median_contribution"): 0.2194,
        ("", "hybrid_median_contribution"): 0.2244,
        ("4.1 DB", "db_median_contribution"): 0.2219,
        ("4.1 plan 1", "hybrid_median_contribution"): 0.2191,
        ("4.1 plan 2", "hybrid_median_contribution"): 0.2197,
        ("4.2 plan 1", "hybrid_median_contribution"): 0.2244,
        ("4.2 plan 2", "hybrid_median_contribution"): 0.2258,
        ("4.2 plan 3", "hybrid_median_contribution"): 0.2261,
    },
    "The thesis's hybrid needs a high contribution more often than ours, as a less well funded plan would.": {
        ("4.1 plan 2", "hybrid_high_contribution_probability"): 0.01312,
        ("4.2 plan 1", "hybrid_high_contribution_probability"): 0.01114,
        ("4.2 plan 2", "hybrid_high_contribution_probability"): 0.0208,
    },
    "The member's income depends on the bonuses, whose rule we have had to infer, and on scenarios that the "
    "thesis does not publish.": {
        ("4.1 plan 1", "hybrid_working_income"): 72.37,
        ("4.1 plan 1", "hybrid_pension"): 43.88,
        ("4.1 plan 2", "hybrid_pension"): 43.69,
        ("4.1 plan 2", "hybrid_high_pension_probability"): 0.3053,
        ("4.2 plan 1", "hybrid_high_pension_probability"): 0.3053,
    },
}


def checks() -> Iterator[Check]:
    yield from _wilkie()
    differences = {
        figure: Difference(ours, reason, explained=False)
        for reason, pinned in _CAUSES.items()
        for figure, ours in pinned.items()
    }
    for (source, column), rows in _FIGURES.items():
        found, theirs = _ours(source, column, [name for name, *_ in rows]), _THEIR_PATHS[source]
        for name, figure, half_digit in rows:
            result, ours, se = STUDY.result(name), float(found[name].value), float(found[name].se)
            error = capped_chance(se, figure, _PATHS) if name.endswith("_probability") else capped(se, figure)
            errors = f", and three standard errors of the difference with their {theirs:,} paths"
            yield Check(
                result.label + (f" (Table {column})" if column else ""),
                source,
                figure,
                ours,
                half_digit + 3 * error * sqrt(1 + _PATHS / theirs),
                basis=f"{half_digit:g} for the rounding of their figure{errors if se else ''}",
                se=se or None,
                difference=differences.get((column, name)) if source == THESIS else None,
                format=result.format,
            )


def _ours(source: str, column: str, names: list[str]) -> dict[str, Estimate]:
    """The study's results for one column of the thesis's tables, which the example has as a variant."""
    columns = ("4.1 DB", "4.1 plan 1", "4.1 plan 2", "4.2 plan 1", "4.2 plan 2", "4.2 plan 3")
    variant = dict(zip(columns, STUDY.variants.values(), strict=True)).get(column, {})
    inputs = {"paths": _PATHS, **variant, **(_READINGS if source == THESIS else {})}
    run = run_study(STUDY, inputs, wanted=set(names))
    found = {name: Estimate(run.results[name], run.results.get(f"{name}_se") or 0.0) for name in names}
    if source == THESIS and (real := [name for name in names if name.endswith(_REAL_AMOUNTS)]):
        found |= _at_last_years_prices(run.job.case, real)
    if source == INDEPENDENT and (medians := [name for name in names if "_median_" in name]):
        found |= _medians_from_the_start(run.job.case, medians)
    return found


def _plans(case: Case) -> tuple[PlanComparison, Simulation]:
    economy = SCENARIOS.economy(case, model.wilkie(case), case["years"], closing=True)
    plans = PlanComparison(model.plan(case), model.accounts(case), economy.source, case.inputs)
    return plans, economy.simulation


def _medians_from_the_start(case: Case, names: list[str]) -> dict[str, Estimate]:
    """The independent calculation pools year 0 as well, which the study leaves out."""
    plans, simulation = _plans(case)
    samples = simulation.collect(partial(plans.samples, tuple(names)))
    return {name: pooled_quantiles(simulation, sample, 0.5) for name, sample in samples.items()}


def _at_last_years_prices(case: Case, names: list[str]) -> dict[str, Estimate]:
    plans, simulation = _plans(case)

    def kernel(block: Block) -> dict[str, Array]:
        paths = ProjectedAccounts(plans, block)
        prices, times = paths.projection.prices, {name: plans.time_at(MEASURES[name].age) for name in names}
        return {name: MEASURES[name].sample(paths) * prices[t] / prices[t - 1] for name, t in times.items()}

    return {name: summary.mean for name, summary in simulation.summarise(kernel).items()}


def _wilkie() -> Iterator[Check]:
    simulation = Simulation(2_000)
    returns = simulation.collect(lambda block: Wilkie().scenarios(block, 150))["equity_return"]
    for label, theirs, figure in (("mean", 0.09, np.mean), ("standard deviation", 0.184, np.std)):
        ours = simulation.statistic(figure, np.log1p(returns[50:]))
        yield Check(
            f"Wilkie equities, unadjusted: long-run {label} of the log return",
            INDEPENDENT,
            theirs,
            float(ours.value),
            0.0005 + 3 * capped(float(ours.se), theirs),
            basis="The printed digits, and three of our standard errors over years 51 to 150.",
            se=float(ours.se),
            format="0.00%",
        )
