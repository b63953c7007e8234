"""A forecast's results: what happens on each path, and the estimates over all of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xlpension.economy.estimates import Estimate
from xlpension.economy.sampling import Block
from xlpension.economy.scenarios import ScenarioSource
from xlpension.economy.simulation import Simulation
from xlpension.life.arrays import Array
from xlpension.plans.forecast.fund import Fund, FundPaths
from xlpension.plans.forecast.policy import Design

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
FANS = ("funded_ratio", "contribution_rate", "contribution", "assets", "pension_level")
TAIL = 0.05
_NUMERATORS = {"funded_ratio": "assets", "contribution_rate": "contribution"}


def path_figures(paths: FundPaths, low_funding: float | None = None) -> dict[str, Array]:
    """One number for each path. Today's funded ratio is known, so it is not among the lowest."""
    figures = {
        "final_funded_ratio": paths.funded_ratio[-1],
        "lowest_funded_ratio": paths.funded_ratio[1:].min(axis=0),
        "highest_contribution_rate": paths.contribution_rate.max(axis=0),
        "ruin_year": paths.ruin_year,
        "contributions_value": paths.contributions_value,
        "member_gain": paths.member_gain,
        "lowest_pension_level": paths.pension_level.min(axis=0),
    }
    if low_funding is not None:
        is_low = paths.funded_ratio[1:] < low_funding
        figures["low_funding_year"] = np.where(is_low.any(axis=0), is_low.argmax(axis=0) + 1, 0)
    return {
        name: np.array(np.broadcast_to(values, paths.ruin_year.shape)) for name, values in figures.items()
    }


@dataclass(frozen=True)
class Forecast:
    """The forecast of one design.

    Parameters
    ----------
    simulation
        The paths that it was made on.
    by_path
        For each path: `final_funded_ratio`, `lowest_funded_ratio`, `highest_contribution_rate`, `ruin_year`
        (0 for none), `contributions_value`, `member_gain` and `lowest_pension_level`.
    fans
        The 5%, 25%, 50%, 75% and 95% quantiles, by year, of the arrays of `FundPaths` that were asked for.
    """

    simulation: Simulation
    by_path: Mapping[str, Array]
    fans: Mapping[str, Estimate]

    def results(self, low_funding: float = 0.7, high_contribution: float = 0.3) -> dict[str, Estimate]:
        """The main figures, with their standard errors.

        Parameters
        ----------
        low_funding
            The funded ratio below which funding counts as low.
        high_contribution
            The share of payroll above which the employer's contribution counts as high.

        Returns
        -------
        The figures, under the names of the study's results.
        """
        paths, mean = self.by_path, self.simulation.mean
        return {
            "final_funded_ratio": self.simulation.quantiles(paths["final_funded_ratio"], 0.5),
            "low_funding_probability": mean(paths["lowest_funded_ratio"] < low_funding),
            # A rate held at a cap of that very figure is not above it, whatever the rounding.
            "high_contribution_probability": mean(
                paths["highest_contribution_rate"] > high_contribution + 1e-12
            ),
            "ruin_probability": mean(paths["ruin_year"] > 0),
            "contributions_value": mean(paths["contributions_value"]),
            "worst_contributions_value": self._tail_mean(paths["contributions_value"]),
            "member_gain": mean(paths["member_gain"]),
            "worst_member_gain": self._tail_mean(-paths["member_gain"]) * -1 + 0.0,
        }

    def _tail_mean(self, sample: Array) -> Estimate:
        """The mean of the highest 5%, written as a mean over all paths so that it has a standard error."""
        edge = np.quantile(sample, 1 - TAIL, method="inverted_cdf")
        return self.simulation.mean(edge + np.maximum(sample - edge, 0) / TAIL)


def forecast(
    fund: Fund,
    source: ScenarioSource,
    simulation: Simulation | None = None,
    designs: Sequence[Design] = (Design(),),
    fans: Sequence[Sequence[str]] = (FANS,),
    *,
    low_funding: float | None = None,
) -> list[Forecast]:
    """Simulate a fund under some designs, all on the same scenarios.

    Parameters
    ----------
    fund
        The plan's outlook and its funding policy.
    source
        The scenarios: `LognormalReturns`, `WilkieReturns` or `ImportedScenarios`.
    simulation
        The paths and the seed; 10,000 paths by default.
    designs
        The designs to compare.
    fans
        For each design in turn, the arrays of `FundPaths` whose quantiles by year are wanted. By default,
        five for the first design.
    low_funding
        If this is given, `by_path` also has `low_funding_year`: the first year in which the funded ratio is
        below it, or 0 for none.

    Returns
    -------
    A `Forecast` for each design.
    """
    simulation = simulation or Simulation()
    years = fund.outlook.years + 1 if fund.links.discount_rate else fund.outlook.years

    divisors = _fixed_divisors(fund, designs)
    # The quantiles of a ratio to an amount that no path changes follow from those of its numerator.
    sources = {
        (number, name): f"{number} {_NUMERATORS[name] if name in divisors[number] else name}"
        for number, names in enumerate(fans)
        for name in names
    }

    def kernel(blocks: Sequence[Block]) -> tuple[dict[str, Array], list[dict[str, Array]]]:
        drawn = [source.scenarios(block, years) for block in blocks]
        scenarios = {
            name: np.concatenate([rates[name] for rates in drawn], axis=1) for name in fund.links.series
        }
        rolled = fund.roll(scenarios, *designs)
        arrays = {key: getattr(rolled[number], key.split()[1]) for (number, _), key in sources.items()}
        return arrays, [path_figures(paths, low_funding) for paths in rolled]

    quantiles, pieces = simulation.fans(kernel, dict.fromkeys(sources.values(), LEVELS))
    forecasts = []
    for number in range(len(designs)):
        names = list(pieces[0][number])
        by_path = {name: np.concatenate([piece[number].pop(name) for piece in pieces]) for name in names}
        own = {
            name: quantiles[key] / divisors[number].get(name, 1.0)
            for (design, name), key in sources.items()
            if design == number
        }
        forecasts.append(Forecast(simulation, by_path, own))
    return forecasts


def _fixed_divisors(fund: Fund, designs: Sequence[Design]) -> list[dict[str, Array]]:
    """For each design, the denominators that are the same on every path, by the name of their ratio."""
    two_paths = dict.fromkeys(fund.links.series, np.zeros((fund.outlook.years + 1, 2)))
    found = []
    for paths in fund.roll(two_paths, *designs):
        wholes = {"funded_ratio": paths.liability, "contribution_rate": paths.payroll[:-1]}
        found.append({name: x[:, 0] for name, x in wholes.items() if x.shape[1] == 1 and (x > 0).all()})
    return found
