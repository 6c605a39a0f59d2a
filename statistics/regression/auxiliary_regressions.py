"""Auxiliary regressions: how much further variables add to a fit."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from quincunx.statistics.inference.hypotheses import AddedVariables
from quincunx.statistics.linalg.packs import WIDTH, fma, load, splat, store, where
from quincunx.statistics.linalg.projection import Projection
from quincunx.statistics.regression.estimates import Fit
from quincunx.statistics.regression.least_squares import LeastSquaresFit

from quincunx.errors import InputError
from quincunx.language.values.value_types import Array, Numbers
from quincunx.numerics.kernels import kernel
from quincunx.wording import counted

# A variable adds nothing to those before it if they explain all but this share of its variation.
REDUNDANT = 1e-10


def least_squares_fit(fit: Fit, test: str) -> LeastSquaresFit:
    """`fit`, for a test that holds for ordinary least squares alone."""
    if not isinstance(fit, LeastSquaresFit):
        raise InputError(f"{test}() is not valid for this estimator. Give it a fit of ols().")
    return fit


def spare_observations(df: int | Numbers, added: int) -> int | Numbers:
    """The degrees of freedom that are left when variables are added to a regression with `df`.

    If `df` differs by replication, they are missing in those that have none left.
    """
    if isinstance(df, np.ndarray):
        return np.where(df > added, df - added, np.nan)
    if df <= added:
        raise InputError(
            f"The test adds {counted(added, 'variable')} to a regression with "
            f"{counted(df, 'degree')} of freedom, which leaves none. Raise n or test fewer."
        )
    return df - added


def add_variables(
    fit: LeastSquaresFit, columns: Sequence[Array], usual: Literal["lm", "F"]
) -> AddedVariables:
    """Regress the fit's residuals on its regressors and `columns`, however collinear."""
    df_resid = spare_observations(fit.df, len(columns))
    wider = Projection(fit.residuals, [*fit.nonconstant, *columns], fit.intercept >= 0)
    explained = np.maximum(wider.tss - wider.ssr, 0.0)
    direction = wider.slopes[-1] if len(columns) == 1 else None
    return AddedVariables(usual, explained, wider.ssr, fit.nobs, len(columns), df_resid, direction)


def explain(products: Array, floors: Array) -> tuple[Array, Array]:
    """What the first 1, 2, ... variables explain of the last, and how many are not redundant.

    `products` has their cross-products in its lower triangle, and is overwritten. A variable is
    redundant if those before it leave no more than its entry of `floors` of its sum of squares.
    """
    out = np.empty((2, len(products) - 1, products.shape[2]))
    eliminate(products, floors, out)
    return out[0], out[1]


@kernel
def eliminate(products: Array, floors: Array, out: Array) -> None:
    last = len(products) - 1
    for lane in range(0, products.shape[2], WIDTH):
        explained = rank = splat(0.0)
        for j in range(last):
            pivot = load(products, j, j, lane)
            # A pivot that is NaN is kept, and spreads.
            redundant = pivot <= load(floors, j, lane)
            scale = where(redundant, 0.0, 1.0 / pivot)
            rank += where(redundant, 0.0, 1.0)
            for i in range(j + 1, last + 1):
                slope = load(products, i, j, lane) * scale
                for m in range(j + 1, min(i + 1, last)):
                    rest = fma(-slope, load(products, m, j, lane), load(products, i, m, lane))
                    store(rest, products, i, m, lane)
            score = load(products, last, j, lane)
            explained = fma(score * scale, score, explained)
            store(explained, out, 0, j, lane)
            store(rank, out, 1, j, lane)
