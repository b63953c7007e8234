"""Import and export of economic scenarios, for any study.

A study names the series that it can use, once:

    SCENARIOS = ScenarioExchange((FUND_RETURN,))

It puts `SCENARIOS.section` among its sections, `SCENARIOS.input_table` among its input tables and
`SCENARIOS.result_table` last among its result tables. Then, in `compute`:

    economy = SCENARIOS.economy(case, generator, years)
    economy.simulation.collect(lambda block: model(economy.source.scenarios(block, years)))
    economy.report(case, outcome)

Use `economy.simulation`, never `case.simulation`: imported scenarios fix the number of paths. An import draws
no random numbers, so a model that needs others (deaths) takes its `block.generator()` before the scenarios.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import get_args

import numpy as np

from xlpension.economy.imported import ImportedScenarios, Unit
from xlpension.economy.scenarios import ScenarioSource
from xlpension.economy.simulation import Simulation
from xlpension.errors import require
from xlpension.studies.assumptions.scenario_rates import imported_rates
from xlpension.studies.framework.case import Case, Outcome
from xlpension.studies.framework.spec import WHOLE, Column, Input, InputTable, ResultTable, Section
from xlpension.tables.fields import Field
from xlpension.tables.layouts.scenarios import STEPS, TIDY_FIELDS, read_scenarios

# An export stays small enough to be read back under `limits.MAX_FILE_BYTES`.
MAX_EXPORT_VALUES = 8_000_000


def series(name: str, label: str, *synonyms: str) -> Field:
    """A name that ends in `_yield` is a level. Any other is growth over the period."""
    return Field(name, label, "rate", required=False, synonyms=synonyms, format="0.000000")


FUND_RETURN = series(
    "fund_return", "Fund return", "return", "returns", "fund", "portfolio", "portfolio return"
)
EQUITY_RETURN = series("equity_return", "Equity return", "equity", "equities", "stocks", "stock return")
BOND_RETURN = series("bond_return", "Bond return", "bonds", "fixed income")
INFLATION = series("inflation", "Inflation", "cpi", "rpi", "price inflation", "inflation rate", "price index")
BOND_YIELD = series("bond_yield", "Bond yield", "yield", "long yield", "long bond yield", "long rate")


@dataclass(frozen=True)
class Economy:
    """The scenarios of one case: the user's if there are any, otherwise the study's own."""

    source: ScenarioSource
    simulation: Simulation
    years: int
    exportable: tuple[str, ...]
    imported: tuple[str, ...] = ()  # the series that came from the user's table
    notes: tuple[str, ...] = ()

    def exported(self, case: Case) -> list[str]:
        """The series to export, if any. Too many are refused."""
        if not (case["export_scenarios"] and case.wants("scenarios")):
            return []
        names = [name for name in self.exportable if name in self.source.series]
        paths, most = self.simulation.paths, MAX_EXPORT_VALUES // (self.years * len(names))
        require(paths <= most, "paths", f"at most {most:,} when export_scenarios is yes", paths)
        return names

    def report(self, case: Case, outcome: Outcome) -> None:
        """Add the notes on an import and, if it is asked for, the table `scenarios`."""
        outcome.notes.extend(self.notes)
        outcome.paths = self.simulation.paths
        names, paths = self.exported(case), self.simulation.paths
        if not names:
            return
        rates = self.simulation.collect(lambda b: self.source.scenarios(b, self.years), "Exporting scenarios")
        outcome.tables["scenarios"] = {
            "scenario": np.repeat(np.arange(1, paths + 1), self.years),
            "year": np.tile(np.arange(1, self.years + 1), paths),
            **{name: rates[name].T.ravel() for name in names},
        }


@dataclass(frozen=True)
class ScenarioExchange:
    """The inputs and tables by which a study takes in and gives out these `series`."""

    series: tuple[Field, ...]

    @property
    def section(self) -> Section:
        inputs = (
            Input(
                "scenario_unit",
                "Unit of your scenarios",
                "choice",
                default="auto",
                choices=("auto", *get_args(Unit)),
                help="A 5% gain in a period is 0.05 as returns, 5 as percent, 0.0488 as log-returns and "
                "1.05 as growth-factors. Annualised means a yearly rate for each period, and wealth-factors "
                "means a cumulative index.",
            ),
            Input(
                "scenario_step",
                "Time step of your scenarios",
                "choice",
                default="auto",
                choices=("auto", *STEPS),
                help="Choose the length of one period if the headings of your scenarios do not give it.",
            ),
            Input(
                "scenario_series",
                "Series in a file without names",
                "choice",
                required=False,
                choices=self._names,
                help="If your file holds only numbers, choose the series that they represent.",
            ),
            Input(
                "missing_series",
                "Series that your scenarios lack",
                "choice",
                default="refuse",
                choices=("refuse", "simulate"),
                help="Choose refuse to stop if a series is missing, or simulate to draw it from this "
                "study's own model, independently of your scenarios.",
            ),
            Input(
                "export_scenarios",
                "Export the scenarios",
                "flag",
                default=False,
                help="Choose yes to write every scenario that the run used to the sheet Scenarios out.",
            ),
        )
        shown = inputs if len(self.series) > 1 else (*inputs[:2], inputs[-1])
        return Section("Your own scenarios", shown, assumptions=False)

    @property
    def input_table(self) -> InputTable:
        return InputTable(
            "scenarios",
            "Scenarios in",
            (*TIDY_FIELDS, *self.series),
            "Optional: these take the place of the simulated scenarios. Give one row for each scenario "
            "and period. For a file with one row for each scenario, name it on the Inputs sheet.",
            required=False,
            read=partial(read_scenarios, series=self.series),
            open_columns=1,
            long=True,
        )

    @property
    def result_table(self) -> ResultTable:
        return ResultTable(
            "scenarios",
            "Economic scenarios",
            (
                Column("scenario", "Scenario", WHOLE),
                Column("year", "Year", WHOLE),
                *(Column(field.name, field.label, "0.0000%") for field in self.series),
            ),
            rows=None,
            sheet="Scenarios out",
            long=True,
            note="A return is earned over the year, and a yield applies at its start.",
            only_if="export_scenarios is yes",
        )

    def economy(
        self,
        case: Case,
        generator: ScenarioSource,
        years: int,
        needs: Sequence[str] | None = None,
        *,
        closing: bool = False,
    ) -> Economy:
        """`needs` are the series that this case cannot do without: by default, all that `generator` gives.

        Any other declared series in the user's table comes through too: look in `economy.imported`.
        With `closing`, the model asks for one year more, to read the yields at the end of the last.
        """
        if "scenarios" not in case.tables:
            economy = Economy(generator, case.simulation, years + closing, self._names)
        else:
            if needs is None:
                needs = [name for name in self._names if name in generator.series]
            rates, notes = imported_rates(case, self._names, needs, years, closing)
            source = ImportedScenarios(rates, generator if set(needs) - set(rates) else None)
            simulation = Simulation(source.paths, case["seed"])
            economy = Economy(source, simulation, years + closing, self._names, tuple(rates), tuple(notes))
        economy.exported(case)  # so that an export too large is refused before the work, not after it
        return economy

    @property
    def _names(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.series)
