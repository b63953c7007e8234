"""The inputs of the profit-sharing study. Their defaults are the model's own."""

from dataclasses import replace
from typing import Any, get_args

from xlpension.plans.profit_sharing import (
    BASIS_ACCOUNT,
    SHARING_ACCOUNT,
    TRADITIONAL_DB,
    Account,
    Membership,
    OpenPlan,
)
from xlpension.plans.profit_sharing.plan import BondReturns
from xlpension.studies.assumptions.illustrative import CONFIRMED
from xlpension.studies.assumptions.scenarios import (
    BOND_RETURN,
    BOND_YIELD,
    EQUITY_RETURN,
    INFLATION,
    ScenarioExchange,
)
from xlpension.studies.assumptions.wilkie import WILKIE
from xlpension.studies.framework.input_rows import Row, input_from, inputs_of
from xlpension.studies.framework.spec import Input, Section, simulation_section

SCENARIOS = ScenarioExchange((INFLATION, EQUITY_RETURN, BOND_YIELD, BOND_RETURN))
ACCOUNTS = {"db": TRADITIONAL_DB, "basis": BASIS_ACCOUNT, "sharing": SHARING_ACCOUNT}


def _account(name: str, title: str, rules: Account, *more: Input) -> Section:
    rows: tuple[Row, ...] = (
        (
            "accrual_rate",
            "accrual rate",
            "rate",
            0.0001,
            0.1,
            "Each year of service earns a pension of this share of final average pay.",
        ),
        (
            "equity_weight",
            "equity weight",
            "rate",
            0,
            1,
            "This share of the assets is in equities and the rest is in long bonds. The mix is rebalanced "
            "every year.",
        ),
        (
            "valuation_spread",
            "valuation spread",
            "rate",
            -0.05,
            0.1,
            "This margin is added to the average bond yield to give the valuation rate.",
        ),
        (
            "deficit_threshold",
            "deficit trigger",
            "rate",
            0,
            1,
            "Deficit contributions are paid when the funding ratio is below this level.",
        ),
        (
            "deficit_rate",
            "share of deficit paid each year",
            "rate",
            0,
            1,
            "When deficit contributions are due, this share of the whole deficit is paid in the year.",
        ),
        (
            "surplus_threshold",
            "surplus trigger",
            "rate",
            1,
            10,
            "Surplus is released when the funding ratio is above this level.",
        ),
        (
            "surplus_rate",
            "share of surplus released each year",
            "rate",
            0,
            1,
            "This share of the assets above the surplus trigger is released in the year.",
        ),
        (
            "minimum_contribution",
            "minimum contribution rate",
            "rate",
            -1,
            0.5,
            "Contributions never fall below this share of pay. A negative rate allows refunds.",
        ),
    )
    lead = "DB" if name == "db" else name.capitalize()
    inputs = (
        replace(item, name=f"{name}_{item.name}", label=f"{lead}: {item.label}")
        for item in inputs_of(rules, *rows)
    )
    return Section(title, (*inputs, *more))


_SHARING = (
    *inputs_of(
        SHARING_ACCOUNT,
        (
            "cut_threshold",
            "Sharing: cut trigger",
            "rate",
            0,
            2,
            "Pensions from this account are cut when its funding ratio is below this level.",
        ),
        (
            "pension_cut",
            "Sharing: pension cut",
            "rate",
            0,
            0.9,
            "Pensions from this account are reduced by this share, for that year only.",
        ),
    ),
    Input(
        "cut_lowers_liability",
        "Sharing: the cut lowers the liability",
        "flag",
        default=False,
        help="Choose yes to measure the funding ratio and the deficit against the reduced benefits instead "
        "of the target benefits.",
    ),
    Input(
        "surplus_raises_pensions",
        "Sharing: surplus raises pensions in proportion",
        "flag",
        default=False,
        help="Choose yes to raise the year's pensions by the surplus released as a share of the liability, "
        "with the rest going to contributors. With no, pensioners take that share of their whole liability.",
    ),
)

