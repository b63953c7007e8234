"""The yearly valuation by traditional unit credit, for an accrual rate of 1.

No scenario changes who lives or leaves, so the weight of each age in each total is worked out once. A cohort
of pensioners is then one number a path, its pension roll in real terms, and nothing by age and path is
carried from year to year.
"""

from dataclasses import dataclass

import numpy as np

from xlpension.economy.sampling import Array
from xlpension.plans.profit_sharing.membership import Cohorts, Membership


@dataclass(frozen=True)
class Valuation:
    """Each array is by time and path."""

    active_liability: Array
    pensioner_liability: Array
    normal_cost: Array
    leavers: Array  # lump sums of the year that ends at this time
    entrants: Array  # their contributions in the year that starts at this time
    member_annuity: Array  # the price of a pension of 1 to the member who is followed, once retired


@dataclass(frozen=True)
class Weights:
    """What the membership brings to every valuation. Ages and cohorts run from the oldest to the youngest."""

    average: Array  # FAS(x,t) = Σ average[x,k] × the pay index in year k of averaging; from retirement down
    actives: Array  # by time, total and age, from retirement down
    survivors: Array  # of 1 who retires, by age
    first_rolls: Array  # the pensions of each cohort retired at time 0, scaled up to before any had died
    retiring: Array  # by time
    retiring_service: Array  # by time
    payroll: Array  # by time

    @classmethod
    def of(cls, membership: Membership, cohorts: Cohorts, past_pay: Array) -> "Weights":
        """`past_pay` is the index of pay in the years of averaging before time 0, earliest first."""
        n, lags = cohorts.working, np.arange(len(past_pay), 0, -1)
        average = cohorts.salary[np.maximum(np.arange(n, -1, -1)[:, None] - lags, 0)] / len(lags)
        members, service = cohorts.members[:, :n], cohorts.service[:, :n]
        to_retirement = np.cumprod(cohorts.staying[:n][::-1])[::-1]
        actives = np.zeros((len(members), 5, n + 1))
        for total, heads in ((0, members), (2, cohorts.entrants[1 : n + 1] / 2)):
            actives[:, total, :-1] = heads * to_retirement * service
            actives[:, total + 1, 1:] = heads * to_retirement * (service + 1)  # on the next age's FAS
        actives[:, 4, :-1] = members * (1 - cohorts.staying[:n]) * (service + 0.5)

        pensions = cohorts.service[0, n:] * cohorts.salary[n:]
        given = np.size(membership.members) - n
        if given <= 0:
            pensions[0], given = cohorts.service[0, n] * average[0] @ past_pay, 1
        fall = (1 - membership.pension_gradient) ** np.arange(1, len(pensions) - given + 1)
        pensions[given:] = pensions[given - 1] * fall
        survivors = np.cumprod(np.append(1, cohorts.staying[n:-1]))
        return cls(
            average,
            actives[..., ::-1].copy(),
            survivors[::-1].copy(),
            (cohorts.members[0, n:] * pensions / survivors)[::-1],
            cohorts.members[:, n],
            cohorts.service[:, n],
            members @ cohorts.salary[:n],
        )


def value(
    weights: Weights,
    pay: Array,
    prices: Array,
    rolls: Array,
    *,
    rate: Array,
    inflation: Array,
    salary_growth: Array,
    member_retires: int,
) -> Valuation:
    """Sections 2.2.3 and 2.3.1 of Cui (2020), with v = 1 / (1 + i) and ä the indexed annuity-due:

    active      V(x) = L(x) n(x) FAS(x) ₆₅₋ₓpₓ v^(65−x) ä(65)
    pensioner   V(x) = L(x) b(x) ä(x)
    normal cost NC(x) = ((1 + g) FAS(x+1) (n(x) + 1) / (FAS(x) n(x)) − 1) V(x)
    leavers     W(x) = L(x) q(x) (n(x) + ½) FAS(x) v^(65−x−½) ä(65)
    entrants    NE(x) NC(x−1) / L(x−1) / 2

    `pay` starts in the first year of averaging before time 0. `rolls` has a row for each cohort of
    pensioners, oldest first: a new one joins every year.
    """
    v = 1 / (1 + rate)
    pensioners, annuity, member_annuity = _in_payment(weights, rolls, (1 + inflation) * v, member_retires)
    totals = _accruing(weights, pay, v)
    totals *= annuity
    accrued, next_year, entrants_accrued, entrants_next_year, leavers = totals
    growth = (1 + salary_growth) * v  # the next age's sums were discounted for a year too few
    return Valuation(
        accrued,
        pensioners * prices,
        growth * next_year - accrued,
        leavers / np.sqrt(v),
        growth * entrants_next_year - entrants_accrued,
        member_annuity,
    )


def _in_payment(weights: Weights, rolls: Array, v: Array, member_retires: int) -> tuple[Array, Array, Array]:
    """The real liability, ä at retirement and the member's ä, by l(x) ä(x) = l(x) + v l(x+1) ä(x+1)."""
    times, ages = len(v), len(weights.survivors)
    annuities, liability, term = np.zeros((3, *v.shape))
    member_annuity = np.ones_like(v)
    for cohort, survivors in enumerate(weights.survivors):
        annuities *= v
        annuities += survivors
        liability += np.multiply(annuities, rolls[cohort : cohort + times], out=term)
        if (t := member_retires + ages - 1 - cohort) < times:
            member_annuity[t] = annuities[t] / survivors
    return liability, annuities, member_annuity


def _accruing(weights: Weights, pay: Array, v: Array) -> Array:
    """Σ weight × FAS(x) v^(65−x) over the ages, by total, time and path."""
    ages, averaging = weights.average.shape
    totals = np.empty((weights.actives.shape[1], *v.shape))
    discounts, discounted = np.ones((2, ages, v.shape[1]))
    for t, factor in enumerate(v):
        known = 1
        while known < ages:  # each step doubles the powers known, which is quicker than a power or cumprod
            more = min(known, ages - known)
            np.multiply(discounts[:more], discounts[known - 1] * factor, out=discounts[known : known + more])
            known += more
        np.matmul(weights.average, pay[t : t + averaging], out=discounted)
        discounted *= discounts
        np.matmul(weights.actives[t], discounted, out=totals[:, t])
    return totals
