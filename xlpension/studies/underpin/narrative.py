"""The answer in words, and what a reader must know before relying on it."""

from collections.abc import Iterator

import numpy as np

from xlpension.economy.estimates import Estimate
from xlpension.limits import SIDE_TABLE_PATHS
from xlpension.plans.underpin import Underpin
from xlpension.studies.framework.case import Case, Outcome
from xlpension.studies.framework.wording import a_member
from xlpension.studies.underpin.inputs import INPUTS, RATES_BY_AGE
from xlpension.studies.underpin.model import tabled_rates

_QUOTED = ("puc_mean_rate", "tuc_mean_rate", "tuc_last_year_rate")  # in the answer


def answer(plan: Underpin, outcome: Outcome) -> str:
    figure = {name: Estimate.of(result).value for name, result in outcome.results.items()}
    member = a_member(plan.entry_age, plan.past_service)
    return (
        f"For {member}, the underpin costs a level {figure['ean_rate']:z.2%} of future pay, on top of the DC "
        f"contributions. That is a market value of {figure['ean_value']:z.2f} times today's salary. If "
        "returns and pay were certain, with no volatility, it would be worth "
        f"{figure['deterministic_value']:z.2f} times salary. Funded and hedged as it is earned, the underpin "
        f"averages {figure['puc_mean_rate']:z.2%} of pay under projected unit credit (PUC), or "
        f"{figure['tuc_mean_rate']:z.2%} under traditional unit credit (TUC). TUC averages "
        f"{figure['tuc_last_year_rate']:z.2%} in the last year, with a 5% probability that the last month "
        f"needs more than {outcome.tables['contributions']['tuc_p95'].value[-1]:z.0%} of that month's pay."
    )


def notes(case: Case, plan: Underpin, outcome: Outcome) -> Iterator[str]:
    yield (
        "The market value and PUC treat salary as an asset that can be traded. Interest and the annuity "
        "factor are fixed."
    )
    if case["paths"] > SIDE_TABLE_PATHS:
        yield f"The tables of entry ages, designs and the hedge test use {SIDE_TABLE_PATHS:,} paths."
    if min(Estimate.of(outcome.results[name]).value for name in _QUOTED) < -5e-4:
        yield "A negative rate is a refund: the hedge brought forward is worth more than is then needed."
    if plan.past_service:
        yield (
            "The level cost spreads the whole value, past service included, over future pay. The PUC and TUC "
            "rates assume that today's liability is already funded."
        )
    if abs(plan.ages[0] - plan.entry_age - plan.past_service) > 1e-3:
        yield f"The time to retirement is taken to the nearest month: {plan.months} months."
    if plan.averaging_years:
        yield "PUC treats the projected average salary as lognormal, which is a close approximation."
        if plan.past_service:
            yield "For the average, past salaries are taken to have grown as future ones are assumed to."
    if plan.in_service[-1] < 1:
        yield (
            f"The probability of staying to retirement is {plan.in_service[-1]:.1%}. Contribution rates are "
            "for each member still in service."
        )
    if (table := case.tables.get(RATES_BY_AGE.name)) is not None:
        for name in tabled_rates(table):
            yield f"{INPUTS[name].label}: where Rates by age gives a rate, it replaces the input {name}."


def warnings(case: Case, plan: Underpin) -> Iterator[str]:
    if plan.past_service and "opening_balance" in case.as_example:
        yield (
            "The member has past service but an empty account, which overstates the underpin. Set "
            "opening_balance to the account today, as a multiple of salary."
        )
    table = case.tables.get(RATES_BY_AGE.name)
    if table is not None and "contribution_rate" in table and case["late_contribution_rate"] is not None:
        start = plan.retirement_age - case["late_years"]
        overridden = (table["age"] >= start) & (table["age"] < plan.retirement_age)
        if np.isfinite(table["contribution_rate"][overridden]).any():
            yield (
                f"The DC rates from age {start} in Rates by age are not used, because "
                "late_contribution_rate replaces them. Clear one or the other."
            )
