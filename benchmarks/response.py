"""How long the user waits, and how much memory a run takes. Each command runs in a process of its own."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import seconds
from xlpension.excel.runtime.evaluate import respond
from xlpension.studies.registry import STUDY_NAMES, load
from xlpension.studies.valuation.example import EXAMPLE_SIZE, synthetic_census
from xlpension.tables.writing import write_csv

# A child's peak counts from its parent's size, so a small process stands between us and the command.
_MEASURED = """
import subprocess, sys
status = subprocess.call([sys.executable, "-m", "xlpension", *sys.argv[1:]], stdout=subprocess.DEVNULL)
if sys.platform != "win32":
    import resource
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status)
"""


def measure(folder: str, *arguments: str, repeats: int = 1) -> tuple[float, str]:
    """The best wall time, and the peak memory where the system tells it."""
    best, peak = float("inf"), ""
    for _ in range(repeats):
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", _MEASURED, *arguments], cwd=folder, capture_output=True, text=True
        )
        best, peak = min(best, time.perf_counter() - start), done.stdout.strip()
        if done.returncode:
            raise RuntimeError(done.stderr)
    return best, f"{int(peak) / 1e6:,.0f} MB" if peak else ""


def _row(job: str, measured: tuple[float, str], aim: float | None = None) -> None:
    taken, memory = measured
    verdict = "" if aim is None else f"{aim:g} s, {'met' if taken <= aim else 'MISSED'}"
    print(f"| {job} | {taken:.2f} s | {memory} | {verdict} |", flush=True)


def census(folder: str, members: int) -> tuple[str, str]:
    headings, *rows = synthetic_census(members).rows
    write_csv(path := Path(folder, "census.csv"), [str(heading) for heading in headings], rows)
    return "--table", f"census={path}"


def _warm_function(name: str, *arguments: float) -> None:
    respond(name, arguments)
    each = seconds(lambda: [respond(name, arguments) for _ in range(1000)])
    print(f"| `{name}`, warm, in Python | {each:.3f} ms | | 1 ms, {'met' if each <= 1 else 'MISSED'} |")


def report() -> None:
    print("\n| Job | Time | Peak memory | Aim |\n|---|--:|--:|---|")
    _warm_function("PEN_ANNUITY", 65, 0.05)
    _warm_function("PEN_UNDERPIN_VALUE", 35)
    with tempfile.TemporaryDirectory() as folder:
        _row("`xlpension --help`", measure(folder, "--help", repeats=5), 0.3)
        for study in STUDY_NAMES:
            measure(folder, "new", study, f"{study}.xlsx")
            _row(
                f"`{study}` template, start-up to saved",
                measure(folder, "run", f"{study}.xlsx", repeats=3),
                3,
            )
        for study in STUDY_NAMES:
            if (paths := load(study).inputs.get("paths")) is None:
                continue
            job, more = f"`{study}`, {10 * paths.default:,} paths", ("--set", f"paths={10 * paths.default}")
            if study == "valuation":
                job, more = f"{job}, {10 * EXAMPLE_SIZE:,} members", more + census(folder, 10 * EXAMPLE_SIZE)
            _row(job, measure(folder, "run", study, *more, "-o", "out.xlsx"))
        for members in (10_000, 100_000):
            table = census(folder, members)
            _row(
                f"`valuation`, {members:,} members, to a workbook",
                measure(folder, "run", "valuation", *table, "-o", "out.xlsx"),
            )
        for members, paths in ((300, 1_000_000), (100_000, 10_000), (100_000, 1_000_000)):
            size = (*census(folder, members), "--set", f"paths={paths}", "--set", "benefit=final-average")
            job = f"`forecast`, {members:,} members, {paths:,} paths"
            _row(job, measure(folder, "run", "forecast", *size, "-o", "out.xlsx"))
        _row(
            "`underpin`, 1,000,000 paths",
            measure(folder, "run", "underpin", "--set", "paths=1000000", "-o", "out.xlsx"),
        )
