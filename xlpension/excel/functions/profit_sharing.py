"""Worksheet functions of the `profit-sharing` study. Those with the same inputs share one projection."""

from functools import cache, partial
from typing import Any

from xlpension.economy.estimates import Estimate
from xlpension.economy.sampling import BLOCK_PATHS
from xlpension.economy.simulation import Simulation
from xlpension.economy.wilkie import Wilkie
from xlpension.errors import InputError, require
from xlpension.excel.runtime.declare import (
    Argument,
    OtherInputs,
    TableArgument,
    optional,
    required,
    shared,
    worksheet_function,
)
from xlpension.limits import MAX_PATHS
from xlpension.studies.framework.case import Case, Outcome
from xlpension.studies.framework.spec import PERCENT, InputTable
from xlpension.studies.profit_sharing import STUDY, inputs, model, outputs
from xlpension.tables.fields import Field, ReadOptions
from xlpension.tables.grid import Grid
from xlpension.tables.parsing.reader import read_table
from xlpension.tables.table import Table

PATHS, SEED, _ = inputs.SIMULATION.inputs
_OWN = (PATHS.name, SEED.name, "export_scenarios")
_OTHERS = tuple(item for section in STUDY.sections for item in section.inputs if item.name not in _OWN)
_TABLES = {table.name: table for table in STUDY.input_tables}
_FANS = {fan.name: fan.table for fan in outputs.FANS}


def _read(spec: InputTable, grid: Grid) -> Table:
    table = spec.read(grid, ReadOptions()) if spec.read else read_table(grid, spec.fields)
    require(len(table) > 0, spec.name, "a range with rows under its headings", "none")
    return table


@cache
def _example(name: str) -> Table | None:
    spec = _TABLES[name]
    return _read(spec, spec.example()) if spec.example else None


def _table(name: str, help: str) -> TableArgument:
    return TableArgument(name, help, read=partial(_read, _TABLES[name]), required=False)


_ARGUMENTS: tuple[Argument, ...] = (
    OtherInputs(_OTHERS),
    _table(
        "membership",
        "A range with the columns age, members, salary and service. Leave it blank for the example's table.",
    ),
    _table("decrements", "A range with the columns age and rate. Leave it blank for the example's table."),
    _table(
        "scenarios", "A range of your own economic scenarios. Leave it blank to simulate the Wilkie model."
    ),
    PATHS,
    SEED,
)


@shared
def _outcome(
    wanted: tuple[str, ...], other_inputs: dict[str, Any], paths: int, seed: int, **given: Table | None
) -> Outcome:
    tables = {name: table or _example(name) for name, table in given.items()}
    case = Case(
        {**other_inputs, "paths": paths, "seed": seed, "export_scenarios": False},
        {name: table for name, table in tables.items() if table},
        frozenset(wanted),
    )
    InputError.raise_any(model.check(case))
    return STUDY.compute(case)


_RESULTS = tuple(result.name for result in STUDY.results)


@worksheet_function(
    "PEN_PROFIT_SHARING",
    "One result of the profit-sharing study, which compares a plan of guaranteed and risk-sharing accounts "
    "with a traditional DB plan.",
    Field(
        "result",
        "Result",
        "choice",
        choices=_RESULTS,
        help="Give the result's name, such as db_median_contribution.",
    ),
    *_ARGUMENTS,
    example={
        "result": "db_high_contribution_probability",
        "other_inputs": {"db_equity_weight": 0.5},
        "paths": 1000,
    },
    format=PERCENT,
    simulated=True,
)
def profit_sharing(result: str, **given: Any) -> float | Estimate:
    results = _outcome(_RESULTS, **given).results
    require(
        result in results, "years", "enough for the member to reach that age", given["other_inputs"]["years"]
    )
    return results[result]


@worksheet_function(
    "PEN_PROFIT_SHARING_QUANTILES",
    "Quantiles by year of a plan's funding ratio, its contribution rate or one member's real income, as a "
    "table.",
    Field(
        "measure",
        "Measure",
        "choice",
        choices=tuple(_FANS),
        help="Give the name of what to tabulate, such as db_funding or hybrid_contribution.",
    ),
    *_ARGUMENTS,
    example={"measure": "hybrid_contribution", "other_inputs": {"years": 10}, "paths": 1000},
    format=("0", "0.0%"),
    simulated=True,
)
def profit_sharing_quantiles(measure: str, **given: Any) -> dict[str, Any]:
    table = _outcome(tuple(_FANS), **given).tables[measure]
    return {c.label: table[c.name] for c in _FANS[measure].columns if c.name not in outputs.SAMPLES}


@worksheet_function(
    "PEN_WILKIE_SCENARIO",
    "One scenario of the Wilkie model as the profit-sharing study draws it: inflation, equity return and "
    "bond yield by year.",
    required(
        next(item for item in _OTHERS if item.name == "years"), help="The number of years in the scenario."
    ),
    optional(
        Field(
            "scenario",
            "Scenario",
            "whole",
            low=1,
            high=MAX_PATHS,
            help="The number of the scenario to show, counted from 1.",
        ),
        1,
    ),
    SEED,
    OtherInputs(inputs.WILKIE.inputs),
    example={"years": 10},
    format=("0", PERCENT),
)
def wilkie_scenario(years: int, scenario: int, seed: int, other_inputs: dict[str, Any]) -> dict[str, Any]:
    block, path = divmod(scenario - 1, BLOCK_PATHS)
    rates = Wilkie(**other_inputs).scenarios(Simulation(MAX_PATHS, seed).block(block), years)
    series = (field for field in inputs.SCENARIOS.series if field.name in rates)
    return {"Year": list(range(1, years + 1))} | {field.label: rates[field.name][:, path] for field in series}
