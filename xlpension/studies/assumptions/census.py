"""The census of any study, and the members that it leads to.

A study puts `census_table(example)` among its input tables and `VALUATION_DATE` among its inputs. Then:

    census = Census(case.tables["census"], case["valuation_date"])
    members = census.members()  # or an InputError that names every row which cannot be valued
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlpension.economy.sampling import Array
from xlpension.errors import InputError, Problem
from xlpension.plans.valuation.members import (
    FIRST_WORKING_AGE,
    LAST_WORKING_AGE,
    MAX_AMOUNT,
    OLDEST_AGE,
    SEXES,
    STATUSES,
    Members,
    Rows,
)
from xlpension.plans.valuation.rules.operations import DAY_ZERO
from xlpension.studies.assumptions.mortality import MortalityBasis
from xlpension.studies.framework.spec import Input, InputTable
from xlpension.tables.census import CENSUS_FIELDS, read_census
from xlpension.tables.grid import Grid
from xlpension.tables.table import Table

Mask = NDArray[np.bool_]

VALUATION_DATE = Input(
    "valuation_date",
    "Valuation date",
    "date",
    default=date(2026, 1, 1),
    help="Ages and service are measured to this date from the dates of birth and hire.",
)

_IN_MEMBERS = (
    "id",
    "status",
    "sex",
    "age",
    "service",
    "salary",
    "pension",
    "dc_balance",
    "years_left",
    "count",
)
_LISTED = 50  # rows named for each kind of fault; a column of 100,000 blanks is one mistake


def census_table(example: Callable[[], Grid] | None, *, required: bool = True, help: str = "") -> InputTable:
    text = "A row for each member, or for each group with its count. Leave out columns that no row needs."
    return InputTable(
        "census",
        "Census",
        CENSUS_FIELDS,
        help or text,
        example=example,
        required=required,
        read=read_census,
        long=True,
        member_level=True,
    )


@dataclass(frozen=True)
class Finding:
    """One kind of fault or doubt, the rows (from 0) that have it, and the words for any one of them."""

    kind: str
    column: str
    rows: Rows
    describe: Callable[[int], str]

    @classmethod
    def of(cls, kind: str, column: str, where: Mask, words: str | Callable[[int], str]) -> "Finding":
        return cls(kind, column, np.flatnonzero(where), words if callable(words) else lambda _: words)


@dataclass(frozen=True)
class Census:
    """A date of birth outranks an age; service outranks a date of hire, as not all years may count.

    `needs_service` is False for a pension that does not depend on it. `accounts` says that each active
    member must have a `dc_balance`; `lump_sums`, that a deferred member may hold one in place of a pension.
    """

    table: Table
    valuation_date: date
    needs_service: bool = True
    accounts: bool = False
    lump_sums: bool = False
    default_sex: str = ""

    def numbers(self, name: str) -> Array:
        """A column, with NaN for a blank, whether or not the census has it."""
        return self.table[name] if name in self.table else np.full(len(self.table), np.nan)

    def words(self, name: str, blank: str = "") -> NDArray[np.str_]:
        if name not in self.table:
            return np.full(len(self.table), blank)
        if (key := (name, blank)) not in self.table.derived:
            column = self.table[name].astype(str)
            self.table.derived[key] = np.where(column == "", blank, column) if blank else column
        return self.table.derived[key]

    def years_since(self, name: str) -> Array:
        if name not in self.table:
            return self.numbers(name)
        if (key := (name, self.valuation_date)) not in self.table.derived:
            self.table.derived[key] = years_between(self.table[name], self.valuation_date)
        return self.table.derived[key]

    @cached_property
    def status(self) -> NDArray[np.str_]:
        return self.words("status", "active")

    @cached_property
    def sex(self) -> NDArray[np.str_]:
        return self.words("sex", self.default_sex)

    @cached_property
    def age(self) -> Array:
        from_date = self.years_since("birth_date")
        return np.where(np.isnan(from_date), self.numbers("age"), from_date)

    @cached_property
    def service(self) -> Array:
        given = self.numbers("service")
        return np.where(np.isnan(given), self.years_since("hire_date"), given)

    @cached_property
    def count(self) -> Array:
        return np.nan_to_num(self.numbers("count"), nan=1.0)

    def ids(self, rows: Rows) -> list[str]:
        """Each member's id or, if there is none, the place where the user finds them."""
        given = self.table["id"][rows].tolist() if "id" in self.table else [""] * len(rows)
        return [name or self._where(row) for name, row in zip(given, rows.tolist(), strict=True)]

    def _where(self, row: int) -> str:
        if "count" in self.table.source_cells:  # a grid of age by service has several groups on a row
            return f"cell {self.table.place(row, 'count').address}"
        return f"row {self.table.source_rows[row] if len(self.table.source_rows) else row + 1}"

    def age_column(self, row: int) -> str:
        dated = "birth_date" in self.table and (
            "age" not in self.table or self.table["birth_date"][row].item()
        )
        return "birth_date" if dated else "age"

    def shown_age(self, row: int) -> str:
        born = self.table["birth_date"][row] if self.age_column(row) == "birth_date" else None
        dates = f" (born {born}, valued at {self.valuation_date})" if born is not None else ""
        return f"{self.age[row]:.4g}{dates}"

    @cached_property
    def faults(self) -> list[Finding]:
        """What keeps a row from being valued."""
        return [finding for finding in self._faults() if finding.rows.size]

    def _faults(self) -> Iterator[Finding]:
        age, service, active = self.age, self.service, self.status == "active"
        deferred = self.status == "deferred"
        blank = {name: np.isnan(self.numbers(name)) for name in ("salary", "pension", "dc_balance")}

        def missing(column: str, where: Mask, message: str) -> Finding:
            return Finding.of("Missing value", column, where, f"{message}; got a blank")

        def impossible_age(where: Mask, rule: str) -> Finding:
            return Finding.of(
                "Impossible age", "age", where, lambda r: f"age must be {rule}; got {self.shown_age(r)}"
            )

        unpaid = ~(self.numbers("salary") > 0)
        unsure = unpaid & (self.numbers("pension") > 0) & (self.words("status") == "")
        yield missing("status", unsure, "status must be given for a member with a pension and no salary")
        active &= ~unsure
        yield missing("age", np.isnan(age), "age or birth_date must be given")
        before_pension = active | deferred
        yield impossible_age(~before_pension & ((age < 0) | (age > OLDEST_AGE)), f"from 0 to {OLDEST_AGE}")
        unlikely = before_pension & ((age < FIRST_WORKING_AGE) | (age > LAST_WORKING_AGE))
        rule = f"from {FIRST_WORKING_AGE} to {LAST_WORKING_AGE} for an active or deferred member"
        yield impossible_age(unlikely, rule)

        yield missing("salary", active & blank["salary"], "salary must be given for an active member")
        if self.needs_service:
            message = "service or hire_date must be given for an active member"
            yield missing("service", active & np.isnan(service), message)
        impossible = active & ~unlikely & ((service < 0) | (service > age))
        yield Finding.of("Impossible service", "service", impossible, self._impossible_service)
        held = self.lump_sums & deferred & ~blank["dc_balance"]
        message = "pension must be given for a deferred member, pensioner or survivor"
        yield missing("pension", ~active & ~held & blank["pension"], message)
        if self.accounts:
            message = "dc_balance must be given for an active member of an underpin plan (0 if it is empty)"
            yield missing("dc_balance", active & blank["dc_balance"] & (service != 0), message)
        for name in ("salary", "pension", "dc_balance", "count", "member_balance"):
            yield self._impossible_amount(name, MAX_AMOUNT)
        for name, most in (
            ("years_left", OLDEST_AGE),
            ("spouse_age", OLDEST_AGE),
            ("increase_rate", 1),
            ("survivor_share", 1),
        ):
            yield self._impossible_amount(name, most)
        if "form" in self.table:
            has_term = ~active & np.isin(self.words("form"), ("certain", "certain and life"))
            message = "years_left must be given for a pension that is certain, or certain and life"
            yield missing("years_left", has_term & np.isnan(self.numbers("years_left")), message)

    def table_ages(self, mortality: MortalityBasis, among: Mask | bool = True) -> tuple[Array, Array]:
        """The ages at which each member's mortality table starts and ends."""
        first, end = np.zeros(len(self.table)), np.full(len(self.table), np.inf)
        for sex in SEXES:
            of_sex = among & (self.sex == sex)
            for status in STATUSES:
                if (rows := of_sex & (self.status == status)).any():
                    ages = mortality.table(sex, status).ages
                    first[rows], end[rows] = ages.start, ages.stop
        return first, end

    def past_the_table(self, mortality: MortalityBasis, among: Mask | bool = True) -> Finding:
        """Members too old for their mortality table, but for those whose age is already at fault."""
        _, end = self.table_ages(mortality, among)
        for finding in self.faults:
            if finding.column == "age":
                end[finding.rows] = np.inf

        def words(row: int) -> str:
            return f"age must be under {end[row]:g}, where {mortality.name} ends; got {self.shown_age(row)}"

        return Finding.of("Impossible age", "age", self.age >= end, words)

    def _impossible_service(self, row: int) -> str:
        if self.service[row] < 0 and np.isnan(self.numbers("service")[row]):
            hired = self.table["hire_date"][row]
            return f"hire_date must be no later than the valuation date, {self.valuation_date}; got {hired}"
        return f"service must be from 0 to the member's age, {self.age[row]:.4g}; got {self.service[row]:.4g}"

    def _impossible_amount(self, name: str, most: float) -> Finding:
        values = self.numbers(name)
        rows = np.flatnonzero((values < 0) | (values > most))
        rule = f"from 0 to {most:,.0f}"
        return Finding(
            "Impossible amount", name, rows, lambda r: f"{name} must be {rule}; got {values[r]:,g}"
        )

    def column_of(self, finding: Finding, row: int) -> str:
        """The column that the value came from, which for an age or service may be one of dates."""
        if finding.column == "age":
            return self.age_column(row)
        dated = finding.column == "service" and "hire_date" in self.table
        return "hire_date" if dated and np.isnan(self.numbers("service")[row]) else finding.column

    def problems(self, faults: list[Finding] | None = None) -> list[Problem]:
        """In the order of the rows, which is how they will be mended."""
        found = self._problems(self.faults if faults is None else faults)
        return sorted(found, key=lambda problem: problem.place.row if problem.place else 0)

    def _problems(self, faults: list[Finding]) -> Iterator[Problem]:
        for finding in faults:
            if not finding.rows.size:
                continue
            column = self.column_of(finding, finding.rows[0])
            if column not in self.table:
                rule = finding.describe(finding.rows[0]).partition("; got")[0]
                hint = f'If it has another heading, set column_map, as in "Your heading = {column}"'
                yield Problem(f"{rule}; the census has no such column. {hint}", self.table.place())
                continue
            for row in finding.rows[:_LISTED].tolist():
                yield Problem(finding.describe(row), self.table.place(row, self.column_of(finding, row)))
            if (more := len(finding.rows) - _LISTED) > 0:
                message = f"{more:,} more rows have the same fault in {column}, from this row on"
                yield Problem(message, self.table.place(int(finding.rows[_LISTED]), column))

    def details(self) -> dict[str, NDArray[Any]]:
        """The columns beyond the fields of `Members`.

        Dates are Excel's serial numbers, as a rule needs them.
        """
        found = {}
        for name, column in self.table.columns.items():
            if name not in _IN_MEMBERS:
                is_date = column.dtype.kind == "M"
                found[name] = (
                    np.where(np.isnat(column), np.nan, (column - DAY_ZERO).astype(float))
                    if is_date
                    else column
                )
        return found

    def members(self, rows: Rows | None = None, details: Mapping[str, NDArray[Any]] | None = None) -> Members:
        """Every row, or else only `rows`, which must be free of faults. `details` are for every row."""
        if rows is None:
            InputError.raise_any(self.problems())
        active, pension, balance = self.status == "active", *map(self.numbers, ("pension", "dc_balance"))
        # Many exports write 0 for a blank. A deferred pension beside it has no account to be set against.
        no_account = ~active & (pension > 0) & (balance == 0)
        columns = {
            "age": self.age,
            "status": self.status,
            "sex": self.sex,
            "service": np.where(active, np.nan_to_num(self.service), 0),
            "salary": np.where(active, self.numbers("salary"), 0),
            "count": self.count,
            "pension": pension,
            "dc_balance": np.where(no_account, np.nan, balance),
            "years_left": self.numbers("years_left"),
        }
        taken = slice(None) if rows is None else rows
        others = {name: column[taken] for name, column in (details or {}).items()}
        return Members.of(**{name: column[taken] for name, column in columns.items()}, details=others)


def years_between(dates: NDArray[Any], until: date) -> Array:
    """Completed years, plus the share that has run of the days between two anniversaries. NaT gives NaN."""
    blank, end = np.isnat(dates), np.datetime64(until, "D")
    if blank.all():
        return np.full(len(dates), np.nan)
    # A census has far fewer distinct dates than rows, and calendar arithmetic is slow.
    days, rows = np.unique(np.where(blank, end, dates).astype("datetime64[D]"), return_inverse=True)
    months = days.astype("datetime64[M]")

    def anniversary(years: NDArray[Any]) -> NDArray[Any]:
        return (months + 12 * years).astype("datetime64[D]") + (days - months)  # 29 February becomes 1 March

    years = (end.astype("datetime64[Y]") - days.astype("datetime64[Y]")).astype(int)
    years -= anniversary(years) > end
    last = anniversary(years)
    return np.where(blank, np.nan, (years + (end - last) / (anniversary(years + 1) - last))[rows])


def date_in_years(day: date) -> float:
    """1 January 2026 is 2026.0."""
    start = date(day.year, 1, 1)
    return day.year + (day - start).days / (date(day.year, 12, 31).toordinal() - start.toordinal() + 1)
