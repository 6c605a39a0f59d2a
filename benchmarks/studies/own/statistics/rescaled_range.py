"""Hurst's rescaled range, written twice, as a user might."""

import numba
import numpy as np

import quincunx


@quincunx.function
def plain_range(y):
    path = np.cumsum(y - y.mean())
    return (path.max() - path.min()) / y.std()


@quincunx.function
@numba.njit
def compiled_range(y):
    mean = y.mean()
    path = low = high = squares = 0.0
    for value in y:
        path += value - mean
        low, high = min(low, path), max(high, path)
        squares += (value - mean) ** 2
    return (high - low) / np.sqrt(squares / len(y))
