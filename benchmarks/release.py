"""Whole commands, from start-up to the saved workbook, beside version 0.1. This needs a git checkout."""

import io
import subprocess
import tempfile
import zipfile
from functools import partial
from pathlib import Path

from benchmarks.response import census, measure
from benchmarks.timing import Comparison, race

RELEASE = "40963ea"
ROOT = Path(__file__).resolve().parents[1]


def compare() -> list[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        old = Path(folder, "release")
        archive = subprocess.check_output(["git", "archive", "--format=zip", RELEASE], cwd=ROOT)
        zipfile.ZipFile(io.BytesIO(archive)).extractall(old)

        def beside_release(job: str, target: float, rounds: int, *arguments: str) -> Comparison:
            command = "run", *arguments, "-o", str(Path(folder, "out.xlsx"))
            # Python takes the package from the folder that it starts in.
            ours, theirs = (partial(measure, str(start), *command) for start in (ROOT, old))
            return Comparison(job, f"commit {RELEASE}", target, race(ours, theirs, rounds), "On every core.")

        measure(str(old), "run", "underpin", "--json")  # so that its source has been compiled
        members = census(folder, 100_000)
        return [
            beside_release("The underpin example, start-up to saved workbook", 2, 7, "underpin"),
            beside_release("100,000 members, CSV to saved workbook", 2.5, 3, "valuation", *members),
        ]
