"""The valuation study's results for an underpin plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from xlpension.economy.estimates import Estimate
from xlpension.economy.simulation import Simulation
from xlpension.limits import MIN_PATHS
from xlpension.plans.valuation import Liabilities, Members, UnderpinValuation, underpin_contributions
from xlpension.plans.valuation.members import Rows
from xlpension.plans.valuation.tasks import Figures, Task
from xlpension.plans.valuation.underpin.valuation import METHODS, underpin_task
from xlpension.studies.framework.case import Case, Outcome
from xlpension.studies.valuation import outputs
from xlpension.studies.valuation.model import Setting
from xlpension.studies.valuation.sample import layout

_TABLES = (
    "underpin_steps",
    "underpin_measures",
    "underpin_by_status",
    "underpin_by_age",
    "underpin_by_member",
)
_NAMES = (
    *(result.name for result in outputs.UNDERPIN_RESULTS),
    *_TABLES,
    *(table.name for table in layout.TABLES),
)
_STEPS = ("underpin_no_volatility_value", "underpin_steps")
# What a variant compares. It needs nothing by TUC.
_KEY = ("underpin_value", "underpin_deterministic_value", "underpin_plan_liability")

Tasks = dict[str, Task[UnderpinValuation]]


def tasks(setting: Setting) -> Tasks:
    """The valuations that the case needs: the "option", and the same in a "calm" market."""
    case, members = setting.case, setting.members
    if not setting.has_underpin or not case.wants(*_NAMES):
        return {}
    model = members, setting.plan, setting.basis, setting.accounts
    groups = 2 * _age_bands(members) + (members.status == "deferred")
    methods = METHODS if _wants_details(case) else ("puc",)
    found = {"option": underpin_task(*model, setting.market, case.simulation, groups=groups, methods=methods)}
    if case.wants(*_STEPS):
        # With no volatility every path is the same, so the fewest paths give the exact value.
        calm = replace(setting.market, fund_volatility=0.0, salary_volatility=0.0)
        found["calm"] = underpin_task(*model, calm, Simulation(MIN_PATHS), methods=())
    return found


def _wants_details(case: Case) -> bool:
    return case.wants(*(name for name in _NAMES if name not in _KEY))


def _age_bands(members: Members) -> Rows:
    return np.searchsorted(outputs.AGE_BANDS, members.age, side="right")


def add_contributions(setting: Setting, outcome: Outcome) -> None:
    case = setting.case
    model = setting.members, setting.plan, setting.basis, setting.accounts, setting.market, case.simulation
    rates = underpin_contributions(
        *model,
        years=case["contribution_years"],
        rebalances_per_year=case["rebalances_per_year"],
        levels=tuple(outputs.LEVELS.values()),
    )
    if rates and rates.quantiles:
        quantiles = {name: rates.quantiles[row] for row, name in enumerate(outputs.LEVELS)}
        years = np.arange(1, len(rates.mean.value) + 1)
        outcome.tables["underpin_contributions"] = {"year": years, "mean": rates.mean, **quantiles}


def report(
    setting: Setting, done: Tasks, liabilities: Liabilities | None, outcome: Outcome
) -> UnderpinValuation:
    members, underpin = setting.members, done["option"].result()
    figures = {
        "dc_balances": np.nan_to_num(members.dc_balance) * members.count * underpin.covered,
        "underpin_deterministic_value": underpin.deterministic,
        "underpin_puc_value": underpin.puc.value,
    }
    if _wants_details(setting.case):
        figures["underpin_tuc_value"] = underpin.tuc.value
        _add_tables(setting, underpin, figures, outcome)
    totals = {name: float(values.sum()) for name, values in figures.items()}
    outcome.results |= {**totals, "underpin_value": underpin.total()}
    if future_pay := underpin.future_pay.sum():
        outcome.results["underpin_rate"] = underpin.total() / future_pay
    if liabilities:
        pensions = float(liabilities.puc_liability[~underpin.covered].sum())
        outcome.results["underpin_plan_liability"] = (
            totals["dc_balances"] + totals["underpin_puc_value"] + pensions
        )
    if "calm" in done:
        _add_steps(underpin, float(done["calm"].result().total().value), outcome)
    return underpin


def _add_tables(setting: Setting, underpin: UnderpinValuation, figures: Figures, outcome: Outcome) -> None:
    case, members = setting.case, setting.members
    bands, deferred = _age_bands(members), members.status == "deferred"
    outcome.tables["underpin_measures"] = _measures(underpin)
    statuses = {"Active": ~deferred, "Deferred": deferred, "Total": deferred | True}
    outcome.tables["underpin_by_status"] = {
        "status": list(statuses),
        "underpin_value": [
            underpin.total(slice(0, None, 2)),
            underpin.total(slice(1, None, 2)),
            underpin.total(),
        ],
        **{name: [values[rows].sum() for rows in statuses.values()] for name, values in figures.items()},
    }
    ages = outputs.AGE_BANDS
    names = [
        f"Under {ages[0]}",
        *(f"{age} to {age + ages.step - 1}" for age in ages[:-1]),
        f"{ages[-1]} and over",
    ]
    outcome.tables["underpin_by_age"] = {
        "ages": names,
        "members": np.bincount(bands, members.count * underpin.covered, len(names)),
        "underpin_deterministic_value": np.bincount(bands, underpin.deterministic, len(names)),
        "underpin_value": [underpin.total(slice(2 * band, 2 * band + 2)) for band in range(len(names))],
    }
    if case.wants("underpin_by_member"):
        rows = np.flatnonzero(underpin.covered)
        hedge = {"hedge_bonds": underpin.tuc.bonds, "hedge_fund": 0 - underpin.tuc.fund}
        columns: dict[str, Any] = {"age": members.age, "underpin_value": underpin.value, **figures, **hedge}
        ids = [setting.ids[row] for row in rows.tolist()]
        outcome.tables["underpin_by_member"] = {"id": ids, **{name: c[rows] for name, c in columns.items()}}


def _add_steps(underpin: UnderpinValuation, certain: float, outcome: Outcome) -> None:
    deterministic, option = float(underpin.deterministic.sum()), underpin.total()
    outcome.results["underpin_no_volatility_value"] = certain
    outcome.tables["underpin_steps"] = {
        "step": [
            "Deterministic, at fixed rates",
            "At market prices, no volatility",
            "Option value, with volatility",
        ],
        "value": [deterministic, certain, option],
        "change": [None, certain - deterministic, float(option.value) - certain],
    }


def _measures(underpin: UnderpinValuation) -> dict[str, list[Any]]:
    accrued = underpin.puc, underpin.tuc
    return {
        "measure": ["Whole careers", "Earned to date, future pay (PUC)", "Earned to date, today's pay (TUC)"],
        "deterministic": [part.deterministic.sum() for part in (underpin, *accrued)],
        "value": [underpin.total(), *(Estimate.exact(part.value.sum()) for part in accrued)],
        "hedge_salary": [None, *(part.salary.sum() for part in accrued)],
        "hedge_bonds": [None, *(part.bonds.sum() for part in accrued)],
        "hedge_fund": [None, *(0 - part.fund.sum() for part in accrued)],
    }
