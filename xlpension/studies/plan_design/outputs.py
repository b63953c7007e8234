"""The results, tables and charts of the plan-design study."""

from xlpension.plans.plan_design.plan import MAX_SERVICE
from xlpension.studies.framework.spec import (
    DECIMAL,
    FACTOR,
    MONEY,
    PERCENT,
    TEXT,
    WHOLE,
    Chart,
    Column,
    Result,
    ResultTable,
    Series,
)

RATIO = "0.0%"
MULTIPLE = "0.000"
MONTHS = "0.0"

# The rows and columns of Dydo's Tables 1 and 2
RATES_417E = (0.045, 0.0475, 0.051, 0.0525, 0.055, 0.06)
EARLY_RATES = {f"discount_{rate * 1000:.0f}": rate for rate in (0.045, 0.05, 0.055, 0.06, 0.065, 0.07)}
SERVICES = (1, 5, 10, 20, 30)

HIRE_AGES = range(20, 80, 5)
_CAREER_ROWS = 66
_EARLY_ROWS = 41

RESULTS = (
    Result(
        "accrued_benefit",
        "Equivalent pension for life, share of average pay",
        PERCENT,
        key=True,
        help="The life pension of equal value, as a share of average pay, from the age when payments start.",
    ),
    Result(
        "months_earned",
        "Months of payment earned",
        MONTHS,
        key=True,
        help="The number of monthly payments that the member's service has earned.",
    ),
    Result(
        "payment_rate",
        "Payment in those months, share of average pay",
        PERCENT,
        key=True,
        help="The payment as a share of average pay, after any reduction for starting early.",
    ),
    Result(
        "average_pay",
        "Average pay",
        MONEY,
        help="The member's final or career average yearly pay on leaving.",
    ),
    Result(
        "lump_sum",
        "Value of the payments when they start",
        MONEY,
        key=True,
        help="The payments are discounted at the actuarial equivalence rate.",
    ),
    Result(
        "annuity_factor",
        "Life annuity factor",
        FACTOR,
        help="The value of 1 a year for life, paid monthly in advance, at the age when payments start.",
    ),
    Result(
        "joint_survivor_benefit",
        "Joint-and-survivor pension, share of average pay",
        PERCENT,
        help="The member's pension of equal value, as a share of average pay.",
    ),
    Result(
        "spouse_benefit",
        "Pre-retirement spouse's pension, share of average pay",
        PERCENT,
        help="The minimum pension for the spouse if the member dies before payments start, as a share of "
        "average pay.",
    ),
    Result(
        "ratio_417e",
        "417(e) ratio, single rate (passes up to 100%)",
        RATIO,
        key=True,
        help="The 417(e) minimum divided by the plan's payment, at the earliest age and for the longest "
        "period. The plan passes at 100% or less.",
    ),
    Result(
        "ratio_417e_segments",
        "417(e) ratio, segment rates (passes up to 100%)",
        RATIO,
        help="The same ratio on the three segment rates. The plan passes at 100% or less.",
    ),
    Result(
        "worst_ratio_417e",
        "Highest 417(e) ratio, single rate",
        RATIO,
        help="The highest ratio at any starting age and for any payment period up to the longest.",
    ),
    Result(
        "worst_ratio_417e_segments",
        "Highest 417(e) ratio, segment rates",
        RATIO,
        help="The highest ratio at any starting age and for any payment period up to the longest.",
    ),
    Result(
        "lowest_rate_417e",
        "Lowest 417(e) rate that passes",
        PERCENT,
        key=True,
        help="The single rate at which the highest ratio falls to 100%.",
        only_if="some 417(e) rate up to 20% passes",
    ),
    Result(
        "accrual_ratio",
        "Highest 411(b) accrual ratio",
        RATIO,
        help="The highest ratio of a year's accrual to an earlier year's, over the career from hire. The "
        "rule allows 133⅓%.",
        only_if="the career has two or more years, and no accrual follows a year with none",
    ),
    Result(
        "valuation_age",
        "Age at valuation",
        WHOLE,
        help="The normal cost and the accrued liability are shown at this age.",
    ),
    Result(
        "normal_cost",
        "Normal cost at the age of valuation",
        MONEY,
        key=True,
        help="The present value of the months of payment that the coming year earns.",
    ),
    Result(
        "accrued_liability",
        "Accrued liability at the age of valuation",
        MONEY,
        key=True,
        help="The present value of the months of payment earned so far.",
    ),
    *(
        Result(
            f"{name}_value",
            f"{label}: lump sum at retirement",
            MULTIPLE,
            help="The lump sum at normal retirement age, as a multiple of final average pay.",
        )
        for name, label in (
            ("plan", "This plan"),
            ("graded", "Graded plan"),
            ("cash_balance", "Cash balance"),
            ("pension_equity", "Pension equity"),
        )
    ),
    *(
        Result(
            f"{name}_match_gap",
            f"Largest gap when matching {label}",
            MULTIPLE,
            help="The largest difference in any year between that plan's lump sum and the best-matching "
            "graded plan's, as a multiple of final average pay.",
        )
        for name, label in (("cash_balance", "cash balance"), ("pension_equity", "pension equity"))
    ),
    Result(
        "bridge_years",
        "Length of the executive bridge",
        DECIMAL,
        help="The number of years of bridge payments that the member's service earns.",
    ),
    Result(
        "bridge_value",
        "Value of the executive bridge",
        MULTIPLE,
        help="The value when payments start, at the valuation rate, as a multiple of average pay.",
    ),
)

