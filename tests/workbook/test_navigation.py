"""The Contents, the order of the inputs, the sheet of optional tables, and the print."""

from pathlib import Path

import openpyxl
import pytest

from tests.cells import edit
from xlpension.studies.registry import STUDY_NAMES, load
from xlpension.workbook.template import build_template

FLOWS = [["Year", "Salaries", "Pensions"], [2030, 1000, 100], [2031, 0, 500], [2032, 0, 500]]
DEATHS = [["Age", "qx"], *([age, min(1, 0.001 * 1.1 ** (age - 20))] for age in range(20, 111))]


def cells(rows):
    return {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row)}


def contents(path):
    """The lines that show, by name: the cell that each links to, what to do, and its state."""
    workbook, lines = openpyxl.load_workbook(path), {}
    sheet = workbook["Contents"]
    for name, action, _, state, *_ in sheet.iter_rows():
        if name.hyperlink and not sheet.row_dimensions[name.row].hidden:
            title, address = name.hyperlink.location.split("!")
            lines[name.value] = workbook[title.strip("'")][address], action.value, state.value
    return lines


@pytest.fixture
def reserve(xlpension):
    xlpension("new", "reserve", "plan.xlsx")
    return edit(Path("plan.xlsx"), in_paths=100)


@pytest.mark.parametrize("name", STUDY_NAMES)
def test_a_template_is_easy_to_find_ones_way_in(name, tmp_path):
    study, path = load(name), tmp_path / "new.xlsx"
    path.write_bytes(build_template(study))
    workbook = openpyxl.load_workbook(path)
    shown = [sheet for sheet in workbook if sheet.sheet_state == "visible"]
    linked = {cell.parent.title for cell, *_ in contents(path).values()}
    assert linked == {sheet.title for sheet in shown} - {"Contents"}
    first = [row[4].value for row in workbook["Inputs"].iter_rows(7, 6 + len(study.main_inputs))]
    assert first == list(study.main_inputs) and 4 <= len(first) <= 10

    # LibreOffice would print a blank page for a hidden sheet with a print area and a row that links a chart.
    hidden = {sheet.title for sheet in workbook if sheet not in shown and sheet.print_area}
    assert not hidden & {study.table(chart.table).sheet for chart in study.charts}

    # A sheet is fitted to the width of the page, so its width settles the size of its type.
    scales = []
    for sheet in shown:
        columns = sheet.max_column
        if sheet.print_area:
            columns = openpyxl.utils.range_boundaries(sheet.print_area.split("!")[1])[2]
        sizes = sheet.column_dimensions.values()
        width = sum(
            size.width * len(range(size.min, min(size.max, columns) + 1)) for size in sizes if not size.hidden
        )
        paper = 770 if sheet.page_setup.orientation == "landscape" else 523
        pages = sheet.page_setup.fitToWidth or 1
        width += (pages - 1) * sheet.column_dimensions["A"].width  # it is repeated
        scales.append(paper * pages / (5.25 * width))
    assert 0.72 < min(scales) <= max(scales) < 0.82


def test_a_long_name_wraps_where_it_would_shrink_out_of_sight(reserve):
    rows = {row[4].value: row[1] for row in openpyxl.load_workbook(reserve)["Inputs"].iter_rows(7)}
    for name in ("plan_name", "client", "census_file"):
        cell = rows[name]
        assert cell.alignment.wrap_text and not cell.alignment.shrink_to_fit
        assert cell.parent.row_dimensions[cell.row].height >= 3 * cell.font.size
    assert rows["initial_fund"].alignment.shrink_to_fit  # a number must never show as ####


def test_the_contents_say_what_is_in_use(xlpension, reserve):
    edit(reserve, in_table_cash_flows=cells(FLOWS), in_initial_fund=500)
    assert xlpension("run", reserve).status == 0
    lines = contents(reserve)
    assert lines["Cash flows"][1:] == ("Optional", "In use: 3 rows")
    assert lines["Mortality"][2] == "Empty, so not used" and lines["Inputs"][1] == "Fill in"
    assert [lines[name][0].value for name in ("Cash flows", "Mortality")] == ["Cash flows", "Mortality"]
    assert lines["Cash flows"][0].parent.title == lines["Mortality"][0].parent.title == "Optional tables"
    assert "Comparison" in lines and "Scenarios out" not in lines


def test_tables_side_by_side_are_each_read_to_their_own_length(xlpension, reserve):
    Path("deaths.csv").write_text("\n".join(f"{age},{rate}" for age, rate in DEATHS))
    from_file = xlpension("run", reserve, "--table=mortality=deaths.csv", "--json").json
    scale = [["Age", "Rate"], [20, 0.0], [110, 0.0]]
    edit(
        reserve,
        in_table_mortality=cells([[*DEATHS[0], *[None] * 4], *DEATHS[1:]]),
        in_mortality_base_year=2020,
    )
    edit(
        reserve,
        in_table_improvement=cells([[*scale[0], None, None], *([age, 0.0] for age in range(20, 111))]),
    )
    side_by_side = xlpension("run", reserve, "--json").json
    assert side_by_side["results"]["reserve"] == pytest.approx(from_file["results"]["reserve"])
    assert not any("Nothing to its left" in note for note in side_by_side["run"]["notes"])


def test_a_paste_that_runs_into_the_next_table_is_refused(xlpension, reserve):
    edit(reserve, in_table_cash_flows=cells([[*row, *["x"] * 11] for row in FLOWS]))
    done = xlpension("run", reserve)
    assert done.status == 2 and "P4: the table Cash flows must end before this shaded column" in done.err


def test_chart_data_are_on_hidden_sheets_with_no_print_area(xlpension, reserve):
    xlpension("run", reserve)
    workbook = openpyxl.load_workbook(reserve)
    assert (
        workbook["Break-even bands"].sheet_state == "hidden" and not workbook["Break-even bands"].print_area
    )
    # LibreOffice prints the print area of a hidden sheet, unless its rows are hidden too.
    unused = workbook["Scenarios out"]
    assert all(
        unused.row_dimensions[row].hidden for row in range(1, int(unused.print_area.split("$")[-1]) + 1)
    )
    xlpension("run", edit(reserve, in_export_scenarios="yes"))
    used = openpyxl.load_workbook(reserve)["Scenarios out"]
    assert used.sheet_state == "visible" and not any(row.hidden for row in used.row_dimensions.values())
