"""Projected and traditional unit credit: hedge the underpin earned so far, and pay for each month's change.

PUC holds the option to exchange the account for the accrued pension on projected salary (Margrabe). TUC
holds a put on the account, struck at the accrued pension on today's salary (Black-Scholes). Either way

    contribution rate(t) = [H(t) − hedge brought forward(t)] / (salary(t) / 12).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from xlpension.economy.market import Market
from xlpension.economy.sampling import Array, Block
from xlpension.economy.simulation import Simulation, Summary
from xlpension.errors import require
from xlpension.plans.options import exchange_volatility, exercise_weights, weights_on_paths
from xlpension.plans.underpin.career import Career
from xlpension.plans.underpin.plan import Underpin

Method = Literal["puc", "tuc"]
Months = NDArray[np.intp]

_ROWS = 32  # months at a time, to stay in cache


@dataclass(frozen=True)
class Hedge:
    """The portfolio that hedges the accrued underpin, in multiples of today's yearly salary.

    Parameters
    ----------
    salary
        The amount held in an asset that grows with salaries.
    bonds
        The amount held in zero-coupon bonds that mature at retirement.
    fund
        The amount sold short in the DC fund.
    """

    salary: float
    bonds: float
    fund: float

    @property
    def value(self) -> float:
        """The net value of the portfolio, which is the liability."""
        return max(self.salary + self.bonds - self.fund, 0.0)


@dataclass(frozen=True)
class Tranche:
    """The option to exchange the account for `quantity` of an asset worth `price`, from month 0 on.

    `deviation` is σ√(T − t). `share` is the probability that a member in service comes to hold this option.
    `linked` is the part of the price, for each unit of salary, that still moves with salary.
    """

    quantity: Array
    price: Array
    deviation: Array
    share: Array
    linked: Array

    def holdings(self, career: Career, rows: slice | Months) -> tuple[Array, Array]:
        """The units of the asset held, and of the fund owed, at these months."""
        quantity, units = self.quantity[rows], career.units[rows]
        weights = exercise_weights if units.shape[1] == 1 else weights_on_paths  # one path is today's value
        first, second = weights(
            quantity * self.price[rows], units * career.fund[rows], self.deviation[rows, None]
        )
        first *= quantity
        second *= units
        return first, second


def contribution_rates(
    plan: Underpin,
    market: Market | None = None,
    simulation: Simulation | None = None,
    *,
    method: Method = "tuc",
    levels: Sequence[float] = (0.05, 0.5, 0.95),
) -> Summary:
    """Simulate the monthly contributions that fund and hedge the underpin as it is earned.

    Parameters
    ----------
    plan
        The plan and its member.
    market
        The market assumptions. None uses `Market()`.
    simulation
        The number of paths, the seed and the sampling method. None uses 10,000 paths, where the study uses
        4,000.
    method
        "puc" for projected unit credit, or "tuc" for traditional unit credit.
    levels
        The probabilities of the quantiles wanted.

    Returns
    -------
    The real-world mean and quantiles of the contribution in each month to retirement, as a share of pay.
    """
    plan.require_months(1)
    economy = market or Market()

    def kernel(block: Block) -> dict[str, Array]:
        return {"rates": rates(Career.along(plan, economy, economy.real_world(block, plan.months)), method)}

    return (simulation or Simulation()).summarise(kernel, {"rates": levels} if len(levels) else None)["rates"]


def accrued_hedge(plan: Underpin, market: Market | None = None, *, method: Method = "tuc") -> Hedge:
    """Value and hedge the underpin that past service has earned.

    Parameters
    ----------
    plan
        The plan and its member.
    market
        The market assumptions. None uses `Market()`.
    method
        "puc" for projected unit credit, or "tuc" for traditional unit credit.

    Returns
    -------
    Today's `Hedge`. Its `value` is the PUC or TUC liability.
    """
    career = Career.along(plan, market or Market(), np.ones((plan.months + 1, 2, 1)))
    salary, bonds, fund = hedge(career, method, np.array([0]))[:, 0, 0].tolist()
    return Hedge(salary=salary, bonds=bonds, fund=fund)


def rates(career: Career, method: Method) -> Array:
    """Contribution rates in months 1 to T, for each member then in service, of shape (months, paths)."""
    found = np.zeros_like(career.salary[1:])
    for tranche in tranches(career, method):
        last = len(tranche.share) - 1
        for start in range(0, last, _ROWS):
            stop = min(start + _ROWS, last)
            held, owed = tranche.holdings(career, slice(start, stop + 1))
            now = slice(start + 1, stop + 1)
            # The hedge brought forward is last month's holdings at this month's prices.
            flow = (held[1:] - held[:-1]) * tranche.price[now]
            flow -= (owed[1:] - owed[:-1]) * career.fund[now]
            flow *= 12 * tranche.share[now, None]
            flow /= career.salary[now]
            found[start:stop] += flow
    return found


def hedge(career: Career, method: Method, months: Months) -> Array:
    """The three amounts of a `Hedge`, as multiples of the salary then, of shape (3, months, paths)."""
    amounts = np.zeros((3, len(months), career.salary.shape[1]))
    for tranche in tranches(career, method):
        live = months < len(tranche.share)
        rows = months[live]
        held, owed = tranche.holdings(career, rows)
        linked = tranche.linked[rows, None] * career.salary[rows]
        parts = [held * linked, held * (tranche.price[rows] - linked), owed * career.fund[rows]]
        amounts[:, live] += np.array(parts) * tranche.share[rows, None]
    per_salary: Array = amounts / career.salary[months]
    return per_salary


def tranches(career: Career, method: Method) -> Iterator[Tranche]:
    require(method in get_args(Method), "method", "puc or tuc", method)
    plan = career.plan
    if method == "tuc":
        yield frozen(career)
        return
    for month, probability in [*plan.deferrals, (plan.months, plan.in_service[-1])]:
        yield _projected(career, month, probability)


def frozen(career: Career) -> Tranche:
    """The accrued pension on today's pensionable salary, held in bonds. Leavers may take theirs with them."""
    plan, market = career.plan, career.market
    deviation = market.fund_volatility * np.sqrt(np.arange(plan.months, -1, -1) / 12)
    share = np.ones(plan.months + 1) if plan.deferrals else plan.in_service[-1] / _serving(plan)
    quantity = plan.accrued[:, None] * career.pensionable
    return Tranche(quantity, market.discount(plan.months)[:, None], deviation, share, np.zeros_like(share))


