"""Two of the sheets that the user fills in: Inputs and Variants."""

from dataclasses import replace
from datetime import date
from typing import Any

from xlpension import limits
from xlpension.studies.framework import presentation, variants
from xlpension.studies.framework.common import reading_inputs
from xlpension.studies.framework.spec import Section, Study
from xlpension.tables.fields import Field
from xlpension.workbook import names
from xlpension.workbook.sheets.canvas import Canvas, StudyDraft
from xlpension.workbook.sheets.page import Page
from xlpension.workbook.style import LINE_HEIGHT, lines

SHEET = "Inputs"

# An export pasted whole has columns that we do not need; ours must not fall outside the range.
SPARE_COLUMNS = 100
TAB = "#E69F00"
# A plan's name or a file's would shrink until nobody could read it.
_LONG_TEXT = {"text_wrap": True, "shrink": False, "font_size": 9}


def entry_format(field: Field) -> str:
    """A rate shows up to four decimals, so that 0.125% is not taken for 0.13%."""
    return "0.00##%" if field.kind == "rate" and not field.format else field.number_format


def sections(study: Study) -> list[Section]:
    """The sections as they stand on the sheet. The main inputs come first, and then the user's own words."""
    if not study.main_inputs:
        return list(study.sections)
    main = Section("Main inputs", tuple(study.inputs[name] for name in study.main_inputs))
    others = [
        replace(section, inputs=tuple(item for item in section.inputs if item not in main.inputs))
        for section in sorted(study.sections, key=lambda section: section != presentation.SECTION)
    ]
    return [section for section in (main, *others) if section.inputs]


def draw(draft: StudyDraft) -> None:
    styles = draft.styles
    page = Page(draft, SHEET, (33, 15, 12, 46, 24))
    widths = page.widths
    page.sheet.set_tab_color(TAB)
    page.title("Inputs", "Change the cells in blue on cream, then run the workbook again.")
    page.buttons_and_status(names.STATUS[1])
    page.freeze_below(page.headings(["Input", "Value", "Unit", "What it is", "Name"], left=(0, 2, 3, 4)))
    *_, last = shown = sections(draft.study)
    for section in shown:
        start = page.add_row([(section.title, styles("band")), *[(None, styles("band"))] * 4], 18)
        for item in section.inputs:
            height = max(
                LINE_HEIGHT * lines(item.label, widths[0] - 2),
                12 * lines(item.unit, widths[2] - 2, 9),
                12 * lines(item.help, widths[3] - 2, 9),
                12 * round(item.width / widths[1]),
            )
            look = _LONG_TEXT if item.width else {}
            entry = styles("entry", num_format=page.number_format(entry_format(item), 1), **look)
            helps = [(item.unit, styles("help")), (item.help, styles("help")), (item.name, styles("name"))]
            row = page.add_row([(item.label, styles("label")), (item.default, entry), *helps], height + 3)
            page.define(names.of_input(item.name), row, 1)
            _validate(draft, page, item, row, 1, 1)
        if section is last and all(item.name in reading_inputs(draft.study) for item in section.inputs):
            page.sheet.print_area(0, 0, start - 1, len(widths) - 1)  # how files are read is no assumption
        else:
            page.keep_together(start)
    page.sheet.set_selection(6, 1, 6, 1)


def _validate(draft: StudyDraft, page: Canvas, field: Field, row: int, left: int, right: int) -> None:
    rule: dict[str, Any]
    if field.kind in ("choice", "flag"):
        choices = list(field.choices or ("yes", "no"))
        rule = {"validate": "list", "source": choices}
        if len(",".join(choices)) > 255 or any("," in choice for choice in choices):
            draft.lists[names.of_list(field.name)] = choices
            rule["source"] = f"={names.of_list(field.name)}"
    elif field.kind == "date":
        rule = {"validate": "date", "criteria": ">=", "value": date(1900, 3, 1)}
    elif field.kind == "text":
        return
    else:
        low, high = -1e300 if field.low is None else field.low, 1e300 if field.high is None else field.high
        kind = "integer" if field.kind == "whole" else "decimal"
        rule = {"validate": kind, "criteria": "between", "minimum": low, "maximum": high}
    message = f"{field.label} must be {field.rule}."
    rule["error_title"] = "Check this input"
    rule["error_message"] = message if len(message) <= 225 else "Choose a value from the list."
    page.sheet.data_validation(row, left, row, right, rule)


def draw_variants(draft: StudyDraft) -> None:
    study, styles = draft.study, draft.styles
    columns = 2 + limits.MAX_VARIANTS
    page = Page(draft, "Variants", (38, 22, *[10.5] * limits.MAX_VARIANTS))
    page.sheet.set_tab_color(TAB)
    advice = "Give a column a title and fill in only the inputs that it changes."
    if study.is_simulated:
        advice += " Every variant runs on the same random numbers as the base."
    page.title("Variants", f"{advice} The results are on the {variants.SHEET} sheet.")
    page.gap()
    titles, *rows = (
        row + [None] * (columns - len(row)) for row in variants.as_rows(study, variants.examples(study))
    )
    title = styles(
        "entry", bold=True, text_wrap=True, shrink=False, align="left", num_format="@", font_size=8
    )
    looks = [styles("heading"), styles("heading"), *[title] * limits.MAX_VARIANTS]
    height: float = max(3, *(lines(str(text), 9) for text in titles)) * 11 + 4
    top = page.add_row(list(zip(titles, looks, strict=True)), height)
    page.freeze_below(top, 1)
    for item, row in zip(study.assumptions.values(), rows, strict=True):
        entry = styles("entry", num_format=entry_format(item))
        looks = [styles("label"), styles("name"), *[entry] * limits.MAX_VARIANTS]
        height = 12.5 * lines(item.label, page.widths[0]) + 0.5
        _validate(draft, page, item, page.add_row(list(zip(row, looks, strict=True)), height), 2, columns - 1)
    page.share_pages(top)
    # Beyond the entry cells, so that one variant too many, or a row added at the foot, is not overlooked.
    page.define(names.of_input_table(variants.TABLE), top, 0, 2 * len(rows) + 20, columns + SPARE_COLUMNS)
