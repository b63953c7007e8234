"""Worksheet functions for mortality, annuities and discounting."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from xlpension import life
from xlpension.errors import InputError, Problem, require
from xlpension.excel.runtime.declare import (
    Function,
    ListArgument,
    OtherInputs,
    TableArgument,
    optional,
    required,
    worksheet_function,
)
from xlpension.studies.assumptions import mortality
from xlpension.studies.assumptions.mortality import (
    SEX,
    MortalityBasis,
    named_rates,
    named_scale,
    one_sex_table,
)
from xlpension.studies.framework.spec import DECIMAL
from xlpension.tables.fields import Field
from xlpension.tables.grid import Grid
from xlpension.tables.layouts.lives import STATUS
from xlpension.tables.mortality import read_improvement, read_mortality
from xlpension.tables.table import Table


def _read_mortality(source: Grid | str) -> MortalityBasis:
    if isinstance(source, str):
        return MortalityBasis(*named_rates(source), one_sex=one_sex_table(source))
    rates = read_mortality(source)
    require(len(rates) > 0, "table", "a range with rates under its headings", "none")
    return MortalityBasis("the table", rates)


class _Scale(NamedTuple):
    rates: Table
    one_sex: Mapping[str, str]


def _read_improvement(source: Grid | str) -> _Scale:
    scale = named_scale(source) if isinstance(source, str) else read_improvement(source)
    require(len(scale) > 0, "improvement", "a range with rates under its headings", "none")
    return _Scale(scale, one_sex_table(source) if isinstance(source, str) else {})


MORTALITY = TableArgument(
    "table",
    "The mortality table: SULT, Rev. Rul. 2001-62, an SOA name or number such as Pri-2012 Male Retiree, or a "
    "range of ages with qx or lx.",
    read=_read_mortality,
    named=True,
    default="SULT",
)
"""It arrives as a `MortalityBasis`; `life_table` gives the table for one life."""


def life_table(
    basis: MortalityBasis, sex: str | None = None, status: str | None = None
) -> life.MortalityTable:
    try:
        return basis.table(sex, status or "")
    except InputError as error:
        if error.problems[0].name != "sex":
            raise
        raise InputError(
            f"{error}. Give the sex, or a table of one sex such as Pri-2012 Male Retiree"
        ) from None


def _years(name: str, help: str) -> Field:
    return Field(name, name.replace("_", " ").capitalize(), low=0, high=150, help=help)


AGE = _years("age", "The age now, in years. It may be fractional.")
RATE = Field("rate", "Rate", "rate", low=-0.2, high=0.5, help="The annual effective rate of interest.")
FREQUENCY = optional(
    Field("frequency", "Frequency", "whole", low=1, high=365), 1, help="The number of payments a year."
)
TIMING = optional(
    Field("timing", "Timing", "choice", choices=("due", "arrears"), aliases=(("advance", "due"),)),
    "due",
    help="Choose due for payments in advance, or arrears for payments at the end of each period.",
)
DEFERRAL = _years("deferral", "The number of years until payments begin.")
TERM = _years("term", "The maximum number of years of payment.")
INDEXATION = Field(
    "indexation",
    "Indexation",
    "rate",
    low=-0.2,
    high=0.5,
    help="The rate of increase on each anniversary of the first payment.",
)
METHOD = optional(
    Field("method", "Method", "choice", choices=("udd", "woolhouse")),
    "udd",
    help="Choose udd for a uniform distribution of deaths, or woolhouse for the 11/24 approximation.",
)
BIRTH_YEAR = Field(
    "birth_year",
    "Year of birth",
    "whole",
    low=1800,
    high=2300,
    required=False,
    help="Give the year of birth with an improvement scale or a generational table.",
)
IMPROVEMENT = TableArgument(
    "improvement",
    "The improvement scale: an SOA name such as MP-2020, or a range of ages and rates.",
    read=_read_improvement,
    named=True,
    required=False,
)
BASE_YEAR = replace(mortality.BASE_YEAR, name="base_year")
SELECTION_AGE = optional(
    Field("selection_age", "Age at selection", "whole", low=0, high=150),
    None,
    help="The age at selection, for a select table. Leave it blank for the ultimate rates.",
)
_ADJUSTMENTS = OtherInputs((optional(STATUS, None), mortality.MULTIPLIER, mortality.AGE_SHIFT))

_ONE_LIFE = (SEX, BIRTH_YEAR, IMPROVEMENT, BASE_YEAR, SELECTION_AGE, _ADJUSTMENTS)
_PAYMENTS = (FREQUENCY, TIMING, optional(DEFERRAL, 0), optional(TERM, None), optional(INDEXATION, 0), METHOD)


def _basis(arguments: dict[str, Any]) -> tuple[MortalityBasis, str | None]:
    """Take from `arguments` all that describes the mortality; give it, and the status."""
    basis, scale, year, other = map(arguments.pop, ("table", "improvement", "base_year", "other_inputs"))
    require(scale is None or year is not None, "base_year", "given with an improvement scale", "a blank")
    multiplier, shift = other["mortality_multiplier"], other["mortality_age_shift"]
    if scale is not None or (multiplier, shift) != (1, 0):
        rates, one_sex = (scale.rates, {**basis.one_sex, **scale.one_sex}) if scale else (None, basis.one_sex)
        basis = MortalityBasis(basis.name, basis.rates, rates, year, None, multiplier, shift, one_sex=one_sex)
    return basis, other["status"]


def _table(arguments: dict[str, Any]) -> life.MortalityTable:
    basis, status = _basis(arguments)
    sex = arguments.pop("sex")
    _require_rates_for(basis, sex, arguments["age"], arguments["birth_year"])
    return life_table(basis, sex, status)


def _require_rates_for(basis: MortalityBasis, sex: str | None, age: float, birth_year: int | None) -> None:
    """A formula has nowhere to show a warning, so what a study would warn of is refused."""
    InputError.raise_any(map(Problem, basis.misuses(sex)))
    if birth_year is not None:
        basis.require_year(birth_year + int(age), "table")


@worksheet_function(
    "PEN_QX",
    "The probability of dying within a year.",
    AGE,
    MORTALITY,
    *_ONE_LIFE,
    example={"age": 65},
    format="0.000000",
)
def qx(**arguments: Any) -> float:
    return float(_table(arguments).qx(**arguments))


@worksheet_function(
    "PEN_SURVIVAL",
    "The probability of surviving for a number of years.",
    AGE,
    _years("years", "The number of years to survive. It may be fractional."),
    MORTALITY,
    *_ONE_LIFE,
    example={"age": 45, "years": 20},
    format="0.000000",
)
def survival(**arguments: Any) -> float:
    return float(_table(arguments).survival(**arguments))


@worksheet_function(
    "PEN_LIFE_EXPECTANCY",
    "The expectation of life, in years.",
    AGE,
    MORTALITY,
    optional(Field("curtate", "Curtate", "flag"), False, help="Choose TRUE to count whole years only."),
    *_ONE_LIFE,
    example={"age": 65},
    format=DECIMAL,
)
def life_expectancy(**arguments: Any) -> float:
    return float(_table(arguments).life_expectancy(**arguments))


def _simple(name: str, help: str, *extra: Field, **example: float) -> Function:
    def body(table: MortalityBasis, **arguments: Any) -> float:
        return float(life.life_annuity(table=life_table(table), **arguments))

    declare = worksheet_function(
        name, help, AGE, RATE, *extra, MORTALITY, FREQUENCY, example={"age": 65, "rate": 0.05} | example
    )
    return declare(body)


annuity = _simple("PEN_ANNUITY", "The value of 1 a year for life, paid in advance.")
deferred_annuity = _simple(
    "PEN_DEFERRED_ANNUITY",
    "The value now of 1 a year for life, paid in advance from a later date if the life survives to it.",
    DEFERRAL,
    age=45,
    deferral=20,
)
temporary_annuity = _simple(
    "PEN_TEMPORARY_ANNUITY",
    "The value of 1 a year, paid in advance until death or the end of a term.",
    TERM,
    term=10,
)
indexed_annuity = _simple(
    "PEN_INDEXED_ANNUITY",
    "The value of a pension for life, paid in advance, that starts at 1 a year and rises every year.",
    INDEXATION,
    indexation=0.02,
)


@worksheet_function(
    "PEN_LIFE_ANNUITY",
    "The value of 1 a year on one life, with every option: deferred, temporary, indexed, in arrears, select "
    "or generational.",
    AGE,
    RATE,
    MORTALITY,
    *_PAYMENTS,
    *_ONE_LIFE,
    example={"age": 55, "rate": 0.05, "frequency": 12, "timing": "arrears", "deferral": 10},
)
def life_annuity(**arguments: Any) -> float:
    table = _table(arguments)
    return float(life.life_annuity(table=table, **arguments))


@worksheet_function(
    "PEN_SEGMENT_ANNUITY",
    "The value of 1 a year for life, paid in advance, on the three segment rates of section 417(e).",
    AGE,
    replace(RATE, name="segment_rate_1", help="The rate for payments due within 5 years."),
    replace(RATE, name="segment_rate_2", help="The rate for payments due after 5 to 20 years."),
    replace(RATE, name="segment_rate_3", help="The rate for payments due after 20 years."),
    MORTALITY,
    FREQUENCY,
    optional(DEFERRAL, 0),
    example={"age": 65, "segment_rate_1": 0.045, "segment_rate_2": 0.0525, "segment_rate_3": 0.0575},
)
def segment_annuity(
    age: float, table: MortalityBasis, frequency: int, deferral: float, **rates: float
) -> float:
    segments = life.SegmentRates(*(rates[f"segment_rate_{n}"] for n in (1, 2, 3)))
    return float(life.life_annuity(age, segments, life_table(table), frequency=frequency, deferral=deferral))


@worksheet_function(
    "PEN_ANNUITY_CERTAIN",
    "The value of 1 a year for a fixed term, whether or not anyone lives.",
    required(TERM, help="The number of years of payment."),
    RATE,
    FREQUENCY,
    TIMING,
    optional(DEFERRAL, 0),
    optional(INDEXATION, 0),
    example={"term": 15, "rate": 0.04, "frequency": 12},
)
def annuity_certain(**arguments: Any) -> float:
    return float(life.annuity_certain(**arguments))


def _two_lives(name: str, help: str, value: Any) -> Function:
    def body(sex: str | None, spouse_sex: str | None, spouse_table: Any, **arguments: Any) -> float:
        spouse_basis, _ = _basis(arguments | {"table": spouse_table or arguments["table"]})
        basis, status = _basis(arguments)
        _require_rates_for(basis, sex, arguments["age"], arguments["birth_year"])
        _require_rates_for(spouse_basis, spouse_sex, arguments["spouse_age"], arguments["spouse_birth_year"])
        spouse_sex = spouse_sex or {"male": "female", "female": "male", None: None}[sex]
        tables = {
            "table": life_table(basis, sex, status),
            "spouse_table": life_table(spouse_basis, spouse_sex),
        }
        return float(value(**tables, **arguments))

    declare = worksheet_function(
        name,
        help,
        replace(AGE, help="The member's age now."),
        _years("spouse_age", "The spouse's age now."),
        RATE,
        MORTALITY,
        replace(
            MORTALITY,
            name="spouse_table",
            help="The spouse's table, if it differs.",
            default=None,
            required=False,
        ),
        *_PAYMENTS,
        SEX,
        replace(
            SEX, name="spouse_sex", help="The spouse's sex. Leave it blank for the opposite of the member's."
        ),
        BIRTH_YEAR,
        replace(
            BIRTH_YEAR,
            name="spouse_birth_year",
            label="Spouse's year of birth",
            help="Give it with an improvement scale or a generational table.",
        ),
        IMPROVEMENT,
        BASE_YEAR,
        _ADJUSTMENTS,
        example={"age": 65, "spouse_age": 62, "rate": 0.05},
    )
    return declare(body)


joint_annuity = _two_lives(
    "PEN_JOINT_ANNUITY", "The value of 1 a year while both of two lives survive.", life.joint_annuity
)
reversionary_annuity = _two_lives(
    "PEN_REVERSIONARY_ANNUITY",
    "The value of 1 a year to the spouse for life, after the member's death.",
    life.reversionary_annuity,
)

_CASH_FLOWS = (
    ListArgument(Field("amounts", "Amounts", "money", help="A row or column of payments.")),
    RATE,
    ListArgument(
        Field(
            "times",
            "Times",
            low=0,
            high=500,
            required=False,
            help="The years from now to each payment. Leave it blank for 1, 2, 3 and so on, as in NPV.",
        )
    ),
)
_BOND = {"amounts": [5, 5, 5, 5, 105], "rate": 0.04}


@worksheet_function(
    "PEN_PRESENT_VALUE",
    "The present value of payments at any times.",
    *_CASH_FLOWS,
    example=_BOND,
    format="#,##0.00",
)
def present_value(**arguments: Any) -> float:
    return float(life.present_value(**arguments))


@worksheet_function(
    "PEN_DURATION",
    "The Macaulay or modified duration of payments at any times.",
    *_CASH_FLOWS,
    optional(
        Field("kind", "Kind", "choice", choices=("macaulay", "modified")),
        "macaulay",
        help="Choose macaulay or modified.",
    ),
    example=_BOND,
    format=DECIMAL,
)
def duration(**arguments: Any) -> float:
    return float(life.duration(**arguments))
