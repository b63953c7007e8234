"""The answer in words, and what a reader must know before relying on it."""

from collections.abc import Iterator
from dataclasses import replace

from xlpension.economy.estimates import Estimate
from xlpension.plans.reserve import ClosedPlan, Ruin
from xlpension.studies.assumptions.illustrative import flag_illustrative
from xlpension.studies.framework.case import Case, Outcome
from xlpension.studies.framework.wording import money, percent

_IMPLAUSIBLE = 3  # a fund of so many times the reserve is, as a rule, in another unit


def answer(case: Case, ruin: Ruin, outcome: Outcome) -> str:
    plan, target = ruin.plan, percent(case["target_ruin"])
    found = {name: Estimate.of(result).value for name, result in outcome.results.items()}
    ends, dry = _chance(ruin, found["ruin_probability"]), _chance(ruin, found["dry_probability"])
    fund, reserve = money(plan.initial_fund), money(plan.reserve)
    if not plan.has_salaries:
        return (
            f"With no salaries there are no contributions. A fund of {fund}, against a reserve of {reserve}, "
            f"runs out before the last pension {ends}. A {target} probability of ruin needs a fund of "
            f"{money(found['required_fund'])}."
        )
    if plan.balancing_rate < 0:
        position = f"The fund of {fund} exceeds the reserve of {reserve}."
    else:
        position = (
            f"With a fund of {fund}, contributions of {plan.balancing_rate:,.1%} of salaries balance the "
            "plan."
        )
    also_dry = f", and runs dry at some time {dry}" if dry != ends else ""
    return (
        f"{position} {_policy(plan, case['extra_rate'])}, the fund ends below zero (ruin) {ends}{also_dry}. "
        + _needed(target, found["required_contribution_rate"])
    )


def _policy(plan: ClosedPlan, extra: float) -> str:
    paid = plan.contribution_rate(extra)
    if paid < 0:
        return f"If {-paid:,.1%} of salaries is refunded each year"
    if paid == 0:
        return "With no contributions and no refund"
    if plan.balancing_rate < 0:
        return f"With contributions of {paid:,.1%} of salaries"
    if extra > 0:
        return f"If the sponsor pays a further {percent(extra)} of salaries"
    return (
        f"If the sponsor pays {percent(-extra)} of salaries less"
        if extra
        else "If the sponsor pays that rate"
    )


def _needed(target: str, rate: float) -> str:
    if rate == 0:
        return f"No contributions are needed to keep the probability of ruin within {target}."
    if rate < 0:
        return f"A {target} probability of ruin allows a refund of {-rate:,.1%} of salaries."
    return (
        f"Holding the probability of ruin to {target} needs contributions of {rate:,.1%} of salaries in all."
    )


def notes(case: Case, ruin: Ruin, outcome: Outcome) -> Iterator[str]:
    plan = ruin.plan
    if not plan.has_salaries:
        yield (
            "There are no salaries, so no contribution rate can change anything: the rates and the "
            "continuous-time results are left out, and the curves by extra rate are flat. Read the "
            "probability of ruin by initial fund instead. If the plan has salaries, check the heading of "
            "their column."
        )
    elif plan.contribution_rate(case["extra_rate"]) < 0:
        yield (
            "The contribution rate is negative and refund_surplus is yes, so money is paid back to the "
            "sponsor each year, whatever the fund earns. Every probability of ruin assumes those refunds."
        )
    elif plan.balancing_rate + case["extra_rate"] < 0:
        yield (
            f"The balancing rate plus the extra rate is {plan.balancing_rate + case['extra_rate']:,.2%} of "
            "salaries, so no contributions are paid and any surplus stays in the fund. Contributions start "
            f"at an extra rate of {-plan.balancing_rate:z,.2%}. Set refund_surplus to yes to pay a surplus "
            "back."
        )
    if plan.initial_fund > _IMPLAUSIBLE * plan.reserve and "initial_fund" not in case.as_example:
        yield (
            f"The initial fund, {money(plan.initial_fund)}, is more than {_IMPLAUSIBLE} times the reserve. "
            "Check that it is in the same currency unit as the salaries and pensions."
        )
    elif plan.has_salaries and plan.balancing_rate > 1:
        yield (
            f"The balancing rate is more than all the salaries, as initial_fund, {money(plan.initial_fund)}, "
            f"is far short of the reserve, {money(plan.reserve)}. Check initial_fund and its currency unit."
        )
    if plan.has_salaries and (early := ruin.dry_before_salaries.value):
        left_out = "" if "required_extra_rate_dry" in outcome.results else ", so none meets the target for it"
        yield (
            f"The fund runs dry before the first salary {_chance(ruin, early)}. No contribution rate "
            f"prevents that{left_out}; only a larger initial_fund does."
        )
    beyond = ruin.simulation.paths * case["target_ruin"]
    if beyond < 20:
        yield (
            f"Only about {beyond:.2g} of the {ruin.simulation.paths:,} paths lie beyond the target, so the "
            "rate and fund needed for it are rough, as are their standard errors. More paths would help."
        )


def add_warnings(case: Case, outcome: Outcome) -> None:
    """Warn of tables that were given and not used, and of a user's plan on the example's assumptions."""
    own = case.tables.keys() - case.as_example
    used = ["initial_fund", "valuation_rate"]
    if "scenarios" not in case.tables:
        used += ["long_run_return", "volatility"]
    if "cash_flows" in own:
        if unused := [name for name in ("census", "mortality", "improvement") if name in own]:
            outcome.warnings.append(
                f"The cash flows take the place of your {' and '.join(unused)} rows, which are not used. "
                "Remove whichever you do not mean to value."
            )
    elif "census" in own:
        used.append("valuation_date")
        if "salary_value" in outcome.results:
            used += ["retirement_age", "salary_growth"]
            if case["accrual_rate"] is None:
                used.append("salary_share")
        used.append("spouse_fraction")
        if "mortality" not in own:
            used.append("mortality")
    else:
        return
    shown = {**case.inputs, "initial_fund": money(case["initial_fund"])}
    flag_illustrative(replace(case, inputs=shown), outcome, used)


def _chance(ruin: Ruin, probability: float) -> str:
    if probability in (0, 1):
        return f"on {'all' if probability else 'none'} of the {ruin.simulation.paths:,} paths"
    if probability < 0.001 or probability > 0.999:
        return f"with a probability of {'over 99.9%' if probability > 0.5 else 'under 0.1%'}"
    return f"with a probability of {probability:.1%}"
