"""The underpin study's inputs."""

from dataclasses import fields
from typing import Any, get_args

from xlpension.plans.underpin import Market, Underpin
from xlpension.plans.underpin.plan import RANGES, LeaverBenefit
from xlpension.studies.framework.spec import Input, InputTable, Section, simulation_section
from xlpension.tables.fields import Field, Kind

_DEFAULTS = {field.name: field.default for model in (Underpin, Market) for field in fields(model)}


def _assumption(
    name: str, label: str, kind: Kind, unit: str, help: str, *, like: str = "", **more: Any
) -> Input:
    """An input with the model's default and range, or the range of the assumption that it is `like`."""
    low, high = RANGES[like or name]
    more.setdefault("default", _DEFAULTS.get(name))
    return Input(name, label, kind, unit=unit, help=help, low=low, high=high, **more)


MEMBER = Section(
    "Member",
    (
        _assumption("entry_age", "Entry age", "number", "years", "The member's age on joining the plan."),
        _assumption(
            "retirement_age",
            "Retirement age",
            "whole",
            "years",
            "The account is compared with the DB minimum at this age.",
        ),
        _assumption(
            "past_service",
            "Past service",
            "number",
            "years",
            "Enter 0 for a new entrant. The member's age today is the entry age plus past service.",
        ),
        _assumption(
            "opening_balance",
            "Account balance today",
            "number",
            "× salary",
            "Enter the balance as a multiple of today's yearly salary: 90,000 on a salary of 60,000 is 1.5.",
        ),
        _assumption(
            "promotion_rate",
            "Promotional increases",
            "rate",
            "a year",
            "These increases are on top of general salary growth. For a scale by age, use the table Rates "
            "by age.",
        ),
        _assumption(
            "exit_rate",
            "Exit rate",
            "rate",
            "a year",
            "The probability of leaving in each year before retirement, by any cause. For rates by age, use "
            "the table Rates by age.",
        ),
    ),
)

PLAN = Section(
    "Plan",
    (
        _assumption(
            "accrual_rate",
            "Accrual rate",
            "rate",
            "of salary",
            "Each year of service earns a minimum pension of this share of pensionable salary.",
        ),
        _assumption(
            "annuity_factor",
            "Annuity factor",
            "number",
            "",
            "The cost at retirement of a pension of 1 a year.",
        ),
        _assumption(
            "averaging_years",
            "Salary averaging period",
            "whole",
            "years",
            "Enter 0 for final salary. A period as long as the career gives a career average, with no "
            "revaluation.",
        ),
        _assumption(
            "contribution_rate",
            "DC contribution rate",
            "rate",
            "of salary",
            "The total of member and employer contributions, which are paid into the account at the start "
            "of each month.",
        ),
        _assumption(
            "late_contribution_rate",
            "DC rate near retirement",
            "rate",
            "of salary",
            "This replaces the DC contribution rate in the last years before retirement. Leave it blank if "
            "the rate does not change.",
            like="contribution_rate",
            required=False,
        ),
        Input(
            "late_years",
            "Years counted as near retirement",
            "whole",
            default=10,
            low=1,
            high=40,
            unit="years",
            help="The DC rate changes this many years before retirement, both in the plan and in the design "
            "that is compared with it.",
        ),
        Input(
            "leaver_benefit",
            "Benefit on leaving",
            "choice",
            default="account",
            choices=get_args(LeaverBenefit),
            help="Choose account if leavers keep only their account, or deferred if they also keep the "
            "underpin on their service and salary at leaving.",
        ),
    ),
)

MARKET = Section(
    "Market",
    (
        _assumption(
            "fund_volatility",
            "Fund volatility",
            "rate",
            "a year",
            "The standard deviation of the fund's yearly log return.",
        ),
        _assumption(
            "salary_volatility",
            "Salary volatility",
            "rate",
            "a year",
            "The standard deviation of yearly log salary growth.",
        ),
        _assumption(
            "correlation",
            "Correlation",
            "number",
            "",
            "The correlation between fund returns and salary growth.",
        ),
        _assumption(
            "risk_free_rate",
            "Risk-free rate",
            "rate",
            "a year",
            "This rate is continuously compounded, and is used for all market values.",
        ),
        _assumption(
            "fund_drift",
            "Mean fund return",
            "rate",
            "a year",
            "The real-world mean of the fund's log return. It affects the projected contributions, but not "
            "the market value.",
        ),
        _assumption(
            "salary_drift",
            "Mean salary growth",
            "rate",
            "a year",
            "The real-world mean of log salary growth, before promotional increases.",
        ),
    ),
)

