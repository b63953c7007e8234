"""Survival under the Standard Ultimate Life Table, straight from its formula and without the engine."""

import numpy as np
from numpy.typing import ArrayLike

from xlpension.life.arrays import Array

SOURCE = "Sum over Makeham's law"


def alive(age: ArrayLike, years: ArrayLike) -> Array:
    """The probability that a life of this age survives these years."""
    ageing = 2.7e-6 / np.log(1.124) * 1.124 ** np.asarray(age) * (1.124 ** np.asarray(years) - 1)
    return np.exp(-0.00022 * np.asarray(years) - ageing)
