"""Progress, cancelling, and all the results or none, with the stand-in for Excel in memory."""

import copy
import threading
from concurrent.futures import CancelledError
from itertools import count

import pytest

from tests.excel import stand_in
from tests.excel.stand_in import AUTOMATIC, NOT_AVAILABLE
from tests.excel.windows import ComError, press
from xlpension import parallel
from xlpension.excel import xlwings_book
from xlpension.excel.hosts import errand
from xlpension.excel.hosts.commit import INCOMPLETE
from xlpension.excel.runtime import buttons
from xlpension.studies.registry import load
from xlpension.studies.run import perform
from xlpension.workbook import refresh
from xlpension.workbook.template import build_template

WRITES = ("Range.Value=", "Range.Formula=", "Range.ClearContents", "EntireRow.Hidden=", "Worksheet.Visible=")
EDITING_A_CELL = -2146777998


@pytest.fixture(scope="module")
def ran_once(xw, tmp_path_factory):
    """A valuation with an underpin's results, whose inputs have since become a final-average plan's."""
    path = tmp_path_factory.mktemp("runs") / "valuation.xlsx"
    path.write_bytes(build_template(load("valuation")))
    workbook = stand_in.load(path)
    workbook.named("in_table_variants").ClearContents()
    workbook.put("in_paths", 128.0)
    assert press(workbook, "run") == ""
    workbook.put("in_benefit", "final-average")
    return workbook


@pytest.fixture(scope="module")
def runs():
    return []


@pytest.fixture
def workbook(ran_once, runs, monkeypatch):
    def perform_once(job):
        if not runs:
            runs.append(perform(job))
        return runs[0]

    monkeypatch.setattr(refresh, "perform", perform_once)
    monkeypatch.setattr(stand_in, "watchers", [])
    return twin(ran_once)


def twin(workbook):
    stores = {name: copy.copy(sheet.store) for name, sheet in workbook.sheets.items()}
    for store in stores.values():
        store.cells, store.formula_texts = dict(store.cells), dict(store.formula_texts)
    names = dict(workbook.names())
    return stand_in.Workbook(workbook.FullName, stores, lambda: names)


def state(workbook):
    application = workbook.Application
    assert application.Calculation == AUTOMATIC and application.ScreenUpdating and application.EnableEvents
    return {name: vars(sheet.store) for name, sheet in twin(workbook).sheets.items()}


def at_write(numbers, happen):
    """Make something happen just before these writes, counted from 0. Gives the list of writes so far."""
    seen = []

    def watch(call):
        if call in WRITES:
            seen.append(call)
            if len(seen) - 1 in numbers:
                happen()

    stand_in.watchers[:] = [watch]
    return seen


def refuse(*details):
    raise ComError(*details or ["No."])


