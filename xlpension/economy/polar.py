"""Pseudo-random normals in less time than numpy takes, for a process whose main cost is drawing them."""

import numpy as np

from xlpension.economy.sampling import BLOCK_PATHS, Array, Block

_DIRECTIONS = 2**16
_ANGLES = 2 * np.pi * (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS
_CIRCLE = np.sqrt(2) * (np.cos(_ANGLES) + 1j * np.sin(_ANGLES))
_ROWS = 12  # drawn at a time: few enough to stay in cache and to need no fresh memory


def fill_with_normals(block: Block, out: Array) -> None:
    """Fill `out`, of shape (steps, paths), with standard normals. A quasi-random block gives its own.

    Box and Muller's pair is √(2E) (cos φ, sin φ), with E exponential and φ uniform. Here φ is one of 65,536
    equally spaced angles, looked up and not computed. Every joint moment of order below 65,536 is still
    exactly that of independent normals, and the tails are not cut off.
    """
    if block.sampling != "pseudo":
        out[:] = block.normals(len(out))[:, 0]
        return
    # Whole rows, and a generator for each part, so that more paths or more steps keep the earlier numbers.
    radii, angles = block.generator(), block.generator().bit_generator
    for start in range(0, len(out), _ROWS):
        rows = out[start : start + _ROWS]
        pairs = _CIRCLE.take(angles.random_raw((len(rows), BLOCK_PATHS // 8)).view(np.uint16))
        pairs *= np.sqrt(radii.standard_exponential(pairs.shape))
        rows[:] = pairs.view(np.float64)[:, : block.size]
