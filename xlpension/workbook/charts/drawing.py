"""A declared chart as a native one, bound to the cells of its table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.chart import Chart as NativeChart

from xlpension.studies.framework import variants
from xlpension.studies.framework.spec import Chart, Series
from xlpension.workbook.book import Setting
from xlpension.workbook.charts import bands
from xlpension.workbook.style import COLOURS, FONT, GREY, NAVY, RULE

_DASHES = ("solid", "dash", "square_dot", "dash_dot", "long_dash", "round_dot", "long_dash_dot_dot")
_NAMED_DASHES = {"solid": "solid", "dashed": "dash", "dotted": "square_dot"}
# Bars alternate dark and light, so that neighbours differ in grey print.
_BAR_COLOURS = ("#0072B2", "#E69F00", "#000000", "#56B4E9", "#009E73", "#F0E442", "#D55E00")
_SHADES = (80, 55, 35, 20)  # the transparency of a fan's bands, from the widest in
_OVERLAPPING_SHADE = 70
_TEXT = {"name": FONT, "size": 9, "color": GREY}


@dataclass(frozen=True)
class Cells:
    """Where a chart's data stand, counted from 0. A fan's layers start at the column `first_layer`."""

    sheet: str
    heading_row: int
    rows: int
    columns: Mapping[str, int]
    first_layer: int = 0

    def series(self, x: str, column: int) -> dict[str, Any]:
        top, bottom = self.heading_row, self.heading_row + self.rows
        return {
            "name": [self.sheet, top, column],
            "categories": [self.sheet, top + 1, self.columns[x], bottom, self.columns[x]],
            "values": [self.sheet, top + 1, column, bottom, column],
        }


def native(
    workbook: Workbook,
    chart: Chart,
    cells: Cells,
    settings: Mapping[str, Setting],
    name: str,
    labels: str = "",
) -> NativeChart:
    """`name` is the shape's. With a number format for `labels`, each bar shows its value."""
    kind = {"xy": "scatter", "fan": "area"}.get(chart.kind, chart.kind)
    subtype = {"xy": "straight_with_markers", "fan": "stacked"}.get(chart.kind)
    drawn = workbook.add_chart({"type": kind, "name": name} | ({"subtype": subtype} if subtype else {}))
    in_legend = _add_bands(drawn, chart, cells) if chart.kind == "fan" else []
    lines = workbook.add_chart({"type": "line"}) if chart.kind == "fan" and chart.series else drawn
    turn = 0
    for series in chart.lines:
        look = _look(chart, series, turn)
        if labels:
            look["data_labels"] = {"value": True, "num_format": labels, "font": _TEXT}
        lines.add_series(cells.series(series.x or chart.x, cells.columns[series.column]) | look)
        in_legend.append(series.style != "faint")
        turn += series.style != "faint"
    if lines is not drawn:
        drawn.combine(lines)

    x_axis, y_axis = _axis("x", chart.x_label, settings), _axis("y", chart.y_label, settings)
    y_axis["major_unit"] = settings.get("y_step")
    if labels:  # gridlines would strike through them
        y_axis["major_gridlines"] = {"visible": False}
    if chart.kind == "fan":
        # Areas cannot have an axis of numbers. One of days is as good: it is true to scale, with even ticks.
        x_axis |= {"date_axis": True, "major_unit": settings["x_step"], "major_unit_type": "days"}
        x_axis |= {"position_axis": "on_tick", "num_format": "0"}
    if chart.kind == "bar":
        # XlsxWriter names a bar chart's axes by where they lie. The first row goes at the top.
        x_axis, y_axis = (
            y_axis | {"label_position": "high", "line": {"none": True}},
            x_axis | {"reverse": True, "major_tick_mark": "none"},
        )
    drawn.set_x_axis(x_axis)
    drawn.set_y_axis(y_axis)
    title_font = {"name": FONT, "size": 11, "bold": True, "color": NAVY}
    drawn.set_title({"name": settings["title"], "name_font": title_font})
    unlisted = [number for number, listed in enumerate(in_legend) if not listed]
    legend = {"position": "bottom", "font": _TEXT, "delete_series": unlisted}
    drawn.set_legend(legend if len(in_legend) > 1 and any(in_legend) else {"none": True})
    if chart.kind == "xy":
        # Its spare rows do no harm, and LibreOffice unlinks a chart that has no rows to plot.
        drawn.show_hidden_data()
    drawn.set_chartarea({"border": {"none": True}})  # a frame would print a sliver on the page before
    return drawn