_DESIGNS = (
    Column("plan", "This plan", MULTIPLE),
    Column("graded", "Graded annuity certain", MULTIPLE),
    Column("cash_balance", "Cash balance", MULTIPLE),
    Column("pension_equity", "Pension equity", MULTIPLE),
)
_SERVICE = Column("service", "Years of service", WHOLE)

TABLES = (
    ResultTable(
        "forms",
        "The member's optional forms",
        (
            Column("form", "Form", TEXT),
            Column("payment_rate", "Share of average pay", PERCENT),
            Column("payment", "Payment a year", MONEY),
            Column("after_death", "Payment after the member dies", MONEY),
        ),
        rows=3,
        note="All three have the same value on the plan's equivalence basis.",
        in_report=True,
    ),
    ResultTable(
        "accrued_benefits",
        "Equivalent pension for life, as a share of average pay",
        (
            _SERVICE,
            Column("at_normal_age", "From normal age", PERCENT),
            *(Column(f"early_{n}", f"From early age {n}", PERCENT) for n in (1, 2, 3)),
        ),
        rows=len(SERVICES),
        sheet="Benefits",
        note="Pensions are shown from normal retirement age, three and five years before it, and the "
        "earliest age, as in Dydo's Table 2.",
        in_report=True,
    ),
    ResultTable(
        "bridge",
        "Executive bridge",
        (
            _SERVICE,
            Column("months", "Months of payment", MONTHS),
            Column("end_age", "Payments end at age", MONTHS),
            Column("value", "Value, multiple of average pay", MULTIPLE),
        ),
        rows=len(SERVICES) + 1,
        sheet="Benefits",
        note="The executive can leave other pensions untouched until the payments end.",
    ),
    ResultTable(
        "death_benefits",
        "Death in service: three choices",
        (
            Column("age", "Age at death", WHOLE),
            Column("spouse_pension", "Minimum spouse's pension, a year", MONEY),
            Column("spouse_pension_value", "Value of that pension", MONEY),
            Column("spouse_certain_value", "Value of payments to the spouse", MONEY),
            Column("beneficiary_value", "Value of payments to any beneficiary", MONEY),
        ),
        rows=14,
        sheet="Benefits",
        note="The table follows the career from the age at hire. Each benefit starts no sooner than the "
        "member could have retired, and is valued at the date of death on the equivalence basis.",
        only_if="the mortality table covers the spouse during the career",
    ),
    ResultTable(
        "ratios_417e",
        "Ratio of the 417(e) minimum to the plan's payment, by rate",
        (
            Column("rate_417e", "417(e) rate", PERCENT),
            *(Column(name, f"Early discount {rate:.1%}", RATIO) for name, rate in EARLY_RATES.items()),
        ),
        rows=len(RATES_417E),
        sheet="Minimum values",
        note="Payments start at the earliest retirement age and run for the longest period, as in Dydo's "
        "Table 1. The plan passes at 100% or less.",
        in_report=True,
    ),
    ResultTable(
        "ratios_by_age",
        "Ratio of the 417(e) minimum to the plan's payment, by starting age",
        (
            Column("age", "Age", WHOLE),
            Column("single_rate", "Single rate", RATIO),
            Column("segment_rates", "Segment rates", RATIO),
            Column("limit", "Limit", RATIO),
        ),
        rows=_EARLY_ROWS,
        usual_rows=11,
        sheet="Minimum values",
        note="Payments run for the longest period. The plan passes at 100% or less.",
    ),
    ResultTable(
        "career",
        "Accrual and funding, year by year",
        (
            Column("service", "Year of service", WHOLE),
            Column("age", "Age at start of year", WHOLE),
            Column("pay", "Pay", MONEY),
            Column("months", "Months earned by year end", MONTHS),
            Column("accrual", "Pension earned in the year", "0.000%"),
            Column("accrued_benefit", "Pension earned by year end", PERCENT),
            Column("accrual_ratio", "Ratio to lowest earlier year", RATIO),
            Column("accrued_liability", "Accrued liability at start", MONEY),
            Column("normal_cost", "Normal cost", MONEY),
            Column("normal_cost_rate", "Normal cost, share of pay", PERCENT),
        ),
        rows=_CAREER_ROWS,
        sheet="Career",
        note="Pensions are for life from normal retirement age, as shares of average pay. Costs are on pay "
        "projected to that age, with no earlier exits.",
    ),
    ResultTable(
        "designs_by_hire_age",
        "Lump sum at normal retirement as a multiple of final average pay, by age at hire",
        (Column("hire_age", "Age at hire", WHOLE), *_DESIGNS),
        rows=len(HIRE_AGES),
        sheet="Designs",
        only_if="the pay credits cover a hire age before normal retirement",
        in_report=True,
    ),
    ResultTable(
        "designs",
        "Lump sum on leaving as a multiple of final average pay, by service",
        (
            _SERVICE,
            *_DESIGNS,
            Column("matched_cash_balance", "Graded, matched to cash balance", MULTIPLE),
            Column("matched_pension_equity", "Graded, matched to pension equity", MULTIPLE),
        ),
        rows=_CAREER_ROWS,
        sheet="Designs",
        note="The table follows the career from the age at hire, as in Dydo's Figure 1.",
    ),
    ResultTable(
        "matched_months",
        "The months that best match each hybrid plan",
        (
            Column("from_year", "From year of service", WHOLE),
            Column("months", "Graded plan now", DECIMAL),
            Column("cash_balance", "To match cash balance", DECIMAL),
            Column("pension_equity", "To match pension equity", DECIMAL),
        ),
        rows=MAX_SERVICE,
        usual_rows=6,
        note="These months for each year of service bring the graded plan's lump sums closest to the other "
        "plan's, by least squares over the career from hire.",
    ),
)