def test_a_refusal_of_any_kind_of_write_leaves_every_old_cell(workbook):
    old, writes = state(workbook), at_write((), None)
    assert press(done := twin(workbook), "run") == "" and state(done) != old
    assert set(writes) == set(WRITES)
    firsts = [writes.index(kind) for kind in WRITES]
    for number in {*firsts, len(writes) // 2, len(writes) - 1}:
        at_write([number], refuse)
        assert press(workbook, "run") == "Excel refused a request: No.\n\nNothing was changed."
        assert state(workbook) == old, writes[number]


def test_a_failed_reset_keeps_formulas_errors_and_text_that_looks_like_a_formula(workbook):
    workbook.named("in_discount_rate").Formula = [["=H1+1%"]]
    workbook.put("in_sample_member", "=007")
    workbook.put("in_seed", 7.0)
    old, writes = state(workbook), at_write((), None)
    assert press(done := twin(workbook), "reset") == "" and state(done) != old
    at_write([len(writes) - 1], refuse)
    assert press(workbook, "reset").endswith("Nothing was changed.")
    assert state(workbook) == old


def test_cells_that_cannot_be_put_back_are_owned_up_to(workbook):
    at_write(range(10, 10_000), refuse)
    assert press(workbook, "run").endswith(INCOMPLETE)
    assert workbook.named("run_status").Value == INCOMPLETE and state(workbook)


def test_a_write_that_excel_is_too_busy_for_is_made_again(workbook):
    assert press(undisturbed := twin(workbook), "run") == ""
    at_write([3, 4, 20], lambda: refuse("", EDITING_A_CELL))
    assert press(workbook, "run") == "" and state(workbook) == state(undisturbed)


def test_esc_during_the_writing_leaves_every_old_cell(workbook, monkeypatch):
    clock = count()
    monkeypatch.setattr(errand.time, "monotonic", lambda: next(clock) * 0.05)  # a few requests a turn
    old, writes, replies = state(workbook), at_write((), None), []

    def escape(reply):
        replies.append(reply)
        assert reply.startswith("writing|") or workbook.Application.Calculation == AUTOMATIC
        return len(writes) > 15

    assert press(workbook, "run", escape) == "Cancelled.\n\nNothing was changed."
    assert state(workbook) == old and len(writes) > 15
    assert any(reply.startswith("writing|xlpension: Writing, ") for reply in replies)


@pytest.fixture
def endless(workbook, monkeypatch):
    """The study reports progress, and goes on until the event is set or the run is cancelled."""
    finish, quick = threading.Event(), refresh.perform

    def slow(job):
        while not finish.wait(0.01):
            parallel.report("Simulating", 1, 4)
        return quick(job)

    monkeypatch.setattr(refresh, "perform", slow)
    yield finish
    finish.set()


def test_a_run_that_never_ends_shows_progress_and_stops_at_esc(workbook, endless):
    old, progress = state(workbook), "working|xlpension: Simulating, 25%. Press Esc to cancel."
    assert press(workbook, "run", progress.__eq__) == "Cancelled.\n\nNothing was changed."
    assert state(workbook) == old
    assert xlwings_book.step(True, "").startswith("done|Cancelled")  # for a reply that Esc made VBA lose


def test_rows_inserted_during_a_run_are_not_written_over(workbook, endless):
    def insert_a_row(reply):
        if "Simulating" in reply:
            workbook.names()["run_answer"] = "=Summary!$A$10"
            endless.set()

    old = state(workbook)
    assert press(workbook, "run", insert_a_row).startswith("The sheet Summary was renamed or rearranged")
    assert state(workbook) == old


def test_a_press_that_vba_abandoned_is_cancelled_by_the_next(workbook, endless):
    old = state(workbook)
    assert xlwings_book.start("run", workbook, stand_in.name_list(workbook)).startswith("working|")
    assert press(twin(workbook), "nothing").startswith("This version of xlpension cannot do")
    assert state(workbook) == old


def test_a_cancel_reaches_work_nested_in_other_threads():
    stop, finished = threading.Event(), []

    def variant(_):
        stop.set()
        finished.extend(parallel.ordered_map(abs, range(100), "Blocks"))

    with parallel.cancelled_by(stop), parallel.workers(2), pytest.raises(CancelledError):
        list(parallel.ordered_map(variant, range(4), "Variants"))
    assert finished == []


def test_a_run_hides_what_does_not_apply_and_respects_a_protected_structure(workbook):
    underpin = workbook.named("out_table_underpin_by_member").sheet.store
    figure = workbook.named("out_underpin_value")
    assert underpin.visible and figure.Height
    old, workbook.ProtectStructure = state(workbook), True
    assert "the workbook's structure is protected" in press(workbook, "run") and state(workbook) == old
    workbook.ProtectStructure = False
    assert press(workbook, "run") == ""
    assert not underpin.visible and not figure.Height and workbook.named("out_pvfb").Height


def test_an_error_typed_in_a_cell_is_put_back_as_an_error():
    from xlpension.excel.hosts.excel_cells import read_contents

    cells = stand_in.Thing(raw_value=NOT_AVAILABLE, formula="#N/A")
    assert read_contents(cells, 1)[0][0].text == "#N/A"


@pytest.mark.parametrize("paragraphs", [["x" * 5000], ["x" * 300] * 50, ["x" * 5000, "y"]])
def test_a_long_message_fits_the_box_and_keeps_its_ending(paragraphs):
    message = buttons.fitted(paragraphs, "Nothing was changed.")
    assert len(message) <= 1000 and message.startswith("x" * 300) and message.endswith("Nothing was changed.")
    assert (" more." in message) == (len(paragraphs) > 1)
