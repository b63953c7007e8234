"""The Summary: the question, the answer, the headline, the key figures and the main chart."""

from xlpension.studies.framework.spec import Amount, Chart, Result
from xlpension.studies.framework.wording import error_format
from xlpension.workbook import names
from xlpension.workbook.sheets import charts
from xlpension.workbook.sheets.canvas import StudyDraft
from xlpension.workbook.sheets.page import Page
from xlpension.workbook.style import GREY, HEADLINE, NAVY, WARNING

SHEET = "Summary"
NOTE_ROWS = 150
WARNING_ROWS = 12


def draw(draft: StudyDraft) -> tuple[Page, list[tuple[Chart, int, str]]]:
    """The sheet; and each headline's main chart, with the number and the name of the row left for it."""
    study, styles = draft.study, draft.styles
    has_money = any(isinstance(result.format, Amount) for result in study.key_results)
    simulated = any(result.simulated for result in study.key_results)
    page = Page(draft, SHEET, (84, 26, 18) if simulated else (101, 26, 1), "scaled" if has_money else "none")
    page.title(study.title)
    page.caption()
    page.buttons_and_status(names.STATUS[0])
    page.section("The question")
    page.paragraph(study.question, styles("prose"))
    page.paragraph(study.source, styles("note"))
    page.section("The answer")
    page.define(names.ANSWER, page.paragraph("", styles("answer"), at_least=study.answer_lines), 0)
    # A run hides the rows that its warnings do not fill.
    page.define(names.WARNINGS, page.row, 0, WARNING_ROWS)
    for _ in range(WARNING_ROWS):
        page.add_row([(None, styles("warning"))], 13.5)
    first, last = page.row - WARNING_ROWS, page.row - 1
    page.highlight(first, 0, last, 2, f'=$A{first + 1}<>""', {"bg_color": WARNING["bg_color"]})
    page.gap()

    top = page.headings(["Key figures", "Value", "Standard error" if simulated else ""])
    page.define(names.HEADLINE, page.row, 0, 1, 3)
    _figure(page, study.result(study.headline), headline=True)
    page.define(names.KEY_RESULTS, page.row, 1, len(study.summary_results), 2)
    for result in study.summary_results:
        _figure(page, result)
    # A plan with no underpin has no standard errors, and so their heading takes the colour of its ground.
    page.highlight(top, 2, top, 2, f"=COUNT($C${top + 2}:$C${page.row})=0", {"font_color": NAVY})
    page.gap()
    rows = []
    for headline in study.headlines:
        chart, name = study.main_chart(headline), names.of_main_chart(headline)
        rows.append((chart, charts.chart_row(page, chart, name), name))
    page.gap()

    # A run breaks the notes into lines itself: not every spreadsheet fits a row to its text on opening.
    page.define(names.NOTES, page.row, 0, NOTE_ROWS)
    page.add_row([(None, styles("section"))])
    for _ in range(NOTE_ROWS - 1):
        page.add_row([(None, styles("note", text_wrap=False))], 12.75)
    return page, rows


def _figure(page: Page, result: Result, headline: bool = False) -> None:
    look = HEADLINE if headline else {}
    value, error = page.number_format(result.format, 1), page.number_format(result.format, 2, error=True)
    cells = [
        (result.label, page.styles("label", **look)),
        (None, page.styles.indented("figure", 1, num_format=value, **look)),
        (None, page.styles.indented("figure", 2, num_format=error_format(error), font_color=GREY)),
    ]
    page.add_row(cells, 27 if headline else 17)