_LUMP_SUM = "Multiple of final average pay"

CHARTS = (
    Chart(
        "Equivalent pension for life, as service builds up",
        "career",
        "service",
        ("accrued_benefit",),
        "Years of service",
        "Share of average pay",
        y_format="0%",
        y_min=0,
        about="accrued_benefit",
        note="The pension for life, from normal retirement age, that is worth as much as the months earned.",
    ),
    Chart(
        "Value on leaving under four designs",
        "designs",
        "service",
        tuple(column.name for column in _DESIGNS),
        "Years of service",
        _LUMP_SUM,
        y_format="0.0",
        note="Designs whose lines run together have equal value. This is Dydo's Figure 1, with this plan "
        "added.",
        in_report=True,
    ),
    Chart(
        "Pension earned by each year of service",
        "career",
        "service",
        ("accrual",),
        "Year of service",
        "Share of average pay",
        y_format="0.0%",
        y_min=0,
        note="Accruals that never rise meet the 133⅓% rule of section 411(b).",
    ),
    Chart(
        "Ratio of the 417(e) minimum to the plan's payment",
        "ratios_by_age",
        "age",
        ("single_rate", "segment_rates", Series("limit", style="dotted")),
        "Age when payments start",
        "Ratio of minimum to payment",
        y_format="0%",
        note="Above the limit, the plan must pay more than its formula gives.",
        in_report=True,
    ),
    Chart(
        "Accrued liability and normal cost",
        "career",
        "service",
        ("accrued_liability", "normal_cost"),
        "Year of service",
        "Amount at the start of the year",
        y_min=0,
        note="These are the values of the months earned so far and in the coming year, on pay projected to "
        "retirement.",
    ),
    Chart(
        "Annuity-certain plans fitted to the two hybrids",
        "designs",
        "service",
        (
            Series("cash_balance", style="solid", colour=0),
            Series("matched_cash_balance", style="dots", colour=0),
            Series("pension_equity", style="dashed", colour=1),
            Series("matched_pension_equity", style="crosses", colour=1),
        ),
        "Years of service",
        _LUMP_SUM,
        y_format="0.0",
        note="The markers show the graded plan with the best-matching months, which are on the Results "
        "sheet.",
    ),
)
