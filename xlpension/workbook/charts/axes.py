"""The limits and labels that suit a chart's data."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from xlpension.studies.framework import variants
from xlpension.studies.framework.presentation import Presentation
from xlpension.studies.framework.spec import Amount, Chart, ResultTable, Study
from xlpension.studies.run import Run
from xlpension.workbook.book import Setting

_MOST_TICKS, _FEW_TICKS = 10, 7
_SUFFIXES = {1: "", 10**3: ',"k"', 10**6: ',,"m"', 10**9: ',,,"bn"'}


def column_format(table: ResultTable, column: str) -> str:
    return next(each.format for each in table.all_columns if each.name == column)


def _formats(study: Study, chart: Chart) -> dict[str, str]:
    table = study.table(chart.table)
    return {"x": column_format(table, chart.x), "y": column_format(table, chart.columns[0])}


def declared(study: Study, chart: Chart) -> dict[str, Setting]:
    """A chart's settings before any run. A limit of None is the spreadsheet's own choice."""
    formats = _formats(study, chart)
    return {
        "title": chart.title,
        "x_min": chart.x_min,
        "x_max": chart.x_max,
        "x_step": 5.0 if chart.kind == "fan" else None,
        "y_min": chart.y_min,
        "y_max": chart.y_max,
        "x_format": chart.x_format or _tick_format(formats["x"]),
        "y_format": chart.y_format or _tick_format(formats["y"]),
    }


def following_the_data(study: Study, chart: Chart) -> list[str]:
    """The settings that a run may change. A spreadsheet fits an ordinary y axis well by itself."""
    fitted_axes = []
    if chart.kind in ("xy", "fan"):
        fitted_axes.append("x")
    if chart.kind == "fan":  # a spreadsheet would allow for the unseen layers
        fitted_axes.append("y")
    fixed = declared(study, chart)
    found = [name for axis in fitted_axes for name in (f"{axis}_min", f"{axis}_max") if fixed[name] is None]
    found += [f"{axis}_format" for axis, own in _formats(study, chart).items() if isinstance(own, Amount)]
    if chart.kind == "fan":
        found.append("x_step")
    if chart.table == variants.TORNADO and study.other_headlines:
        found.append("title")
    return found


def fitted(run: Run, chart: Chart) -> dict[str, Setting]:
    """A chart's settings for this run's data."""
    settings, words = declared(run.study, chart), Presentation.of(run.inputs)
    wanted: dict[str, Setting] = {"title": variants.tornado_title(run.headline.label)}
    plotted = _plotted(chart, run.tables.get(chart.table, {}))
    plotted["y"] += _plotted(chart, run.tables.get(chart.same_y_as, {}))["y"]
    for axis, values in plotted.items():
        if values:
            low, high = min(values), max(values)
            if axis == "y" and low:  # a floor, such as that of a cut pension, would be taken for the axis
                low -= (high - low) / 1000
            wanted[f"{axis}_min"], wanted[f"{axis}_max"] = limits(low, high)
            wanted[f"{axis}_step"] = max(1.0, _step(high - low or 1))
            wanted[f"{axis}_format"] = money_format(values, words, from_zero=chart.kind in ("column", "bar"))
    return settings | {name: wanted[name] for name in following_the_data(run.study, chart) if name in wanted}


def _plotted(chart: Chart, table: Mapping[str, Sequence[Any]]) -> dict[str, list[float]]:
    x_columns = {series.column: series.x for series in chart.lines}
    points = [
        (x, y)
        for column in chart.columns
        for x, y in zip(table.get(x_columns.get(column) or chart.x, ()), table.get(column, ()), strict=False)
        if y is not None
    ]
    return {"x": _numbers(x for x, _ in points), "y": _numbers(y for _, y in points)}


def _numbers(cells: Iterable[Any]) -> list[float]:
    values = (getattr(cell, "value", cell) for cell in cells)  # a formula has its value
    return [value for value in values if isinstance(value, int | float)]


def with_few_ticks(low: float, high: float) -> dict[str, Setting]:
    """A y axis for a small chart. Its step is given too, so that one tick falls on zero."""
    if math.isclose(low, high):
        return {}
    y_min, y_max = limits(low, high, _FEW_TICKS)
    return {"y_min": y_min, "y_max": y_max, "y_step": _step(high - low, _FEW_TICKS)}


def limits(low: float, high: float, most: int = _MOST_TICKS) -> tuple[float | None, float | None]:
    """The nearest round numbers that take in the data."""
    if math.isclose(low, high):
        return None, None
    step = _step(high - low, most)
    ticks = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return float(f"{ticks[0] * step:.12g}"), float(f"{ticks[1] * step:.12g}")


def _step(span: float, most: int = _MOST_TICKS) -> float:
    """The least of 1, 2 or 5 times a power of ten that crosses the span in few enough ticks."""
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(power * m for m in (1, 2, 5, 10) if span / (power * m) <= most + 1e-9)


def money_format(
    values: Sequence[float], words: Presentation, *, from_zero: bool = False, finer: bool = False
) -> str:
    """Short labels that name their own unit, as £25m does, so that no title can disagree with them.

    They tell an axis's ticks apart. A `finer` one has another digit, for the value of a bar.
    """
    size = max(map(abs, values))
    scale = words.scale
    if size >= 10**10 or (size >= 2 * 10**9 and scale == 1):
        scale = 10**9
    elif size >= 10**6 * scale:
        scale = 10**6
    while scale > 1 and size < max(scale / 10, 2000):
        scale //= 1000
    span = max(values) - min(values)
    if from_zero or math.isclose(max(values), min(values)):
        span = max(span, size) or 1
    step = _step(span) / 10 if finer else _step(span)
    places = min(4, max(0, -math.floor(math.log10(step / scale) + 1e-9)))
    return f"{symbol_format(words)}#,##0{'.' if places else ''}{'0' * places}{_SUFFIXES[scale]}"


def symbol_format(words: Presentation) -> str:
    """The currency as text in a number format. Spreadsheets disagree on how to quote a quote."""
    return f'"{words.symbol}"' if words.symbol and not set(words.symbol) & set('"\\') else ""


def _tick_format(number_format: str) -> str:
    """Tick marks are round numbers, and need fewer decimals than the table."""
    if "%" in number_format:
        return re.sub(r"\.0+", ".0", number_format)
    return str(number_format) if "#,##" in number_format else "General"
