"""What least squares and instrumental variables share: all that follows from the residuals."""

import math
from functools import cached_property

import numpy as np
from quincunx.statistics.groups.row_choice import RowChoice
from quincunx.statistics.linalg.matrices import cross, product
from quincunx.statistics.linalg.packs import WIDTH, fma, load, splat, sqrt, store
from quincunx.statistics.linalg.projection import Projection
from quincunx.statistics.linalg.sums import combine, dot, side_by_side, total
from quincunx.statistics.regression.estimates import (
    EstimatesWithLikelihood,
    Fit,
    normal_loglik,
    weighted_tss,
)
from quincunx.statistics.regression.transformation import Transformation

from quincunx.errors import InputError
from quincunx.language.values.value_types import Array, Numbers, Regressors, Series, widen
from quincunx.numerics.kernels import kernel


class LinearFit(EstimatesWithLikelihood):
    """A linear model of the column `y` on `regressors`. Its fields are computed on demand.

    Subclasses provide the `projection` of y on the regressors other than the constant. With a
    `transformation`, `y`, `regressors`, `basis` and `residuals` are those of the transformed
    columns, and `given_y` and `given_regressors` are as the study wrote them.
    """

    fields: tuple[str, ...] = (
        *Fit.fields,
        *("resid", "fitted", "ssr", "sigma", "r2", "adjusted_r2", "loglik", "aic", "bic"),
    )
    rows: RowChoice

    def __init__(
        self, y: Array, regressors: Regressors, transformation: Transformation | None = None
    ):
        self.given_y, self.given_regressors, self.labels = y, regressors, regressors.labels
        self.transformation = transformation or Transformation(RowChoice.of(len(y)))
        self.rows, self.effects = self.transformation.rows, self.transformation.effects
        if self.labels or self.effects is None:
            check_size(regressors, len(y))
        self.nobs = self.rows.count
        if self.effects is not None:
            self.absorbed, self.fields = self.effects.rank, (*self.fields, "within_r2")
        self.y = self.transformation.column(y)
        self.regressors = regressors = self.transformation.regressors(regressors)
        # The constant is fitted by centring, which is faster and more accurate.
        self.intercept = regressors.constants[0] if regressors.constants else -1
        self.nonconstant = [x for j, x in enumerate(regressors.samples) if j != self.intercept]
        # What one test has computed from this fit, and another can use.
        self.kept: dict[object, tuple[Array, ...]] = {}

    @cached_property
    def projection(self) -> Projection:
        raise NotImplementedError

    @property
    def widened_y(self) -> Array:
        """y, with a lane for each value of the constant regressor."""
        varies = self.intercept >= 0 and self._level.shape[1] > self.y.shape[1]
        return widen(self.y, self._level.shape[1]) if varies else self.y

    @property
    def _level(self) -> Array:
        """The constant regressor's value, in its first row."""
        return self.regressors.samples[self.intercept]

    @property
    def _solution(self) -> Projection:
        if not self.labels:
            raise InputError(
                "This fit has fixed effects alone, and no coefficients. Add a regressor."
            )
        return self.projection

    @cached_property
    def coefficients(self) -> Array:
        fit = self._solution
        if self.intercept < 0:
            return fit.slopes
        out = np.empty(fit.centres.shape)
        insert_intercept(fit.slopes, fit.centres, self._level, self.intercept, out)
        return out

    @cached_property
    def root(self) -> Array:
        """A matrix W with W'W = inverse(X'X), so that XW' is orthonormal: (k, k, lanes or 1).

        With instruments, X holds the regressors' projections on them.
        """
        fit = self._solution
        if self.intercept < 0:
            return fit.root
        k = len(self.labels)
        out = np.empty((k, k, max(fit.root.shape[2], self._level.shape[1])))
        extend_root(fit.root, fit.centres, self._level, self.intercept, out)
        return out

    @property
    def basis(self) -> list[Array]:
        """The orthonormal columns XW'."""
        if self.intercept < 0:
            return self._solution.basis
        return [np.full((len(self.y), 1), 1 / math.sqrt(len(self.y))), *self.projection.basis]

    @property
    def residuals(self) -> Array:
        return self.projection.residuals

    @property
    def ssr(self) -> Numbers:
        return self.projection.ssr

    @cached_property
    def variance(self) -> Numbers:
        """The estimate of the errors' variance."""
        return self.ssr / self.usable_df

    @cached_property
    def covariance(self) -> Array:
        return cross(self.covariance_root) * self.variance

    @property
    def covariance_root(self) -> Array:
        """A matrix W such that the covariance is variance * W'W."""
        return self.root

    def covariance_of_linear(self, weights: Array) -> Array:
        """`covariance_of` from the root, which is better conditioned than the covariance."""
        return cross(product(self.covariance_root, weights)) * self.variance

    def sandwich_parts(self) -> tuple[Array, Array, Array]:
        return self.root, side_by_side(self.basis), self.residuals

    @cached_property
    def standard_errors(self) -> Array:
        out = np.empty((len(self.labels), len(self.variance)))
        scale_columns(self.covariance_root, self.variance, out)
        return out

    @property
    def resid(self) -> Series:
        if self.rows.is_all:
            return Series(self.residuals)
        return Series(self.residuals / self.rows.mask(self.rows.roots, np.nan))

    @cached_property
    def fitted(self) -> Series:
        if self.rows.is_all:
            return Series(self.given_y - self.residuals)
        fitted = np.zeros((len(self.y), 1))
        if self.labels:
            fitted = combine(self.given_regressors.samples, self.coefficients)
        if self.effects is not None:
            fitted = fitted + self.effects.fitted(self.given_y - fitted)
        return Series(fitted)

    @property
    def sigma(self) -> Numbers:
        return np.sqrt(self.variance)

    @cached_property
    def has_intercept(self) -> Numbers:
        """1 where the regressors span a constant, as a full set of dummies does, else 0."""
        if self.given_regressors.constants or self.effects is not None:
            return np.ones(1)
        ones = Projection(self.rows.roots, self.regressors.samples, False)
        return (ones.ssr < 1e-20 * total(self.rows.weights)).astype(np.float64)

    @property
    def tss(self) -> Numbers:
        """The sum of squares of y, about its mean if there is an intercept."""
        if self.intercept >= 0:
            return self.projection.tss
        if not self.transformation.is_identity:
            return weighted_tss(self.given_y, self.rows, self.has_intercept)
        deviations = self.y - self.has_intercept * total(self.y) / self.nobs
        return dot(deviations, deviations)

    @cached_property
    def r2(self) -> Numbers:
        tss = self.tss
        return 1 - self.ssr / np.where(tss > 0, tss, np.nan)

    @property
    def within_r2(self) -> Numbers:
        return 1 - self.ssr / dot(self.y, self.y)

    @property
    def adjusted_r2(self) -> Numbers:
        return 1 - (1 - self.r2) * (self.nobs - self.has_intercept) / self.usable_df

    @cached_property
    def loglik(self) -> Numbers:
        return normal_loglik(self.ssr, self.rows)


