"""The underpin as a good analyst would write it from Chen and Hardy's paper, in plain numpy.

Arrays have a row a path and a column a month. A new entrant, no exits; averaging under TUC only.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr


@dataclass(frozen=True)
class Basis:
    years: int = 30
    accrual: float = 0.015
    contribution: float = 0.125
    annuity: float = 10.0
    fund_volatility: float = 0.15
    salary_volatility: float = 0.04
    correlation: float = 0.22
    rate: float = 0.05
    fund_drift: float = 0.08
    salary_drift: float = 0.05
    averaging_years: int = 0


def simulate(
    b: Basis, paths: int, rng: np.random.Generator, salary_drift: float, fund_drift: float
) -> tuple[np.ndarray, np.ndarray]:
    """The salary and the fund at months 0 to T, from 1."""
    first, second = rng.standard_normal((2, paths, 12 * b.years))
    mixed = b.correlation * first + np.sqrt(1 - b.correlation**2) * second
    salary, fund = np.ones((2, paths, 12 * b.years + 1))
    salary[:, 1:] = np.exp(np.cumsum(salary_drift / 12 + b.salary_volatility / np.sqrt(12) * first, axis=1))
    fund[:, 1:] = np.exp(np.cumsum(fund_drift / 12 + b.fund_volatility / np.sqrt(12) * mixed, axis=1))
    return salary, fund


def whole_career_value(b: Basis, paths: int, seed: int) -> tuple[float, float]:
    """The value at entry and its standard error, by plain Monte Carlo in batches that fit in memory."""
    rng, payoffs = np.random.default_rng(seed), []
    for start in range(0, paths, 2000):
        drifts = b.rate - b.salary_volatility**2 / 2, b.rate - b.fund_volatility**2 / 2
        salary, fund = simulate(b, min(2000, paths - start), rng, *drifts)
        db = b.accrual * b.years * b.annuity * salary[:, -1]
        dc = b.contribution / 12 * fund[:, -1] * (salary[:, :-1] / fund[:, :-1]).sum(axis=1)
        payoffs.append(np.exp(-b.rate * b.years) * np.maximum(db - dc, 0))
    sample = np.concatenate(payoffs)
    return float(sample.mean()), float(sample.std(ddof=1) / np.sqrt(paths))


def contribution_rates(b: Basis, salary: np.ndarray, fund: np.ndarray, method: str) -> np.ndarray:
    """The PUC or TUC contribution rate in months 1 to T."""
    service = np.arange(1, 12 * b.years + 1) / 12
    term = b.years - service
    db = b.accrual * b.annuity * service * salary[:, 1:]
    dc = b.contribution / 12 * fund[:, 1:] * np.cumsum(salary[:, :-1] / fund[:, :-1], axis=1)
    if method == "puc":
        covariance = b.correlation * b.fund_volatility * b.salary_volatility
        volatility = np.sqrt(b.fund_volatility**2 + b.salary_volatility**2 - 2 * covariance)
        growth = salary[:, 2:] / salary[:, 1:-1]
    else:
        if b.averaging_years:
            months, totals = 12 * b.averaging_years, np.cumsum(salary[:, 1:], axis=1)
            totals[:, months:] -= totals[:, :-months].copy()
            db *= totals / np.minimum(12 * service, months) / salary[:, 1:]
        db *= np.exp(-b.rate * term)
        volatility, growth = b.fund_volatility, np.exp(b.rate / 12)
    deviation = np.maximum(volatility * np.sqrt(term), 1e-12)
    d1 = np.log(db / dc) / deviation + deviation / 2
    long, short = db * ndtr(d1), dc * ndtr(d1 - deviation)
    flow = long - short
    flow[:, 1:] -= long[:, :-1] * growth - short[:, :-1] * (fund[:, 2:] / fund[:, 1:-1])
    return 12 * flow / salary[:, 1:]


def tuc_paths(b: Basis, paths: int, seed: int, levels: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the quantiles of the TUC contribution rate in each month."""
    rng, rates = np.random.default_rng(seed), np.empty((12 * b.years, paths))
    for start in range(0, paths, 2000):
        market = simulate(b, min(2000, paths - start), rng, b.salary_drift, b.fund_drift)
        rates[:, start : start + 2000] = contribution_rates(b, *market, "tuc").T
    return rates.mean(axis=1), np.quantile(rates, levels, axis=1)


def mean_rates(paths: int, seed: int) -> dict[str, tuple[float, float]]:
    """The means that `xlpension validate` holds ours against, each with its standard error."""
    b, rng, batches = Basis(), np.random.default_rng(seed), []
    for _ in range(paths // 250):
        market = simulate(b, 250, rng, b.salary_drift, b.fund_drift)
        puc = contribution_rates(b, *market, "puc")
        tuc, low, five, ten = (
            contribution_rates(replace(b, **design), *market, "tuc")
            for design in ({}, {"accrual": 0.01}, {"averaging_years": 5}, {"averaging_years": 10})
        )
        months = {
            "puc_first": puc[:, :1],
            "puc_mean": puc,
            "puc_last": puc[:, -1:],
            "tuc_first": tuc[:, :1],
            "tuc_first_year": tuc[:, :12],
            "tuc_mean": tuc,
            "tuc_last_year": tuc[:, -12:],
            "low_first_year": low[:, :12],
            "low_last_year": low[:, -12:],
            "five_year_fall": (tuc - five)[:, -12:],
            "ten_year_fall": (tuc - ten)[:, -12:],
        }
        batches.append([monthly.mean() for monthly in months.values()])
    means, errors = np.mean(batches, axis=0), np.std(batches, axis=0, ddof=1) / np.sqrt(len(batches))
    return dict(zip(months, zip(means.tolist(), errors.tolist(), strict=True), strict=True))
