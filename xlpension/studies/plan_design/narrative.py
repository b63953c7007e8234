"""The answer in words, and what a reader must know before relying on it."""

from typing import Any

from xlpension.plans.plan_design.rules import PASS_MARK
from xlpension.studies.framework.case import Outcome
from xlpension.studies.framework.wording import counted, money
from xlpension.studies.plan_design.model import Design


def answer(design: Design, outcome: Outcome) -> str:
    case = design.case
    found: dict[str, Any] = outcome.results
    single, segments = (
        "meets" if found[name] <= PASS_MARK else "falls short of"
        for name in ("worst_ratio_417e", "worst_ratio_417e_segments")
    )
    months = round(float(design.plan.months(case["service"])), 2)
    also = "and" if single == segments else f"but {segments} it"
    career = outcome.tables["career"]
    pay = dict(zip(career["age"], career["pay"], strict=True)).get(found["valuation_age"])
    on_pay = "" if pay is None else f", on pay of {money(pay)}"
    return (
        f"Service of {counted(case['service'], 'year')} earns {found['payment_rate']:.1%} of average pay for "
        f"{counted(months, 'month')} from age {case['commencement_age']}, which is worth as much as a "
        f"pension of {found['accrued_benefit']:.2%} of average pay for life. "
        f"At age {found['valuation_age']:g} another year of service costs {money(found['normal_cost'])}"
        f"{on_pay}. "
        f"At normal retirement the plan is worth {found['plan_value']:.2f} times final average pay, against "
        f"{found['cash_balance_value']:.2f} for the cash balance plan and "
        f"{found['pension_equity_value']:.2f} for the pension equity plan. For payments of up to "
        f"{counted(case['certain_years'], 'year')}, the plan {single} the section 417(e) minimum at "
        f"{case['rate_417e']:.2%}, {also} on the three segment rates."
    )
