"""What goes into a report: the tables and charts that the study declares for it, less any that are empty."""

from dataclasses import replace
from itertools import compress
from typing import Any

from xlpension.studies.framework import variants
from xlpension.studies.framework.case import Formula
from xlpension.studies.framework.spec import Chart, ResultTable
from xlpension.studies.run import Run
from xlpension.workbook.visibility import has_chart


def singles_out(run: Run, table: ResultTable) -> bool:
    """Whether one of a table's groups is a single member, whose own figures it could then give away."""
    source, _, column = table.head_count.rpartition(".")
    return any(count and count <= 1 for count in run.tables.get(source or table.name, {}).get(column, ()))


def _may_show(run: Run, table: ResultTable) -> bool:
    return not table.member_level and not singles_out(run, table)


def cells_of(run: Run, table: ResultTable) -> dict[str, list[Any]]:
    """The values of the columns that may be shown and are not empty, less any group that has no members."""
    barred = {name for c in table.columns if not c.in_report for name in (c.name, f"{c.name}_se")}
    columns = run.tables.get(table.name, {})
    if counts := columns.get(table.head_count):
        columns = {name: list(compress(cells, counts)) for name, cells in columns.items()}
    return {
        name: [cell.value if isinstance(cell, Formula) else cell for cell in cells]
        for name, cells in columns.items()
        if name not in barred and any(cell is not None for cell in cells)
    }


def tables(run: Run) -> list[ResultTable]:
    return [t for t in run.study.tables if t.in_report and _may_show(run, t) and len(cells_of(run, t)) > 1]


def _as_shown(run: Run, chart: Chart) -> Chart | None:
    """The chart without its empty series; None if nothing is left of it."""
    table = run.study.table(chart.table)
    columns = cells_of(run, table) if _may_show(run, table) else {}
    shown = replace(
        chart,
        series=tuple(series for series in chart.lines if series.column in columns),
        bands=tuple(band for band in chart.bands if band.low in columns and band.high in columns),
    )
    if chart.bands and not shown.bands:
        shown = replace(shown, kind="xy")
    return shown if shown.columns and has_chart(run, chart) else None


def main_chart(run: Run) -> Chart | None:
    """If the Summary's chart would single out a member, another about the same figure takes its place."""
    headline = run.headline.name
    about = [run.study.main_chart(headline), *(c for c in run.study.charts if c.about == headline)]
    return next(filter(None, (_as_shown(run, chart) for chart in about)), None)


def other_charts(run: Run) -> list[Chart]:
    """The tornado comes first, as it concerns the headline."""
    note = (
        "Each bar shows how far one variant moves the result. "
        "The full workbook lists what each variant changes."
    )
    tornado = [replace(c, note=note, rows=None) for c in run.study.charts if c.table == variants.TORNADO]
    chosen = (_as_shown(run, chart) for chart in [*tornado, *(c for c in run.study.charts if c.in_report)])
    main = main_chart(run)
    return [chart for chart in chosen if chart and chart != main]
