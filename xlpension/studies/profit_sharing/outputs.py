"""The results, tables and charts of the profit-sharing study."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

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
from xlpension.studies.framework.wording import overlapping_bands
from xlpension.studies.profit_sharing.measures import BANDS, LEVELS

ROWS = 31  # a longer projection is shown at every second, third or fourth year
SAMPLES = tuple(f"path_{n}" for n in range(1, 6))
QUANTILES = tuple(f"p{level * 100:02.0f}" for level in LEVELS)
OUTER = (0, 2, 4)  # the levels that are shown where two plans share a chart

_RATIO, _INCOME = "0.0%", "#,##0.00"
NAMES = {"db": "DB", "hybrid": "Hybrid", "basis": "Basis account", "sharing": "Sharing account"}
_PLANS = ("db", "hybrid")
_QUANTILE_LABELS = tuple("Median" if level == 0.5 else f"{level:.0%}" for level in LEVELS)


def _each(
    plans: tuple[str, ...], name: str, label: str, format: str, help: str, key: bool = True, only_if: str = ""
) -> list[Result]:
    return [
        Result(
            f"{plan}_{name}",
            f"{NAMES[plan]}: {label}",
            format,
            help=help,
            simulated=True,
            key=key,
            only_if=only_if,
        )
        for plan in plans
    ]


def _simulated(name: str, label: str, format: str, help: str, key: bool = False, only_if: str = "") -> Result:
    return Result(name, label, format, help=help, simulated=True, key=key, only_if=only_if)


_POOLED = "over all years and scenarios."
_AT_WORK, _IN_RETIREMENT, _RETIRES = (
    f"the member reaches {age} within the projection"
    for age in ("working_age", "pension_age", "retirement_age")
)
RESULTS = (
    *_each(
        _PLANS,
        "median_contribution",
        "median contribution rate",
        PERCENT,
        f"The median share of pay {_POOLED}",
    ),
    *_each(
        _PLANS,
        "high_contribution_probability",
        "probability of a high contribution rate",
        PERCENT,
        "The share of years in which contributions exceed the input High contribution rate.",
    ),
    *_each(
        tuple(NAMES),
        "median_funding",
        "median funding ratio",
        _RATIO,
        f"The median ratio of assets to liability {_POOLED}",
    ),
    *_each(
        tuple(NAMES),
        "low_funding_probability",
        "probability of low funding",
        PERCENT,
        "The share of years in which the funding ratio is below the input Low funding ratio.",
    ),
    *_each(
        _PLANS,
        "working_income",
        "member's mean income at work",
        _INCOME,
        "The member's pay less their own contributions, in today's money.",
        only_if=_AT_WORK,
    ),
    *_each(
        _PLANS,
        "pension",
        "member's mean pension",
        _INCOME,
        "The member's pension, in today's money and the unit of the salaries.",
        only_if=_IN_RETIREMENT,
    ),
    _simulated(
        "guaranteed_pension",
        "Hybrid: guaranteed part of that pension",
        _INCOME,
        "The part of the member's mean pension that the basis account pays.",
        True,
        only_if=_IN_RETIREMENT,
    ),
    *_each(
        _PLANS,
        "high_pension_probability",
        "probability of a high pension",
        PERCENT,
        "The probability that the member's pension exceeds the input High pension or, if that is blank, the "
        "DB pension.",
        only_if=_IN_RETIREMENT,
    ),
    Result(
        "guaranteed_share",
        "Hybrid: guaranteed share of the target",
        _RATIO,
        help="The basis account's share of the hybrid's total accrual rate.",
    ),
    *_each(
        ("hybrid",),
        "cut_probability",
        "probability of a pension cut",
        PERCENT,
        "The share of years in which the sharing account's pensions are cut.",
        False,
    ),
    *_each(
        _PLANS,
        "replacement_ratio",
        "mean replacement ratio",
        _RATIO,
        "The member's first pension as a share of final average pay.",
        False,
        only_if=_RETIRES,
    ),
    *_each(
        _PLANS,
        "upper_contribution",
        "last year's contribution, 95th percentile",
        PERCENT,
        "The last year's contribution rate is higher than this in one scenario in 20.",
        False,
    ),
    _simulated(
        "normal_cost_rate",
        "DB: normal cost at the start",
        PERCENT,
        "The traditional unit credit normal cost, as a share of pay.",
    ),
    *_each(
        ("hybrid",),
        "normal_cost_rate",
        "normal cost at the start",
        PERCENT,
        "The two accounts are taken together.",
        False,
    ),
    *_each(
        _PLANS,
        "liability",
        "liability at the start",
        MONEY,
        "The accrued liability, in the same unit as the salaries.",
        False,
    ),
    _simulated(
        "normal_cost_only_final_funding",
        "DB on normal cost alone: median funding, last year",
        _RATIO,
        "The funding ratio if no deficit is ever repaid and no surplus is released.",
    ),
    _simulated(
        "leaver_cost_rate",
        "DB: leavers' lump sums",
        PERCENT,
        "Their mean yearly cost as a share of pay. The valuation does not reserve for them.",
    ),
    _simulated(
        "mean_valuation_rate", "DB: mean valuation rate", PERCENT, f"The mean of the valuation rate {_POOLED}"
    ),
    _simulated(
        "mean_return",
        "DB: mean return on assets",
        PERCENT,
        "The compound yearly return over the projection, averaged across scenarios.",
    ),
)


_YEARLY, _CHART_DATA = "Year by year", "Chart data"
_YEAR = Column("year", "Year", WHOLE, width=8)
_AXES = {"funding": "Funding ratio", "contribution": "Share of pay", "income": "In today's money"}
_FAN_LINES = (*(Series(name, style="faint") for name in SAMPLES), Series("p50", style="solid", colour=0))
_FAN_BANDS = (Band("p05", "p95", "5% to 95%"), Band("p25", "p75", "25% to 75%"))


def _by_year(name: str, title: str, columns: Iterable[Column], sheet: str, note: str = "") -> ResultTable:
    unread = sheet == _CHART_DATA
    return ResultTable(name, title, (_YEAR, *columns), rows=ROWS, sheet=sheet, note=note, chart_data=unread)


def _chart(table: str, title: str, what: str, series: Iterable[Series | str], note: str) -> Chart:
    shown = "#,##0" if what == "income" else "0%"
    return Chart(
        title,
        table,
        "year",
        tuple(series),
        "Year",
        _AXES[what],
        note=note,
        y_format=shown,
    )


_REPORTED = ("db_funding", "hybrid_funding")
_BESIDE = {"db": "hybrid", "hybrid": "db", "basis": "sharing", "sharing": "basis"}


@dataclass(frozen=True)
class Fan:
    """Quantiles by year, with sample paths, of the measure `name`."""

    name: str
    title: str
    figure: str
    remark: str = ""
    sheet: str = _CHART_DATA

    @property
    def table(self) -> ResultTable:
        income = self.name.endswith("_income")
        shown = "#,##0.0" if income else _RATIO
        levels = zip(QUANTILES, _QUANTILE_LABELS, strict=True)
        columns = (
            *([Column("age", "Age", WHOLE)] if income else []),
            *(Column(name, label, shown, simulated=True, width=11) for name, label in levels),
            *(Column(name, f"Scenario {n}", shown, width=11) for n, name in enumerate(SAMPLES, start=1)),
        )
        return _by_year(self.name, self.title, columns, self.sheet, self.remark)

    @property
    def chart(self) -> Chart:
        note = (
            f"{self.remark} The chart shows percentiles, with five scenarios in grey (Cui's Figure "
            f"{self.figure})."
        ).strip()
        plan, what = self.name.rsplit("_", 1)
        twin = f"{_BESIDE[plan]}_{what}" if plan in _BESIDE else ""
        lines = _chart(self.name, self.title, what, _FAN_LINES, note)
        return replace(lines, kind="fan", bands=_FAN_BANDS, in_report=self.name in _REPORTED, same_y_as=twin)


_PLAN_FANS = (
    Fan("db_contribution", "DB plan: contribution rate", "2.4", sheet=_YEARLY),
    Fan("hybrid_contribution", "Hybrid plan: contribution rate", "4.4", sheet=_YEARLY),
    Fan("db_funding", "DB plan: funding ratio", "2.3 and Figure 4.2", sheet=_YEARLY),
    Fan(
        "hybrid_funding", "Hybrid plan: funding ratio", "4.1", "The two accounts are taken together.", _YEARLY
    ),
    Fan("basis_contribution", "Basis account: contribution rate", "3.2"),
    Fan("sharing_contribution", "Sharing account: contribution rate", "3.5b"),
    Fan("basis_funding", "Basis account: funding ratio", "3.1"),
    Fan("sharing_funding", "Sharing account: funding ratio", "3.4"),
    Fan("db_income", "DB plan: one member's real income", "4.7b", "Income is net pay, and then pension."),
    Fan(
        "hybrid_income",
        "Hybrid plan: one member's real income",
        "4.7a",
        "Income is net pay, and then pension.",
    ),
)
_TRIAL_FANS = (
    Fan("normal_cost_only_funding", "DB on normal cost alone: funding ratio", "2.1", "No deficit is repaid."),
    Fan("trial_weight_funding", "DB on normal cost alone, at the alternative equity weight", "2.2"),
    Fan(
        "refunding_contribution",
        "Sharing account with refunds allowed: contribution rate",
        "3.5a",
        "It differs from the sharing account only where the rate would be below 0.",
    ),
)
FANS = _PLAN_FANS + _TRIAL_FANS

PAIRS = {"plans_compared": ("db", "hybrid"), "basis_compared": ("small_db", "basis")}


def _pair(name: str, title: str, figure: str, sheet: str) -> tuple[ResultTable, Chart]:
    columns, medians, bands = [], [], []
    for colour, plan in enumerate(PAIRS[name]):
        for at in OUTER:
            label = f"{NAMES.get(plan, 'DB').split()[0]} {_QUANTILE_LABELS[at].lower()}"
            columns.append(Column(f"{plan}_{QUANTILES[at]}", label, _RATIO, simulated=True))
        low, median, high = columns[-len(OUTER) :]
        medians.append(Series(median.name, style="dashed" if colour else "solid", colour=colour))
        bands.append(Band(low.name, high.name, f"{low.label} to {_QUANTILE_LABELS[-1]}", colour=colour))
    note = f"{overlapping_bands('scenarios')} See Cui's Figure {figure}."
    in_report = sheet != _CHART_DATA
    table, lines = _by_year(name, title, columns, sheet), _chart(name, title, "contribution", medians, note)
    return replace(table, in_report=in_report), replace(
        lines, kind="fan", bands=tuple(bands), in_report=in_report
    )


SHOWN = {"funding": tuple(NAMES), "contribution": _PLANS}
_SCENARIO = _by_year(
    "one_scenario",
    "All plans in one scenario",
    (
        Column("inflation", "Inflation", _RATIO),
        Column("equity_return", "Equity return", _RATIO),
        Column("bond_yield", "Bond yield", _RATIO),
        *(Column(f"{p}_{what}", f"{NAMES[p]} {what}", _RATIO) for what in SHOWN for p in SHOWN[what]),
    ),
    _YEARLY,
    "The input Scenario shown selects the scenario. Inflation and returns are those of the year just ended.",
)


def _scenario_chart(what: str, title: str, figure: str) -> Chart:
    note = f"The input Scenario shown selects another scenario (Cui's Figure {figure})."
    return _chart(_SCENARIO.name, title, what, (f"{plan}_{what}" for plan in SHOWN[what]), note)


def _both(format: str) -> tuple[Column, ...]:
    return tuple(Column(plan, NAMES[plan], format, simulated=True) for plan in _PLANS)


@dataclass(frozen=True)
class Criterion:
    """A row of the scorecard: the `measure` of the DB plan against that of the hybrid's `account`."""

    heading: str
    wording: str
    measure: str
    account: str = "hybrid"
    more_is_better: bool = False


