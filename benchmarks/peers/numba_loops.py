"""An expert's numba: one fused scalar loop for each study, with fastmath.

Fixed regressors are factored once, the algebra is done by hand, and nothing is allocated or stored
in the loop. Each function returns the means that the study's measures estimate.
"""

import math

import numba
import numpy as np
from peers import designs
from peers.ziggurat import local, normal, uniform
from studies.own.statistics.rescaled_range import compiled_range

expert = numba.njit(fastmath=True, error_model="numpy")


@expert
def ar1(source, n, count):
    rng = local(source)
    total = squares = 0.0
    for _ in range(count):
        y = sx = sxx = sxy = 0.0
        for _ in range(n):
            new = 0.5 * y + normal(rng)
            sx, sxx, sxy, y = sx + y, sxx + y * y, sxy + y * new, new
        b = (sxy - sx * (sx + y) / n) / (sxx - sx * sx / n)
        total, squares = total + b, squares + (b - 0.5) ** 2
    return total / count, squares / count


def skewed(rng, n, count):
    q, r = designs.factorise(designs.skewed(n))
    row = np.linalg.inv(r)[1]
    return _skewed(rng, q, row / np.linalg.norm(row), count)


@expert
def _skewed(source, q, row, count):
    """The t ratios depend on the errors alone, and not on their mean or scale."""
    rng = local(source)
    n, t3, t2, narrow = q.shape[1], 0, 0, 0
    for _ in range(count):
        s = uu = c1 = c2 = 0.0
        for t in range(n):
            u = normal(rng) ** 2
            s, uu, c1, c2 = s + u, uu + u * u, c1 + q[1, t] * u, c2 + q[2, t] * u
        ssr = uu - s * s / n - c1 * c1
        critical = 1.7 * math.sqrt((ssr - c2 * c2) / (n - 3))
        t3 += c2 > critical
        t2 += row[1] * c1 + row[2] * c2 > critical
        narrow += c1 > 1.7 * math.sqrt(ssr / (n - 2))
    return t3 / count, t2 / count, narrow / count


def serial(rng, n, count):
    x = designs.serial(n)
    return _serial(rng, x[:, 1].copy(), designs.factorise(x)[0][1], count)


@expert
def _serial(source, x, q, count):
    rng = local(source)
    n, sums = len(x), np.zeros(7)
    y, w, e = np.zeros(n + 1), np.empty(n), np.zeros(n + 3)  # e has three zeros before t = 1
    for _ in range(count):
        now = sl = ql = qy = ll = ly = 0.0
        for t in range(n):
            last, now = now, 0.2 * x[t] + 0.8 * now + 0.05 * normal(rng)
            sl, ql, qy = sl + last, ql + q[t] * last, qy + q[t] * now
            ll, ly, y[t + 1] = ll + last * last, ly + last * now, now
        ml, my = sl / n, (sl + now) / n
        ww = ll - sl * ml - ql * ql
        b = (ly - sl * my - ql * qy) / ww
        for t in range(n):
            w[t] = y[t] - ml - ql * q[t]
            e[t + 3] = y[t + 1] - my - qy * q[t] - b * w[t]
        g0 = g1 = g2 = g3 = q1 = q2 = q3 = w1 = w2 = w3 = 0.0
        for t in range(n):
            e0, e1, e2, e3 = e[t + 3], e[t + 2], e[t + 1], e[t]
            g0, g1, g2, g3 = g0 + e0 * e0, g1 + e0 * e1, g2 + e0 * e2, g3 + e0 * e3
            q1, q2, q3 = q1 + q[t] * e1, q2 + q[t] * e2, q3 + q[t] * e3
            w1, w2, w3 = w1 + w[t] * e1, w2 + w[t] * e2, w3 + w[t] * e3
        # The products of the lags, net of the regressors, and one factorisation for all orders.
        z1, z2, z3 = e[n + 2], e[n + 1], e[n]
        s1, s2, s3 = z1, z1 + z2, z1 + z2 + z3
        a11 = g0 - z1 * z1 - s1 * s1 / n - q1 * q1 - w1 * w1 / ww
        a22 = g0 - z1 * z1 - z2 * z2 - s2 * s2 / n - q2 * q2 - w2 * w2 / ww
        a33 = g0 - z1 * z1 - z2 * z2 - z3 * z3 - s3 * s3 / n - q3 * q3 - w3 * w3 / ww
        a21 = g1 - z1 * z2 - s1 * s2 / n - q1 * q2 - w1 * w2 / ww
        a31 = g2 - z1 * z3 - s1 * s3 / n - q1 * q3 - w1 * w3 / ww
        a32 = g1 - z1 * z2 - z2 * z3 - s2 * s3 / n - q2 * q3 - w2 * w3 / ww
        d2, c2, m = a22 - a21 * a21 / a11, g2 - a21 * g1 / a11, a32 - a31 * a21 / a11
        d3, c3 = a33 - a31 * a31 / a11 - m * m / d2, g3 - a31 * g1 / a11 - m * c2 / d2
        one = g1 * g1 / a11
        two = one + c2 * c2 / d2
        three = two + c3 * c3 / d3
        sums[0] += (2 * g0 - 2 * g1 - e[3] ** 2 - z1 * z1) / g0
        sums[1] += n * (g1 / g0) ** 2
        sums[2] += g1 / math.sqrt(a11 * (g0 - one) / (n - 4))
        sums[3] += n * two / g0
        sums[4] += (n - 5) / 2 * two / (g0 - two)
        sums[5] += n * three / g0
        sums[6] += (n - 6) / 3 * three / (g0 - three)
    return sums / count