_PLAN = (
    *inputs_of(
        OpenPlan,
        (
            "years",
            "Years projected",
            "whole",
            1,
            100,
            "The plan is projected for this many years, and is valued at the start of each.",
        ),
    ),
    *inputs_of(
        Account,
        (
            "initial_funding",
            "Funding ratio at the start",
            "rate",
            0,
            5,
            "Every account starts with this ratio of assets to liability.",
        ),
    ),
    *inputs_of(
        OpenPlan,
        (
            "averaging_years",
            "Years in final average pay",
            "whole",
            1,
            40,
            "The pension is based on average pay over this many years before retirement.",
        ),
        (
            "salary_margin",
            "Pay growth above inflation",
            "rate",
            -0.05,
            0.1,
            "General pay rises by inflation plus this rate. Promotional increases follow the salaries on "
            "the sheet Membership.",
        ),
        (
            "past_salary_growth",
            "Past pay growth",
            "rate",
            -0.05,
            0.25,
            "Pay is assumed to have grown at this yearly rate, including inflation, before the projection "
            "starts.",
        ),
        (
            "leaver_share",
            "Leavers' lump sum",
            "rate",
            0,
            2,
            "A leaver receives this share of the value of their deferred pension, as a lump sum.",
        ),
    ),
    input_from(
        (
            "member_share",
            "Members' share of contributions",
            "rate",
            0,
            1,
            "Members pay this share of all contributions, and the employer pays the rest.",
        ),
        0.5,
    ),
    Input(
        "bond_returns",
        "Bond returns",
        "choice",
        default=OpenPlan.bond_returns,
        choices=get_args(BondReturns),
        help="Choose yield for bonds that earn the yield at the start of the year, or market for bonds "
        "whose price also moves with yields.",
    ),
    *inputs_of(
        OpenPlan,
        (
            "bond_term",
            "Bond term",
            "whole",
            1,
            100,
            "The term of the bonds held. It is used only when bond returns are market.",
        ),
    ),
)

_MEMBERS = (
    *inputs_of(
        Membership,
        (
            "retirement_age",
            "Retirement age",
            "whole",
            40,
            80,
            "Everyone retires at this age. If you change it, review the rates on the sheet Decrements.",
        ),
        (
            "last_entry_age",
            "Oldest age of entry",
            "whole",
            0,
            80,
            "New entrants replace leavers at each age up to this one, unless the sheet Membership lists the "
            "entrants.",
        ),
    ),
    Input(
        "add_survivors",
        "Assume members past the table's last age",
        "flag",
        default=True,
        help="Choose yes to fill each later age with the survivors of the age before. This supplies the "
        "pensioners if the table has none.",
    ),
    *inputs_of(
        Membership,
        (
            "pension_gradient",
            "Decrease in their pensions with age",
            "rate",
            -0.05,
            0.1,
            "The pensions of those assumed members are lower by this share for each year of age past "
            "retirement.",
        ),
    ),
)

_VALUATION = inputs_of(
    OpenPlan,
    (
        "yield_averaging_years",
        "Years of bond yields averaged",
        "whole",
        1,
        30,
        "The valuation rate is the average bond yield over this many years, plus the account's spread.",
    ),
    (
        "salary_gap",
        "Valuation rate less pay growth",
        "rate",
        -0.05,
        0.1,
        "The valuation assumes that pay grows at the valuation rate less this margin.",
    ),
    (
        "inflation_gap",
        "Valuation rate less inflation",
        "rate",
        -0.05,
        0.1,
        "The valuation assumes that pensions increase at the valuation rate less this margin.",
    ),
    (
        "inflation_floor",
        "Lowest inflation assumed",
        "rate",
        -0.05,
        0.1,
        "The valuation never assumes lower inflation than this. The projection itself is not limited.",
    ),
    (
        "inflation_cap",
        "Highest inflation assumed",
        "rate",
        0,
        0.25,
        "The valuation never assumes higher inflation than this. Pensions in payment still receive full "
        "inflation.",
    ),
)