def residuals_of(fit: Fit | Series) -> Array:
    """The column that a test of a fit or a series looks at."""
    if isinstance(fit, Series):
        return fit.sample
    if not isinstance(fit, LinearFit):
        resid: Series = fit.get("resid")
        if resid.columns is not None:
            raise InputError(
                "The residuals of this fit have a column for each unit. To test each column, give "
                "the series itself: fit.resid."
            )
        return resid.sample
    if fit.df == 0:
        raise InputError("With as many regressors as observations there are no residuals. Raise n.")
    return fit.residuals


def check_size(regressors: Regressors, n: int, what: str = "regressors") -> None:
    """Refuse a list of regressors that no sample of n observations could identify."""
    labels = regressors.labels
    if not labels:
        raise InputError(f"There are no {what}. List them, with 1 for an intercept.")
    if len(labels) > n:
        raise InputError(
            f"There are {len(labels)} {what} but only {n} observations. Raise n or drop some."
        )
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f'"{twice}" is among the {what} twice. Remove one.')
    if len(regressors.constants) > 1:
        first, second = (labels[j] for j in regressors.constants[:2])
        raise InputError(
            f'The {what} "{first}" and "{second}" are both constant over the sample. Remove one.'
        )


@kernel
def insert_intercept(slopes: Array, centres: Array, level: Array, at: int, out: Array) -> None:
    k = len(slopes)
    for lane in range(0, out.shape[1], WIDTH):
        intercept = load(centres, k, lane)
        for j in range(k):
            intercept = fma(-load(slopes, j, lane), load(centres, j, lane), intercept)
        intercept /= load(level, 0, lane)
        # A constant of zero is singular: it makes all the coefficients NaN.
        missing = intercept - intercept
        store(intercept + missing, out, at, lane)
        for j in range(k):
            store(load(slopes, j, lane) + missing, out, j if j < at else j + 1, lane)


@kernel
def extend_root(root: Array, centres: Array, level: Array, at: int, out: Array) -> None:
    """The root for the constant and the raw columns, from that for the centred columns."""
    for lane in range(0, out.shape[2], WIDTH):
        scale = 1.0 / load(level, 0, lane)
        missing = scale - scale
        store(scale / sqrt(splat(len(level))) + missing, out, 0, at, lane)
        for i in range(len(root)):
            store(missing, out, 0, i if i < at else i + 1, lane)
            shift = splat(0.0)
            for j in range(len(root)):
                entry = load(root, i, j, lane)
                shift = fma(entry, load(centres, j, lane), shift)
                store(entry, out, i + 1, j if j < at else j + 1, lane)
            store(-shift * scale, out, i + 1, at, lane)


@kernel
def scale_columns(root: Array, variance: Numbers, out: Array) -> None:
    """The square roots of the diagonal of variance * W'W."""
    for lane in range(0, out.shape[1], WIDTH):
        for j in range(len(out)):
            squares = splat(0.0)
            for i in range(len(root)):
                entry = load(root, i, j, lane)
                squares = fma(entry, entry, squares)
            store(sqrt(squares * load(variance, lane)), out, j, lane)
