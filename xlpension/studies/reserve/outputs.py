"""The results, tables and charts of the workbook."""

from xlpension import limits
from xlpension.studies.framework.spec import (
    MONEY,
    PERCENT,
    TEXT,
    WHOLE,
    Band,
    Chart,
    Column,
    Result,
    ResultTable,
    Series,
)

STEPS = 20  # at most, between the ends of an axis of rates or funds; rounding the ends may add one
BINS = 40
SHOWN = ("lowest", "low", "high", "highest")  # the volatilities that get a curve of their own
FUND_LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}

_CENSUS = "the cash flows are projected from a census"
_SALARIES = "the plan has salaries"
_SIMULATED = "the returns are simulated, not imported"
_CONTINUOUS = "the returns are simulated, and the plan has salaries that a cubic can follow"

RESULTS = (
    Result(
        "members",
        "Members",
        MONEY,
        help="The number of members of every status in the census.",
        only_if=_CENSUS,
    ),
    Result("mean_age", "Mean age", "0.0", help="The average age of all members.", only_if=_CENSUS),
    Result(
        "mean_salary",
        "Mean salary",
        MONEY,
        help="The average salary of the active members.",
        only_if="the census has active members",
    ),
    Result(
        "reserve",
        "Reserve",
        MONEY,
        key=True,
        help="The present value of all pensions, at the valuation rate.",
    ),
    Result(
        "duration",
        "Duration of the pensions, years",
        "0.0",
        help="The mean term of the pensions, weighted by their present value.",
    ),
    Result(
        "salary_value",
        "Present value of salaries",
        MONEY,
        help="The value of all future salaries, at the valuation rate.",
        only_if=_SALARIES,
    ),
    Result(
        "balancing_rate",
        "Balancing contribution rate",
        PERCENT,
        key=True,
        help="The share of salaries that leaves nothing after the last pension if the fund earns the "
        "valuation rate. It is negative for a plan in surplus.",
        only_if=_SALARIES,
    ),
    Result(
        "contribution_rate",
        "Contribution rate paid",
        PERCENT,
        key=True,
        help="The balancing rate plus the extra rate. It is not below zero unless a surplus is refunded.",
        only_if=_SALARIES,
    ),
    Result(
        "ruin_probability",
        "Probability of ruin",
        PERCENT,
        simulated=True,
        key=True,
        help="The probability that the fund is below zero after the last pension, at the contribution rate "
        "paid.",
    ),
    Result(
        "dry_probability",
        "Probability of running dry in any year",
        PERCENT,
        simulated=True,
        key=True,
        help="The probability that the fund is below zero at some time, even if later contributions restore "
        "it.",
    ),
    Result(
        "required_extra_rate",
        "Extra rate needed for the target",
        PERCENT,
        simulated=True,
        key=True,
        help="This addition to the balancing rate brings the probability of ruin to the target. It is 0 if "
        "a surplus alone is enough.",
        only_if=_SALARIES,
    ),
    Result(
        "required_contribution_rate",
        "Contribution rate needed for the target",
        PERCENT,
        simulated=True,
        help="The whole share of salaries that brings the probability of ruin to the target. It is 0 if the "
        "fund alone is enough and the surplus is kept.",
        only_if=_SALARIES,
    ),
    Result(
        "required_extra_rate_dry",
        "Extra rate needed against running dry",
        PERCENT,
        simulated=True,
        help="This addition to the balancing rate brings the probability of running dry in any year to the "
        "target.",
        only_if="some contribution rate can keep the fund from running dry",
    ),
    Result(
        "required_fund",
        "Initial fund needed for the target",
        MONEY,
        simulated=True,
        key=True,
        help="This fund brings the probability of ruin to the target if the contribution rate paid is "
        "unchanged.",
    ),
    Result(
        "financial_sd",
        "Standard deviation from returns",
        MONEY,
        simulated=True,
        help="The standard deviation of the value of the expected pensions, when they are discounted at the "
        "simulated returns.",
    ),
    Result(
        "mortality_sd",
        "Standard deviation from deaths",
        MONEY,
        simulated=True,
        help="The standard deviation of that value that comes from the random timing of deaths.",
        only_if=_CENSUS,
    ),
    Result(
        "mortality_share",
        "Share of the variance due to deaths",
        PERCENT,
        simulated=True,
        help="The rest of the variance is due to returns. The risk that the mortality table is wrong is not "
        "included.",
        only_if=_CENSUS,
    ),
    Result(
        "continuous_balancing_rate",
        "Balancing rate in continuous time",
        PERCENT,
        help="The balancing rate in closed form, from cubic cash flows and Cox-Ingersoll-Ross bond prices.",
        only_if="the plan has salaries that a cubic can follow",
    ),
    Result(
        "salary_fit",
        "Fit of the cubic to salaries",
        "0.0%",
        help="The correlation between the salaries and the cubic that replaces them in continuous time.",
        only_if=_SALARIES,
    ),
    Result(
        "pension_fit",
        "Fit of the cubic to pensions",
        "0.0%",
        help="The correlation between the pensions and the cubic that replaces them in continuous time.",
        only_if=_SALARIES,
    ),
)

