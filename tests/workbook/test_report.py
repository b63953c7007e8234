"""`xlpension report`."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from tests import savings
from tests.cells import edit, value
from tests.charts import charts
from tests.libreoffice import printed, soffice
from tests.strictness import faults
from xlpension.studies.framework import wording
from xlpension.studies.registry import STUDY_NAMES, load
from xlpension.studies.run import run_study
from xlpension.workbook.report import build_report, printing

FROZEN = Path(__file__).parents[1] / "frozen" / "format-1"


def everything_in(path):
    """All the text of all the parts of the file."""
    with zipfile.ZipFile(path) as archive:
        return "\n".join(f"{part}\n{archive.read(part).decode()}" for part in archive.namelist())


def texts(path, sheet):
    return [
        cell for row in openpyxl.load_workbook(path)[sheet].values for cell in row if isinstance(cell, str)
    ]


@pytest.mark.parametrize("study", STUDY_NAMES)
def test_a_report_is_short_and_has_no_empty_part(study, tmp_path):
    run = run_study(study, {"paths": 128} if "paths" in load(study).inputs else {})
    (path := tmp_path / "report.xlsx").write_bytes(build_report(run))
    workbook = openpyxl.load_workbook(path)
    shown = [sheet for sheet in workbook if sheet.sheet_state == "visible"]
    assert [sheet.title for sheet in shown] == ["Summary", "Charts", "Tables", "Basis"]
    assert 4 <= sum(1 + len(sheet.row_breaks.brk) for sheet in shown) <= 7
    assert faults(path) == [] and "vbaProject" not in everything_in(path) and "n/a" not in everything_in(path)
    for chart in charts(path).values():
        plotted = [s for plot in ("area", "line", "bar", "scatter") for s in chart.series(f"{plot}Chart")]
        assert plotted and all(values for _, values in plotted)

    # One headline: it is the bold figure, and the subject of the tornado.
    (bold,) = (
        row
        for row in workbook["Summary"].iter_rows()
        if row[1].data_type == "n" and row[1].value and row[1].font.b
    )
    assert (bold[0].value, bold[1].value) == (
        run.headline.label,
        pytest.approx(run.results[run.headline.name]),
    )
    assert f"What moves the result: {run.headline.label.replace(': ', ', ')}" in charts(path)
    assert value(path, "run_answer") == run.answer
    assert not {"auto", "ean", "pseudo", "as-is"} & set(texts(path, "Basis"))


def test_a_status_with_no_members_has_no_row_and_no_bar(xlpension):
    rows = ["active,40,10,50000,", "active,50,20,60000,", "pensioner,70,,,9000", "pensioner,75,,,8000"]
    Path("synthetic.csv").write_text("\n".join(["status,age,service,salary,pension", *rows]))
    assert xlpension("run", "valuation", "--table", "census=synthetic.csv", "-o", "plan.xlsx").status == 0
    assert xlpension("report", "plan.xlsx", "-o", "report.xlsx").status == 0
    for sheet in ("Tables", "Chart data"):
        statuses = {"Active", "Deferred", "Pensioner", "Survivor"} & set(texts("report.xlsx", sheet))
        assert statuses == {"Active", "Pensioner"}
    [(_, bars)] = charts("report.xlsx")["Liability, projected unit credit (PUC), by status"].series(
        "barChart"
    )
    assert len(bars) == 3 and bars[0] + bars[1] == pytest.approx(value("plan.xlsx", "out_puc_liability"))


def census(path):
    """Synthetic members whose ids, names and amounts could be nothing else in a report."""
    rows = [["id", "name", "status", "age", "service", "salary", "pension", "dc_balance"]]
    for n in range(24):
        rows.append(
            [f"QZ{7100 + n}", f"Xyloph{n}ne", "active", 30 + n, 5, 41_317 + 1_013 * n, "", 23_459 + 811 * n]
        )
    rows.append(["90210457", "Vanterpool", "active", 50, 5, 9_876_543, "", 77_731])  # outlying pay
    rows.append(["QZ7200", "Wrexworth", "survivor", 80, "", "", 13_579, ""])  # a group of one
    rows.append(["QZ7201", "Ulverscroft", "active", 7, 5, 52_861, "", 31_337])  # it cannot be valued
    Path(path).write_text("\n".join(",".join(map(str, row)) for row in rows))
    return rows[1:]


@pytest.mark.parametrize("benefit", ["underpin", "final-average"])
def test_no_members_data_is_anywhere_in_the_file(xlpension, benefit):
    members = census("QZ7100 and others.csv")
    given = [f"--set=benefit={benefit}", "--set=bad_rows=leave-out", "--set=sample_member=QZ7103"]
    done = xlpension(
        "run", "valuation", "--table=census=QZ7100 and others.csv", *given, "--json", "-o", "plan.xlsx"
    )
    assert xlpension("report", "plan.xlsx", "-o", "report.xlsx").status == 0
    full, report = everything_in("plan.xlsx"), everything_in("report.xlsx")
    secrets = {str(row[0]) for row in members} | {cell for row in members for cell in row[5:] if cell}
    assert all(str(secret) in full for secret in secrets)
    assert [row[:2] for row in members if row[0] in report or row[1] in report] == []

    # Every number in the file, wherever it stands and however it is written
    numbers = {
        round(float(found.replace(",", ""))) for found in re.findall(r"\b\d+(?:,\d{3})*(?:\.\d+)?\b", report)
    }
    by_member = done.json["tables"]["by_member"]
    liabilities = {round(row[by_member["columns"].index("puc_liability")]) for row in by_member["rows"]}
    assert numbers & (secrets | liabilities) == set()
    assert "Warning: Every figure leaves out 1 row" in "\n".join(texts("report.xlsx", "Summary"))
    assert any("figures of a single member" in text for text in texts("report.xlsx", "Basis"))
    assert len(charts("report.xlsx")) >= 2


def test_a_sentence_that_quotes_a_member_is_withheld_whether_or_not_the_study_marked_it(tmp_path):
    def compute(case):
        outcome = savings.compute(case)
        outcome.warnings += [
            f"Check {wording.private(77)}.",
            "Saver A1 has 45,678 in 2 funds.",
            "Check member 12.",
        ]
        outcome.notes += ["Smith, J. is the oldest.", "There were 12 savers in 2026."]
        return outcome

    savers = replace(savings.STUDY.input_tables[0], member_level=True)
    (source := tmp_path / "savers.csv").write_text('saver,deposit\nA1,45678\n"Smith, J.",5\n12,6\n2026,7\n')
    run = run_study(replace(savings.STUDY, compute=compute, input_tables=(savers,)), {}, {"savers": source})
    doubt = 'The row "Jones" has 31,415 on 01/02/1980; see 3 others.'
    run.job.case.tables["savers"] = replace(run.job.case.tables["savers"], warnings=(doubt,))
    run = replace(run, warnings=(*run.warnings, f"Savers: {doubt}"))
    (path := tmp_path / "report.xlsx").write_bytes(build_report(run))
    assert run.warnings[0] == "Check 77."
    assert [text for text in texts(path, "Summary") if text.startswith("Warning")] == [
        "Warning: Check [withheld].",
        "Warning: Saver [withheld] has [withheld] in 2 funds.",
        "Warning: Check member [withheld].",
        "Warning: Savers: The row [withheld] has [withheld] on [withheld]; see 3 others.",
    ]
    assert "Smith" not in everything_in(path) and "There were 12 savers in 2026." in texts(path, "Basis")


@pytest.mark.parametrize("currency", ["£", '";@\\', "0%", "=A1", "Swiss francs"])
def test_the_users_words_stay_text(xlpension, currency):
    names = ["--set=plan_name==SUM(1) &P & Sons &[Picture]", "--set=client=12 <Trustees> &G"]
    xlpension(
        "run", "savings", *names, f"--set=currency={currency}", "--set=unit=thousands", "-o", "plan.xlsx"
    )
    assert xlpension("report", "plan.xlsx", "-o", "report.xlsx").status == 0
    sheet = openpyxl.load_workbook("report.xlsx")["Summary"]
    assert (sheet["A1"].value, sheet["A1"].data_type) == ("=SUM(1) &P & Sons &[Picture]", "s")
    assert value("report.xlsx", "out_expected") == pytest.approx(1000 * 1.05**20)
    assert faults("report.xlsx") == faults("plan.xlsx") == [] and "<f>" not in everything_in("report.xlsx")


def test_a_pdf_has_the_users_words_in_every_header_and_amounts_in_their_unit(xlpension):
    soffice()
    names = [
        "--set=plan_name=A&P &D Sons",
        "--set=client=12 Trustees",
        "--set=currency=0%",
        "--set=unit=thousands",
    ]
    xlpension("run", "savings", *names, "-o", "plan.xlsx")
    assert xlpension("report", "plan.xlsx", "-o", "report.PDF").status == 0
    pages = printed("report.PDF")
    assert len(pages) == 3 and all(re.match(r"\s*A&P &D Sons +12 Trustees\n", page) for page in pages)
    assert re.search(r"Expected fund +0%3k\n", pages[0])


def test_a_pdf_with_neither_program_says_so(xlpension, monkeypatch):
    monkeypatch.setattr(printing, "_has_excel", lambda: False)
    monkeypatch.setattr(printing, "find_libreoffice", lambda: None)
    done = xlpension("report", "savings", "-o", "report.pdf")
    assert done.status == 2 and "needs Excel or LibreOffice, and neither is on this computer" in done.err
    assert list(Path().iterdir()) == []


def test_the_next_program_prints_if_the_first_fails():
    def broken(source, pdf):
        raise OSError("no licence")

    working = {"Excel": broken, "LibreOffice": lambda source, pdf: pdf.write_bytes(source.read_bytes()[::-1])}
    assert printing.as_pdf(b"abc", working) == b"cba"
    with pytest.raises(ValueError, match=r"Excel failed \(no licence\); LibreOffice wrote nothing"):
        printing.as_pdf(b"abc", working | {"LibreOffice": lambda source, pdf: None})


def test_a_report_is_of_the_present_inputs_and_leaves_its_source_alone(xlpension):
    xlpension("run", "savings", "-o", "plan.xlsx")
    before = edit(Path("plan.xlsx"), in_age=59).read_bytes()
    assert "Wrote plan report.xlsx" in xlpension("report", "plan.xlsx").out
    assert value("plan report.xlsx", "out_expected") == pytest.approx(1050)
    assert Path("plan.xlsx").read_bytes() == before


def test_a_workbook_of_format_1_gets_todays_report(xlpension):
    assert xlpension("report", FROZEN / "valuation.xlsx", "-o", "report.xlsx").status == 0
    assert "What moves the result: Underpin, option value" in charts("report.xlsx")


@pytest.mark.parametrize(
    "target, message",
    [
        ("plan.xlsx", "is read by this run"),
        ("other.xlsx", "holds a study"),
        ("report.xlsm", "must end in .xlsx or .pdf"),
        ("nowhere/report.xlsx", "nowhere"),
    ],
)
def test_a_report_is_refused_before_it_can_destroy_anything(xlpension, target, message):
    for name in ("plan.xlsx", "other.xlsx"):
        xlpension("new", "savings", name)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = xlpension("report", "plan.xlsx", "-o", target)
    assert (done.status, {path: path.read_bytes() for path in Path().iterdir()}) == (2, before)
    assert message in done.err
