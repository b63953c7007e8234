"""The plan and its returns. Cash flows are the user's own, or are projected as in the valuation study."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpension.economy.cir import CIR
from xlpension.errors import InputError, Problem
from xlpension.plans.reserve import ClosedPlan
from xlpension.plans.valuation import Basis, Members, Plan, project
from xlpension.plans.valuation.members import KNOWN_COLUMNS
from xlpension.studies.assumptions.census import Census, date_in_years
from xlpension.studies.assumptions.mortality import mortality_basis
from xlpension.studies.framework.case import Case
from xlpension.studies.reserve.cash_flows import years_in_use
from xlpension.studies.reserve.example import LABEL
from xlpension.studies.reserve.inputs import RETURNS

# A life table keeps a vanishing number of lives for decades. Last years this small, against the total, go.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Liabilities:
    """`years` label the rows as the user did. `census` and `membership` are there if a census was used."""

    plan: ClosedPlan
    years: NDArray[np.int64]
    notes: list[str]
    census: tuple[Members, Plan, Basis] | None = None
    membership: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def check(case: Case) -> Iterator[Problem]:
    if "cash_flows" in case.tables:
        return
    if "census" in case.tables:
        yield from _census(case).problems()
    else:
        yield Problem("cash_flows or census must have rows, to say what the plan owes; got neither")


def liabilities(case: Case) -> Liabilities:
    return _given(case) if "cash_flows" in case.tables else _projected(case)


def _given(case: Case) -> Liabilities:
    table = years_in_use(case.tables["cash_flows"])
    years = table["year"].astype(np.int64)
    note = (
        f"The liabilities are your cash flows, for the years {years[0]} to {years[-1]}; those of year "
        f"{years[0]} are paid now, undiscounted. The census and the benefit and mortality inputs are not "
        "used. The membership figures and the risk from deaths need a census, and are left out."
    )
    return Liabilities(_closed(case, table["salaries"], table["pensions"]), years, [note])


def _projected(case: Case) -> Liabilities:
    census, today = _census(case), case["valuation_date"]
    members, mortality = census.members(), mortality_basis(case, today.year)
    InputError.raise_any(census.problems([census.past_the_table(mortality)]))
    notes = []
    if young := int((census.age < census.table_ages(mortality)[0]).sum()):
        rows = f"{young:,} of the census's rows"
        notes.append(f"{mortality.name} starts above the age in {rows}; its first rate is used.")
    rules = {name: case[name] for name in ("retirement_age", "indexation", "spouse_fraction")}
    if case["accrual_rate"] is None:
        plan = Plan(benefit="flat-share", salary_share=case["salary_share"], **rules)
    else:
        plan = Plan(accrual_rate=case["accrual_rate"], **rules)
    assumed = {name: case[name] for name in ("salary_growth", "married_share", "spouse_age_gap")}
    basis = Basis(mortality=mortality.table, year=date_in_years(today), **assumed)
    flows = project(members, plan, basis)
    if not flows.pensions.any():
        message = "census must have a member who is due a pension; got none"
        raise InputError(Problem(message, census.table.place()))
    total = flows.salaries + flows.pensions
    count = np.flatnonzero(total > _NEGLIGIBLE * flows.pensions.sum())[-1] + 1

    membership = {"members": members.count.sum(), "mean_age": np.average(members.age, weights=members.count)}
    if (active := np.where(members.status == "active", members.count, 0)).any():
        membership["mean_salary"] = np.average(members.salary, weights=active)
    notes += mortality.notes
    if unused := [name for name in census.details() if name in KNOWN_COLUMNS]:
        notes.append(f"This study does not use these columns of the census: {', '.join(unused)}.")
    if np.char.startswith(census.words("id"), LABEL).all():
        notes.append(
            "The census is synthetic: it is made up, and tuned to the totals in Planchet and Thérond's "
            "paper. The figures describe no real plan until its own census or cash flows are given."
        )
    closed = _closed(case, flows.salaries[:count], flows.pensions[:count])
    return Liabilities(
        closed,
        today.year + np.arange(count),
        notes,
        census=(members, plan, basis),
        membership=membership,
        warnings=mortality.warnings,
    )


def _census(case: Case) -> Census:
    needs_service = case["accrual_rate"] is not None
    return Census(case.tables["census"], case["valuation_date"], needs_service=needs_service)


def _closed(case: Case, salaries: NDArray[np.float64], pensions: NDArray[np.float64]) -> ClosedPlan:
    return ClosedPlan(
        salaries,
        pensions,
        initial_fund=case["initial_fund"],
        valuation_rate=case["valuation_rate"],
        refund_surplus=case["refund_surplus"],
    )


def return_process(inputs: Mapping[str, Any]) -> CIR:
    return CIR(**{item.name: inputs[item.name] for item in RETURNS.inputs})
