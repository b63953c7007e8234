"""The same promises, through `xlpension run` on a real study's workbook."""

import os
import re
import signal
import subprocess
import sys
from datetime import UTC, datetime

import pytest
import xlsxwriter

from tests import cells
from tests.files.books import add_users_objects, caches, folder_contents, parts, run, stored
from tests.libreoffice import convert, recalculated
from tests.strictness import faults
from xlpension.cli import runs
from xlpension.studies.registry import STUDY_NAMES, load
from xlpension.workbook import names
from xlpension.workbook.file_book import FileBook
from xlpension.workbook.template import build_template
from xlpension.xlsx.values import CellFormula

pytestmark = pytest.mark.filterwarnings("ignore:.*extension is not supported")

HEADINGS = ["Year", "Salaries", "Benefits"]


@pytest.fixture
def book(xlpension, tmp_path):
    """A reserve workbook that is quick to run."""
    assert xlpension("new", "reserve", "plan.xlsx").status == 0
    return run(tmp_path / "plan.xlsx", in_paths=[[128]], in_table_variants=[])


@pytest.fixture
def users_book(request, monkeypatch):
    """The same, with a sheet of the user's own put in as the template is being built."""
    close = xlsxwriter.Workbook.close

    def close_with_more(workbook):
        mine = workbook.add_worksheet("Mine")
        workbook.define_name("my_factor", "=2")
        mine.write_formula("A1", "=out_balancing_rate*my_factor", None, 9)
        mine.write_formula("A2", "=COUNT(INDEX(out_table_cash_flows,0,1))", None, 9)
        mine.write_formula("A3", "=1/40", None, 0.025)
        for sheet in (mine, workbook.get_worksheet_by_name("Summary")):
            add_users_objects(sheet, "Mine!A1:A3")
        close(workbook)

    monkeypatch.setattr(xlsxwriter.Workbook, "close", close_with_more)
    monkeypatch.setattr("xlpension.orders.blank_workbook", build_template)  # not a copy of the shipped one
    return request.getfixturevalue("book")


def cash_flows(years):
    return [HEADINGS, *([year, 1000 if year < 3 else 0, 123.25 + year] for year in range(1, years + 1))]


def marks(path):
    everything = b"".join(parts(path).values())
    return [
        everything.count(m)
        for m in (b"<x14:sparkline>", b"<x14:cfRule", b"Draft for", b"Checked", b"<xdr:pic>")
    ]


@pytest.mark.parametrize("saved_by_libreoffice", [False, True])
def test_a_users_additions_survive_and_follow_the_new_results(xlpension, users_book, saved_by_libreoffice):
    path = run(users_book, in_table_cash_flows=cash_flows(30), in_initial_fund=[[2000]])
    run(path, in_valuation_rate=[[CellFormula("Mine!A3", 0.025)]])
    assert xlpension("run", path).status == 0
    if saved_by_libreoffice:
        path = recalculated(path)
    before, marks_before = parts(path), marks(path)
    run(path, in_table_cash_flows=cash_flows(12))
    found = xlpension("run", path, "--json").json
    assert xlpension("run", path).status == 0

    assert faults(path) == []
    assert marks(path) == marks_before and min(marks_before) >= 2
    changed = [name for name, data in parts(path).items() if data != before[name]]
    may_change = "worksheets/sheet|charts/chart|sharedStrings|workbook.xml"
    if saved_by_libreoffice:  # a run may then resize the frames of our own charts
        may_change += "|drawings/drawing"
    assert [name for name in changed if not re.match(f"xl/({may_change})", name)] == []
    rows = found["tables"]["cash_flows"]["rows"]
    assert len(cells.table(path, "out_table_cash_flows")) == 1 + len(rows) < 15
    plotted = [cache for formula, (cache,) in caches(path).items() if "Projection" in formula]
    assert max(map(len, plotted)) == len(rows)
    mine = stored(convert(path), "Mine")
    assert mine["A1"].value == pytest.approx(2 * found["results"]["balancing_rate"])
    assert mine["A2"].value == len(rows)


@pytest.mark.parametrize("study", STUDY_NAMES)
def test_every_studys_workbooks_keep_the_rules_of_the_format(xlpension, study):
    quick = ["--set", "paths=128"] if "paths" in load(study).inputs else []
    assert xlpension("new", study, "new.xlsm").status == 0
    assert faults("new.xlsm") == []
    assert xlpension("run", study, *quick, "-o", "run.xlsx").status == 0
    assert faults("run.xlsx") == []


def test_a_run_on_unchanged_inputs_gives_the_same_bytes(xlpension, book):
    assert xlpension("run", book).status == 0
    first = book.read_bytes()
    assert xlpension("run", book).status == 0
    assert book.read_bytes() == first


def test_the_run_log_has_the_time_of_the_run_in_utc(xlpension, book, monkeypatch):
    monkeypatch.delenv("SOURCE_DATE_EPOCH")
    before = datetime.now(UTC)
    assert xlpension("run", book).status == 0
    with FileBook(book) as saved:
        logged = saved.read(names.LOG).rows[0][0]
    assert f"{before:%Y-%m-%d %H:%M}" <= logged <= f"{datetime.now(UTC):%Y-%m-%d %H:%M}"


def test_an_input_that_follows_one_given_with_set_is_not_taken_stale(xlpension, book):
    run(book, in_initial_return=[[CellFormula("in_valuation_rate", 0.025)]])
    assert xlpension("run", book, "--json").json["inputs"]["initial_return"] == 0.025
    done = xlpension("run", book, "--set", "valuation_rate=4%", "--json")
    assert done.status == 2 and "initial_return" in done.err


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        (lambda path: path.with_name("~$plan.xlsx").touch(), "open in Excel"),
        (lambda path: path.chmod(0o444), "read-only"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "cut short"),
    ],
)
def test_a_file_fault_is_reported_before_any_work(xlpension, book, monkeypatch, trouble, message):
    monkeypatch.setattr(runs, "perform", lambda job: pytest.fail("the run was started"))
    trouble(book)
    before = folder_contents(book.parent)
    done = xlpension("run", book.name)
    assert done.status == 2 and message in done.err and done.err.count("plan.xlsx:") == 1
    assert folder_contents(book.parent) == before


def test_the_file_is_locked_during_the_work_and_an_edit_made_then_is_kept(xlpension, book, monkeypatch):
    perform, second = runs.perform, []

    def meanwhile(job):
        second.append(xlpension("run", book))
        cells.edit(book, in_seed=7)
        return perform(job)

    monkeypatch.setattr(runs, "perform", meanwhile)
    first = xlpension("run", book)
    assert second[0].status == 2 and "another run is at work" in second[0].err
    assert first.status == 2 and "changed or moved during the run" in first.err
    assert cells.value(book, "in_seed") == 7


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and signals")
@pytest.mark.parametrize(
    ("trouble", "status", "message"),
    [
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))", 2, "no room on the disk"),
        (f"os.fsync = lambda file: signal.raise_signal({signal.SIGINT:d})", 130, "Stopped"),
    ],
    ids=["disk full", "Ctrl-C"],
)
def test_trouble_during_the_write(book, trouble, status, message):
    before = folder_contents(book.parent)
    start = "import os, resource, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)"
    script = f"{start}; from xlpension.cli import main; {trouble}; sys.exit(main(sys.argv[1:]))"
    done = subprocess.run([sys.executable, "-B", "-c", script, "run", book], capture_output=True, text=True)
    assert done.returncode == status and message in done.stderr and "Traceback" not in done.stderr
    assert folder_contents(book.parent) == before
