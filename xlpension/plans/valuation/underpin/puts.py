"""The puts that hedge the underpin of some model members, and what it costs to keep them up to date."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlpension.economy.market import Market
from xlpension.life.arrays import Array, running_total
from xlpension.plans.options import weights_on_paths
from xlpension.plans.valuation.batch import Batch
from xlpension.plans.valuation.members import Members
from xlpension.plans.valuation.plan import Basis, Plan
from xlpension.plans.valuation.rules.evaluation import share
from xlpension.plans.valuation.rules.nodes import Node
from xlpension.plans.valuation.underpin.guarantees import Accounts, Guarantees, account_rate, guarantees
from xlpension.plans.valuation.underpin.linear import FuturePay, flat_part, pay_terms

_PUTS = 32  # at a time, to stay in cache


@dataclass
class _Term:
    """Part of each put's strike at each anniversary: `multiplier`[year, put] times a measure of pay.

    The measure is the sum of `weights`[year, earlier year, put] times the salary index, which is 1 in year 0.
    """

    multiplier: Array
    weights: Array
    is_current: bool  # the rate of pay itself, which moves from month to month


class Puts:
    """A put for each model member and year in which a benefit may start. Arrays are [year, put].

    `held` is how many are held for members at work in each year. Pay leaves out the general raises to come.
    """

    def __init__(
        self,
        models: Members,
        by_sex: Mapping[str, Array],
        plan: Plan,
        basis: Basis,
        accounts: Accounts,
        years: int,
    ) -> None:
        batches = [Batch(replace(models, sex=np.full(len(models), sex)), plan, basis) for sex in by_sex]
        kinds = [guarantees(batch, accounts) for batch in batches]
        past, future = batches[0].past, batches[0].rows - batches[0].past
        starts = 1 + max((int(options.start.max()) for own in kinds for options in own), default=0)
        ending, payroll = np.zeros((future, starts, len(models))), np.zeros(future)
        credits, everyone = np.zeros((future, len(models))), np.sum(list(by_sex.values()), axis=0)
        for batch, own, heads in zip(batches, kinds, by_sex.values(), strict=True):
            for options in own:
                np.add.at(ending, (options.exit, options.start, options.member), _weight(options, heads))
            pay = (batch.salary * FuturePay(batch).real)[past:]
            credits += account_rate(batch, accounts) * pay * heads / everyone
            payroll += (batch.exits.paid * pay) @ heads
        held = running_total(ending[::-1])[::-1][1:]
        self.start, self._member = np.nonzero(held[0])
        self.held, self.payroll = held[:, self.start, self._member], payroll[:-1][payroll[:-1] > 0][:years]
        self.balance, self.credits = models.dc_balance[self._member], credits[:, self._member]
        self._shape = starts, len(models)
        self._terms: dict[Node | None, _Term] = {}
        for batch, own, heads in zip(batches, kinds, by_sex.values(), strict=True):
            self._add_strikes(batch, own, heads, heads / everyone)

    def _add_strikes(self, batch: Batch, kinds: list[Guarantees], heads: Array, of_all: Array) -> None:
        """The benefit earned by each anniversary, averaged over the ways of coming to each start."""
        future_pay, years, seen = FuturePay(batch), len(self.payroll) + 1, set()
        for options in kinds:
            for claim, price in zip(options.claims, options.prices, strict=True):
                weight = _weight(options, heads) * price
                measures = list(pay_terms(claim.line.as_written))
                for year in range(years):
                    earned = claim.line.earned(year, False)
                    flat = options.pick(batch.evaluator.value(flat_part(earned)).data)
                    self._term(None).multiplier[year] += self._by_put(options, weight * flat)
                    for measure, multiplier in zip(measures, pay_terms(earned).values(), strict=True):
                        part = options.pick(batch.evaluator.value(multiplier).data)
                        if measure.op == "accumulate":  # the balance goes on growing until the exit
                            growth = future_pay.spread(measure)
                            part = part * share(
                                options.pick(growth), growth[batch.past + year, options.member]
                            )
                        self._term(measure).multiplier[year] += self._by_put(options, weight * part)
                seen.update(measures)
        for measure in seen:
            for year in range(years):
                weights = self._term(measure).weights[year]
                earlier, amounts = future_pay.weights(measure, year)
                weights[earlier] += (amounts * of_all)[:, self._member]
                known = future_pay.fixed(measure)[batch.past + year]
                if measure.op == "average" and measure.data:  # a new entrant's builds up from nothing
                    known = known * (batch.career.service[batch.past + year] > 0)
                weights[0] += (known * of_all)[self._member]

    def _term(self, measure: Node | None) -> _Term:
        """None stands for the part of the benefit that does not depend on pay."""
        if measure not in self._terms:
            years, puts = len(self.payroll) + 1, len(self.start)
            is_current = measure is not None and (
                measure.op == "pay" or (measure.op, measure.data) == ("average", 0)
            )
            weights = np.zeros((years, years, puts)) if measure else np.ones((years, 1, puts))
            self._terms[measure] = _Term(np.zeros((years, puts)), weights, is_current)
        return self._terms[measure]

    def _by_put(self, options: Guarantees, values: Array) -> Array:
        totals = np.bincount(options.start * self._shape[1] + options.member, values, np.prod(self._shape))
        return totals.reshape(self._shape)[self.start, self._member] / self.held[0]

    def pay_for(self, paid: Array, salary: Array, fund: Array, market: Market, steps: int) -> None:
        """Add to what is `paid` in each year on each path, given monthly salary and fund indices."""
        bought = (salary[:-1] / fund[:-1]).reshape(-1, 12 // steps, salary.shape[1]).sum(axis=1) / 12
        for first in range(0, len(self.start), _PUTS):
            self._pay_for(slice(first, first + _PUTS), paid, salary, fund, bought, market, steps)

    def _pay_for(
        self, puts: slice, paid: Array, salary: Array, fund: Array, bought: Array, market: Market, steps: int
    ) -> None:
        start = self.start[puts, None]
        units = np.repeat(self.balance[puts, None], salary.shape[1], axis=1)

        def hedge(step: int) -> tuple[Array, Array, Array]:
            """A bond's price, the bonds held and the units of the fund owed."""
            time, month = step / steps, 12 * step // steps
            term = np.maximum(start - time, 0)
            bond = np.exp(-market.risk_free_rate * term)
            strike = self.strike(puts, salary, month)
            weights = weights_on_paths(strike * bond, units * fund[month], market.fund_volatility * term**0.5)
            return bond, strike * weights[0], units * weights[1]

        _, bonds, owed = hedge(0)
        for step in range(min(len(paid), int(start.max())) * steps):
            year = step // steps
            units += self.credits[year, puts, None] * bought[step]
            bond, new_bonds, new_owed = hedge(step + 1)
            held = self.held[year, puts]
            paid[year] += (held * bond[:, 0]) @ (new_bonds - bonds)
            paid[year] -= held @ (new_owed - owed) * fund[12 * (step + 1) // steps]
            bonds, owed = new_bonds, new_owed

    def strike(self, puts: slice, salary: Array, month: int) -> Array:
        """Between anniversaries, multipliers and measures of past pay move in a straight line."""
        year, months = divmod(month, 12)

        def between(values: Array) -> Array:
            now = values[year, ..., puts]
            return now + months / 12 * (values[year + 1, ..., puts] - now) if months else now

        weights, indices = [], []
        for term in self._terms.values():
            if term.is_current:
                weights.append(between(term.multiplier) * term.weights[year, year, puts][None])
                indices.append(salary[month][None])
            else:
                yearly = between(term.weights)
                counted = np.flatnonzero(yearly.any(axis=1))
                weights.append(between(term.multiplier) * yearly[counted])
                indices.append(salary[12 * counted])
        return np.maximum(np.concatenate(weights).T @ np.concatenate(indices), 0)


def _weight(options: Guarantees, heads: Array) -> Array:
    """The number of each option that is held. One for a member who leaves at once needs no hedge."""
    return options.chance * heads[options.member] * (options.exit > 0)
