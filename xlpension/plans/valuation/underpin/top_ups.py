"""The whole-career underpin of a batch of active members.

On any path the pension and the account are both sums over a member's yearly pay, so for the whole batch each
is one matrix product: members by years, times years by paths. The same top-up with the account's sum replaced
by a geometric mean is a Margrabe option. It serves as a control variate, with a coefficient of 1.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from xlpension.economy.sampling import REPLICATES
from xlpension.life.arrays import Array, running_total
from xlpension.plans.options import exercise_weights
from xlpension.plans.valuation.career import totals_by
from xlpension.plans.valuation.members import Rows
from xlpension.plans.valuation.rules.evaluation import trailing
from xlpension.plans.valuation.rules.nodes import Node
from xlpension.plans.valuation.underpin.accrued import Pricing
from xlpension.plans.valuation.underpin.guarantees import Accounts, Guarantees, account_rate
from xlpension.plans.valuation.underpin.linear import pay_terms
from xlpension.plans.valuation.underpin.paths import Paths

_CELLS = 2**16  # options times paths at a time; with fewer, threads mostly wait for each other

# The mean, and the mean square, over a year's twelve months of the share of its contributions already paid.
_PAID = np.mean(np.arange(1, 13) / 12)
_PAID_SQUARED = np.mean((np.arange(1, 13) / 12) ** 2)


class TopUps:
    def __init__(self, pricing: Pricing, accounts: Accounts) -> None:
        self._pricing, self._batch, self._market = pricing, pricing.batch, pricing.market
        batch, past = pricing.batch, pricing.batch.past
        self._years = np.arange(batch.rows - past)
        self._pay = (batch.salary * pricing.future_pay.real)[past:]  # without the general raises to come
        rate = account_rate(batch, accounts)
        credits = rate * self._pay
        self._paid_in = np.concatenate([np.nan_to_num(batch.members.dc_balance)[None], credits[:-1]])
        # Each year's contribution for 1 of today's salary, where that is the same for every member.
        pattern = rate * (batch.evaluator.pay_index(batch.program.pay) * pricing.future_pay.real)[past:]
        self._pattern = pattern[:, 0] if pattern.shape[1] == 1 else None
        # The value today of all that is paid in by each year, and the integrals of that and of its square.
        self._account = account = running_total(self._paid_in.copy())
        self._invested = trailing(account + _PAID * credits, len(account))
        squares = account * (account + 2 * _PAID * credits) + _PAID_SQUARED * credits**2
        self._invested_squared = trailing(squares, len(account))

    @property
    def future_pay(self) -> Array:
        """Priced as the options are."""
        total: Array = np.einsum("ij,ij->j", self._batch.exits.paid, self._pay)
        return total

    def deterministic(self, options: Guarantees) -> Array:
        """With the fund at its drift, and salary rising month by month at the valuation's rate."""
        batch, drift = self._batch, self._market.fund_drift
        gap = np.log1p(batch.basis.salary_growth) - drift
        bought = np.exp(gap * (self._years[:-1, None] + np.arange(12) / 12)).mean(axis=1)
        units = running_total(self._paid_in * np.append(1, bought)[:, None])
        at = options.exit * units.shape[1] + options.member
        pension = options.worth(lambda claim: claim.amount)
        top_up = np.maximum(pension - units.take(at) * np.exp(drift * options.start), 0)
        v = batch.discounting.factor[batch.past + options.start, 0]
        return totals_by(options.member, options.chance * v * top_up, len(batch.members))

    def simulated(self, options: Guarantees, paths: Paths, parts: int = 1) -> Array:
        """Each member's value from each replicate. The options must be of one kind, as `guarantees` gives."""
        members, rate = len(self._batch.members), self._market.risk_free_rate
        member, chance, at = options.member, options.chance, options.exit * members + options.member
        today, future_pay = chance * np.exp(-rate * options.start), self._pricing.future_pay
        pension = today * options.worth(lambda claim: self._pricing.evaluator.value(claim.line.amount).data)
        fixed = today * options.worth(
            lambda claim: future_pay.fixed.value(claim.line.amount).data, floor=-np.inf
        )
        multipliers = {measure: today * part for measure, part in self._multipliers(options).items()}
        paid_in, middle = self._account.take(at), _middle(multipliers, options.exit)
        per_unit = 1 / np.maximum(paid_in, 1e-100)
        own_variance, variance = self._variances(options, at, per_unit, middle)
        first, second = exercise_weights(pension, chance * paid_in, np.sqrt(np.maximum(variance, 0)))
        control = totals_by(member, pension * first - chance * paid_in * second, members)
        level = np.log(np.maximum(chance * paid_in, 1e-300)) - own_variance / 2

        found = np.repeat(control[:, None], REPLICATES, axis=1)
        for these in _by_dates(options):
            who, year, start = member[these], int(options.exit[these[0]]), options.start[these[0]]
            used, share = paths.part(year, parts), chance[these]
            credits, units, log_units = self._credits(who, year, used)
            terms = [future_pay.weights(measure, year) for measure in multipliers]
            years = np.concatenate([[0], *(term[0] for term in terms)]).astype(np.intp)
            salaries = used.salary[years] * np.exp(rate * years)[:, None]  # the index is 1 in year 0
            amounts = (
                pay[:, who] * m[these] for (_, pay), m in zip(terms, multipliers.values(), strict=True)
            )
            fund, ones = used.fund[start], used.log_units[0]
            shortfall = _Product(
                np.vstack([fixed[these], *amounts, -share * self._paid_in[0, who], -share * credits]),
                np.vstack([salaries, fund, units * fund]),
            )
            log_account = _Product(
                np.vstack([level[these], np.ones(len(who)), credits * per_unit[these]]),
                np.vstack([ones, used.log_fund[start], log_units]),
            )
            strike = _Product(  # a second term, as numpy is far slower with one
                np.vstack([pension[these], np.zeros(len(who))]),
                np.vstack([used.salary[middle[these[0]]], ones]),
            )
            found[who] += _beyond_control(shortfall, log_account, strike)
        return found

    def _credits(self, who: Rows, year: int, paths: Paths) -> tuple[Array, Array, Array]:
        """The members' contributions before `year`, and the rows of `units` and `log_units` that they weigh.

        If all members' contributions follow one pattern, the years are added up first, once for them all.
        """
        years = slice(1, year + 1)
        if self._pattern is None:
            return self._paid_in[years, who], paths.units[years], paths.log_units[years]
        pattern = self._pattern[None, :year]
        return (
            self._batch.members.salary[None, who],
            pattern @ paths.units[years],
            pattern @ paths.log_units[years],
        )

    def _multipliers(self, options: Guarantees) -> dict[Node, Array]:
        """What each option's benefit is worth at its start, for each 1 of each measure of pay."""
        found: dict[Node, Array] = {}
        for claim, price in zip(options.claims, options.prices, strict=True):
            for measure, multiplier in pay_terms(claim.line.amount).items():
                part = price * options.pick(self._batch.evaluator.value(multiplier).data)
                found[measure] = found[measure] + part if measure in found else part
        return found

    def _variances(self, options: Guarantees, at: Rows, per_unit: Array, middle: Rows) -> tuple[Array, Array]:
        """Of the log of the geometric account, and of the log of its ratio to the pension.

        At each moment before exit, a share a of the account's value has been paid in and moves with the
        fund; the rest, 1 − a, is still to be paid and moves with salary.
        """
        market, exit = self._market, options.exit
        fund, salary = market.fund_volatility**2, market.salary_volatility**2
        both = market.correlation * market.fund_volatility * market.salary_volatility
        a, squared = self._invested.take(at) * per_unit, self._invested_squared.take(at) * per_unit * per_unit
        own = (
            fund * (squared + options.start - exit)
            + salary * (exit - 2 * a + squared)
            + 2 * both * (a - squared)
        )
        early = self._invested[middle, options.member] * per_unit
        return own, own + salary * middle - 2 * (salary * (middle - early) + both * early)


