"""A Run in a live spreadsheet fits the charts as the command line does, and leaves the user's axes alone."""

import re
from pathlib import Path

from tests.cells import value
from tests.charts import charts
from tests.excel import stand_in, windows
from tests.excel.office import first, macro, named
from xlpension.excel.addin.build import new_macro_workbook
from xlpension.studies.registry import load
from xlpension.workbook.file_book import FileBook
from xlpension.workbook.refresh import refresh

INPUTS = {"paths": 200, "currency": "£", "unit": "millions", "plan_name": "=Smith & Sons"}
UNDERPIN = "underpin", "underpin value"
SALARIES, FAN = "xlpension chart 2", "xlpension chart 4"


def prepared(path, host, study="reserve", **inputs):
    new_macro_workbook(load(study), path, host)
    with FileBook(path) as book:
        for name, cell in (INPUTS | inputs).items():
            book.write(f"in_{name}", [[cell]])
        book.write("in_table_variants", [])
        book.save()
    return path


def headless(path):
    with FileBook(path) as book:
        refresh(book)
        book.save(target := path.with_name("headless.xlsm"))
    return charts(target)


def settings(drawn):
    """Each program has its own way to quote the text in a number format."""

    def axis(found):
        return found | {"format": re.sub(r'["\\]|\[\$-409\]', "", found["format"])}

    return {name: (chart.title, axis(chart.x), axis(chart.y)) for name, chart in drawn.items()}


def saved(office, document, path):
    document.storeToURL(path.as_uri(), office.properties(FilterName="Calc MS Excel 2007 VBA XML"))
    return path


def test_libreoffice_fits_the_axes_and_fits_them_again_after_saving(german_office, tmp_path):
    office = german_office  # where a number format has other separators than in the file
    path = prepared(tmp_path / "plan.xlsm", "libreoffice")
    expected, document = settings(headless(path)), office.open(path)
    assert macro(document, "PenHost.HostPress", "run") == ""
    found = settings(charts(again := saved(office, document, tmp_path / "again.xlsm")))
    document.close(True)
    assert found == expected
    assert found[FAN][1]["majorUnit"] == 10 and found[FAN][2]["format"] == "£#,##0,,m"

    document = office.open(again)
    first(document, "in_currency").String = "$"
    named(document, "in_valuation_date").setDataArray(((62094.0,),))  # 1 January 2070
    assert macro(document, "PenHost.HostPress", "run") == ""
    _, x, y = settings(charts(saved(office, document, tmp_path / "last.xlsm")))[SALARIES]
    document.close(True)
    assert (x["min"], y["format"]) == (2070, "$#,##0,,m")


def test_libreoffice_leaves_an_axis_that_the_user_has_set(office, tmp_path):
    document = office.open(prepared(tmp_path / "plan.xlsm", "libreoffice"))
    shapes = document.Sheets.getByName("Charts").DrawPage
    chart = next(s for s in map(shapes.getByIndex, range(shapes.Count)) if s.Name == SALARIES).Model
    chart.Diagram.XAxis.Max = 2060.0
    assert macro(document, "PenHost.HostPress", "run") == ""
    _, x, y = settings(charts(saved(office, document, tmp_path / "saved.xlsm")))[SALARIES]
    document.close(True)
    assert (x["min"], x["max"], y["format"]) == (None, 2060, "£#,##0,,m")


def test_the_requests_to_excel_fit_the_axes_and_leave_the_users(xw, tmp_path):
    path = prepared(tmp_path / "plan.xlsm", "excel")
    expected, workbook = headless(path), stand_in.load(path)
    live = workbook.sheets["Charts"].charts
    live[SALARIES].Axes(1).MaximumScale = 2060.0
    del live["xlpension chart 3"]
    assert windows.press(workbook, "run") == ""
    assert (live[SALARIES].axes[0].held["min"], live[SALARIES].axes[0].held["max"]) == (None, 2060)
    for name in live.keys() - {SALARIES}:
        for axis, wanted in zip(live[name].axes, (expected[name].x, expected[name].y), strict=True):
            assert axis.held | {"format": axis.TickLabels.NumberFormat} == wanted, name


def test_the_summary_shows_the_chart_of_the_headline_even_after_libreoffice_has_saved_it(office, tmp_path):
    def showing(document):
        """The Summary's charts that have any height, each with whether it fills its own row."""
        page = document.Sheets.getByName("Summary").DrawPage
        shapes = [s for s in map(page.getByIndex, range(page.Count)) if s.Name.startswith("xlpension main")]
        rows = {s.Name: first(document, f"run_block_{s.Name[10:].replace(' ', '_')}") for s in shapes}
        return {
            s.Name: abs(s.Position.Y - rows[s.Name].Position.Y)
            + abs(s.Size.Height - rows[s.Name].Size.Height)
            < 100
            for s in shapes
            if s.Size.Height > 100
        }

    path = prepared(tmp_path / "plan.xlsm", "libreoffice", "valuation")
    for number, (benefit, headline) in enumerate([UNDERPIN, ("final-average", "puc liability"), UNDERPIN]):
        document = office.open(path)
        first(document, "in_benefit").String = benefit
        assert macro(document, "PenHost.HostPress", "run") == ""
        assert showing(document) == {f"xlpension main chart {headline}": True}
        path = saved(office, document, tmp_path / f"saved {number}.xlsm")
        document.close(True)
    document = office.open(path)
    assert showing(document) == {"xlpension main chart underpin value": True}
    report = Path(macro(document, "PenHost.HostPress", "report").splitlines()[-1])
    document.close(True)
    assert report.name.startswith("saved 2 report") and value(report, "run_answer").count("£") == 6
    assert "the underpin of this plan of 300 synthetic members is worth £" in value(report, "run_answer")
