"""European options in closed form, each with the portfolio that replicates it.

Arguments broadcast against one another. Rates and yields are continuously compounded; terms are in years.
Zero volatility, a zero term and an empty account give the limiting values.

>>> round(float(black_scholes_put(100, 100, 1, 0.2, 0.05).value), 4)
5.5735
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from xlpension.economy.market import exchange_volatility
from xlpension.economy.normal_table import normal_cdf
from xlpension.economy.sampling import Array
from xlpension.errors import require

__all__ = ["Option", "black_scholes_put", "exchange_volatility", "margrabe"]

_TINY = 1e-150


@dataclass(frozen=True)
class Option:
    """The value of the right to receive one asset for another, and the portfolio that hedges it.

    A put receives its strike and gives the fund, so its `long` is in zero-coupon bonds and its usual delta is
    `give_delta`.

    Parameters
    ----------
    value
        The value of the option today, which is `long - short`.
    long
        The money held in the asset that would be received.
    short
        The money owed in the asset that would be given.
    receive_delta, give_delta
        The change in value for a rise of 1 in the value of each asset.
    """

    value: Any
    long: Any
    short: Any
    receive_delta: Any
    give_delta: Any


def margrabe(
    receive: ArrayLike,
    give: ArrayLike,
    term: ArrayLike,
    receive_volatility: ArrayLike,
    give_volatility: ArrayLike,
    correlation: ArrayLike,
    *,
    receive_yield: ArrayLike = 0.0,
    give_yield: ArrayLike = 0.0,
) -> Option:
    """Value the option to exchange one lognormal asset for another (Margrabe's formula).

    value = S₁ exp(−q₁T) N(d₁) − S₂ exp(−q₂T) N(d₂),  d₂ = d₁ − σ√T,
    d₁ = [ln(S₁/S₂) + (q₂ − q₁ + σ²/2) T] / (σ√T),  σ² = σ₁² + σ₂² − 2ρσ₁σ₂.

    Parameters
    ----------
    receive, give
        The values today of the asset that would be received, S₁, and of the one that would be given, S₂.
    term
        The years until the option may be exercised.
    receive_volatility, give_volatility
        Their yearly volatilities.
    correlation
        The correlation between their returns.
    receive_yield, give_yield
        The yearly income of each, continuously compounded.

    Returns
    -------
    The `Option`, with its value and its hedge.
    """
    years = _positive("term", term)
    volatility = exchange_volatility(
        _positive("receive_volatility", receive_volatility),
        _positive("give_volatility", give_volatility),
        correlation,
    )
    return _option(
        _positive("receive", receive),
        _positive("give", give),
        _discount("receive_yield", receive_yield, years),
        _discount("give_yield", give_yield, years),
        volatility * np.sqrt(years),
    )


def black_scholes_put(
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    volatility: ArrayLike,
    rate: ArrayLike,
    *,
    dividend_yield: ArrayLike = 0.0,
) -> Option:
    """Value a European put on a lognormal fund (the Black-Scholes formula).

    value = K exp(−rT) N(−d₂) − S exp(−qT) N(−d₁),  d₂ = d₁ − σ√T,
    d₁ = [ln(S/K) + (r − q + σ²/2) T] / (σ√T).

    Parameters
    ----------
    spot
        The value of the fund today.
    strike
        The amount for which the fund may be sold.
    term
        The years until the option may be exercised.
    volatility
        The fund's yearly volatility.
    rate
        The yearly risk-free rate, continuously compounded.
    dividend_yield
        The yearly income or charges taken out of the fund, continuously compounded.

    Returns
    -------
    The `Option`, with its value and its hedge.
    """
    years = _positive("term", term)
    return _option(
        _positive("strike", strike),
        _positive("spot", spot),
        _discount("rate", rate, years),
        _discount("dividend_yield", dividend_yield, years),
        _positive("volatility", volatility) * np.sqrt(years),
    )


def exercise_weights(receive: ArrayLike, give: ArrayLike, deviation: ArrayLike) -> tuple[Array, Array]:
    """N(d₁) and N(d₂), from present values and σ√T. Nothing is checked."""
    spread = np.maximum(deviation, _TINY)
    d1 = np.log(np.maximum(receive, _TINY) / np.maximum(give, _TINY)) / spread + spread / 2
    return ndtr(d1), ndtr(d1 - spread)


def weights_on_paths(receive: Array, give: Array, deviation: Array) -> tuple[Array, Array]:
    """The same to twelve decimals, and quicker, where `receive` and `give` have an entry for every path."""
    spread = np.maximum(deviation, _TINY)
    d = receive + _TINY
    d /= give + _TINY
    np.log(d, out=d)
    d *= 1 / spread
    d += spread / 2
    first = normal_cdf(d)
    d -= spread
    return first, normal_cdf(d)


def _option(
    receive: Array, give: Array, receive_factor: Array, give_factor: Array, deviation: Array
) -> Option:
    first, second = exercise_weights(receive * receive_factor, give * give_factor, deviation)
    receive_delta, give_delta = receive_factor * first, -give_factor * second
    long, short = receive * receive_delta, -give * give_delta
    return Option(np.maximum(long - short, 0), long, short, receive_delta, give_delta)


def _positive(name: str, value: ArrayLike) -> Array:
    number = np.asarray(value, dtype=float)
    require((number >= 0) & (number <= 1e100), name, "a finite number, 0 or more", number)
    return number


def _discount(name: str, rate: ArrayLike, years: Array) -> Array:
    force = np.asarray(rate, dtype=float)
    require(np.isfinite(force), name, "a finite number", force)
    require(force * years >= -100, name, "no less than -100 divided by the term", force)
    factor: Array = np.exp(-force * years)
    return factor
