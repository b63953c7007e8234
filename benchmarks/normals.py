"""Our way to draw normals beside numpy's own, as it is worth keeping only while it is faster."""

import numpy as np

from benchmarks.timing import Comparison, race
from xlpension.economy.polar import fill_with_normals
from xlpension.economy.simulation import Simulation


def compare() -> list[Comparison]:
    block = Simulation(10_000).block(0)
    out = np.empty((360, block.size))
    times = race(
        lambda: fill_with_normals(block, out),
        lambda: block.generator().standard_normal(out=out),
        rounds=9,
        repeats=5,
    )
    note = "Both fill the same array from the same kind of generator."
    return [Comparison(f"{out.size:,} normals", "numpy's standard_normal", None, times, note)]
