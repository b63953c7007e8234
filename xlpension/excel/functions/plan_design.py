"""Worksheet functions of the `plan-design` study."""

from dataclasses import replace
from typing import Any

from xlpension.errors import InputError
from xlpension.excel.functions._study import StudyFunctions
from xlpension.excel.runtime.declare import optional, required, worksheet_function
from xlpension.life import SegmentRates
from xlpension.plans import plan_design as model
from xlpension.plans.plan_design.plan import career_years
from xlpension.studies.framework.spec import DECIMAL, MONEY, PERCENT
from xlpension.studies.plan_design import STUDY
from xlpension.studies.plan_design.inputs import PLAN, SECTIONS
from xlpension.studies.plan_design.model import Design, credit_conflicts, plan_conflicts, schedule_conflicts
from xlpension.tables.fields import Field

_STUDY = StudyFunctions(STUDY)

_MORTALITY = _STUDY.table(
    "mortality", "A mortality table's name, or a range of ages and qx.", default="Rev. Rul. 2001-62"
)
_SCHEDULE = _STUDY.table(
    "months_schedule",
    "A range with two columns: the year of service from which a row applies, and the months that each year "
    "earns.",
)
_CREDITS = _STUDY.table(
    "pay_credits",
    "A range with three columns: from age, cash balance credit and pension equity credit. Leave it blank "
    "for the example's table.",
)
_OTHERS = (
    *(item.name for item in PLAN.inputs if item.name not in ("months_basis", "spouse_fraction")),
    "salary",
    "salary_growth",
    *(item.name for item in SECTIONS[-1].inputs if item.name != "mortality"),
)
SERVICE, HIRE_AGE, RATE_417E = map(required, _STUDY.inputs("service", "hire_age", "rate_417e"))
COMMENCEMENT_AGE = optional(
    STUDY.inputs["commencement_age"],
    None,
    help="Age when payments start. Leave it blank for normal retirement age.",
)
_FORMULA = _STUDY.inputs("replacement_rate", "months_per_year")
_BASIS = _STUDY.inputs("equivalence_rate", "early_discount_rate")
_DESIGNS = {"annuity-certain": "plan", "cash-balance": "cash_balance", "pension-equity": "pension_equity"}


def _with_others(*arguments: Any) -> tuple[Any, ...]:
    return (*arguments, _STUDY.others(_OTHERS, *arguments))


def _design(arguments: dict[str, Any]) -> Design:
    """Only the ages that a function takes are checked: the others play no part in it."""
    graded = arguments.get("months_schedule") is not None
    case = _STUDY.case(arguments | {"months_basis": "graded" if graded else "level"})
    ages = {"commencement_age": arguments.get("commencement_age"), "hire_age": arguments.get("hire_age", 0)}
    InputError.raise_any(
        [*plan_conflicts({**case.inputs, **ages}), *schedule_conflicts(case.tables["months_schedule"])]
    )
    return Design(case)


@worksheet_function(
    "PEN_ACCRUED_BENEFIT",
    "The pension for life, as a share of average pay, that equals an annuity-certain plan's "
    "payments in value.",
    *_with_others(SERVICE, COMMENCEMENT_AGE, *_FORMULA, *_BASIS, _MORTALITY, _SCHEDULE),
    example={"service": 30, "commencement_age": 65},
    format=PERCENT,
)
def accrued_benefit(**arguments: Any) -> float:
    design = _design(arguments)
    service, age = arguments["service"], arguments["commencement_age"]
    return float(design.plan.accrued_benefit(service, age, design.average_pay))


def _test(design: Design, rate: float | SegmentRates, arguments: dict[str, Any]) -> float:
    age, years = arguments["commencement_age"], arguments["certain_years"]
    return float(model.ratio_417e(design.plan, rate, age=age, certain_years=years))


_TEST = (
    replace(
        COMMENCEMENT_AGE, help="Age when payments start. Leave it blank for the earliest retirement age."
    ),
    replace(STUDY.inputs["certain_years"], help="The payments run for this many years."),
    *_BASIS,
    _MORTALITY,
)


@worksheet_function(
    "PEN_RATIO_417E",
    "The ratio of the minimum payment under section 417(e) to an annuity-certain plan's payment. The plan "
    "passes at 100% or less.",
    *_with_others(RATE_417E, *_TEST),
    example={"rate_417e": 0.051},
    format="0.0%",
)
def ratio_417e(**arguments: Any) -> float:
    return _test(_design(arguments), arguments["rate_417e"], arguments)


