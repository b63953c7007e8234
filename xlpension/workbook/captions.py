"""The words that a run puts around its results: each sheet's caption, and the Contents' last column."""

from xlpension.studies.framework import variants
from xlpension.studies.framework.presentation import Presentation
from xlpension.studies.framework.wording import counted
from xlpension.studies.run import Run
from xlpension.workbook import names
from xlpension.workbook.book import Book
from xlpension.workbook.result_tables import Rows
from xlpension.workbook.visibility import has_table


def caption(words: Presentation, amounts: str, is_empty: bool = False) -> str:
    """`amounts` is as for a `Page`."""
    units = {"scaled": words.amounts, "full": Presentation(currency=words.currency).amounts}
    if amounts == "full" and words.scale > 1:
        units["full"] = f"{units['full'] or 'Amounts'} on this sheet are in full"
    last = "There are none" if is_empty else units.get(amounts)
    return "  ·  ".join(filter(None, [words.plan_name, words.client, last]))


def captions(book: Book, run: Run) -> dict[str, Rows]:
    words = Presentation.of(run.inputs)
    homes = {table.name: book.area(names.of_result_table(table.name)) for table in run.study.tables}
    sheets = {table: area.sheet for table, area in homes.items() if area}
    # A table that always applies and has no rows, such as that of the rows to check, is only its headings.
    empty = {sheet for table, sheet in sheets.items() if not run.study.table(table).only_if}
    empty -= {sheet for table, sheet in sheets.items() if has_table(run, table)}
    cells: dict[str, Rows] = {
        name: [[caption(words, amounts, area.sheet in empty) or None]]
        for name in book.names()
        if (amounts := names.amounts_of_caption(name)) and (area := book.area(name))
    }
    if names.SCALE in book.names():
        cells[names.SCALE] = [[words.scale]]
    return cells


def contents(book: Book, run: Run) -> dict[str, Rows]:
    """Each line of the Contents holds, in a hidden column, the defined name of what it stands for."""
    if not book.area(names.CONTENTS):  # the user may have deleted the sheet
        return {}
    states = {names.of_input_table(spec.name): _state(run, spec.name) for spec in run.study.input_tables}
    compared = f"In use: {counted(len(run.variants), 'variant')}" if run.variants else "Empty, so not used"
    states[names.of_input_table(variants.TABLE)] = compared
    rows = book.read(names.CONTENTS).rows
    anchors = [str(row[-1]) if row and row[-1] else None for row in rows]
    return {
        names.CONTENTS: [
            [anchor and states.get(anchor, "In use"), *[None] * (len(row) - 2), anchor]
            for anchor, row in zip(anchors, rows, strict=True)
        ]
    }


def _state(run: Run, name: str) -> str:
    case = run.job.case
    if name not in case.tables:
        return "Empty, so not used"
    if name in run.unused:
        return "Not used with these inputs"
    rows = counted(len(case.tables[name]), "row")
    if name in run.job.files:
        return f"In use: {rows} from the file {run.job.files[name]}"
    return f"In use: the example's {rows}" if name in case.as_example else f"In use: {rows}"
