"""The underpin study's results and tables."""

from xlpension.studies.framework.spec import (
    DECIMAL,
    FACTOR,
    PERCENT,
    TEXT,
    WHOLE,
    Column,
    Result,
    ResultTable,
)

METHODS = {"puc": "PUC", "tuc": "TUC"}
LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
YEARS_TO_SERVE = (40, 30, 20, 10)
ENTRY_AGES = 40
REVIEW_AGES = 16
SAMPLES = 10
PAIRED = (1, 3)
AVERAGED = (1, 3, 5)
SPIKE_ROWS = 300

ACCRUALS = {"plan": "This plan", "second": "Second accrual rate", "third": "Third accrual rate"}
AVERAGING = {"final": 0, "one_year": 1, "five_year": 5, "ten_year": 10, "career": 65}
AVERAGING_LABELS = {
    "final": "Final salary",
    "one_year": "1-year average",
    "five_year": "5-year average",
    "ten_year": "10-year average",
    "career": "Career average",
}
CONTROLS = {"plan": "This plan", "capped": "Raises withheld", "late": "Late DC rate"}
FUND_MODELS = {"lognormal": "Lognormal", "two_regime": "Two regimes"}
FIGURES = {"mean": "mean", "p05": "5th percentile", "p50": "median", "p95": "95th percentile"}

RATE_RESULTS = {
    "first_rate": "first month",
    "first_year_rate": "first year",
    "mean_rate": "to retirement",
    "last_year_rate": "last year",
    "last_rate": "last month",
}
_PERIODS = {
    "first_rate": "in the first month",
    "first_year_rate": "over the first 12 months",
    "mean_rate": "averaged over all months to retirement",
    "last_year_rate": "over the last 12 months",
    "last_rate": "in the month before retirement",
}
GREEKS = {
    "delta": (
        "Delta",
        "The change in the whole career's value for each unit added to the account. The Hedge sheet covers "
        "only the underpin earned to date, so its holdings differ.",
    ),
    "gamma": ("Gamma", "The change in delta when one year's salary is added to the account."),
    "vega": (
        "Vega",
        "The change in value, as a multiple of salary, when fund volatility rises by one percentage point.",
    ),
    "salary_vega": (
        "Salary vega",
        "The change in value when salary volatility rises by one percentage point.",
    ),
    "correlation_sensitivity": (
        "Correlation sensitivity",
        "The change in value when the correlation rises by 0.01.",
    ),
    "rho": (
        "Rho",
        "The change in value when the risk-free rate rises by one percentage point and the annuity factor "
        "is unchanged.",
    ),
}
_KEY_RATES = ("puc_mean_rate", "tuc_mean_rate", "tuc_last_year_rate")

RESULTS = (
    Result(
        "ean_rate",
        "Level cost of the underpin, share of pay",
        PERCENT,
        simulated=True,
        key=True,
        help="The entry age normal cost, which spreads the market value over all future pay.",
    ),
    Result(
        "ean_value",
        "Market value, multiple of salary",
        FACTOR,
        simulated=True,
        key=True,
        help="The value of the underpin on past and future service, as a multiple of today's yearly salary.",
    ),
    Result(
        "deterministic_value",
        "Value with no volatility, multiple of salary",
        FACTOR,
        help="The value if the fund and salaries both grew at exactly the risk-free rate.",
    ),
    Result(
        "top_up_probability",
        "Probability that the underpin pays",
        "0.0%",
        simulated=True,
        key=True,
        help="The real-world probability that the DB minimum exceeds the account, for a member who stays to "
        "retirement.",
    ),
    *(
        Result(
            f"{method}_{name}",
            f"Mean {label} rate, {period}",
            PERCENT,
            simulated=True,
            key=f"{method}_{name}" in _KEY_RATES,
            help=f"The {title} unit credit contribution as a share of pay, {_PERIODS[name]}.",
        )
        for (method, label), title in zip(METHODS.items(), ("projected", "traditional"), strict=True)
        for name, period in RATE_RESULTS.items()
    ),
    Result(
        "spike_probability",
        "Share of months with a TUC spike",
        PERCENT,
        simulated=True,
        help="The share of months in which the TUC contribution rate is above the threshold for a spike.",
    ),
    *(
        Result(
            f"{method}_value",
            f"{label} liability today, multiple of salary",
            FACTOR,
            help="The value of the underpin that past service has earned. It is 0 for a new entrant.",
        )
        for method, label in METHODS.items()
    ),
    *(Result(name, label, FACTOR, simulated=True, help=help) for name, (label, help) in GREEKS.items()),
)

_AGE = Column("age", "Age", WHOLE)
_YEARS = Column("years", "Years from today", "0.0", in_report=False)
_HOW = (
    "Rates are shares of pay. Means are over the year to each age, and percentiles are for the last month "
    "of that year."
)


def _rates(designs: dict[str, str], *figures: str) -> tuple[Column, ...]:
    return tuple(
        Column(f"{name}_{figure}", f"{label}, {FIGURES[figure]}", PERCENT, simulated=True)
        for name, label in designs.items()
        for figure in figures
    )


def _compared(name: str, title: str, *columns: Column) -> ResultTable:
    return ResultTable(
        name,
        title,
        (_AGE, _YEARS, *columns),
        rows=REVIEW_AGES,
        sheet="Chart data",
        note=_HOW,
        chart_data=True,
    )


