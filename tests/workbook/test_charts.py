"""Fans, and axes that fit the data."""

import zipfile
from itertools import accumulate
from pathlib import Path

import openpyxl
import pytest

from tests.charts import charts
from tests.files import books
from tests.libreoffice import convert
from xlpension.studies.framework.presentation import Presentation
from xlpension.studies.framework.spec import Band, Chart
from xlpension.studies.run import run_study
from xlpension.workbook.charts import axes, bands
from xlpension.workbook.file_book import FileBook

SALARIES, FAN, BY_FUND = (f"xlpension chart {number}" for number in (2, 4, 5))


def run(xlpension, path, **cells):
    """Set inputs without openpyxl, which would drop what it does not know of a chart."""
    if not Path(path).exists():
        xlpension("new", "reserve", path)
        cells = {"paths": 200} | cells
    with FileBook(path) as book:
        for name, cell in cells.items():
            book.write(f"in_{name}", [[cell]])
        book.write("in_table_variants", [])
        book.save()
    assert xlpension("run", path).status == 0
    return charts(path)


def fill_cash_flows(path, years):
    with FileBook(path) as book:
        rows = [[2030 + t, 1e6 * (t < 3), 4e5] for t in range(years)]
        book.write("in_table_cash_flows", [["Year", "Salaries", "Pensions"], *rows])
        book.save()


def shown_rows(path, reference):
    title, cells = reference.split("!")
    sheet, (_, top, _, bottom) = openpyxl.load_workbook(path)[title], openpyxl.utils.range_boundaries(cells)
    return sum(not sheet.row_dimensions[row].hidden for row in range(top, bottom + 1))


def test_a_fans_areas_stack_up_to_the_quantiles_and_its_line_is_the_median(xlpension):
    fan = run(xlpension, "plan.xlsx")[FAN]
    table = xlpension("run", "plan.xlsx", "--json").json["tables"]["fund"]
    column = dict(zip(table["columns"], zip(*table["rows"], strict=True), strict=True))
    assert min(column["q05"]) < 0 < max(column["q05"])
    areas = [values for _, values in fan.series("areaChart")]
    edges = zip(*(accumulate(row) for row in zip(*areas, strict=True)), strict=True)
    for edge, name in zip(edges, ("q05", "q25", "q75", "q95"), strict=True):
        assert edge == pytest.approx(column[name], abs=1e-3)
    ((reference, median),) = fan.series("lineChart")
    assert median == pytest.approx(column["q50"]) and reference.startswith("Fund!$D$")


def test_a_fan_has_only_as_many_rows_showing_as_the_run_fills(xlpension):
    reference = run(xlpension, "plan.xlsx")[FAN].series("lineChart")[0][0]
    for years, step in ((8, 1), (40, 5)):
        fill_cash_flows("plan.xlsx", years)
        fan = run(xlpension, "plan.xlsx", initial_fund=5e6)[FAN]
        assert (shown_rows("plan.xlsx", reference), fan.x["majorUnit"]) == (years, step)
        assert {len(values) for _, values in fan.series("areaChart")} == {years}


def test_bands_that_overlap_each_run_between_their_own_columns():
    designs = (Band("a1", "a2", "A", colour=0), Band("b1", "b2", "B", colour=1))
    chart = Chart("", "t", "x", (), "", "", kind="fan", bands=designs)
    table = {"a1": [-1, 2], "a2": [5, 3], "b1": [0, None], "b2": [4, 9]}
    assert [layer.band for layer in bands.layers(chart)] == [designs[0], None, designs[1]]
    assert bands.depths(chart, table) == [[6, -5, 4], [1, 0, 0]]


@pytest.mark.parametrize(
    "data, expected",
    [
        ((25, 65), (25, 65)),
        ((0, 97), (0, 100)),
        ((2026, 2121), (2020, 2130)),
        ((0.01, 0.07), (0.01, 0.07)),
        ((-0.13, 0.21), (-0.15, 0.25)),
        ((40, 40), (None, None)),
    ],
)
def test_limits_are_the_nearest_round_numbers(data, expected):
    assert axes.limits(*data) == expected


@pytest.mark.parametrize(
    "values, words, expected",
    [
        ([0, 7e6], {}, '#,##0,,"m"'),
        ([3.1e9, 3.9e9], {"currency": "£"}, '"£"#,##0.0,,,"bn"'),
        ([0, 4e5], {"currency": "CAD", "unit": "thousands"}, '"CAD "#,##0,"k"'),
        ([0, 4e5], {"unit": "millions"}, '#,##0.00,,"m"'),
        ([0, 900], {"unit": "millions"}, "#,##0"),
        ([0, 9e4], {"currency": '";@'}, "#,##0"),
    ],
)
def test_money_on_an_axis_is_short_and_names_its_unit(values, words, expected):
    assert axes.money_format(values, Presentation(**words)) == expected


