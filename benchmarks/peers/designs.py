"""The fixed regressors of the studies, for the peers that are written in Python."""

import numpy as np


def _with_intercept(*columns):
    return np.column_stack([np.ones(len(columns[0])), *columns])


def skewed(n):
    x2 = np.arange(n) % 20 + 1.0
    return _with_intercept(x2, 2 + 0.25 * x2**2)


def serial(n):
    return _with_intercept(np.sin(np.arange(1, n + 1) / 2))


def probit(n):
    t = np.arange(1, n + 1)
    return _with_intercept(np.sin(t), 0.5 * np.sin(t) + np.cos(2.3 * t))


def bootstrap(n):
    t = np.arange(1, n + 1)
    return _with_intercept(1 + 0.02 * t + 0.1 * np.sin(t))


def factorise(x):
    """Q' and R of x = QR, with a positive diagonal in R."""
    q, r = np.linalg.qr(x)
    signs = np.sign(np.diag(r))
    return np.ascontiguousarray((q * signs).T), r * signs[:, None]