@worksheet_function(
    "PEN_RATIO_417E_SEGMENTS",
    "The ratio of the minimum payment under section 417(e), on three segment rates, to an annuity-certain "
    "plan's payment. The plan passes at 100% or less.",
    *_with_others(
        required(STUDY.inputs["segment_rate_1"], help="This rate discounts payments due within 5 years."),
        *map(required, _STUDY.inputs("segment_rate_2", "segment_rate_3")),
        *_TEST,
    ),
    example={"segment_rate_1": 0.045, "segment_rate_2": 0.0525, "segment_rate_3": 0.0575},
    format="0.0%",
)
def segment_ratio_417e(**arguments: Any) -> float:
    design = _design(arguments)
    return _test(design, design.segments, arguments)


@worksheet_function(
    "PEN_LOWEST_RATE_417E",
    "The lowest section 417(e) rate at which an annuity-certain plan passes at every age and payment period.",
    *_with_others(*_STUDY.inputs("certain_years"), *_BASIS, _MORTALITY),
    example={"certain_years": 15},
    format=PERCENT,
)
def lowest_rate_417e(**arguments: Any) -> float:
    lowest = model.lowest_rate_417e(_design(arguments).plan, certain_years=arguments["certain_years"])
    if lowest is None:
        raise InputError("the plan fails the 417(e) test at every rate up to 20%")
    return lowest


@worksheet_function(
    "PEN_HYBRID_LUMP_SUM",
    "The lump sum on leaving, as a multiple of final average pay, under an annuity-certain, cash balance or "
    "pension equity plan.",
    *_with_others(
        Field("design", "Design", "choice", choices=tuple(_DESIGNS), help="The kind of plan."),
        HIRE_AGE,
        replace(SERVICE, kind="whole", low=1, help="The number of whole years from hire to leaving."),
        *_FORMULA,
        *_BASIS,
        *_STUDY.inputs("interest_credit", "salary_growth"),
        _SCHEDULE,
        _CREDITS,
    ),
    example={"design": "cash-balance", "hire_age": 35, "service": 30},
    format="0.000",
)
def hybrid_lump_sum(**arguments: Any) -> float:
    design, hired, service = _design(arguments), arguments["hire_age"], arguments["service"]
    InputError.raise_any(credit_conflicts(design.case.tables["pay_credits"], hired))
    if service > (most := len(career_years(design.plan, hired))):
        raise InputError(f"service must be at most the {most} years to normal retirement; got {service}")
    return float(design.lump_sums(hired)[_DESIGNS[arguments["design"]]][service - 1])


@worksheet_function(
    "PEN_MATCHING_MONTHS",
    "A table of the months a year that bring an annuity-certain plan's lump sums nearest to those of a cash "
    "balance and a pension equity plan.",
    HIRE_AGE,
    *_STUDY.inputs("graded_replacement_rate", "graded_discount_rate", "interest_credit", "salary_growth"),
    replace(
        _SCHEDULE,
        help="A range with two columns, as on the sheet Months schedule. Only its bands of service are used.",
    ),
    _CREDITS,
    _STUDY.others(("averaging_years", "normal_retirement_age")),
    example={"hire_age": 35},
    format=("0", DECIMAL),
)
def matching_months(**arguments: Any) -> dict[str, Any]:
    normal = arguments["other_inputs"]["normal_retirement_age"]
    design, hired = _design(arguments | {"earliest_retirement_age": normal}), arguments["hire_age"]
    InputError.raise_any(credit_conflicts(design.case.tables["pay_credits"], hired))
    values = design.lump_sums(hired)
    cash_balance, pension_equity = (
        model.match_months(design.graded_plan, design.pay, hired, values[name])
        for name in ("cash_balance", "pension_equity")
    )
    return {
        "From year": cash_balance.starts,
        "Cash balance": cash_balance.values,
        "Pension equity": pension_equity.values,
    }


@worksheet_function(
    "PEN_CERTAIN_PLAN_COSTS",
    "A table of an annuity-certain plan's accrued liability and normal cost at each age from hire to normal "
    "retirement.",
    *_with_others(
        HIRE_AGE, *_STUDY.inputs("salary", "salary_growth", "valuation_rate"), *_FORMULA, _SCHEDULE
    ),
    example={"hire_age": 60},
    format=("0", MONEY),
)
def certain_plan_costs(**arguments: Any) -> dict[str, Any]:
    design = _design(arguments)
    costs = model.funding(design.plan, design.pay, arguments["hire_age"], arguments["valuation_rate"])
    return {"Age": costs.age, "Accrued liability": costs.accrued_liability, "Normal cost": costs.normal_cost}
