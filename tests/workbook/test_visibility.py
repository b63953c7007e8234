"""What a run hides, and its warnings. openpyxl reads the result."""

import json
from pathlib import Path

import openpyxl
import pytest

from tests.cells import edit, table, value
from xlpension.studies.registry import load

FROZEN = Path(__file__).parents[1] / "frozen" / "format-1"
SEARCH = {"in_solve_input": "growth", "in_solve_result": "expected", "in_solve_target": 3000}
NO_VARIANTS = {(row, column): None for row in range(5) for column in range(2, 5)}


def hidden_sheets(path):
    return {sheet.title for sheet in openpyxl.load_workbook(path) if sheet.sheet_state != "visible"} - {
        "Lists",
        "Tables read",
    }


def row_of(workbook, name):
    ((title, reference),) = workbook.defined_names[name].destinations
    return workbook[title].row_dimensions[openpyxl.utils.range_boundaries(reference)[1]]


def is_hidden(path, name):
    return row_of(openpyxl.load_workbook(path), name).hidden


def shown_text(path):
    """Every text in a row and on a sheet that the reader can see."""
    sheets = [
        sheet for sheet in openpyxl.load_workbook(path, data_only=True) if sheet.sheet_state == "visible"
    ]
    rows = (
        row for sheet in sheets for row in sheet.iter_rows() if not sheet.row_dimensions[row[0].row].hidden
    )
    return {cell.value for row in rows for cell in row if isinstance(cell.value, str)}


@pytest.fixture
def book(xlpension):
    xlpension("new", "savings", "book.xlsx")
    return Path("book.xlsx")


def test_rows_charts_and_sheets_are_hidden_and_shown_again_as_they_apply(xlpension, book):
    assert xlpension("run", edit(book, in_table_variants=NO_VARIANTS)).status == 0
    assert hidden_sheets(book) == {"Comparison"}
    assert is_hidden(book, "out_solved_input") and is_hidden(book, "run_chart_note_2")
    assert not is_hidden(book, "out_mean") and not is_hidden(book, "run_chart_note_1")
    assert xlpension("run", edit(book, in_table_variants={(3, 2): 0.04}, **SEARCH)).status == 0
    assert hidden_sheets(book) == set()
    assert not is_hidden(book, "out_solved_input") and not is_hidden(book, "run_chart_note_2")


def test_what_the_user_hid_stays_hidden(xlpension, book):
    def hide(workbook):
        workbook["Comparison"].sheet_state = workbook["Path"].sheet_state = "hidden"
        row_of(workbook, "out_solved_input").hidden = row_of(workbook, "out_mean").hidden = True

    xlpension("run", edit(book, **SEARCH))
    edit(book, hide)
    assert xlpension("run", edit(book, in_table_variants=NO_VARIANTS, **dict.fromkeys(SEARCH))).status == 0
    assert xlpension("run", edit(book, in_table_variants={(3, 2): 0.04}, **SEARCH)).status == 0
    assert hidden_sheets(book) == {"Comparison", "Path"}
    assert is_hidden(book, "out_solved_input") and is_hidden(book, "out_mean")
    assert not is_hidden(book, "out_solved_result")


def test_a_renamed_sheet_is_shown_again(xlpension, book):
    def rename(workbook):
        workbook["Comparison"].title = "Ours"
        for name in workbook.defined_names.values():
            name.attr_text = name.attr_text.replace("Comparison!", "Ours!")

    assert hidden_sheets(edit(book, rename)) == {"Ours"}
    assert xlpension("run", book).status == 0
    assert hidden_sheets(book) == set()


def test_a_final_average_valuation_shows_nothing_of_the_underpin(xlpension):
    assert xlpension("run", "valuation", "--set", "benefit=final-average", "-o", "out.xlsx").status == 0
    shown = shown_text("out.xlsx")
    assert "n/a" not in shown and not any("chart is empty" in text for text in shown)
    study = load("valuation")
    assert study.result("underpin_value").label not in shown
    assert study.result("puc_liability").label in shown


@pytest.fixture
def warned(monkeypatch):
    """The warnings that the next runs of any study give."""
    from dataclasses import replace

    from xlpension.cli import runs

    given, perform = [], runs.perform
    monkeypatch.setattr(runs, "perform", lambda job: replace(perform(job), warnings=tuple(given)))
    return given


def test_a_warning_stands_under_the_answer_until_it_is_settled(xlpension, book, warned):
    warned.append("=Check the fee.")
    done = xlpension("run", book)
    assert done.status == 0 and "book.xlsx: warning: =Check the fee." in done.err
    workbook = openpyxl.load_workbook(book)
    assert row_of(workbook, "run_warnings").index == row_of(workbook, "run_answer").index + 1
    assert "Warning: =Check the fee." in shown_text(book)
    warned.clear()
    assert xlpension("run", book, "--strict").status == 0
    assert table(book, "run_warnings") == [] and is_hidden(book, "run_warnings")


def test_strict_turns_a_warning_into_status_2_and_still_gives_the_results(xlpension, book, warned):
    warned.append("Check the fee.")
    done = xlpension("run", book, "--strict", "--json", "-o", "out.xlsx")
    assert (done.status, json.loads(done.out)["run"]["warnings"]) == (2, ["Check the fee."])
    assert value("out.xlsx", "run_warnings") == "Warning: Check the fee."


def test_warnings_that_do_not_fit_head_the_notes(xlpension, book, warned):
    warned += [f"Doubt {number}." for number in range(20)]
    xlpension("run", book)
    assert table(book, "run_warnings")[-2:] == [
        ["Warning: Doubt 10."],
        ["Read the 9 other warnings in the notes below."],
    ]
    assert table(book, "run_notes")[1] == ["•  Warning: Doubt 11."]


def test_a_workbook_of_format_1_points_from_its_answer_to_its_warnings(xlpension, warned):
    warned.append("Check the fee.")
    assert xlpension("run", FROZEN / "plan-design.xlsx", "-o", "out.xlsx").status == 0
    assert value("out.xlsx", "run_answer").endswith("\nRead the 1 warning in the notes below.")
    assert table("out.xlsx", "run_notes")[1] == ["•  Warning: Check the fee."]
    assert hidden_sheets("out.xlsx") == set()


def test_a_sheet_with_no_rows_to_check_says_so(xlpension):
    Path("census.csv").write_text("id,status,sex,age,service,salary\nA,active,male,40,10,50000\n")
    assert xlpension("run", "valuation", "--table=census=census.csv", "-o", "out.xlsx").status == 0
    sheets = [
        sheet.title for sheet in openpyxl.load_workbook("out.xlsx") if sheet["A2"].value == "There are none"
    ]
    assert sheets == ["Data findings"]
