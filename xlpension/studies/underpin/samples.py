"""Single scenarios to look at, from the first block of paths."""

from dataclasses import replace
from typing import Any

import numpy as np

from xlpension.economy.market import Market
from xlpension.economy.sampling import Array
from xlpension.plans.underpin.career import Career
from xlpension.plans.underpin.plan import Underpin
from xlpension.plans.underpin.unit_credit import rates
from xlpension.studies.framework.case import Case, Outcome
from xlpension.studies.underpin.funding import dates, real_world
from xlpension.studies.underpin.outputs import AVERAGED, AVERAGING, PAIRED, SAMPLES, SPIKE_ROWS


def add_samples(case: Case, plan: Underpin, market: Market, outcome: Outcome) -> None:
    indices = real_world(market, case.simulation.block(0), plan.months)
    career = Career.along(plan, market, indices)
    tuc = rates(career, "tuc")
    outcome.tables["spikes"] = _spikes(career, tuc, case["spike_threshold"], case["seed"])

    # Ten paths taken at random could all be ones on which the underpin costs nothing.
    dearest_first = np.argsort(-tuc.mean(axis=0), kind="stable")
    chosen = dearest_first[((np.arange(SAMPLES) + 0.5) / SAMPLES * len(dearest_first)).astype(int)]
    career = Career.along(plan, market, indices[..., chosen])
    shown = {"tuc": (tuc[:, chosen], tuple(range(1, SAMPLES + 1))), "puc": (rates(career, "puc"), PAIRED)}
    for name in ("five_year", "career"):
        shown[name] = rates(career.promised(replace(plan, averaging_years=AVERAGING[name])), "tuc"), AVERAGED
    outcome.tables["sample_paths"] = {
        **dates(plan, np.arange(1, plan.months + 1)),
        **{
            f"{name}_{n}": monthly[:, n - 1].round(8) + 0.0
            for name, (monthly, numbers) in shown.items()
            for n in numbers
        },
    }


def _spikes(career: Career, tuc: Array, threshold: float, seed: int) -> dict[str, Any]:
    generator = np.random.default_rng(seed)
    fund, salary = (np.log(index[1:] / index[:-1]).ravel() for index in (career.fund, career.salary))
    ordinary, spikes = (
        generator.choice(months, min(len(months), count), replace=False)
        for months, count in (
            (np.flatnonzero(tuc <= threshold), SPIKE_ROWS),
            (np.flatnonzero(tuc > threshold), SPIKE_ROWS // 5),
        )
    )
    columns = {
        "fund_growth": fund[ordinary],
        "salary_growth": salary[ordinary],
        "spike_fund_growth": fund[spikes],
        "spike_salary_growth": salary[spikes],
        "spike_rate": tuc.ravel()[spikes],
    }
    rows = max(len(ordinary), len(spikes))
    return {name: column.tolist() + [None] * (rows - len(column)) for name, column in columns.items()}
