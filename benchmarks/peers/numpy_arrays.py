"""NumPy, vectorised over replications, in blocks that fit the cache.

Fixed regressors are factored once and applied by BLAS. Each function returns, for a block of
replications, the numbers whose means the study's measures estimate.
"""

import numpy as np
from peers import designs
from scipy import special
from studies.own.statistics.rescaled_range import plain_range

_BLOCK_VALUES = 100_000


def in_blocks(block, rng, n, count):
    size = 4 if block is bootstrap else _BLOCK_VALUES // n
    sizes = (min(size, count - start) for start in range(0, count, size))
    return sum(np.array([x.sum() for x in block(rng, n, lanes)]) for lanes in sizes) / count


def _dot(a, b):
    return np.einsum("tr,tr->r", a, b)


def _autoregress(shocks, slope, start):
    """The series and its lag."""
    y = np.empty((len(shocks) + 1, shocks.shape[1]))
    y[0] = start
    for before, now, shock in zip(y, y[1:], shocks, strict=False):
        np.multiply(before, slope, out=now)
        now += shock
    return y[1:], y[:-1]


def ar1(rng, n, lanes):
    y, lag = _autoregress(rng.standard_normal((n, lanes)), 0.5, 0.0)
    total = lag.sum(axis=0)
    b = (_dot(lag, y) - total * (total + y[-1]) / n) / (_dot(lag, lag) - total**2 / n)
    return b, (b - 0.5) ** 2


def skewed(rng, n, lanes):
    q, r = designs.factorise(designs.skewed(n))
    row = np.linalg.inv(r)[1]
    u = rng.standard_normal((n, lanes))
    u *= u
    c = q @ u
    ssr = _dot(u, u) - c[0] ** 2 - c[1] ** 2
    critical = 1.7 * np.sqrt((ssr - c[2] ** 2) / (n - 3))
    t2 = row @ c > critical * np.linalg.norm(row)
    return c[2] > critical, t2, c[1] > 1.7 * np.sqrt(ssr / (n - 2))


def serial(rng, n, lanes):
    x = designs.serial(n)
    q = designs.factorise(x)[0]
    y, lag = _autoregress(0.2 * x[:, 1:] + 0.05 * rng.standard_normal((n, lanes)), 0.8, 0.0)
    w = lag - q.T @ (q @ lag)
    w /= np.sqrt(_dot(w, w))
    padded = np.zeros((n + 3, lanes))
    e = padded[3:]
    e[:] = y - q.T @ (q @ y) - w * _dot(w, y)
    lags = [padded[3 - j : -j] for j in (1, 2, 3)]
    known = [np.vstack([q @ past, _dot(w, past)]) for past in lags]
    ssr, g = _dot(e, e), [_dot(e, past) for past in lags]
    lower, scores = {}, []  # one Cholesky factor serves all three orders
    for i in range(3):
        for j in range(i + 1):
            entry = _dot(lags[i], lags[j]) - _dot(known[i], known[j])
            entry -= sum(lower[i, k] * lower[j, k] for k in range(j))
            lower[i, j] = np.sqrt(entry) if i == j else entry / lower[j, j]
        scores.append((g[i] - sum(lower[i, k] * scores[k] for k in range(i))) / lower[i, i])
    one, two, three = np.cumsum(np.square(scores), axis=0)
    return (
        (2 * ssr - 2 * g[0] - e[0] ** 2 - e[-1] ** 2) / ssr,
        n * (g[0] / ssr) ** 2,
        scores[0] / np.sqrt((ssr - one) / (n - 4)),
        *(n * two / ssr, (n - 5) / 2 * two / (ssr - two)),
        *(n * three / ssr, (n - 6) / 3 * three / (ssr - three)),
    )


def iv(rng, n, lanes):
    z, y, w = rng.standard_normal((3, n, lanes))
    x = 0.1 * z + 0.6 * y + np.sqrt(0.63) * w
    z -= z.mean(axis=0)
    zx = _dot(z, x)
    b = _dot(z, y) / zx
    e = y - b * x
    ssr = _dot(e, e) - e.sum(axis=0) ** 2 / n
    return b < 0, (b * zx) ** 2 > 1.96**2 * ssr / (n - 2) * _dot(z, z)


def probit(rng, n, lanes):
    x, true = designs.probit(n), np.array([0.5, 1.0, 1.0])
    pairs = (x[:, :, None] * x[:, None]).reshape(n, 9)
    signs = np.sign(x @ true + rng.standard_normal((lanes, n)))
    b, variance, going = np.tile(true, (lanes, 1)), np.empty(lanes), np.arange(lanes)
    for _ in range(50):
        z = signs * (b[going] @ x.T)
        slope = np.exp(-0.5 * z * z) / (np.sqrt(2 * np.pi) * special.ndtr(z))
        inverse = np.linalg.inv(((slope * (slope + z)) @ pairs).reshape(-1, 3, 3))
        step = np.einsum("rij,rj->ri", inverse, (signs * slope) @ x)
        b[going] += step
        variance[going] = inverse[:, 1, 1]
        moved = (step * step).sum(axis=1) > 1e-12
        if not moved.any():
            break
        going, signs = going[moved], signs[moved]
    return b[:, 1], (b[:, 1] - 1) / np.sqrt(variance)


def bootstrap(rng, n, lanes):
    x = designs.bootstrap(n)
    q = designs.factorise(x)[0]

    def t_ratio(v):
        _, lag = _autoregress(v, 0.8, 1.0)
        cl, cv = q @ lag, q @ v
        ll, lv = _dot(lag, lag) - _dot(cl, cl), _dot(lag, v) - _dot(cl, cv)
        return lv / np.sqrt((ll * (_dot(v, v) - _dot(cv, cv)) - lv * lv) / (n - 3))

    v = 0.2 * x[:, 1:] + 0.3 * rng.standard_normal((n, lanes))
    observed, fitted = t_ratio(v), q.T @ (q @ v)
    resid = np.sqrt(n / (n - 2)) * (v - fitted)
    draws = np.hstack(
        [
            e.take(rng.integers(n, size=(n, 999))) + m[:, None]
            for e, m in zip(resid.T, fitted.T, strict=True)
        ]
    )
    below = (t_ratio(draws).reshape(lanes, 999) <= observed[:, None]).sum(axis=1)
    return observed, (below + 1) / 1000


def plain(rng, n, lanes):
    """The user's own function cannot be vectorised: this is the bare loop that calls it."""
    return [np.array([plain_range(y) for y in rng.standard_normal((lanes, n))])]
