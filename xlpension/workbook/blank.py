"""A study's ready-to-fill workbook, as it ships. Drawing one afresh can take longer than the run."""

from xlpension.resources import TEMPLATES
from xlpension.studies.framework.spec import Study


def blank_workbook(study: Study) -> bytes:
    if (shipped := TEMPLATES / f"{study.name}.xlsx").is_file():
        return shipped.read_bytes()
    from xlpension.workbook.template import build_template

    return build_template(study)
