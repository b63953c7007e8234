"""The reserve study's inputs: the fund, its returns, and the benefits of a census."""

from typing import get_args

from xlpension.economy.cir import Scheme
from xlpension.studies.assumptions.census import VALUATION_DATE, census_table
from xlpension.studies.assumptions.illustrative import CONFIRMED
from xlpension.studies.assumptions.scenarios import FUND_RETURN, ScenarioExchange
from xlpension.studies.framework.spec import DECIMAL, Input, Section, simulation_section
from xlpension.studies.reserve.example import synthetic_census

FUNDING = Section(
    "Funding",
    (
        Input(
            "initial_fund",
            "Initial fund",
            "money",
            default=3.5e9,
            low=0,
            help="The plan's assets today, in the same currency unit as the salaries and pensions.",
        ),
        Input(
            "valuation_rate",
            "Valuation rate",
            "rate",
            default=0.025,
            low=-0.05,
            high=0.3,
            unit="a year",
            help="This rate discounts the pensions to give the reserve, and so sets the balancing rate.",
        ),
        Input(
            "extra_rate",
            "Extra contribution rate",
            "rate",
            default=0.02,
            low=-0.99,
            high=0.99,
            unit="of salaries",
            help="This is added to the balancing rate as a margin against poor returns. The balancing rate "
            "is the share of salaries that just pays for the pensions at the valuation rate.",
        ),
        Input(
            "target_ruin",
            "Target probability of ruin",
            "rate",
            default=0.05,
            low=0.0001,
            high=0.5,
            help="The highest probability that you would accept of the fund being below zero after the last "
            "pension is paid.",
        ),
        Input(
            "refund_surplus",
            "Refund a surplus",
            "flag",
            default=False,
            help="Choose no to keep any surplus in the fund, so that the contribution rate is never below "
            "zero. Choose yes to allow a negative rate, which pays the surplus back to the sponsor.",
        ),
        CONFIRMED,
    ),
)

RETURNS = Section(
    "Returns (Cox-Ingersoll-Ross)",
    (
        Input(
            "initial_return",
            "Return in the first year",
            "rate",
            default=0.025,
            low=0,
            high=0.3,
            unit="a year",
            help="The fund earns this for certain in the first year. Later returns move at random from it.",
        ),
        Input(
            "long_run_return",
            "Long-run return",
            "rate",
            default=0.025,
            low=0,
            high=0.3,
            unit="a year",
            help="Returns revert towards this level over time.",
        ),
        Input(
            "reversion_speed",
            "Speed of mean reversion",
            default=0.8,
            low=0,
            high=10,
            unit="a year",
            format=DECIMAL,
            help="This sets how quickly returns move back to the long-run level. A lower speed makes poor "
            "years come in longer runs.",
        ),
        Input(
            "volatility",
            "Volatility (CIR coefficient)",
            "rate",
            default=0.05,
            low=0,
            high=0.8,
            help="This multiplies the square root of the return, so a volatility of 5% moves a return of "
            "2.5% by about 0.8 percentage points a year.",
        ),
        Input(
            "scheme",
            "Discretisation scheme",
            "choice",
            default="euler",
            choices=get_args(Scheme),
            help="The paper uses euler, and milstein refines it. Choose exact to avoid discretisation error "
            "and negative returns.",
        ),
        Input(
            "steps_per_year",
            "Time steps a year",
            "whole",
            default=1,
            low=1,
            high=52,
            help="More steps bring the Euler and Milstein schemes closer to the exact one. Each year still "
            "earns the rate at its start.",
        ),
    ),
)

SIMULATION = simulation_section(10_000)
SCENARIOS = ScenarioExchange((FUND_RETURN,))


CENSUS = census_table(
    synthetic_census,
    required=False,
    help="The census is used only when the table Cash flows, on the sheet Optional tables, is empty. Give a "
    "row for each member, or for each group with its count.",
)


BENEFITS = Section(
    "Benefits (used with the census only)",
    (
        VALUATION_DATE,
        Input(
            "salary_share",
            "Pension on retirement",
            "rate",
            default=0.75,
            low=0.01,
            high=1.5,
            unit="of final salary",
            help="Every member retires on this share of final salary, whatever their service. Nothing is "
            "paid on death before retirement.",
        ),
        Input(
            "accrual_rate",
            "Accrual rate",
            "rate",
            required=False,
            low=0.0001,
            high=0.1,
            unit="of final salary",
            help="Enter the pension earned by each year of service, or leave this blank to use the fixed "
            "share above.",
        ),
        Input(
            "retirement_age",
            "Retirement age",
            "whole",
            default=60,
            low=40,
            high=80,
            unit="years",
            help="Active members work until this age. Any who are older retire at once.",
        ),
        Input(
            "salary_growth",
            "Salary growth",
            "rate",
            default=0.01,
            low=-0.05,
            high=0.25,
            unit="a year",
            help="Each active member's salary rises at this rate until retirement.",
        ),
        Input(
            "indexation",
            "Pension increases",
            "rate",
            default=0.0,
            low=0,
            high=0.15,
            unit="a year",
            help="Pensions in payment increase at this rate.",
        ),
        Input(
            "spouse_fraction",
            "Spouse's pension",
            "rate",
            default=0.6,
            low=0,
            high=1,
            unit="of the pension",
            help="A surviving spouse receives this share of the pension for life after a pensioner dies.",
        ),
        Input(
            "married_share",
            "Proportion married",
            "rate",
            default=1.0,
            low=0,
            high=1,
            help="The proportion of members who have a spouse when their pension starts, or today if it has "
            "started.",
        ),
        Input(
            "spouse_age_gap",
            "Spouse's age difference",
            "whole",
            default=5,
            low=-20,
            high=20,
            unit="years",
            help="A wife is assumed to be this many years younger than her husband.",
        ),
    ),
)