class _Product(NamedTuple):
    """An array [option, path], as the sum over some terms of an amount by option times an index by path."""

    by_option: Array
    by_path: Array

    def rows(self, options: slice, out: Array) -> Array:
        return np.matmul(self.by_option[:, options].T, self.by_path, out=out)


def _beyond_control(shortfall: _Product, log_account: _Product, strike: _Product) -> Array:
    """By option and replicate, the mean of the top-up less that of the control, max(strike − account, 0)."""
    count, paths = strike.by_option.shape[1], strike.by_path.shape[1]
    step, rounds = min(max(_CELLS // paths, 8), count), paths // REPLICATES
    found, working = np.empty((count, REPLICATES)), np.zeros((4, step, paths))
    mean_of_rounds = np.full(rounds, 1 / rounds)
    for first in range(0, count, step):
        these = slice(first, min(first + step, count))
        top_up, account, owed, nothing = working[:, : these.stop - first]
        np.maximum(shortfall.rows(these, top_up), nothing, out=top_up)  # an array is quicker than a plain 0
        np.exp(log_account.rows(these, account), out=account)
        account -= strike.rows(these, owed)
        top_up += np.minimum(account, nothing, out=account)
        found[these] = mean_of_rounds @ top_up.reshape(-1, rounds, REPLICATES) if rounds > 1 else top_up
    return found


def _by_dates(options: Guarantees) -> list[Rows]:
    """The options in sets that share a year of exit and a year of starting."""
    dates = (options.exit * (options.start.max() + 1) + options.start).astype(np.uint16)  # quick to sort
    order = np.argsort(dates, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(dates[order])) + 1)


def _middle(measures: Iterable[Node], exit: Rows) -> Rows:
    """The year whose salary stands for the pension's in the control.

    Any year is valid; a near one is precise.
    """
    first = next(iter(measures), None)
    if first is None or first.op == "accumulate":
        return 0 * exit if first is None else exit // 2
    return np.maximum(exit - (first.data + 1) // 2, 0) if first.op == "average" else exit
