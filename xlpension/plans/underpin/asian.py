"""The arithmetic Asian put to which the whole-career underpin reduces when salary is the numeraire.

value = E[(K − Σ wᵤ Mᵤ)⁺],  Mᵤ = exp(σWᵤ − σ²u/2),  u = 1 … T months before retirement.

Nearly all the variance of the sum lies along one direction Z of the normals. Given the rest of a path, the
sum f(Z) rises with Z, so the put is ∫(K − f(z)) φ(z) dz up to the root of f = K. The integral up to a fixed
point z* has a known mean, K N(z*) − Σ wᵤ N(z* − βᵤ), where βᵤ is the loading of σWᵤ on Z. Only the sliver
between z* and each path's own root is left to simulate.

The sliver is large only when the rest of the path bends strongly, which is rare, so a small sample would
understate its own error. The broadest bends are therefore drawn wider, and each path is weighted by its
likelihood ratio. Every path gives an unbiased, independent value, and the usual standard error holds.
"""

import numpy as np
from scipy.special import factorial, ndtr

from xlpension.economy.sampling import Array

_POWERS = np.arange(11)  # an even degree keeps the truncated exponential positive
_FACTORIALS = factorial(_POWERS)[:, None]
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(6)
_WIDEST = 2.0  # of σ√T; beyond it the series is not accurate, and the plain payoff is used
_CERTAIN = 9.0  # standard deviations in or out of the money
_STRETCHES = np.array([1.8, 1.4, 1.2])  # of the three broadest bends
_ROWS = 48  # months at a time, to stay in cache


class AsianPut:
    """`weights[u − 1]` is the amount paid in u months before retirement; `volatility` is yearly."""

    def __init__(self, strike: float, weights: Array, volatility: float) -> None:
        self.strike, self.weights, self.step = strike, weights, volatility / np.sqrt(12)
        self.known = max(strike - weights.sum(), 0.0)
        self.is_exact = min(strike, weights.sum(), volatility) < 1e-12
        self.is_plain = self.step * np.sqrt(len(weights)) > _WIDEST
        self.variances = self.step**2 * np.arange(1, len(weights) + 1)
        if not self.is_exact and not self.is_plain:
            self._condition()

    def _condition(self) -> None:
        remaining = self.weights[::-1].cumsum()[::-1]
        months = len(remaining)
        self.stretches = _STRETCHES[: months - 1, None]
        frequencies = np.arange(len(self.stretches))[:, None] + 1.5
        bends = np.cos(np.pi * frequencies * (np.arange(months) + 0.5) / months)
        # Row 0 is the direction of Z; the bends are made independent of it and of each other.
        self.directions = np.linalg.qr(np.vstack([remaining, bends]).T)[0].T
        self.directions[0] = remaining / np.linalg.norm(remaining)
        effects = self.step * self.directions.cumsum(axis=1)
        self.loadings = loadings = effects[0]
        self.adjustments = np.vstack([-loadings, (self.stretches - 1) * effects[1:]]).T
        # Newton's method on the log of E[f(z)], which is convex, so that it cannot wander.
        self.root = 0.0
        for _ in range(50):
            terms = self.weights * np.exp(loadings * self.root - loadings**2 / 2)
            self.slope = terms @ loadings / terms.sum()
            move = np.log(self.strike / terms.sum()) / self.slope
            if abs(move) < 1e-10 or (abs(self.root) == _CERTAIN and move * self.root > 0):
                break
            self.root = min(max(self.root + move, -_CERTAIN), _CERTAIN)
        self.is_exact = abs(self.root) == _CERTAIN
        if not self.is_exact:
            self.known = self.strike * ndtr(self.root) - self.weights @ ndtr(self.root - loadings)
            terms = self.weights * np.exp(loadings * self.root - self.variances / 2)
            # f(z* + δ) = exp(slope × δ) × a power series in δ, whose coefficients are linear in the path.
            self.series = terms * np.vander(loadings - self.slope, len(_POWERS), True).T / _FACTORIALS

    def sample(self, normals: Array, walk: Array) -> Array:
        """Each path's value. `walk` is the running total of `normals`; both have shape (months, paths)."""
        months, paths = len(self.weights), walk.shape[1]
        if self.is_exact:
            return np.full(paths, self.known)
        if self.is_plain:
            growth = np.exp(self.step * walk[:months] - self.variances[:, None] / 2)
            payoff: Array = np.maximum(self.strike - np.einsum("u,up", self.weights, growth), 0)
            return payoff
        spans = [slice(start, min(start + _ROWS, months)) for start in range(0, months, _ROWS)]
        along, series = np.zeros((len(self.directions), paths)), np.zeros((len(_POWERS), paths))
        for rows in spans:  # in one product, this would wake BLAS's own threads
            along += self.directions[:, rows] @ normals[rows]
        for rows in spans:
            rest = self.step * walk[rows]
            rest += self.adjustments[rows] @ along
            series += self.series[:, rows] @ np.exp(rest, out=rest)
        ratios = self.stretches * np.exp((1 - self.stretches**2) * along[1:] ** 2 / 2)
        value: Array = self.known + ratios.prod(axis=0) * self._sliver(series)
        return value

    def _sliver(self, series: Array) -> Array:
        """∫(K − f(z)) φ(z) dz from z* to each path's root. An error in the root is of second order here."""
        derivative = series[1:] * _POWERS[1:, None]
        gap = np.log(self.strike / series[0]) / (self.slope + series[1] / series[0])
        for _ in range(2):
            gap = gap.clip(-3, 3)
            level = _polynomial(series, gap)
            slope = self.slope + _polynomial(derivative, gap) / level
            gap += (np.log(self.strike / level) - self.slope * gap) / slope
        points = gap.clip(-3, 3) * ((_NODES[:, None] + 1) / 2)
        shortfall = self.strike - np.exp(self.slope * points) * _polynomial(series, points)
        density = np.exp(-((self.root + points) ** 2) / 2) / np.sqrt(2 * np.pi)
        sliver: Array = gap.clip(-3, 3) / 2 * (_NODE_WEIGHTS @ (shortfall * density))
        return sliver


def _polynomial(coefficients: Array, x: Array) -> Array:
    """Horner's rule, with coefficients of its own for each path."""
    total: Array = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    total += coefficients[0]
    return total