def test_each_run_fits_the_axes_afresh(xlpension):
    first = run(xlpension, "plan.xlsx")
    assert (first[SALARIES].x["min"], first[SALARIES].x["max"]) == (2020, 2130)
    assert first[BY_FUND].x["format"] == '#,##0.0,,,"bn"'
    fill_cash_flows("plan.xlsx", 8)
    second = run(xlpension, "plan.xlsx", initial_fund=2e6, currency="€")
    assert (second[SALARIES].x["min"], second[SALARIES].x["max"]) == (2030, 2037)
    assert second[SALARIES].y["format"].startswith('"€"')


@pytest.mark.parametrize(
    "theirs, expected",
    [('<c:max val="2060"/><c:min val="2020"/>', (2020, 2060)), ("", (None, None))],
    ids=["a limit of their own", "automatic again"],
)
def test_an_axis_that_the_user_has_set_is_left_alone(xlpension, theirs, expected):
    run(xlpension, "plan.xlsx")
    with zipfile.ZipFile("plan.xlsx") as archive:
        (part,) = (
            p for p in archive.namelist() if "/charts/" in p and b">Salaries and pen" in archive.read(p)
        )
    books.edit(Path("plan.xlsx"), part, '<c:max val="2130"/><c:min val="2020"/>', theirs)
    fill_cash_flows("plan.xlsx", 8)
    for _ in range(2):
        after = run(xlpension, "plan.xlsx", initial_fund=2e6, currency="€")
        assert (after[SALARIES].x["min"], after[SALARIES].x["max"]) == expected
    assert after[SALARIES].y["format"].startswith('"€"') and after["xlpension chart 3"].x["max"] == 2037


def test_a_workbook_that_has_lost_its_charts_still_runs(xlpension):
    xlpension("new", "savings", "plan.xlsx")
    workbook = openpyxl.load_workbook("plan.xlsx")
    for sheet in workbook:
        sheet._charts.clear()
    workbook.save("plan.xlsx")
    assert xlpension("run", "plan.xlsx").status == 0


def test_a_chart_that_was_hidden_when_libreoffice_saved_it_comes_back(xlpension, tmp_path):
    def rows_of_tornado():
        anchor = openpyxl.load_workbook("plan.xlsx")["Charts"]._charts[-1].anchor
        return (anchor._from.row, anchor._from.rowOff), (anchor.to.row, anchor.to.rowOff)

    xlpension("run", "savings", "-o", "plan.xlsx")
    at_first = rows_of_tornado()
    with FileBook("plan.xlsx") as book:
        variants = book.read("in_table_variants").rows
    for rows in ([], variants):
        Path("plan.xlsx").write_bytes(convert(tmp_path / "plan.xlsx", folder=tmp_path / "saved").read_bytes())
        assert rows_of_tornado() != at_first
        with FileBook("plan.xlsx") as book:
            book.write("in_table_variants", rows)
            book.save()
        assert xlpension("run", "plan.xlsx").status == 0
        assert rows_of_tornado() == at_first


def test_charts_of_hidden_tables_keep_their_links_in_libreoffice(xlpension, tmp_path):
    def links(path):
        plots = ("barChart", "areaChart", "scatterChart")
        return {
            name: [cells for p in plots for cells, _ in chart.series(p)]
            for name, chart in charts(path).items()
        }

    xlpension("run", "valuation", "--set=benefit=final-average", "-o", "plan.xlsx")
    assert links(convert(tmp_path / "plan.xlsx", folder=tmp_path / "saved")) == links("plan.xlsx")


def test_paired_fans_share_a_y_axis():
    done = run_study("profit-sharing", {"paths": 128, "years": 10})
    fans = {chart.table: axes.fitted(done, chart) for chart in done.study.charts if chart.same_y_as}
    for what in ("funding", "contribution"):
        db, hybrid = fans[f"db_{what}"], fans[f"hybrid_{what}"]
        assert db["y_min"] == hybrid["y_min"] < hybrid["y_max"] == db["y_max"]


def test_a_small_charts_axis_has_a_tick_at_zero():
    assert axes.with_few_ticks(-21, 24) == {"y_min": -30, "y_max": 30, "y_step": 10}
