"""Time a job of ours beside a peer or a baseline, in turns, so that a busy moment slows both."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

Work = Callable[[], object]


@dataclass(frozen=True)
class Race:
    """The seconds that each side took, round by round."""

    ours: list[float]
    theirs: list[float]

    @property
    def ratios(self) -> list[float]:
        return [theirs / ours for ours, theirs in zip(self.ours, self.theirs, strict=True)]

    @property
    def ratio(self) -> float:
        """How many times faster ours is: the median over the rounds."""
        return median(self.ratios)


@dataclass(frozen=True)
class Comparison:
    """`note` says how the two sides were shown to do the same job."""

    job: str
    beside: str
    target: float | None
    race: Race
    note: str = ""


def seconds(work: Work, repeats: int = 3) -> float:
    """The best wall time of `repeats` runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def race(ours: Work, theirs: Work, rounds: int = 3, repeats: int = 1) -> Race:
    """Work that takes only milliseconds needs `repeats`: a round then counts the best of that many."""
    pairs = [(seconds(ours, repeats), seconds(theirs, repeats)) for _ in range(rounds)]
    return Race([mine for mine, _ in pairs], [other for _, other in pairs])