REGIMES = Section(
    "Two-regime returns (illustrative, not fitted)",
    (
        Input(
            "fund_model",
            "Fund returns in projections",
            "choice",
            default="lognormal",
            choices=("lognormal", "two-regime"),
            help="Choose two-regime to let the fund switch between calm and turbulent periods, with the "
            "same average return and volatility. The hedge is tested under both models.",
        ),
        Input(
            "regime_volatility_ratio",
            "Volatility when turbulent",
            default=2.0,
            low=1,
            high=5,
            unit="× calm",
            help="The volatility in the turbulent regime, as a multiple of that in the calm regime.",
        ),
        Input(
            "regime_drift_gap",
            "Reduction in return when turbulent",
            "rate",
            default=0.30,
            low=0,
            high=0.6,
            unit="a year",
            help="The mean log return is lower by this much in the turbulent regime than in the calm one.",
        ),
        Input(
            "regime_entry",
            "Probability of turning turbulent",
            "rate",
            default=0.04,
            low=0,
            high=1,
            unit="a month",
            help="The probability that a calm month is followed by a turbulent one.",
        ),
        Input(
            "regime_exit",
            "Probability of turning calm",
            "rate",
            default=0.20,
            low=0.01,
            high=1,
            unit="a month",
            help="The probability that a turbulent month is followed by a calm one.",
        ),
    ),
)

_COMPARED = (
    "A design with this rate is shown beside the plan in the tables and charts. It does not affect the "
    "plan's own results."
)
COMPARISONS = Section(
    "Designs to compare",
    (
        _assumption(
            "second_accrual_rate",
            "Second accrual rate",
            "rate",
            "of salary",
            _COMPARED,
            like="accrual_rate",
            default=0.0125,
        ),
        _assumption(
            "third_accrual_rate",
            "Third accrual rate",
            "rate",
            "of salary",
            _COMPARED,
            like="accrual_rate",
            default=0.01,
        ),
        _assumption(
            "compared_late_rate",
            "Alternative DC rate near retirement",
            "rate",
            "of salary",
            _COMPARED,
            like="contribution_rate",
            default=0.15,
        ),
        Input(
            "raise_threshold",
            "Threshold for withholding a raise",
            "rate",
            default=0.20,
            low=0,
            high=5,
            unit="of salary",
            help="In one design that is compared, a pay rise is withheld if it would take that month's "
            "traditional unit credit (TUC) contribution above this rate.",
        ),
        Input(
            "spike_threshold",
            "Threshold for a contribution spike",
            "rate",
            default=0.50,
            low=0,
            high=5,
            unit="of salary",
            help="A month is counted as a spike if its TUC contribution is above this rate.",
        ),
    ),
)

SIMULATION = simulation_section(4_000)
SECTIONS = (MEMBER, PLAN, MARKET, COMPARISONS, REGIMES, SIMULATION)
INPUTS = {item.name: item for section in SECTIONS for item in section.inputs}

BY_AGE = {
    "contribution_rate": ("dc rate", "contribution", "contributions"),
    "promotion_rate": ("promotion", "promotional scale", "merit", "merit increase"),
    "exit_rate": ("exits", "withdrawal", "withdrawal rate", "turnover"),
}
RATES_BY_AGE = InputTable(
    "rates_by_age",
    "Rates by age",
    (
        Field(
            "age",
            "From age",
            "whole",
            low=0,
            high=120,
            help="The row's rates apply from this age up to the next age given.",
        ),
        *(
            Field(name, item.label, "rate", low=item.low, high=item.high, required=False, synonyms=synonyms)
            for name, synonyms in BY_AGE.items()
            for item in [INPUTS[name]]
        ),
    ),
    "Optional: each row applies from its age up to the next. The rate on the Inputs sheet "
    "applies before the first row, and wherever a cell is blank.",
    required=False,
)
