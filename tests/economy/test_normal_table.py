import numpy as np
from scipy.special import ndtr

from xlpension.economy.normal_table import normal_cdf


def test_it_is_scipys_function_to_twelve_decimals_and_never_outside_0_to_1():
    x = np.concatenate([np.linspace(-10, 10, 200_003), np.random.default_rng(1).normal(size=100_000)])
    found = normal_cdf(x)
    assert np.abs(found - ndtr(x)).max() < 3e-13
    assert found.min() == 0 and found.max() == 1


def test_a_certain_exercise_is_exactly_0_or_1():
    assert normal_cdf(np.array([-1e152, -9, 0, 9, 1e152])).tolist() == [0, 0, 0.5, 1, 1]