SCORECARD = (
    Criterion("Affordability", "median contribution rate", "median_contribution"),
    Criterion("Sustainability", "years above {high_contribution} of pay", "high_contribution_probability"),
    Criterion("Sustainability", "last year's contribution, 95th percentile", "upper_contribution"),
    Criterion("Adequacy", "median replacement ratio", "median_replacement_ratio", more_is_better=True),
    Criterion("Adequacy", "mean replacement ratio", "replacement_ratio", more_is_better=True),
    Criterion(
        "Adequacy",
        "years with the guarantee under {low_funding} funded",
        "low_funding_probability",
        account="basis",
    ),
    Criterion("Efficiency", "years over {high_funding} funded", "high_funding_probability"),
    Criterion("Fairness", "range of contribution rates, 5% to 95%", "contribution_range"),
    Criterion("Fairness", "years with a pension cut", "cut_probability"),
)
_SCORECARD = ResultTable(
    "scorecard",
    "The two plans on five criteria",
    (
        Column("criterion", "Criterion", TEXT, width=56),
        *_both(PERCENT),
        Column("better", "Better", TEXT, width=12),
    ),
    rows=len(SCORECARD),
    sheet="Scorecard",
    note="A plan is better where the gap on the same scenarios is more "
    "than twice its standard error. The hybrid's guarantee is its basis account.",
    in_report=True,
)
_HISTOGRAM = ResultTable(
    "replacement_ratios",
    "Replacement ratio at retirement: share of scenarios",
    (Column("band", "From", TEXT), *_both(_RATIO)),
    rows=BANDS,
    sheet="Scorecard",
    note="The replacement ratio is the first pension as a share of final average pay. Each band runs up to "
    "the next.",
    only_if=_RETIRES,
)
_HISTOGRAM_CHART = Chart(
    "Replacement ratio at retirement",
    _HISTOGRAM.name,
    "band",
    _PLANS,
    "First pension as a share of final average pay (start of band)",
    "Share of scenarios",
    kind="column",
    y_format="0%",
    y_max=1,
    note="The DB ratio is certain; the hybrid's is cut in deficit and raised by surplus (Cui's Figure 4.8).",
    in_report=True,
)