def _projected(career: Career, leaving: int, probability: float) -> Tranche:
    """The accrued pension on the pensionable salary at month `leaving`, paid at retirement.

    An average of salaries is not lognormal. Its price is exact, but its variance is that of an asset whose
    exposure to salary runs off as the months of the average are expected to be fixed.
    """
    plan, market = career.plan, career.market
    bond, window, now = market.discount(plan.months), int(plan.window(leaving)), slice(leaving + 1)
    # The value today of each month's part in the average, from the start of past service.
    parts = np.concatenate([plan.history(market.salary_drift) * bond[0], (plan.scale * bond)[now]]) / window
    parts[:-window] = 0
    to_come = np.zeros(plan.months + 1)
    to_come[:leaving] = parts[: plan.past_months : -1].cumsum()[::-1]
    linked = to_come[now] / plan.scale[now]
    price = linked[:, None] * career.salary[now]
    if window == 1:
        linked[-1] = bond[leaving] if leaving == plan.months else 0
        price[-1] = bond[leaving] * career.salary[leaving]
    else:
        first = max(leaving - window + 1, 0)
        end = plan.past_months + leaving + 2
        fixed = career.earned[plan.past_months + first + 1 : end] - career.earned[end - 1 - window]
        price[first:] += fixed * (bond[first : leaving + 1, None] / window)
    exposure = to_come[:-1] / parts.sum() * market.salary_volatility
    variances = exchange_volatility(exposure, market.fund_volatility, market.correlation) ** 2 / 12
    deviation = np.sqrt(np.append(variances[::-1].cumsum()[::-1], 0))
    return Tranche(plan.accrued[now, None], price, deviation[now], probability / _serving(plan)[now], linked)


def _serving(plan: Underpin) -> Array:
    """The probability of being in service at months 0 to T, before that month's exits."""
    return np.concatenate([[1.0], plan.in_service[:-1]])