_YEAR = Column("year", "Year", WHOLE)
_EXTRA = Column("extra_rate", "Extra rate", PERCENT)
_VOLATILITY = Column("volatility", "Volatility", "0.0%")
_RUIN = Column("ruin_probability", "Probability of ruin", PERCENT, simulated=True)
_REQUIRED = Column("required_extra_rate", "Extra rate needed", PERCENT, simulated=True)
_BY_VOLATILITY = tuple(Column(n, f"{n.capitalize()} volatility", PERCENT, simulated=True) for n in SHOWN)

TABLES = (
    ResultTable(
        "ruin_curve",
        "Probability of ruin by extra rate",
        (_EXTRA, _RUIN, Column("dry_probability", "Probability of running dry", PERCENT, simulated=True)),
        rows=STEPS + 2,
        sheet="Ruin",
        note="Ruin is a fund below zero after the last pension; running dry is one below zero in any year.",
        in_report=True,
    ),
    ResultTable(
        "ruin_by_fund",
        "Probability of ruin by initial fund",
        (Column("initial_fund", "Initial fund", MONEY), _RUIN),
        rows=STEPS + 2,
        sheet="Ruin",
        note="The contribution rate paid is the same in every row.",
    ),
    ResultTable(
        "variance",
        "Financial and mortality risk",
        (
            Column("source", "Source", TEXT, width=28),
            Column("sd", "Standard deviation", MONEY, simulated=True),
            Column("share", "Share of variance", PERCENT, simulated=True),
        ),
        rows=3,
        note="This table splits the variance of the present value of the pensions. The risk from deaths "
        "needs a census, and the other results leave it out.",
    ),
    ResultTable(
        "cash_flows",
        "Expected cash flows",
        (
            _YEAR,
            Column("salaries", "Salaries", MONEY),
            Column("pensions", "Pensions", MONEY),
            Column("contributions", "Contributions at the balancing rate", MONEY),
            Column("fund", "Fund at the end of the year", MONEY),
            Column("fitted_salaries", "Cubic for salaries", MONEY),
            Column("fitted_pensions", "Cubic for pensions", MONEY),
        ),
        rows=limits.MAX_YEARS,
        sheet="Projection",
        note="Flows fall at the start of each year, and the fund earns the valuation rate. The cubics serve "
        "only the results in continuous time.",
    ),
    ResultTable(
        "fund",
        "The fund at the end of each year",
        (
            _YEAR,
            *(
                Column(name, "Median" if level == 0.5 else f"{level:.0%} quantile", MONEY, simulated=True)
                for name, level in FUND_LEVELS.items()
            ),
            Column("dry_probability", "Probability of having run dry", PERCENT, simulated=True),
        ),
        rows=limits.MAX_YEARS,
        sheet="Fund",
        note="The fund receives the contribution rate paid. A fund below zero is a debt, which grows at the "
        "same returns.",
        in_report=True,
    ),
    ResultTable(
        "sampling",
        "Results under the four sampling methods",
        (Column("sampling", "Sampling", TEXT, width=28), _RUIN, _REQUIRED),
        rows=4,
        sheet="Sampling",
        note="The methods should agree within about two standard errors. Planchet and Thérond use the mixed "
        "torus.",
        only_if=_SIMULATED,
    ),
    ResultTable(
        "ruin_by_volatility",
        "Probability of ruin by volatility",
        (_VOLATILITY, _RUIN, _REQUIRED),
        rows=12,
        sheet="Volatility",
        note="Every row uses the contribution rate paid and the same random numbers.",
        only_if=_SIMULATED,
    ),
    ResultTable(
        "ruin_curves",
        "Probability of ruin by extra rate and volatility",
        (_EXTRA, *_BY_VOLATILITY),
        rows=STEPS + 2,
        sheet="Volatility",
        only_if=_SIMULATED,
    ),
    ResultTable(
        "theta_by_volatility",
        "The break-even rate in continuous time",
        (
            _VOLATILITY,
            Column("balancing_rate", "Balancing rate, closed form", PERCENT),
            Column("mean", "Mean", PERCENT, simulated=True),
            Column("sd", "Standard deviation", PERCENT, simulated=True),
            _REQUIRED,
        ),
        rows=12,
        sheet="Continuous time",
        note="The break-even rate, Planchet and Thérond's Θ, is the share of salaries that would just have "
        "paid for the pensions in a scenario.",
        only_if=_CONTINUOUS,
    ),
    ResultTable(
        "theta_distribution",
        "Distribution of the break-even rate",
        (Column("theta", "Break-even rate", PERCENT), *_BY_VOLATILITY),
        rows=BINS + 2,
        sheet="Break-even bands",
        chart_data=True,
        note="Each figure is the share of scenarios in a band around that rate.",
        only_if=_CONTINUOUS,
    ),
)

