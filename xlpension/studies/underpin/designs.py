"""Other designs beside the plan, and the test of the hedge, all under TUC and on the same scenarios."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from xlpension.economy.estimates import Estimate
from xlpension.economy.market import Market
from xlpension.economy.sampling import Array, Block
from xlpension.plans.underpin.career import Career
from xlpension.plans.underpin.entry_age import future_pay, values
from xlpension.plans.underpin.plan import Underpin
from xlpension.plans.underpin.risks import hedging_loss, withhold_raises
from xlpension.plans.underpin.unit_credit import rates
from xlpension.studies.framework.case import Case, Outcome
from xlpension.studies.framework.wording import percent
from xlpension.studies.underpin.funding import (
    dates,
    quantiles_of,
    rate_columns,
    rate_samples,
    real_world,
    review_months,
)
from xlpension.studies.underpin.model import market_of, with_late_rate
from xlpension.studies.underpin.outputs import (
    AVERAGING,
    AVERAGING_LABELS,
    FIGURES,
    FUND_MODELS,
    LEVELS,
    TABLES,
)

DESIGN_TABLES = ("designs", "accrual_paths", "averaging_paths", "control_paths")
_COLUMNS = {table.name: [column.name for column in table.columns] for table in TABLES}
_LOSS_LEVELS = {"p05": 0.05, "p95": 0.95, "p99": 0.99}


def add_designs(case: Case, plan: Underpin, market: Market, outcome: Outcome) -> None:
    plans = {
        "plan": plan,
        "second": replace(plan, accrual_rate=case["second_accrual_rate"]),
        "third": replace(plan, accrual_rate=case["third_accrual_rate"]),
        **{name: replace(plan, averaging_years=years) for name, years in AVERAGING.items()},
        "late": with_late_rate(plan, case["compared_late_rate"], case["late_years"]),
    }
    months, threshold = review_months(plan), case["raise_threshold"]

    def kernel(block: Block) -> dict[str, Array]:
        indices = real_world(market, block, plan.months)
        career = Career.along(plan, market, indices)
        samples: dict[str, Array] = {}

        def keep(name: str, monthly: Array) -> None:
            samples.update(rate_samples(name, monthly, months))
            samples[f"{name}_periods"] = np.array([monthly.mean(axis=0), monthly[-12:].mean(axis=0)])

        own = rates(career, "tuc")
        for name, design in plans.items():
            if name == "late":
                keep(name, rates(Career.along(design, market, indices), "tuc"))
            else:
                keep(name, own if design == plan else rates(career.promised(design), "tuc"))
        capped, salary = withhold_raises(career, threshold)
        keep("capped", capped)
        samples["salary_withheld"] = (1 - salary[months] / career.salary[months]).round(12) + 0.0
        return samples

    names = [*plans, "capped"]
    levels = {f"{name}_month": tuple(LEVELS.values()) for name in names}
    found = case.simulation.summarise(kernel, levels, "Designs")
    columns = dates(plan, months) | {"salary_withheld": found["salary_withheld"].mean}
    for name in names:
        columns |= rate_columns(name, found)
    for table in DESIGN_TABLES[1:]:
        outcome.tables[table] = {name: columns[name] for name in _COLUMNS[table]}

    accruals = {name: f"Accrual {percent(plans[name].accrual_rate)}" for name in ("plan", "second", "third")}
    late = f"DC {percent(case['compared_late_rate'])} from age {plan.retirement_age - case['late_years']}"
    outcome.labels["accrual_paths"] = _headings(accruals)
    outcome.labels["control_paths"] = _headings({"late": late})
    titles = {
        **accruals,
        **AVERAGING_LABELS,
        "plan": "This plan",
        "late": late,
        "capped": f"No raises while TUC is over {percent(threshold)}",
    }
    costs = values([(design, market) for design in plans.values()], case.simulation) / future_pay(plan)
    outcome.tables["designs"] = {
        "design": [titles[name] for name in names],
        "ean_rate": [*(costs[row] for row in range(len(plans))), None],
        "tuc_mean_rate": Estimate.stack([found[f"{name}_periods"].mean[0] for name in names]),
        "tuc_last_year_rate": Estimate.stack([found[f"{name}_periods"].mean[1] for name in names]),
        "tuc_last_p95": Estimate.stack([columns[f"{name}_p95"][-1] for name in names]),
    }


def add_hedge_test(case: Case, plan: Underpin, outcome: Outcome) -> None:
    months = review_months(plan)
    paths = dates(plan, months)
    losses = []
    for name in FUND_MODELS:
        market = market_of(case.inputs, name.replace("_", "-"))

        def kernel(block: Block, name: str = name, market: Market = market) -> dict[str, Array]:
            career = Career.along(plan, market, real_world(market, block, plan.months))
            return {"loss": hedging_loss(career), **rate_samples(name, rates(career, "tuc"), months)}

        levels = {f"{name}_month": tuple(LEVELS.values()), "loss": tuple(_LOSS_LEVELS.values())}
        found = case.simulation.summarise(kernel, levels, "Testing the hedge")
        paths |= rate_columns(name, found)
        losses.append(found["loss"])
    outcome.tables["regime_paths"] = {name: paths[name] for name in _COLUMNS["regime_paths"]}
    quantiles = Estimate.stack([quantiles_of(loss) for loss in losses])
    outcome.tables["hedge_test"] = {
        "fund_model": list(FUND_MODELS.values()),
        "mean": Estimate.stack([loss.mean for loss in losses]),
        **{name: quantiles[:, column] for column, name in enumerate(_LOSS_LEVELS)},
    }


def _headings(titles: Mapping[str, str]) -> dict[str, str]:
    figures = ("mean", "p05", "p95")
    return {
        f"{name}_{figure}": f"{title}, {FIGURES[figure]}"
        for name, title in titles.items()
        for figure in figures
    }
