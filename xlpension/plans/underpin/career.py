"""One member's salary and account along simulated paths. Arrays have shape (months + 1, paths)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlpension.economy.market import Market
from xlpension.economy.sampling import Array
from xlpension.life.arrays import running_total
from xlpension.plans.underpin.plan import Underpin


@dataclass(frozen=True)
class Career:
    """`units` is the account in units of the fund, before the month's contribution."""

    plan: Underpin
    market: Market
    salary: Array
    fund: Array
    units: Array

    @classmethod
    def along(cls, plan: Underpin, market: Market, indices: Array) -> "Career":
        """From the salary index and the fund, as `Market` gives them. Months past retirement are ignored."""
        salary = indices[: plan.months + 1, 0] * plan.scale[:, None]
        fund = indices[: plan.months + 1, 1]
        units = np.empty_like(salary)
        units[0] = plan.opening_balance
        np.divide(salary[:-1], fund[:-1], out=units[1:])
        units[1:] *= plan.contributions[:, None]
        return cls(plan, market, salary, fund, running_total(units))

    def promised(self, plan: Underpin) -> "Career":
        """The same salary and account under another DB formula."""
        return replace(self, plan=plan)

    @cached_property
    def earned(self) -> Array:
        """Running totals of monthly salaries: row `past_months + 1 + t` ends with that of month t."""
        history = self.plan.history(self.market.salary_drift)
        totals = np.zeros((1 + len(history) + len(self.salary), self.salary.shape[1]))
        totals[1 : 1 + len(history)] = history[:, None]
        totals[1 + len(history) :] = self.salary
        return running_total(totals)

    @cached_property
    def pensionable(self) -> Array:
        """The salary that the DB formula would use if the member left at each month."""
        if not self.plan.averaging_years:
            return self.salary
        month = np.arange(len(self.salary))
        window, first = self.plan.window(month), self.plan.past_months + 1
        mean: Array = self.earned.take(first + month - window, axis=0)
        np.subtract(self.earned[first:], mean, out=mean)
        mean /= window[:, None]
        return mean

    @property
    def top_up(self) -> Array:
        """What the underpin pays a member who retires: max(DB − DC, 0)."""
        excess = self.plan.accrued[-1] * self.pensionable[-1] - self.units[-1] * self.fund[-1]
        top_up: Array = np.maximum(excess, 0)
        return top_up