_EXTRA_AXIS, _THETA_AXIS = "Extra rate, share of salaries", "Break-even rate, share of salaries"

CHARTS = (
    Chart(
        "Probability of ruin by extra rate",
        "ruin_curve",
        "extra_rate",
        (Series("ruin_probability", style="solid"), Series("dry_probability", style="crosses")),
        _EXTRA_AXIS,
        "Probability",
        x_format="0.0%",
        y_format="0%",
        y_min=0,
        note="Ruin (the line) is a fund below zero after the last pension, and running dry (the crosses) is "
        "one below zero in any year. They differ only if contributions can restore the fund. See Planchet "
        "and Thérond's Figure 3.",
    ),
    Chart(
        "Salaries and pensions",
        "cash_flows",
        "year",
        ("salaries", "pensions"),
        "Year",
        "Amount a year",
        note="The amounts are expected values, and are not discounted. See Planchet and Thérond's Figure 1.",
        in_report=True,
    ),
    Chart(
        "The fund if it earns the valuation rate",
        "cash_flows",
        "year",
        ("fund",),
        "Year",
        "Fund",
        note="The last pension empties the fund, unless it keeps a surplus or has no salaries to draw on. "
        "See Planchet and Thérond's Figure 2.",
    ),
    Chart(
        "Range of the fund at the rate paid",
        "fund",
        "year",
        (Series("q50", style="solid"),),
        "Year",
        "Fund",
        kind="fan",
        bands=(Band("q05", "q95", "5% to 95%"), Band("q25", "q75", "25% to 75%")),
        note="In each year, nine paths in ten lie between the 5% and 95% quantiles.",
        in_report=True,
    ),
    Chart(
        "Probability of ruin by initial fund",
        "ruin_by_fund",
        "initial_fund",
        ("ruin_probability",),
        "Initial fund",
        "Probability of ruin",
        y_format="0%",
        y_min=0,
        y_max=1,
        note="This shows what a payment today would achieve in place of a higher contribution rate.",
    ),
    Chart(
        "Probability of ruin by extra rate and volatility",
        "ruin_curves",
        "extra_rate",
        SHOWN,
        _EXTRA_AXIS,
        "Probability of ruin",
        x_format="0.0%",
        y_format="0%",
        y_min=0,
        note="More volatile returns need a higher extra rate for the same probability of ruin. See Planchet "
        "and Thérond's Figure 4.",
    ),
    Chart(
        "Probability of ruin by volatility",
        "ruin_by_volatility",
        "volatility",
        ("ruin_probability",),
        "Volatility (CIR coefficient)",
        "Probability of ruin",
        x_format="0%",
        y_format="0%",
        y_min=0,
        note="The contribution rate paid is the same throughout. See Planchet and Thérond's Figure 5.",
    ),
    Chart(
        "Cubics fitted to salaries and pensions",
        "cash_flows",
        "year",
        (
            Series("salaries", style="solid", colour=0),
            Series("fitted_salaries", style="dashed", colour=0),
            Series("pensions", style="solid", colour=1),
            Series("fitted_pensions", style="dotted", colour=1),
        ),
        "Year",
        "Amount a year",
        note="Only the results in continuous time use the cubics, which may dip below zero. See Planchet and "
        "Thérond's Figure 6.",
        only_if=_SALARIES,
    ),
    Chart(
        "Distribution of the break-even rate",
        "theta_distribution",
        "theta",
        SHOWN,
        _THETA_AXIS,
        "Share of scenarios",
        x_format="0.0%",
        y_format="0%",
        y_min=0,
        note="In continuous time, a scenario ends in ruin if the rate paid is below its break-even rate. "
        "See Planchet and Thérond's Figure 7.",
    ),
    Chart(
        "Standard deviation of the break-even rate by volatility",
        "theta_by_volatility",
        "volatility",
        ("sd",),
        "Volatility (CIR coefficient)",
        "Standard deviation, share of salaries",
        x_format="0%",
        y_format="0.0%",
        y_min=0,
        note="The break-even rate is found in continuous time. See Planchet and Thérond's Figure 8.",
    ),
)