_HIGH = _by_year(
    "high_contributions",
    "Probability of a high contribution rate",
    _both(_RATIO),
    _YEARLY,
    "The share of scenarios in which the year's rate is above the input for a high contribution rate.",
)
_HIGH_CHART = Chart(
    "Probability of a high contribution rate, year by year",
    _HIGH.name,
    "year",
    ("db", "hybrid"),
    "Year",
    "Share of scenarios",
    y_format="0%",
    y_min=0,
    about="hybrid_high_contribution_probability",
    note="The probability in the key figures is the average over all years of each plan's line.",
)

_PLANS_TABLE, _PLANS_CHART = _pair("plans_compared", "Contribution rate: hybrid against DB", "4.5", _YEARLY)
_BASIS_TABLE, _BASIS_CHART = _pair(
    "basis_compared",
    "Contribution rate: basis account against DB at the same accrual rate",
    "3.3",
    _CHART_DATA,
)
TABLES = (_SCORECARD, _HISTOGRAM, _PLANS_TABLE, *(fan.table for fan in FANS), _SCENARIO, _BASIS_TABLE, _HIGH)
CHARTS = (
    _HIGH_CHART,
    _PLANS_CHART,
    _HISTOGRAM_CHART,
    *(fan.chart for fan in _PLAN_FANS),
    _scenario_chart("funding", "Funding ratios in one scenario", "4.3"),
    _scenario_chart("contribution", "Contribution rates in one scenario", "4.6"),
    *(fan.chart for fan in _TRIAL_FANS),
    _BASIS_CHART,
)
