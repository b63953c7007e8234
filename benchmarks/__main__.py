"""Every benchmark, as Markdown: python -m benchmarks [TOPIC]... It needs the extra `bench`."""

import os
import pkgutil
import platform
import sys
from importlib import import_module
from pathlib import Path
from statistics import median

from benchmarks import calls, response
from xlpension.workbook.provenance import libraries

_SUPPORT = ("__main__", "timing", "twins", "response", "calls")


def _time(seconds: float) -> str:
    return f"{seconds:,.2f} s" if seconds >= 0.1 else f"{seconds * 1000:.3g} ms"


def _ratio(ratio: float) -> str:
    return f"{float(f'{ratio:.2g}'):,g}"


def main(chosen: list[str]) -> None:
    topics = [m.name for m in pkgutil.iter_modules([str(Path(__file__).parent)]) if m.name not in _SUPPORT]
    if strays := set(chosen) - {*topics, "response", "calls"}:
        sys.exit(f"No benchmark named {', '.join(strays)}. There are: {', '.join(topics)}, response, calls.")
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}, numpy and scipy {libraries()}\n")
    if not chosen or set(chosen) & set(topics):
        print("| Job | Beside | Ours | Theirs | Times faster (range) | Target | Same job? |")
        print("|---|---|--:|--:|--:|---|---|")
    for topic in topics:
        for c in import_module(f"benchmarks.{topic}").compare() if topic in (chosen or topics) else ():
            race = c.race
            verdict = f"{c.target:.3g}, {'met' if race.ratio >= c.target else 'MISSED'}" if c.target else ""
            times = _time(median(race.ours)), _time(median(race.theirs))
            ratio = f"{_ratio(race.ratio)} ({_ratio(min(race.ratios))} to {_ratio(max(race.ratios))})"
            cells = c.job, c.beside, *times, ratio, verdict, c.note
            print(f"| {' | '.join(cells)} |", flush=True)
    if "response" in chosen or not chosen:
        response.report()
    if "calls" in chosen or not chosen:
        calls.report()


main(sys.argv[1:])
