"""The results, tables and charts of the greater-of study."""

from xlpension.plans.greater_of.premium import LEVELS
from xlpension.studies.framework.spec import (
    DECIMAL,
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
from xlpension.studies.greater_of.inputs import OLDEST, SCENARIOS, YOUNGEST
from xlpension.studies.greater_of.readers import MAX_CLASSES, MAX_MIXES

MULTIPLE = "0.000"
SHARE = "0.0%"

FAN = {"p05": 0.05, "p25": 0.25, "median": 0.5, "p75": 0.75, "p95": 0.95}
BALANCES = (0.5, 0.75, 1.0, 1.25, 1.5)
FRONTIER_POINTS = 7
_AGES = OLDEST - YOUNGEST


def point(level: float) -> str:
    return "Median" if level == 0.5 else f"{level:.0%} point"


def _simulated(name: str, label: str, format: str, help: str, key: bool = False, only_if: str = "") -> Result:
    return Result(name, label, format, help=help, simulated=True, key=key, only_if=only_if)


def _column(name: str, label: str, format: str = MULTIPLE) -> Column:
    return Column(name, label, format, simulated=True)


_UNIT = (
    "The greater benefit in a deterministic valuation, as a multiple of the member's own accumulated "
    "contributions."
)
_AMOUNT = "The premium times the member's contributions accumulated to retirement at fixed rates."
_RATE = "This level share of future pay accumulates to the premium in money."
_ANY_MIX = "the scenarios give the return of every asset class"

RESULTS = (
    Result(
        "deterministic_ratio",
        "Benefit at fixed rates, times own contributions",
        MULTIPLE,
        key=True,
        help=_UNIT,
    ),
    _simulated(
        "median_premium",
        "Median option premium",
        MULTIPLE,
        "The median simulated benefit less the benefit at fixed rates, as the same multiple.",
        True,
    ),
    _simulated(
        "mean_premium",
        "Mean option premium, times own contributions",
        MULTIPLE,
        "The mean simulated benefit less the benefit at fixed rates, as the same multiple.",
        True,
    ),
    _simulated(
        "premium_75",
        "Option premium, 75th percentile",
        MULTIPLE,
        "The premium is higher than this in one scenario in 4.",
    ),
    _simulated(
        "premium_95",
        "Option premium, 95th percentile",
        MULTIPLE,
        "The premium is higher than this in one scenario in 20.",
        True,
    ),
    _simulated("median_premium_amount", "Median premium in money", MONEY, _AMOUNT),
    _simulated("mean_premium_amount", "Mean premium in money", MONEY, _AMOUNT),
    _simulated("median_premium_rate", "Median premium as a share of pay", PERCENT, _RATE),
    _simulated("mean_premium_rate", "Mean premium as a share of pay", PERCENT, _RATE, True),
    _simulated(
        "db_probability",
        "Probability that DB is the greater",
        SHARE,
        "The probability that the DB pension is worth more than the DC fund at retirement.",
        True,
    ),
    _simulated(
        "mean_top_up",
        "Mean top-up by the employer",
        MONEY,
        "The mean amount needed at retirement to bring the DC fund up to the value of the DB pension.",
    ),
    Result(
        "crossover_age",
        "Crossover entry age",
        "0.0",
        key=True,
        help="The entry age at which DB and DC are equal at fixed rates, to a tenth of a year.",
        only_if="DB and DC are equal at some entry age",
    ),
    Result(
        "expected_real_return",
        "Expected real return",
        "0.000%",
        help="The chosen mix's expected yearly return above inflation.",
    ),
    Result(
        "deterministic_return",
        "Return at fixed rates",
        "0.000%",
        help="The yearly return in the deterministic valuation, including inflation.",
    ),
    Result(
        "annuity_factor",
        "Annuity price at fixed rates",
        DECIMAL,
        help="The cost at retirement of a pension of 1 a year.",
    ),
    Result(
        "deterministic_db",
        "DB value at fixed rates",
        MONEY,
        help="The value of the DB pension at retirement.",
    ),
    Result("deterministic_dc", "DC fund at fixed rates", MONEY, help="The DC fund at retirement."),
    Result(
        "expected_balance",
        "Expected DC fund today",
        MONEY,
        help="The fund today if past pay and returns had followed the fixed rates.",
    ),
    Result(
        "additive_ratio",
        "Additive design at fixed rates",
        MULTIPLE,
        help="The DB plus DC benefit of the comparison plan, as a multiple of the same contributions.",
    ),
    _simulated(
        "best_mix_premium",
        "Mean premium of the best mix",
        MULTIPLE,
        "The lowest mean premium of any mix that has the required real return.",
        only_if=_ANY_MIX,
    ),
)

_ENTRY_AGE = Column("entry_age", "Entry age", WHOLE)
_FAN_COLUMNS = (
    Column("deterministic", "At fixed rates", MULTIPLE),
    *(_column(name, point(level)) for name, level in FAN.items()),
)
_FAN_NOTE = (
    "The greater benefit is shown as a multiple of the member's own accumulated contributions, for a member "
    "who joins today."
)

TABLES = (
    ResultTable(
        "premiums",
        "The option premium as a multiple, in money and as a share of pay",
        (
            Column("measure", "Measure", TEXT),
            _column("ratio", "Benefit, as a multiple"),
            _column("premium", "Premium, as a multiple"),
            _column("amount", "Premium, in money at retirement", MONEY),
            _column("rate", "Premium, as a share of pay", PERCENT),
        ),
        rows=len(LEVELS) + 1,
        note="Multiples are of the member's own accumulated contributions. A premium is negative where the "
        "benefit turns out lower than at fixed rates.",
        in_report=True,
    ),
    ResultTable(
        "designs",
        "Greater-of compared with other designs",
        (
            Column("design", "Design", TEXT),
            Column("deterministic_cost", "Cost at fixed rates", PERCENT),
            _column("mean_cost", "Mean cost", PERCENT),
            _column("cost_95", "Cost, 95th percentile", PERCENT),
            _column("pension_05", "Pension, 5th percentile", SHARE),
            _column("median_pension", "Median pension", SHARE),
        ),
        rows=4,
        sheet="Alternatives",
        note="Cost is the level share of pay, member and employer together, that pays for the benefit. "
        "Pensions are shares of final pay.",
        in_report=True,
    ),
    ResultTable(
        "balances",
        "The premium when the DC fund is above or below its expected value",
        (
            Column("share_of_expected", "Fund as a share of expected", "0%"),
            Column("age", "Member's age", WHOLE),
            Column("balance", "DC fund", MONEY),
            Column("deterministic_ratio", "Benefit at fixed rates", MULTIPLE),
            _column("median_premium", "Median premium"),
            _column("mean_premium", "Mean premium"),
            _column("comparison_mean_premium", "Mean premium, second mix"),
            _column("db_probability", "Probability that DB is the greater", SHARE),
        ),
        rows=len(BALANCES),
        sheet="Alternatives",
        note="The member is taken as of today or, for a new entrant, half-way to retirement.",
        only_if="the member's career is longer than one year",
    ),
    ResultTable(
        "entry_ages",
        "Benefits at fixed rates, and the premium, by entry age",
        (
            _ENTRY_AGE,
            Column("db", "DB", MULTIPLE),
            Column("dc", "DC", MULTIPLE),
            Column("greater", "The greater", MULTIPLE),
            Column("additive", "Additive design", MULTIPLE),
            _column("median_premium", "Median premium"),
            _column("mean_premium", "Mean premium"),
            _column("comparison_median_premium", "Median premium, second mix"),
            _column("comparison_mean_premium", "Mean premium, second mix"),
        ),
        rows=_AGES,
        sheet="Entry ages",
        note="Figures are multiples of the member's own accumulated contributions, for a member who joins "
        "today.",
    ),
    ResultTable(
        "quantiles",
        "The range of benefits by entry age: chosen mix",
        (_ENTRY_AGE, *_FAN_COLUMNS),
        rows=_AGES,
        sheet="Range",
        note=_FAN_NOTE,
        in_report=True,
    ),
    ResultTable(
        "comparison_quantiles",
        "The range of benefits by entry age: second mix",
        (_ENTRY_AGE, *_FAN_COLUMNS),
        rows=_AGES,
        sheet="Range, second mix",
        chart_data=True,
        note=_FAN_NOTE,
        only_if="a second mix can be valued",
    ),
    ResultTable(
        "mix_premiums",
        "The member's premium under each asset mix",
        (
            Column("mix", "Mix", TEXT),
            Column("expected_real_return", "Expected real return", PERCENT),
            Column("volatility", "Standard deviation", PERCENT),
            Column("crossover_age", "Crossover entry age", "0.0"),
            Column("deterministic_ratio", "Benefit at fixed rates", MULTIPLE),
            _column("median_premium", "Median premium"),
            _column("mean_premium", "Mean premium"),
            _column("premium_95", "Premium, 95th percentile"),
        ),
        rows=MAX_MIXES,
        usual_rows=2,
        sheet="Alternatives",
    ),
    ResultTable(
        "mix_quantiles",
        "The range of benefits under each mix, at every fifth entry age",
        (Column("mix", "Mix", TEXT), _ENTRY_AGE, *_FAN_COLUMNS),
        rows=None,
        sheet="By mix and age",
        note=_FAN_NOTE,
    ),
    ResultTable(
        "frontier",
        "The lowest mean premium for each expected return",
        (
            Column("required_return", "Expected real return", PERCENT),
            Column("deterministic_ratio", "Benefit at fixed rates", MULTIPLE),
            _column("mean_premium", "Mean premium"),
            _column("mean_ratio", "Mean benefit"),
        ),
        rows=FRONTIER_POINTS,
        sheet="Best mix",
        note="A low return has a low premium only because the benefit is already costly at fixed rates. The "
        "mean benefit shows the whole cost.",
        only_if=_ANY_MIX,
    ),
    ResultTable(
        "best_mix",
        "The mix with the lowest mean premium at the required return",
        (
            Column("asset_class", "Asset class", TEXT, width=26),
            Column("chosen", "Chosen mix", SHARE),
            _column("weight", "Best mix", SHARE),
        ),
        rows=MAX_CLASSES,
        usual_rows=6,
        sheet="Best mix",
        note="Borrowing and short sales are not allowed. Quite different mixes can cost almost the same.",
        only_if=_ANY_MIX,
    ),
    SCENARIOS.result_table,
)

_MULTIPLE_AXIS = "Multiple of own contributions"


def _fan(title: str, table: str, note: str) -> Chart:
    lines = (Series("median", style="solid"), Series("deterministic", style="dashed"))
    bands = (Band("p05", "p95", "5% to 95%"), Band("p25", "p75", "25% to 75%"))
    return Chart(
        title,
        table,
        "entry_age",
        lines,
        "Entry age",
        _MULTIPLE_AXIS,
        y_format="0.0",
        kind="fan",
        bands=bands,
        in_report=table == "quantiles",
        note=note,
    )


CHARTS = (
    Chart(
        "The option premium, by entry age",
        "entry_ages",
        "entry_age",
        (
            Series("mean_premium", style="solid", colour=0),
            Series("comparison_mean_premium", style="dashed", colour=0),
            Series("median_premium", style="solid", colour=1),
            Series("comparison_median_premium", style="dotted", colour=1),
        ),
        "Entry age",
        _MULTIPLE_AXIS,
        y_format="0.00",
        note="The premium is largest near the crossover entry age, at which DB and DC are equal at fixed "
        "rates, as either may then turn out to be the greater.",
    ),
    Chart(
        "Benefits at fixed rates",
        "entry_ages",
        "entry_age",
        (
            Series("greater", style="solid"),
            Series("db", style="dashed"),
            Series("dc", style="dotted"),
            Series("additive", style="dashed"),
        ),
        "Entry age",
        _MULTIPLE_AXIS,
        y_format="0.0",
        note="DB and DC meet at the crossover entry age. This is Cohen and Bilodeau's deterministic graph, "
        "with the additive design added.",
        in_report=True,
    ),
    _fan(
        "The greater benefit, by entry age",
        "quantiles",
        "The median premium is the gap between the median and the benefit at fixed rates, as in Cohen and "
        "Bilodeau's stochastic results.",
    ),
    _fan(
        "The greater benefit with the second mix",
        "comparison_quantiles",
        "Compare this with the chart for the chosen mix, as Cohen and Bilodeau do for a more aggressive mix.",
    ),
    Chart(
        "The premium when the DC fund differs from expected",
        "balances",
        "share_of_expected",
        ("mean_premium", "comparison_mean_premium", "median_premium"),
        "DC fund as a share of the expected fund",
        _MULTIPLE_AXIS,
        y_format="0.00",
        note="Each premium is measured from a valuation at fixed rates that starts from the same fund. A new "
        "entrant is taken half-way to retirement.",
    ),
    Chart(
        "Cost of the best mix at each expected return",
        "frontier",
        "required_return",
        ("mean_ratio", "deterministic_ratio"),
        "Expected real return",
        _MULTIPLE_AXIS,
        x_format="0.0%",
        y_format="0.0",
        note="The gap between the lines is the lowest mean premium that any mix can give.",
    ),
)
