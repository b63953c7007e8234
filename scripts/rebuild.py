"""Rebuild every generated file: templates/, workbooks/ and docs/reference/. Run: python -m scripts.rebuild"""

import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from scripts import reference
from scripts.texas import build_texas
from xlpension import parallel
from xlpension.excel.addin.commands import build_gallery
from xlpension.orders import Order
from xlpension.studies.registry import STUDY_NAMES, load
from xlpension.studies.run import perform
from xlpension.workbook.template import build_template

ROOT = Path(__file__).resolve().parents[1]


def _template(study: str, path: Path) -> None:
    path.write_bytes(build_template(load(study)))


def _example(study: str, path: Path) -> None:
    order = Order(study, path)
    try:
        order.deliver(order.annotated(perform(order.prepare())))
    finally:
        order.close()


def _page(text: Callable[[], str], path: Path) -> None:
    path.write_text(text(), encoding="utf-8", newline="\n")


GENERATED: dict[str, Callable[[Path], object]] = {
    **{f"templates/{study}.xlsx": partial(_template, study) for study in STUDY_NAMES},
    **{f"workbooks/{study}.xlsx": partial(_example, study) for study in STUDY_NAMES},
    "workbooks/texas-trs-2024.xlsx": build_texas,
    "workbooks/functions.xlsx": build_gallery,
    **{f"docs/reference/{s}.md": partial(_page, partial(reference.study_page, s)) for s in STUDY_NAMES},
    "docs/reference/functions.md": partial(_page, reference.functions_page),
}


def build(name: str, root: Path) -> Path:
    path = root / name
    path.parent.mkdir(parents=True, exist_ok=True)
    GENERATED[name](path)
    return path


if __name__ == "__main__":
    # Texas is run twice, and its texts would be stored in another order if the minute turned in between.
    os.environ.setdefault("SOURCE_DATE_EPOCH", str(int(time.time())))
    with parallel.workers():
        for generated in GENERATED:
            print(build(generated, ROOT).relative_to(ROOT))
        print(reference.update_validation_page(ROOT / "docs/validation.md").relative_to(ROOT))
