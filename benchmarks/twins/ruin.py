"""Ruin probabilities as a good analyst would write them: simulate the returns once, then roll the fund."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def cir_rates(shocks: Array, start: float, level: float, speed: float, volatility: float) -> Array:
    """Yearly Euler steps, one row a year. The first year earns `start`."""
    rates = np.empty((len(shocks) + 1, shocks.shape[1]))
    rates[0] = start
    for year, shock in enumerate(shocks):
        r = rates[year]
        rates[year + 1] = r + speed * (level - r) + volatility * np.sqrt(np.maximum(r, 0)) * shock
    return rates


def balancing_rate(salaries: Array, pensions: Array, initial_fund: float, valuation_rate: float) -> float:
    discount = (1 + valuation_rate) ** -np.arange(len(pensions), dtype=float)
    return float((pensions @ discount - initial_fund) / (salaries @ discount))


def rates_paid(balancing: float, extra_rates: Array, refund_surplus: bool = False) -> Array:
    """A surplus stays in the fund unless it is refunded."""
    rates = balancing + extra_rates
    return rates if refund_surplus else np.maximum(rates, 0)


def ruin_probabilities(
    salaries: Array, pensions: Array, initial_fund: float, rates: Array, returns: Array
) -> Array:
    """For each contribution rate, the share of the paths on which the fund ends below zero."""
    growth = 1 + returns
    found = []
    for rate in rates:
        fund = np.full(growth.shape[1], float(initial_fund))
        for year, flow in enumerate(rate * salaries - pensions):
            fund += flow
            fund *= growth[year]
        found.append(np.mean(fund < 0))
    return np.array(found)


def ruin_curve(salaries: Array, pensions: Array, initial_fund: float, rates: Array, returns: Array) -> Array:
    """The same from two rolls of the fund, as its last value is linear in the contribution rate."""
    without, for_each_unit = np.full(returns.shape[1], float(initial_fund)), np.zeros(returns.shape[1])
    for salary, pension, growth in zip(salaries, pensions, 1 + returns, strict=False):
        without = (without - pension) * growth
        for_each_unit = (for_each_unit + salary) * growth
    return np.array([np.mean(without + rate * for_each_unit < 0) for rate in rates])
