"""The profit-sharing study's input tables: its membership and its decrements."""

from functools import partial

from xlpension.plans.profit_sharing.membership import thesis_table
from xlpension.studies.framework.spec import InputTable
from xlpension.tables.fields import Field
from xlpension.tables.grid import Grid

_AGE = Field("age", "Age", "whole", low=14, high=130, synonyms=("x", "attained age"))


_MEMBERSHIP = (
    _AGE,
    Field(
        "members", "Members", low=0, high=1e9, synonyms=("count", "in force", "headcount", "lives", "number")
    ),
    Field(
        "salary",
        "Salary",
        "money",
        low=0,
        high=1e12,
        format="#,##0.0",
        synonyms=("pay", "average salary", "ave salary", "average pay"),
        help="Enter the average salary, in any unit. For pensioners, enter final average pay indexed to "
        "today.",
    ),
    Field(
        "service",
        "Service",
        low=0,
        high=70,
        format="0.00",
        synonyms=("average service", "ave service", "years of service"),
        help="Enter the average service, in years.",
    ),
    Field(
        "entrants",
        "Entrants",
        low=0,
        high=1e9,
        required=False,
        synonyms=("new entrants", "hires"),
        help="This many members join at this age every year. Leave the column empty to assume just enough "
        "entrants to keep the numbers steady.",
    ),
)


_DECREMENTS = (
    _AGE,
    Field(
        "rate",
        "Rate",
        "rate",
        low=0,
        high=1,
        format="0.000000",
        synonyms=("q", "qx", "decrement", "exit rate"),
    ),
)


def _example(name: str, columns: tuple[Field, ...]) -> Grid:
    table = thesis_table(name)
    headings = [field.label for field in columns if field.name in table]
    return Grid([headings, *zip(*(values.tolist() for values in table.values()), strict=True)])


TABLES = (
    InputTable(
        "membership",
        "Membership",
        _MEMBERSHIP,
        "Give one row for each age. Rows from the retirement age on are pensioners. The example is Table "
        "A.1 of Cui (2020), with salaries in thousands.",
        example=partial(_example, "membership", _MEMBERSHIP),
    ),
    InputTable(
        "decrements",
        "Decrements",
        _DECREMENTS,
        "Give the yearly probability of leaving: by any cause before retirement, and by death after it. A "
        "rate applies up to the next age given. One year past the last age given, the rate is taken as "
        "100%. The example is Table A.2 of Cui (2020).",
        example=partial(_example, "decrements", _DECREMENTS),
    ),
)
