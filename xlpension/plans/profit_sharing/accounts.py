"""One account's rules, and its assets from year to year."""

from dataclasses import dataclass, fields

import numpy as np

from xlpension.economy.sampling import Array
from xlpension.errors import InputError, Problem, require
from xlpension.plans.profit_sharing.valuation import Valuation


@dataclass(frozen=True, kw_only=True)
class Account:
    """The rules by which an account accrues, invests, and shares its gains and losses.

    Below, A is the account's assets and V its liability. Thresholds are funding ratios, A / V. The defaults
    are those of the traditional DB plan.

    Parameters
    ----------
    accrual_rate
        The pension earned by a year of service, as a share of final average pay.
    equity_weight
        The share of the assets in equities. The rest is in long bonds.
    valuation_spread
        The margin added to the average bond yield to give the valuation rate.
    initial_funding
        The funding ratio at the start.
    deficit_rate, deficit_threshold
        Below the threshold, the year's contributions rise by `deficit_rate` × (V − A).
    surplus_rate, surplus_threshold
        Above the threshold, `surplus_rate` × (A − threshold × V) is released in the year.
    minimum_contribution
        The lowest contribution, as a share of payroll. None allows any refund.
    pensioners_share_surplus
        True shares released surplus among all ages in proportion to their liability. False gives it all to
        contributors.
    pension_cut, cut_threshold
        Below the threshold, that year's pensions are reduced by the share `pension_cut`.
    cut_lowers_liability
        Whether a cut also reduces the V from which the funding ratio and the deficit are measured.
    surplus_raises_pensions
        Where pensioners share surplus, True raises that year's pensions by the release as a share of V, and
        gives contributors the rest. False pays pensioners that share of their whole liability.
    """

    accrual_rate: float = 0.018
    equity_weight: float = 0.6
    valuation_spread: float = 0.008
    initial_funding: float = 1.0
    deficit_rate: float = 0.1
    deficit_threshold: float = 1.0
    surplus_rate: float = 0.2
    surplus_threshold: float = 1.2
    minimum_contribution: float | None = 0.0
    pensioners_share_surplus: bool = False
    pension_cut: float = 0.0
    cut_threshold: float = 1.0
    cut_lowers_liability: bool = False
    surplus_raises_pensions: bool = False

    def __post_init__(self) -> None:
        require(0 < self.accrual_rate <= 1, "accrual_rate", "above 0 and at most 1", self.accrual_rate)
        for name in ("equity_weight", "deficit_rate", "deficit_threshold", "surplus_rate"):
            require(0 <= getattr(self, name) <= 1, name, "from 0 to 1", getattr(self, name))
        for name in ("initial_funding", "surplus_threshold", "cut_threshold"):
            require(0 <= getattr(self, name) < np.inf, name, "0 or more", getattr(self, name))
        require(0 <= self.pension_cut < 1, "pension_cut", "0 or more and below 1", self.pension_cut)
        require(abs(self.valuation_spread) <= 0.2, "valuation_spread", "within 20%", self.valuation_spread)
        floor = self.minimum_contribution
        require(floor is None or np.isfinite(floor), "minimum_contribution", "a number or None", floor)


TRADITIONAL_DB = Account()
BASIS_ACCOUNT = Account(accrual_rate=0.012, equity_weight=0.2, valuation_spread=0.0015)
SHARING_ACCOUNT = Account(
    accrual_rate=0.006,
    equity_weight=0.8,
    deficit_rate=0.05,
    deficit_threshold=0.8,
    surplus_threshold=1.1,
    pensioners_share_surplus=True,
    pension_cut=0.1,
)


