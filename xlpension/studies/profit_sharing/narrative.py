"""The answer in words, and what a reader must know before relying on it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from xlpension.economy.estimates import Estimate
from xlpension.studies.assumptions.illustrative import flag_illustrative
from xlpension.studies.assumptions.scenarios import Economy
from xlpension.studies.framework.case import Case, Outcome
from xlpension.studies.framework.wording import percent
from xlpension.studies.profit_sharing import outputs
from xlpension.studies.profit_sharing.measures import PlanComparison


def answer(case: Case, found: Mapping[str, Estimate], guaranteed: float) -> str:
    def shown(name: str) -> str:
        return f"{found[name].value:.1%}"

    cut = f"is cut by {percent(case['pension_cut'])} in {shown('hybrid_cut_probability')} of years"
    return (
        f"The hybrid's contributions are high in {shown('hybrid_high_contribution_probability')} of years, "
        f"against {shown('db_high_contribution_probability')} for the DB plan, where high means above "
        f"{percent(case['high_contribution'])} of pay. The hybrid typically costs "
        f"{shown('hybrid_median_contribution')} of pay, against {shown('db_median_contribution')}. Its "
        f"basis account guarantees {guaranteed:.0%} of the target pension. The rest comes from its sharing "
        f"account, where the pension shares in surpluses and "
        f"{cut if case['pension_cut'] else 'is never cut'}."
    )


def notes(case: Case, model: PlanComparison, economy: Economy) -> Iterator[str]:
    level = "the DB pension" if case["high_pension"] is None else f"{case['high_pension']:,.10g}"
    yield (
        f"A probability is a share of all years, 0 to {case['years']}, in all scenarios; a median leaves out "
        "year 0. A contribution "
        f"rate is high above {percent(case['high_contribution'])} of pay, and funding is low below "
        f"{percent(case['low_funding'])}."
    )
    yield (
        f"The member is {case['member_age']} at the start and has the average service for that age group. "
        f"Income is taken at {case['working_age']} and the pension at {case['pension_age']}, in today's "
        f"money and the unit of the salaries. A pension counts as high if it exceeds {level}."
    )
    if "membership" in case.as_example:
        yield "The example's salaries are in thousands, and so is every amount in the results."
        yield (
            "The example's variants are the plans of Tables 4.1 and 4.2 in Cui (2020). They take those "
            "tables' own thresholds for a high pension and, in the last three, for low funding, so those "
            "probabilities cannot be compared with the base's."
        )
    if late := [name for name in ("working_age", "retirement_age", "pension_age") if not model.reaches(name)]:
        ages = " or ".join(str(age) for age in dict.fromkeys(case[name] for name in late))
        yield f"The member does not reach age {ages} within the projection, so those figures are left out."
    last, final = int(case.tables["membership"]["age"].max()), model.plan.membership.final_age
    if case["add_survivors"] and last < final:
        yield (
            f"The membership table ends at age {last}. Members aged {last + 1} to {final} are added, each "
            "age with the expected survivors of the age before."
        )
    if case["leaver_share"]:
        yield (
            "As in Cui (2020), the valuation reserves nothing for leavers' lump sums, so contributions run "
            "above the normal cost even when every assumption is met."
        )
    if case["years"] >= outputs.ROWS:
        yield "Tables and charts skip some years of this long projection. The other figures use every year."
    if "bond_return" in economy.imported:
        yield "Bonds earn the bond_return of your scenarios, whatever the input Bond returns says."
    if "equity_return" in economy.imported:
        yield "The equity adjustment is not applied to your scenarios."
    else:
        yield (
            f"Each year's equity growth factor is multiplied by {case['equity_adjustment']:g}. The default "
            "Wilkie parameters are those of Zhang, Hardy and Saunders. They come from a transcription of the "
            "2016 version, and have not been checked against the paper."
        )


def add_warnings(case: Case, model: PlanComparison, outcome: Outcome) -> None:
    """Warn if the user's own members are projected on the example's rules."""
    if "membership" in case.as_example:
        return
    used = [
        "db_accrual_rate",
        "basis_accrual_rate",
        "sharing_accrual_rate",
        "retirement_age",
        "initial_funding",
        "decrements",
    ]
    if case.tables["membership"]["age"].max() < model.plan.membership.retirement_age:
        used.append("add_survivors")  # which invents every pensioner
    shown = {**case.inputs, "decrements": "Cui's Table A.2", "add_survivors": "yes"}
    flag_illustrative(replace(case, inputs=shown), outcome, used)
