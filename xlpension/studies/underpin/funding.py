"""The plan's own PUC and TUC contributions and hedge, and those of new entrants."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, get_args

import numpy as np

from xlpension.economy.estimates import Estimate
from xlpension.economy.market import Market
from xlpension.economy.sampling import BLOCK_PATHS, Array, Block
from xlpension.economy.simulation import Simulation, Summary
from xlpension.plans.underpin.career import Career
from xlpension.plans.underpin.plan import RANGES, Underpin
from xlpension.plans.underpin.unit_credit import Method, Months, hedge, rates
from xlpension.studies.framework.case import Case, Outcome
from xlpension.studies.underpin.outputs import LEVELS, METHODS, RATE_RESULTS, REVIEW_AGES, YEARS_TO_SERVE

_KEPT_BLOCKS = 8  # at about 6 MB each


def real_world(market: Market, block: Block, months: int) -> Array:
    """A fresh block's indices. A small run keeps them, as its tables and variants mostly share them."""
    if block.total > _KEPT_BLOCKS * BLOCK_PATHS:
        return market.real_world(block, months)
    return _kept(market, months, block.seed, block.sampling, block.start, block.size, block.total)


@lru_cache(maxsize=_KEPT_BLOCKS)
def _kept(market: Market, months: int, *block: Any) -> Array:
    indices = market.real_world(Block(*block), months)
    indices.flags.writeable = False
    return indices


def birthdays(plan: Underpin) -> Months:
    """The months from today at which the member reaches each age, up to retirement."""
    return np.arange(plan.months, 0, -12)[::-1]


def review_months(plan: Underpin) -> Months:
    """The next birthday, and few enough later ones for a short table."""
    every = birthdays(plan)
    step = -(-len(every) // (REVIEW_AGES - 1))
    return np.union1d(every[:1], every[::-step])


def dates(plan: Underpin, months: Months) -> dict[str, Any]:
    """The columns `age` and `years` of a table with a row for each of these months."""
    return {"age": plan.ages[months], "years": months / 12}


def year_means(monthly: Array, months: Months) -> Array:
    """The mean rate over the year, or as much of it as there is, to each of these months."""
    return np.array([monthly[max(month - 12, 0) : month].mean(axis=0) for month in months])


def quantiles_of(summary: Summary) -> Estimate:
    """Rounded, since an option far out of the money leaves rates such as 1e-200."""
    assert summary.quantiles is not None
    return Estimate(summary.quantiles.value.round(12) + 0.0, summary.quantiles.se.round(12))


def by_age(
    plan: Underpin, market: Market, simulation: Simulation, method: Method, levels: Sequence[float]
) -> tuple[Estimate, Estimate]:
    """The mean rate in the year to each birthday, and the quantiles of that year's last month."""
    plan.require_months(1)

    def kernel(block: Block) -> dict[str, Array]:
        monthly = rates(Career.along(plan, market, market.real_world(block, plan.months)), method)
        return rate_samples(method, monthly, birthdays(plan))

    found = simulation.summarise(kernel, {f"{method}_month": levels})
    return found[f"{method}_year"].mean, quantiles_of(found[f"{method}_month"])


def rate_samples(name: str, monthly: Array, months: Months) -> dict[str, Array]:
    """What is kept of one design's monthly rates; `rate_columns` makes a table of their summaries."""
    return {f"{name}_year": year_means(monthly, months), f"{name}_month": monthly[months - 1]}


def rate_columns(name: str, found: Mapping[str, Summary]) -> dict[str, Estimate]:
    quantiles = quantiles_of(found[f"{name}_month"])
    columns = {f"{name}_{level}": quantiles[row] for row, level in enumerate(LEVELS)}
    return {f"{name}_mean": found[f"{name}_year"].mean, **columns}


def add_contributions(case: Case, plan: Underpin, market: Market, outcome: Outcome) -> None:
    tabled, hedged = case.wants("contributions"), case.wants("hedge")
    spiked, topped = case.wants("spike_probability"), case.wants("top_up_probability")
    methods = [
        method
        for method in get_args(Method)
        if tabled
        or case.wants(*(f"{method}_{name}" for name in RATE_RESULTS))
        or (spiked and method == "tuc")
    ]
    if not (methods or hedged or topped):
        return
    months, reviews = birthdays(plan), np.append(0, review_months(plan))
    threshold = case["spike_threshold"]

    def kernel(block: Block) -> dict[str, Array]:
        career = Career.along(plan, market, real_world(market, block, plan.months))
        samples: dict[str, Any] = {"top_up_probability": career.top_up > 0}
        for method in methods:
            monthly = rates(career, method)
            periods = (monthly[:1], monthly[:12], monthly, monthly[-12:], monthly[-1:])
            samples[method] = np.array([period.mean(axis=0) for period in periods])
            if tabled:
                samples |= rate_samples(method, monthly, months)
            if method == "tuc":
                samples["spike_probability"] = (monthly > threshold).mean(axis=0)
        for method in get_args(Method) if hedged else ():
            salary, bonds, fund = hedge(career, method, reviews)
            samples[f"{method}_hedge"] = np.array([salary, bonds, -fund, salary + bonds - fund])
        return samples

    levels = {f"{method}_month": tuple(LEVELS.values()) for method in METHODS if tabled}
    found = case.simulation.summarise(kernel, levels, "Funding")
    for method in methods:
        for row, name in enumerate(RATE_RESULTS):
            outcome.results[f"{method}_{name}"] = found[method].mean[row]
    for name in found.keys() & {"top_up_probability", "spike_probability"}:
        outcome.results[name] = found[name].mean
    if tabled:
        columns = rate_columns("puc", found) | rate_columns("tuc", found)
        outcome.tables["contributions"] = dates(plan, months) | columns
    if hedged:
        columns = {
            f"{method}_{part}": found[f"{method}_hedge"].mean[row]
            for method in METHODS
            for row, part in enumerate(("salary", "bonds", "fund", "value"))
        }
        del columns["tuc_salary"]
        outcome.tables["hedge"] = dates(plan, reviews) | columns


def new_entrants(plan: Underpin, years_to_serve: Sequence[int]) -> dict[int, Underpin]:
    """The same plan for members who join today, by the years that they will serve."""
    return {
        years: replace(plan, entry_age=plan.retirement_age - years, past_service=0, opening_balance=0)
        for years in years_to_serve
        if plan.retirement_age - years >= RANGES["entry_age"][0]
    }


def add_entry_age_paths(case: Case, plan: Underpin, market: Market, outcome: Outcome) -> None:
    entrants = new_entrants(plan, YEARS_TO_SERVE)
    longest = entrants[max(entrants)]

    def kernel(block: Block) -> dict[str, Array]:
        indices = market.real_world(block, longest.months)
        samples = {}
        for years, entrant in entrants.items():
            career = Career.along(entrant, market, indices)
            for method in get_args(Method):
                samples[f"{method}_{years}"] = year_means(rates(career, method), birthdays(entrant))
        return samples

    found = case.simulation.summarise(kernel, label="Entry ages")
    table: dict[str, Any] = {"age": longest.ages[birthdays(longest)]}
    labels = {}
    for years, entrant in entrants.items():
        for method, label in METHODS.items():
            name = f"{method}_{years}"
            table[name] = [None] * (max(entrants) - years) + [found[name].mean[row] for row in range(years)]
            labels[name] = f"{label}, entry at {entrant.entry_age}"
    outcome.tables["entry_age_paths"], outcome.labels["entry_age_paths"] = table, labels
