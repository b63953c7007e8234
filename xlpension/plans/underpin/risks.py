"""Two looks at the TUC contribution: withholding the raises that make it spike, and how well it hedges."""

import numpy as np
from numpy.typing import NDArray

from xlpension.economy.sampling import Array
from xlpension.plans.options import weights_on_paths
from xlpension.plans.underpin.career import Career
from xlpension.plans.underpin.unit_credit import frozen

_ROWS = 32  # months at a time, to stay in cache


def withhold_raises(career: Career, threshold: float) -> tuple[Array, Array]:
    """TUC contribution rates in months 1 to T, and salaries at months 0 to T, under a salary cap.

    A month's raise is withheld, and never made up, if the rate would be above `threshold` with it.
    """
    plan, put = career.plan, frozen(career)
    raises = career.salary[1:] / career.salary[:-1]
    salary, earned, rates = career.salary.copy(), career.earned.copy(), np.empty_like(raises)
    windows, first = plan.window(np.arange(len(salary))), plan.past_months + 1
    units = career.units[0].copy()
    held, owed = (amount[0] for amount in put.holdings(career, slice(1)))

    def rebalance(t: int, paths: slice | NDArray[np.intp]) -> tuple[Array, Array, Array]:
        pay, fund, bond = salary[t, paths], career.fund[t, paths], put.price[t, 0]
        pensionable = pay
        if windows[t] > 1:
            earlier = earned[first + t - 1, paths] - earned[first + t - windows[t], paths]
            pensionable = (earlier + pay) / windows[t]
        pension, account = plan.accrued[t] * pensionable, units[paths]
        bonds, shares = weights_on_paths(pension * bond, account * fund, put.deviation[t])
        bonds *= pension
        shares *= account
        flow = (bonds - held[paths]) * bond - (shares - owed[paths]) * fund
        return 12 * put.share[t] * flow / pay, bonds, shares

    for t in range(1, len(salary)):
        units += plan.contributions[t - 1] * salary[t - 1] / career.fund[t - 1]
        salary[t] = salary[t - 1] * raises[t - 1]
        rate, bonds, shares = rebalance(t, slice(None))
        capped = np.flatnonzero((rate > threshold) & (raises[t - 1] > 1))
        if capped.size:
            salary[t, capped] = salary[t - 1, capped]
            rate[capped], bonds[capped], shares[capped] = rebalance(t, capped)
        earned[first + t] = earned[first + t - 1] + salary[t]
        rates[t - 1], held, owed = rate, bonds, shares
    return rates, salary


def hedging_loss(career: Career) -> Array:
    """What the monthly TUC hedge loses over each path, as a share of pay; both are discounted.

    A month's loss is the value now of last month's put, less last month's hedge at this month's prices. New
    service, contributions and raises play no part in it. Hedging continuously at the true volatility would
    lose nothing.
    """
    plan, put = career.plan, frozen(career)
    weights = put.share[1:] * plan.in_service[:-1] / put.price[1:, 0]
    loss = np.zeros(career.salary.shape[1])
    for start in range(0, plan.months, _ROWS):
        stop = min(start + _ROWS, plan.months)
        before, now = slice(start, stop), slice(start + 1, stop + 1)
        held, owed = put.holdings(career, before)
        pension, account = put.quantity[before] * put.price[now], career.units[before] * career.fund[now]
        first, second = weights_on_paths(pension, account, put.deviation[now, None])
        gap = pension * first - account * second - held * put.price[now] + owed * career.fund[now]
        loss += np.einsum("t,tp", weights[before], gap)
    pay = np.einsum("t,tp", plan.in_service[:-1] / put.price[1:, 0], career.salary[1:]) / 12
    share: Array = loss / pay
    return share
