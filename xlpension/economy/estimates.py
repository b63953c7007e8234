"""Simulated numbers with their standard errors. Samples have the paths on their last axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlpension.economy.sampling import REPLICATES, Array

__all__ = ["Estimate"]


@dataclass(frozen=True)
class Estimate:
    """A simulated number, or an array of them, with its standard error.

    Estimates can be added, subtracted, scaled and indexed, and the standard error follows.

    Parameters
    ----------
    value
        The simulated figure.
    se
        Its standard error, in the same unit and shape.
    replicates
        The same figure from each independent part of the paths, on the last axis. It gives the error of a
        difference between two estimates made on common random numbers.
    """

    value: Any
    se: Any
    replicates: Array | None = field(default=None, repr=False, compare=False)

    __array_ufunc__ = None  # so that `array * estimate` comes here

    @classmethod
    def exact(cls, value: ArrayLike) -> "Estimate":
        """Make an estimate of a figure that has no sampling error.

        Parameters
        ----------
        value
            The figure, or an array of them.

        Returns
        -------
        An `Estimate` whose standard error is 0.
        """
        number = np.asarray(value, dtype=float)
        return cls(number[()], np.zeros_like(number)[()], np.repeat(number[..., None], REPLICATES, axis=-1))

    @classmethod
    def of(cls, value: "Estimate | ArrayLike") -> "Estimate":
        """Treat a simulated figure and an exact one alike.

        Parameters
        ----------
        value
            An estimate, or a plain number or array.

        Returns
        -------
        The estimate itself, or else an exact one.
        """
        return value if isinstance(value, Estimate) else cls.exact(value)

    @classmethod
    def stack(cls, estimates: Sequence["Estimate"]) -> "Estimate":
        """Join several estimates into one.

        Parameters
        ----------
        estimates
            Estimates of the same shape.

        Returns
        -------
        One `Estimate`, with a new first axis that runs over them.
        """
        parts = [e.replicates for e in estimates if e.replicates is not None]
        return cls(
            np.array([e.value for e in estimates]),
            np.array([e.se for e in estimates]),
            np.array(parts) if len(parts) == len(estimates) else None,
        )

    def __getitem__(self, index: Any) -> "Estimate":
        parts = self.replicates
        if parts is not None:
            parts = parts[(*(index if isinstance(index, tuple) else (index,)), slice(None))]
        return Estimate(self.value[index], self.se[index], parts)

    def __mul__(self, factor: ArrayLike) -> "Estimate":
        scale = np.asarray(factor, dtype=float)
        parts = None if self.replicates is None else self.replicates * scale[..., None]
        return Estimate(self.value * scale, self.se * np.abs(scale), parts)

    __rmul__ = __mul__

    def __truediv__(self, divisor: ArrayLike) -> "Estimate":
        return self * (1 / np.asarray(divisor, dtype=float))

    def __add__(self, other: "Estimate | ArrayLike") -> "Estimate":
        """Two estimates must come from the same simulation, or from two with the same seed and paths."""
        if not isinstance(other, Estimate):
            shift = np.asarray(other, dtype=float)
            parts = None if self.replicates is None else self.replicates + shift[..., None]
            return Estimate(self.value + shift, self.se + np.zeros_like(shift), parts)
        if self.replicates is None or other.replicates is None:
            # The most that the error can be, whatever the correlation.
            return Estimate(self.value + other.value, self.se + other.se)
        return from_replicates(self.value + other.value, self.replicates + other.replicates)

    __radd__ = __add__

    def __sub__(self, other: "Estimate | ArrayLike") -> "Estimate":
        return self + (other * -1 if isinstance(other, Estimate) else np.negative(other))


def from_replicates(value: Any, replicates: Array) -> Estimate:
    return _measured(value, replicates.std(axis=-1, ddof=1) / np.sqrt(REPLICATES), replicates)


def _measured(value: Any, se: Any, replicates: Array) -> Estimate:
    """The spread that rounding leaves in a constant is no error."""
    return Estimate(value, np.where(se <= 1e-14 * np.abs(value), 0.0, se)[()], replicates)


def statistic(figure: Callable[..., Any], *samples: Array) -> Estimate:
    parts = [figure(*(sample[..., r::REPLICATES] for sample in samples)) for r in range(REPLICATES)]
    return from_replicates(figure(*samples), np.stack(parts, axis=-1))


@dataclass(frozen=True)
class Moments:
    """Enough of a sample to give its mean; those of consecutive blocks add up."""

    counts: Array  # paths in each replicate
    sums: Array  # by replicate, on the last axis
    squares: Array  # of the deviations from the mean

    @classmethod
    def of(cls, sample: Array) -> "Moments":
        paths = sample.shape[-1]
        whole, extra = divmod(paths, REPLICATES)
        rounds = sample[..., : paths - extra].reshape(*sample.shape[:-1], whole, REPLICATES)
        sums = rounds.sum(axis=-2, dtype=float)
        sums[..., :extra] += sample[..., paths - extra :]
        deviation = sample - sums.sum(axis=-1, keepdims=True) / paths
        counts = (np.arange(REPLICATES) < extra) + float(whole)
        return cls(counts, sums, np.einsum("...i,...i", deviation, deviation))

    def __add__(self, other: "Moments") -> "Moments":
        # Chan, Golub and LeVeque's update, which loses no digits when the spread is small.
        mine, theirs = self.counts.sum(), other.counts.sum()
        gap = self.sums.sum(axis=-1) / mine - other.sums.sum(axis=-1) / theirs
        squares = self.squares + other.squares + gap**2 * mine * theirs / (mine + theirs)
        return Moments(self.counts + other.counts, self.sums + other.sums, squares)

    def mean(self, independent: bool) -> Estimate:
        paths = self.counts.sum()
        value, replicates = self.sums.sum(axis=-1) / paths, self.sums / self.counts
        if independent:
            return _measured(value, np.sqrt(self.squares / (paths - 1) / paths), replicates)
        return from_replicates(value, replicates)


def quantiles(sample: Array, levels: ArrayLike, independent: bool) -> Estimate:
    """The levels become the first axis.

    Woodruff's standard error: that of the share of paths below the quantile, times the slope of the quantile
    function there. Independent paths are interpolated as Excel's PERCENTILE.INC does. That rule leans inward
    by up to half a path, which quasi-random paths are exact enough to show, so they use mid-points.
    """
    p = np.asarray(levels, dtype=float)
    paths = sample.shape[-1]
    middle = p if independent else np.clip((p * paths - 0.5) / (paths - 1), 0, 1)
    binomial = np.sqrt(p * (1 - p) / paths)
    low, high = np.maximum(p - 2 * binomial, 0), np.minimum(p + 2 * binomial, 1)
    ordered = np.sort(sample, axis=-1)  # numpy vectorises a sort, but not a partition at several points
    value = _interpolate(ordered, middle)
    by_level = p.shape + (1,) * (sample.ndim - 1)
    rise = _interpolate(ordered, high) - _interpolate(ordered, low)
    slope = rise / np.maximum(high - low, 1e-300).reshape(by_level)
    if independent and sample.ndim > 1:
        return Estimate(value, slope * binomial.reshape(by_level))
    shares = [Moments.of(sample <= q[..., None]).mean(False) for q in value.reshape(-1, *sample.shape[:-1])]
    below = Estimate.stack(shares) if p.ndim else shares[0]
    assert below.replicates is not None
    replicates = value[..., None] - slope[..., None] * (below.replicates - below.value[..., None])
    # However evenly the replicates fall, a quantile is known to no better than the gap between two paths.
    error = binomial.reshape(by_level) if independent else np.hypot(below.se, 0.75 / paths)
    return Estimate(value[()], slope * error, replicates)


def _interpolate(ordered: Array, levels: Array) -> Array:
    position = levels * (ordered.shape[-1] - 1)
    below = np.floor(position).astype(int)
    low = ordered[..., below].astype(float)
    value = low + (ordered[..., np.ceil(position).astype(int)] - low) * (position - below)
    return np.moveaxis(value, -1, 0) if levels.ndim else value


def pool(sections: Sequence[Estimate], paths: Sequence[int], independent: bool) -> Estimate:
    """One estimate from those of consecutive sections of the paths."""
    if len(sections) == 1:
        return sections[0]
    every = Estimate.stack(sections)
    weights = np.asarray(paths) / sum(paths)
    value = np.average(every.value, axis=0, weights=weights)
    parts = None if every.replicates is None else np.average(every.replicates, axis=0, weights=weights)
    if independent or every.replicates is None or parts is None:
        return Estimate(value, np.sqrt(np.tensordot(weights**2, every.se**2, 1)), parts)
    # The sections share their shifts, so the error that the replicates do not show does not average out.
    unseen = np.maximum(every.se**2 - from_replicates(every.value, every.replicates).se ** 2, 0)
    return Estimate(
        value, np.sqrt(from_replicates(value, parts).se ** 2 + np.tensordot(weights, unseen, 1)), parts
    )