TABLES = (
    ResultTable(
        "contributions",
        "Contributions that fund the underpin",
        (_AGE, _YEARS, *_rates(METHODS, "mean", *LEVELS)),
        rows=65,
        sheet="Contributions",
        note=_HOW + " A negative rate is a refund.",
        in_report=True,
    ),
    ResultTable(
        "entry_ages",
        "Value and level cost for a new entrant",
        (
            Column("entry_age", "Entry age", WHOLE),
            Column("ean_value", "Value, multiple of salary", FACTOR, simulated=True),
            Column("ean_rate", "Level cost, share of pay", PERCENT, simulated=True),
        ),
        rows=ENTRY_AGES,
        sheet="Entry ages",
    ),
    ResultTable(
        "entry_age_paths",
        "Mean contribution rates for new entrants",
        (
            _AGE,
            *(
                Column(f"{method}_{years}", f"{label}, {years} years to serve", PERCENT, simulated=True)
                for method, label in METHODS.items()
                for years in YEARS_TO_SERVE
            ),
        ),
        rows=max(YEARS_TO_SERVE),
        sheet="Chart data",
        chart_data=True,
        note="Rates are shares of pay, averaged over the year to each age.",
    ),
    ResultTable(
        "designs",
        "Designs compared",
        (
            Column("design", "Design", TEXT, width=32),
            Column("ean_rate", "Level cost", PERCENT, simulated=True),
            Column("tuc_mean_rate", "Mean TUC, to retirement", PERCENT, simulated=True),
            Column("tuc_last_year_rate", "Mean TUC, last year", PERCENT, simulated=True),
            Column("tuc_last_p95", "TUC 95th percentile, last month", PERCENT, simulated=True),
        ),
        rows=len(ACCRUALS) + len(AVERAGING) + len(CONTROLS) - 1,
        note="Rates are shares of pay. Each row sets one feature of the plan, on the same scenarios. A "
        "withheld raise lowers the member's pay permanently; that design's level cost is not calculated, "
        "because its pay depends on the TUC rate.",
        in_report=True,
    ),
    _compared("accrual_paths", "TUC rate by accrual rate", *_rates(ACCRUALS, "mean", "p05", "p95")),
    _compared(
        "averaging_paths",
        "TUC rate by salary averaging period",
        *_rates(AVERAGING_LABELS, "mean"),
        *_rates({name: AVERAGING_LABELS[name] for name in ("final", "one_year", "five_year")}, "p05", "p95"),
    ),
    _compared(
        "control_paths",
        "TUC rate with raises withheld, or another DC rate in the last years",
        *_rates(CONTROLS, "mean", "p05", "p95"),
        Column("salary_withheld", "Mean salary lost to withheld raises", PERCENT, simulated=True),
    ),
    ResultTable(
        "hedge_test",
        "How well the monthly TUC hedge works",
        (
            Column("fund_model", "Fund returns", TEXT, width=14),
            Column("mean", "Mean loss", "0.000%", simulated=True),
            *(
                Column(name, label, "0.000%", simulated=True)
                for name, label in (
                    ("p05", "5th percentile"),
                    ("p95", "95th percentile"),
                    ("p99", "99th percentile"),
                )
            ),
        ),
        rows=len(FUND_MODELS),
        note="The hedging loss to retirement is shown as a share of future pay, with both discounted. It "
        "excludes the cost of pay rises.",
    ),
    _compared(
        "regime_paths",
        "TUC rate under lognormal and two-regime returns",
        *_rates(FUND_MODELS, "mean", "p05", "p95"),
    ),
    ResultTable(
        "hedge",
        "Mean holdings of the hedge",
        (
            Column("age", "Age", "0.0"),
            _YEARS,
            *(
                Column(name, label, "0.000", simulated=True)
                for name, label in (
                    ("puc_salary", "PUC, salary-linked asset"),
                    ("puc_bonds", "PUC, bonds"),
                    ("puc_fund", "PUC, fund"),
                    ("puc_value", "PUC liability"),
                    ("tuc_bonds", "TUC, bonds"),
                    ("tuc_fund", "TUC, fund"),
                    ("tuc_value", "TUC liability"),
                )
            ),
        ),
        rows=REVIEW_AGES + 1,
        sheet="Hedge",
        note="Holdings are multiples of the salary at each age. The fund is sold short, and a method's "
        "holdings add up to its liability.",
    ),
    ResultTable(
        "sample_paths",
        "Monthly contribution rates in ten scenarios",
        (
            Column("age", "Age", DECIMAL),
            Column("years", "Years from today", DECIMAL),
            *(Column(f"tuc_{n}", f"TUC, scenario {n}", "0.0%") for n in range(1, SAMPLES + 1)),
            *(Column(f"puc_{n}", f"PUC, scenario {n}", "0.0%") for n in PAIRED),
            *(Column(f"five_year_{n}", f"5-year average, scenario {n}", "0.0%") for n in AVERAGED),
            *(Column(f"career_{n}", f"Career average, scenario {n}", "0.0%") for n in AVERAGED),
        ),
        rows=65 * 12,
        sheet="Sample paths",
        chart_data=True,
        note="One scenario is taken from each tenth of the distribution of TUC cost, the most costly first. "
        "The designs with averaged salary are funded by TUC.",
    ),
    ResultTable(
        "spikes",
        "Growth in ordinary months and in months with a TUC spike",
        (
            Column("fund_growth", "Fund growth, ordinary month", PERCENT),
            Column("salary_growth", "Salary growth, ordinary month", PERCENT),
            Column("spike_fund_growth", "Fund growth, spike", PERCENT),
            Column("spike_salary_growth", "Salary growth, spike", PERCENT),
            Column("spike_rate", "Spike, TUC rate", "0%"),
        ),
        rows=SPIKE_ROWS,
        sheet="Spikes",
        chart_data=True,
        note="The figures are monthly log growth. Spikes are sampled separately, so they look more common "
        "than they are.",
    ),
)
