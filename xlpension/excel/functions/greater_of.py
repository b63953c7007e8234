"""Worksheet functions of the `greater-of` study. Those with the same assumptions share one simulation."""

from typing import Any

from xlpension.economy.estimates import Estimate
from xlpension.errors import InputError
from xlpension.excel.functions._study import StudyFunctions
from xlpension.excel.runtime.declare import Argument, optional, required, shared, worksheet_function
from xlpension.studies.framework.case import Outcome
from xlpension.studies.framework.spec import MONEY, PERCENT, TEXT
from xlpension.studies.greater_of import STUDY
from xlpension.studies.greater_of.inputs import SECTIONS
from xlpension.studies.greater_of.outputs import MULTIPLE, SHARE
from xlpension.tables.fields import Field

_STUDY = StudyFunctions(STUDY)

ENTRY_AGE = required(STUDY.inputs["entry_age"])
_PLAN: tuple[Argument, ...] = (
    *_STUDY.inputs("retirement_age", "accrual_rate", "contribution_rate", "annuity_price"),
    optional(
        STUDY.inputs["mix"], None, help="Give the name or number of a mix, or leave this blank for the first."
    ),
    _STUDY.table(
        "asset_classes",
        "A range with three columns: name, expected real return and standard deviation. Leave it blank for "
        "the example's table.",
    ),
    _STUDY.table(
        "correlations",
        "A matrix with a named row and column for inflation and each asset class. Leave it blank for the "
        "example's table.",
    ),
    _STUDY.table(
        "mixes",
        "A range with the names of the classes, then a column of weights for each mix. Leave it blank for "
        "the example's table.",
    ),
    _STUDY.table(
        "mortality",
        "A mortality table's name, or a range of ages and qx. It is used only if annuity_pricing is "
        "mortality.",
        default="SULT",
    ),
)
_SIMULATION = _STUDY.inputs("paths", "seed")
_UNUSED = ("additive_accrual_rate", "additive_contribution_rate", "comparison_mix", "required_return")
_NAMES = tuple(item.name for section in SECTIONS[:-1] for item in section.inputs if item.name not in _UNUSED)
_OTHERS = _STUDY.others(_NAMES, ENTRY_AGE, *_PLAN, *_SIMULATION)

_UNITS = {"multiple": "premium", "money": "amount", "pay": "rate"}
_MEASURES = {"mean": 0, "median": 3, "p75": 4, "p90": 5, "p95": 6, "p99": 7}  # rows of the table `premiums`


@shared
def _simulated(**arguments: Any) -> Outcome:
    return _STUDY.outcome(arguments, "premiums")


@worksheet_function(
    "PEN_GREATER_OF_RATIO",
    "The greater of a DB pension and a DC fund at fixed rates, as a multiple of the member's own accumulated "
    "contributions.",
    ENTRY_AGE,
    *_PLAN,
    _OTHERS,
    example={"entry_age": 40},
    format=MULTIPLE,
)
def greater_of_ratio(**arguments: Any) -> Any:
    return _STUDY.outcome(arguments, "deterministic_ratio").results["deterministic_ratio"]


@worksheet_function(
    "PEN_CROSSOVER_AGE",
    "The entry age at which a greater-of plan's DB pension and DC fund are equal at fixed rates.",
    *_PLAN,
    _OTHERS,
    example={"accrual_rate": 0.015},
    format="0.0",
)
def crossover_age(**arguments: Any) -> Any:
    member = {"entry_age": arguments["retirement_age"] - 1}
    found = _STUDY.outcome(arguments | member, "crossover_age").results
    if "crossover_age" not in found:
        raise InputError("there is no crossover age: one benefit is the greater at every entry age")
    return found["crossover_age"]


@worksheet_function(
    "PEN_GREATER_OF_PREMIUM",
    "The option premium in a greater-of plan: the benefit under uncertain returns and inflation, less that "
    "at fixed rates.",
    ENTRY_AGE,
    optional(
        Field("measure", "Measure", "choice", choices=tuple(_MEASURES)),
        "median",
        help="Choose the mean, the median, or an upper percentile such as p95.",
    ),
    optional(
        Field("unit", "Unit", "choice", choices=tuple(_UNITS)),
        "multiple",
        help="Choose multiple for a multiple of the member's contributions, money for an amount at "
        "retirement, or pay for a level share of pay.",
    ),
    *_PLAN,
    *_SIMULATION,
    _OTHERS,
    example={"entry_age": 40, "measure": "mean"},
    format=MULTIPLE,
    simulated=True,
)
def greater_of_premium(measure: str, unit: str, **arguments: Any) -> Estimate:
    premium: Estimate = _simulated(**arguments).tables["premiums"][_UNITS[unit]][_MEASURES[measure]]
    return premium


@worksheet_function(
    "PEN_GREATER_OF_QUANTILES",
    "A table of the mean and quantiles of a greater-of plan's benefit and option premium.",
    ENTRY_AGE,
    *_PLAN,
    *_SIMULATION,
    _OTHERS,
    example={"entry_age": 40},
    format=(TEXT, MULTIPLE, MULTIPLE, MONEY, PERCENT),
    simulated=True,
)
def greater_of_quantiles(**arguments: Any) -> dict[str, Any]:
    table = _simulated(**arguments).tables["premiums"]
    headings = {
        "measure": "Measure",
        "ratio": "Benefit",
        "premium": "Premium",
        "amount": "In money",
        "rate": "Of pay",
    }
    return {heading: table[name] for name, heading in headings.items()}


@worksheet_function(
    "PEN_GREATER_OF_BEST_MIX",
    "A table of the asset mix with the lowest mean option premium for a required real return.",
    ENTRY_AGE,
    *_STUDY.inputs("required_return"),
    *_PLAN,
    *_SIMULATION,
    _OTHERS,
    example={"entry_age": 50, "required_return": 0.05, "paths": 1000},
    format=(TEXT, SHARE),
    simulated=True,
)
def greater_of_best_mix(**arguments: Any) -> dict[str, Any]:
    table = _STUDY.outcome(arguments, "best_mix").tables["best_mix"]
    return {"Asset class": table["asset_class"], "Weight": table["weight"]}
