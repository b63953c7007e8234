"""The normal distribution function in less than half of scipy's time, for work on every path.

N(x) is N at the nearest point of a table, plus the distance to x times the density halfway there. That is
within 3e-13 of the function. Values in closed form use scipy's.
"""

import numpy as np
from scipy.special import ndtr

from xlpension.life.arrays import Array

_STEPS = 2048  # in each standard deviation
_LAST = 17408  # 8.5 standard deviations, beyond which the function is taken to be 0 or 1
_TABLE = np.append(0, ndtr(np.arange(1 - _LAST, _LAST + 1) / _STEPS))
_LOG_DENSITY = -np.log(_STEPS * np.sqrt(2 * np.pi))  # at 0, for each step


def normal_cdf(x: Array) -> Array:
    """The work is done in place, and in units of one step of the table."""
    distance = x * _STEPS
    distance.clip(-_LAST, _LAST, out=distance)
    nearest = np.rint(distance)
    found = distance + nearest  # twice the halfway point
    distance -= nearest
    found *= found
    found *= -1 / (8 * _STEPS**2)
    found += _LOG_DENSITY
    np.exp(found, out=found)
    found *= distance
    nearest += _LAST
    found += _TABLE.take(nearest.astype(np.intp), mode="clip", out=distance)  # "clip" skips a slow check
    return found