def with_true_date_axes(chart_part: bytes) -> bytes:
    """XlsxWriter leaves a spreadsheet free to take an axis of days for one of labels."""
    if b"<c:dateAx>" not in chart_part:
        return chart_part
    fixed = chart_part.replace(b'<c:auto val="1"/>', b'<c:auto val="0"/>')
    return fixed.replace(b"<c:majorUnit ", b'<c:baseTimeUnit val="days"/><c:majorUnit ', 1)


def _add_bands(drawn: NativeChart, chart: Chart, cells: Cells) -> list[bool]:
    """Returns whether each area belongs in the legend."""
    unseen = {"fill": {"none": True}, "border": {"none": True}}
    drawn.add_series(cells.series(chart.x, cells.columns[chart.bands[0].low]) | unseen)
    # A band in the colour of a line is that line's range, and needs no entry of its own.
    colours = {series.colour for series in chart.lines} - {None}
    in_legend, listed = [False], {band for band in chart.bands if band.colour in colours}
    for column, (_, _, band) in enumerate(bands.layers(chart), start=cells.first_layer):
        look: dict[str, Any] = dict(unseen)
        if band:
            shade = _SHADES[chart.bands.index(band)] if band.colour is None else _OVERLAPPING_SHADE
            look["fill"] = {"color": COLOURS[band.colour or 0], "transparency": shade}
        drawn.add_series(cells.series(chart.x, column) | look)
        in_legend.append(band is not None and band not in listed)
        if band:
            listed.add(band)
    return in_legend


def _look(chart: Chart, series: Series, turn: int) -> dict[str, Any]:
    number = turn if series.colour is None else series.colour
    if chart.kind in ("column", "bar"):
        fill = {"color": _BAR_COLOURS[number % len(_BAR_COLOURS)]}
        return {"fill": fill, "gap": 60, "overlap": 100 if chart.table == variants.TORNADO else 0}
    colour = COLOURS[number % len(COLOURS)]
    if series.style in ("dots", "crosses"):
        marker: dict[str, Any] = {"type": "circle", "size": 3, "fill": {"color": colour}}
        if series.style == "crosses":
            marker = {"type": "x", "size": 7, "fill": {"none": True}}
        return {"line": {"none": True}, "marker": marker | {"border": {"color": colour}}}
    line = {
        "color": colour,
        "width": 1.75,
        "dash_type": _NAMED_DASHES.get(series.style or "", _DASHES[turn % len(_DASHES)]),
    }
    if series.style == "faint":
        line = {"color": "#A6A6A6" if series.colour is None else colour, "width": 0.5}
    return {"line": line, "marker": {"type": "none"}}


def _axis(axis: str, label: str, settings: Mapping[str, Setting]) -> dict[str, Any]:
    return {
        "name": label,
        "name_font": _TEXT | {"bold": False},
        "num_font": _TEXT | {"rotation": 0},  # left to itself, a spreadsheet slants labels that are tight
        "num_format": settings[f"{axis}_format"],
        "min": settings[f"{axis}_min"],
        "max": settings[f"{axis}_max"],
        "label_position": "low",
        "line": {"color": "#A6A6A6"},
        "major_gridlines": {"visible": axis == "y", "line": {"color": RULE, "width": 0.5}},
    }