@dataclass(frozen=True, eq=False)
class AccountPaths:
    """An account's projected amounts, by time from 0 and by path. Two accounts add up to a plan.

    Entrants' contributions, lump sums and investment income belong to the year that follows each time, so
    they have one row fewer:

        assets(t+1) = assets + contributions − pensions + entrant_contributions − lump_sums
                      + investment_income

    Parameters
    ----------
    payroll
        The total pay of the active members.
    assets, liability
        The amounts just before that year's contributions and pensions.
    normal_cost
        The cost of the year's accrual.
    contributions
        The normal cost, plus any deficit payment and less any surplus released.
    pensions, pensions_cut
        The pensions as paid, with any bonus and after any cut; and the amount that was cut.
    entrant_contributions, lump_sums, investment_income
        The contributions for the year's entrants, the payments to its leavers, and its investment income.
    member_pension
        The pension of the member who is followed, which is 0 before retirement.
    """

    payroll: Array
    assets: Array
    liability: Array
    normal_cost: Array
    contributions: Array
    pensions: Array
    pensions_cut: Array
    entrant_contributions: Array
    lump_sums: Array
    investment_income: Array
    member_pension: Array

    @property
    def funding(self) -> Array:
        """The funding ratio: assets divided by the liability."""
        return self.assets / self.liability

    @property
    def contribution_rate(self) -> Array:
        """Contributions as a share of payroll."""
        return self.contributions / self.payroll

    def __add__(self, other: "AccountPaths") -> "AccountPaths":
        return AccountPaths(
            self.payroll, *(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)[1:])
        )


def roll_forward(
    account: Account,
    valuation: Valuation,
    *,
    returns: Array,
    payroll: Array,
    pensions: Array,
    member_pension: Array,
    leaver_share: float,
) -> AccountPaths:
    """A(t+1) = (A + contributions − pensions) R + (entrants' contributions − lump sums) √R.

    `pensions` and `member_pension` are at their target, for an accrual rate of 1.
    """
    accrual, floor = account.accrual_rate, account.minimum_contribution
    in_payment = accrual * valuation.pensioner_liability
    target = accrual * valuation.active_liability + in_payment
    normal_cost, pensions = accrual * valuation.normal_cost, accrual * pensions
    joining, leaving = accrual * valuation.entrants[:-1], accrual * leaver_share * valuation.leavers[1:]
    drawn = accrual * member_pension

    assets, contributions, income = np.empty_like(target), normal_cost.copy(), np.empty_like(returns)
    liability = target.copy() if account.cut_lowers_liability else target
    withheld = np.zeros_like(target)
    assets[0] = account.initial_funding * target[0]
    # Whatever does not depend on the assets is worked out for all years at once.
    surplus_above, mid_year = account.surplus_threshold * target, joining - leaving
    mid_year_income = mid_year * (np.sqrt(1 + returns) - 1)
    for t, held in enumerate(assets):
        due, paid, owed = contributions[t], pensions[t], liability[t]  # views, changed in place
        member_share: float | Array = 1.0
        if account.pension_cut:
            cut = account.pension_cut * (held < account.cut_threshold * target[t])
            member_share = 1 - cut
            withheld[t] = cut * paid
            paid -= withheld[t]
            if account.cut_lowers_liability:
                owed *= member_share
        due += account.deficit_rate * (owed - held) * (held < account.deficit_threshold * owed)
        released = account.surplus_rate * np.maximum(held - surplus_above[t], 0)
        if account.pensioners_share_surplus:
            bonus = released / target[t]  # for each unit of liability
            if account.surplus_raises_pensions:
                member_share = member_share + bonus
                to_pensioners = bonus * (paid + withheld[t])
            else:
                member_share = member_share + bonus * valuation.member_annuity[t]
                to_pensioners = bonus * in_payment[t]
            paid += to_pensioners
            released -= to_pensioners
        due -= released
        if floor is not None:
            np.maximum(due, floor * payroll[t], out=due)
        if account.pension_cut or account.pensioners_share_surplus:
            drawn[t] *= member_share
        if t < len(returns):
            invested = held + due - paid
            np.add(invested * returns[t], mid_year_income[t], out=income[t])
            np.add(invested + mid_year[t], income[t], out=assets[t + 1])
    if not np.abs(assets).max() < 1e100 * liability.min():
        message = "the assets grow beyond any meaning over these years; look for an extreme return"
        raise InputError(Problem(message, name="years"))
    return AccountPaths(
        payroll=payroll,
        assets=assets,
        liability=liability,
        normal_cost=normal_cost,
        contributions=contributions,
        pensions=pensions,
        pensions_cut=withheld,
        entrant_contributions=joining,
        lump_sums=leaving,
        investment_income=income,
        member_pension=drawn,
    )