_MEASURES = (
    input_from(
        (
            "high_contribution",
            "High contribution rate",
            "rate",
            0,
            2,
            "The results count the years in which employer and member contributions together exceed this "
            "share of pay.",
        ),
        0.35,
    ),
    input_from(
        (
            "low_funding",
            "Low funding ratio",
            "rate",
            0,
            2,
            "The results count the years in which the funding ratio is below this level, as a measure of "
            "default risk.",
        ),
        0.65,
    ),
    input_from(
        (
            "high_funding",
            "High funding ratio",
            "rate",
            0.5,
            10,
            "The scorecard counts the years in which the funding ratio is above this level, as a measure of "
            "overfunding.",
        ),
        1.2,
    ),
    *inputs_of(
        OpenPlan,
        (
            "member_age",
            "Age of the member followed",
            "whole",
            15,
            79,
            "The study follows the income of one member, who is this age at the start and stays to "
            "retirement.",
        ),
    ),
    input_from(
        (
            "working_age",
            "Age for income at work",
            "whole",
            15,
            79,
            "That member's pay, net of their contributions, is reported at this age.",
        ),
        50,
    ),
    input_from(
        (
            "pension_age",
            "Age for income in retirement",
            "whole",
            40,
            120,
            "That member's pension is reported at this age.",
        ),
        70,
    ),
    Input(
        "high_pension",
        "High pension",
        "money",
        low=0,
        required=False,
        format="#,##0.00",
        help="Enter an amount in today's money and the unit of the salaries, or leave this blank to compare "
        "with the DB pension in the same scenario.",
    ),
    input_from(
        (
            "trial_equity_weight",
            "Alternative equity weight",
            "rate",
            0,
            1,
            "One chart shows the DB plan at this equity weight when it is paid only its normal cost.",
        ),
        0.7,
    ),
    input_from(
        (
            "shown_scenario",
            "Scenario shown",
            "whole",
            1,
            100,
            "The table and charts of all plans in one scenario use the scenario with this number.",
        ),
        1,
    ),
)

SIMULATION = simulation_section(5_000)
SECTIONS = (
    _account("db", "Traditional DB plan", TRADITIONAL_DB),
    _account("basis", "Hybrid plan: basis account, guaranteed", BASIS_ACCOUNT),
    _account("sharing", "Hybrid plan: profit-sharing account", SHARING_ACCOUNT, *_SHARING),
    Section("Both plans", _PLAN),
    Section("Membership", (*_MEMBERS, CONFIRMED)),
    Section("Valuation basis", _VALUATION),
    Section("What is measured", _MEASURES),
    WILKIE,
    SIMULATION,
    SCENARIOS.section,
)

# The variants are the columns of Tables 4.1 and 4.2 in Cui (2020), in order, with those tables' thresholds.
_TABLE_1 = {"high_pension": 47.0}
_TABLE_2 = {"low_funding": 0.6, "high_pension": 45.0}
VARIANTS: dict[str, dict[str, Any]] = {
    "DB with 50% equities": {"db_equity_weight": 0.5, **_TABLE_1},
    "Basis account with 35% equities": {"basis_equity_weight": 0.35, **_TABLE_1},
    "Larger sharing account": {
        "basis_accrual_rate": 0.01,
        "basis_equity_weight": 0.256,
        "sharing_accrual_rate": 0.008,
        **_TABLE_1,
    },
    "Same plans, other thresholds": _TABLE_2,
    "Smaller cut, faster repayment": {"sharing_deficit_rate": 0.0667, "pension_cut": 0.05, **_TABLE_2},
    "Deficit and cut triggers at 90%": {"sharing_deficit_threshold": 0.9, "cut_threshold": 0.9, **_TABLE_2},
}