@expert
def iv(source, n, count):
    rng = local(source)
    negative = reject = 0
    for _ in range(count):
        sz = sx = sy = zz = zx = zy = xx = xy = yy = 0.0
        for _ in range(n):
            z, y = normal(rng), normal(rng)
            x = 0.1 * z + 0.6 * y + math.sqrt(0.63) * normal(rng)
            sz, sx, sy, zz, zx, zy = sz + z, sx + x, sy + y, zz + z * z, zx + z * x, zy + z * y
            xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
        zx -= sz * sx / n
        b = (zy - sz * sy / n) / zx
        ssr = yy - 2 * b * xy + b * b * xx - (sy - b * sx) ** 2 / n
        negative += b < 0
        reject += (b * zx) ** 2 > 1.96**2 * ssr / (n - 2) * (zz - sz * sz / n)
    return negative / count, reject / count


def probit(rng, n, count):
    _, x2, x3 = designs.probit(n).T.copy()
    return _probit(rng, x2, x3, count)


@expert
def _probit(source, x2, x3, count):
    """Newton's method from the true coefficients, with no safeguards."""
    rng = local(source)
    n, total, ratios = len(x2), 0.0, 0.0
    signs = np.empty(n)
    for _ in range(count):
        for t in range(n):
            signs[t] = math.copysign(1.0, 0.5 + x2[t] + x3[t] + normal(rng))
        b1, b2, b3 = 0.5, 1.0, 1.0
        for _ in range(50):
            g1 = g2 = g3 = h11 = h12 = h13 = h22 = h23 = h33 = 0.0
            for t in range(n):
                p, q = x2[t], x3[t]
                z = signs[t] * (b1 + b2 * p + b3 * q)
                slope = math.sqrt(2 / math.pi) * math.exp(-z * z / 2) / math.erfc(-z * 0.5**0.5)
                g, h = signs[t] * slope, slope * (slope + z)
                g1, g2, g3 = g1 + g, g2 + g * p, g3 + g * q
                h11, h12, h13 = h11 + h, h12 + h * p, h13 + h * q
                h22, h23, h33 = h22 + h * p * p, h23 + h * p * q, h33 + h * q * q
            a22, a23, a33 = h22 - h12 * h12 / h11, h23 - h12 * h13 / h11, h33 - h13 * h13 / h11
            c2, c3, determinant = g2 - h12 * g1 / h11, g3 - h13 * g1 / h11, a22 * a33 - a23 * a23
            d2, d3 = (a33 * c2 - a23 * c3) / determinant, (a22 * c3 - a23 * c2) / determinant
            d1 = (g1 - h12 * d2 - h13 * d3) / h11
            b1, b2, b3 = b1 + d1, b2 + d2, b3 + d3
            if d1 * d1 + d2 * d2 + d3 * d3 < 1e-12:
                break
        total, ratios = total + b2, ratios + (b2 - 1) * math.sqrt(determinant / a33)
    return total / count, ratios / count


def bootstrap(rng, n, count):
    x = designs.bootstrap(n)
    return _bootstrap(rng, x[:, 1].copy(), designs.factorise(x)[0][1], count)


@expert
def _bootstrap(source, x, q, count):
    rng = local(source)
    n, ratios, pvalues = len(x), 0.0, 0.0
    v, fitted, resid = np.empty(n), np.empty(n), np.empty(n)
    for _ in range(count):
        mean = slope = 0.0
        for t in range(n):
            v[t] = 0.2 * x[t] + 0.3 * normal(rng)
            mean, slope = mean + v[t] / n, slope + q[t] * v[t]
        for t in range(n):
            fitted[t] = mean + slope * q[t]
            resid[t] = math.sqrt(n / (n - 2)) * (v[t] - fitted[t])
        observed, below = 0.0, 0
        for draw in range(1000):
            # The t ratio is that of the lag in a regression of v = y - 0.8 y(-1).
            y, sl, sv, ql, qv, ll, lv, vv = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
            for t in range(n):
                u = fitted[t] + resid[np.uint32(uniform(rng) * n)] if draw else v[t]
                sl, sv, ql, qv = sl + y, sv + u, ql + q[t] * y, qv + q[t] * u
                ll, lv, vv, y = ll + y * y, lv + y * u, vv + u * u, 0.8 * y + u
            ll, lv = ll - sl * sl / n - ql * ql, lv - sl * sv / n - ql * qv
            ratio = lv / math.sqrt((ll * (vv - sv * sv / n - qv * qv) - lv * lv) / (n - 3))
            if draw:
                below += ratio <= observed
            else:
                observed = ratio
        ratios, pvalues = ratios + observed, pvalues + (below + 1) / 1000
    return ratios / count, pvalues / count


@expert
def compiled(source, n, count):
    rng = local(source)
    y, total = np.empty(n), 0.0
    for _ in range(count):
        for t in range(n):
            y[t] = normal(rng)
        total += compiled_range(y)
    return (total / count,)
