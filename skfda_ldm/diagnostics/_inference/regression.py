"""Least squares of curves on covariates, with errors and tests that allow for repeated trials.

Every subject counts equally, however many trials it has. A term that varies within subjects is
estimated from within them alone. Nothing assumes that the groups have the same spread.

References:
    Bell and McCaffrey (2002), Bias reduction in standard errors for linear regression with
    multi-stage samples. Survey Methodology 28(2).

    Freedman and Lane (1983), A nonstochastic interpretation of reported significance levels.
    Journal of Business and Economic Statistics 1(4).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse, stats
from scipy.linalg import eigh, null_space

from ..._core.grid import Array
from .dependence import Allowance, Independent

_ROUNDING = 1e-9
# The tests use this many principal components. Further ones are noise, and cost time.
_MAX_COMPONENTS = 20
_BAND_DRAWS = 20_000
_NUMBERS_PER_BATCH = 2_000_000


class Regression:
    """A design, held as an orthonormal basis of its weighted columns.

    Attributes:
        within: For each term, whether it varies within subjects.
        scale: (n, 1), the root of each row's weight.
        basis: (n, q).
        adjusted: The basis with each subject's leverage undone, for standard errors.
        contrasts: (terms, q), from coefficients in the basis to the terms' own.
        by_subject: A sparse matrix that sums each subject's rows.
    """

    def __init__(self, columns: Array, subjects: Array, names: Sequence[str]) -> None:
        n, n_terms = columns.shape
        self.subjects = subjects
        self.by_subject = sparse.csr_array((np.ones(n), (subjects, np.arange(n))))
        self.scale = np.bincount(subjects)[subjects, None] ** -0.5
        spread = columns.std(axis=0)
        standard = (columns - columns.mean(axis=0)) / spread
        means = (self.by_subject @ (standard * self.scale**2))[subjects]
        varies = self.by_subject @ (np.abs(standard - means) > _ROUNDING) > 0
        self.within = varies.any(axis=0)
        if len(alone := np.flatnonzero(varies.sum(axis=0) == 1)):
            raise ValueError(
                f"{names[alone[0]]!r} varies within only one subject. Correct it if it should be "
                "constant. If all curves are trials of one subject, leave out `subjects`."
            )

        matrix = np.c_[np.ones(n), np.where(self.within, standard - means, means)]
        if n_terms + 1 >= n or (~self.within).sum() + 1 >= self.n_subjects:
            raise ValueError(
                f"{self.n_subjects} individuals or subjects are too few for {n_terms} term(s). "
                "Use fewer covariates or groups."
            )
        for k, name in enumerate(names):
            if not _has_full_rank(matrix[:, : k + 2]):
                raise ValueError(
                    f"{name!r} follows from the covariates before it, so their effects cannot be "
                    "told apart. Leave one of them out."
                )
        # Subjects who differ in their mix of trials must be compared at the same mix.
        for mix in means.T[self.within]:
            if _has_full_rank(np.c_[matrix, mix]):
                matrix = np.c_[matrix, mix]
        self.basis, triangle = np.linalg.qr(self.scale * matrix)
        self.contrasts = np.linalg.inv(triangle)[1 : n_terms + 1] / spread[:, None]
        self.adjusted = self._undo_leverage()
        for k, name in enumerate(names):
            if np.abs(self.adjusted @ self.contrasts[k]).max() * spread[k] < _ROUNDING:
                raise ValueError(
                    f"Too few subjects are left to judge {name!r}, once the other covariates are "
                    "allowed for. Use fewer covariates."
                )

    @property
    def n_subjects(self) -> int:
        """The number of independent units."""
        return int(self.by_subject.shape[0])

    def _undo_leverage(self) -> Array:
        n, q = self.basis.shape
        products = self.by_subject @ np.einsum("ia,ib->iab", self.basis, self.basis).reshape(n, -1)
        leverages, axes = np.linalg.eigh(products.reshape(-1, q, q))
        left = np.where(leverages < 1 - _ROUNDING, 1 - leverages, np.inf)
        roots = (axes / np.sqrt(left)[:, None]) @ axes.transpose(0, 2, 1)
        return np.einsum("ia,iab->ib", self.basis, roots[self.subjects])

    def without(self, term: int) -> Array:
        """The basis of the design in which this term has no effect."""
        return self.basis @ null_space(self.contrasts[term, None])

    def coefficients(self, responses: Array) -> Array:
        """The effects (terms, F) on responses (n, F)."""
        return self.contrasts @ (self.basis.T @ (self.scale * responses))

    def fitted(self, responses: Array) -> Array:
        """What the covariates predict for responses (n, F)."""
        return self.basis @ (self.basis.T @ (self.scale * responses)) / self.scale

    def influence(self, term: int, responses: Array) -> Array:
        """Each subject's part (G, F) in an effect's error; their squares sum to its variance."""
        residuals = _residuals(self.scale * responses, self.basis)
        return self.by_subject @ ((self.adjusted @ self.contrasts[term])[:, None] * residuals)

    def degrees_of_freedom(self, term: int) -> float:
        """Satterthwaite's, for the variance that `influence` gives."""
        weights = self.adjusted @ self.contrasts[term]
        own, shared = self.by_subject @ weights**2, self.by_subject @ (weights * self.basis.T).T
        lost = (shared**2).sum(axis=1)
        squares = (own**2).sum() - 2 * own @ lost + ((shared.T @ shared) ** 2).sum()
        return float((own - lost).sum() ** 2 / squares)

    def allowance(self, term: int, responses: Array, dependence: Independent) -> Allowance:
        """What dependence between the subjects does to an effect's error, for responses (n, F)."""
        if self.within[term]:
            return dependence.of_mean(self.influence(term, responses))
        values, basis = (
            self.by_subject @ (self.scale * x) for x in (self.scale * responses, self.basis)
        )
        return dependence.allowance(values, basis, basis @ self.contrasts[term])

    def p_value(
        self,
        term: int,
        responses: Array,
        n_permutations: int,
        rng: np.random.Generator,
        dependence: Independent | None = None,
    ) -> float:
        """Test that the term affects no response, by Σ effect² over Σ standard error².

        The residuals of the design without the term are permuted among subjects or, for a term
        that varies within subjects, have their signs flipped subject by subject. Permuting breaks
        any dependence, so the observed statistic is first reduced by what that adds to the errors.
        """
        values, null, basis = self.scale * responses, self.without(term), self.basis
        adjusted, average = self.adjusted, self.by_subject.multiply(self.scale.T).tocsr()
        if self.within[term]:
            values, total = values - average.T @ (average @ values), self.by_subject
        else:
            values, null, basis, adjusted = (average @ x for x in (values, null, basis, adjusted))
            total = sparse.eye_array(self.n_subjects)
        residuals = _residuals(values, null)
        if np.abs(residuals).max() <= _ROUNDING * np.abs(responses).max():
            return 1.0
        scores = _principal_scores(residuals)
        weights, error_weights = basis @ self.contrasts[term], adjusted @ self.contrasts[term]

        def statistics(samples: Array) -> Array:
            """Of samples (rows, count, components)."""
            flat, shape = samples.reshape(len(samples), -1), samples.shape[1:]
            errors = total @ (error_weights[:, None] * _residuals(flat, basis))
            variances = np.einsum("gf,gf->f", errors, errors).reshape(shape).sum(axis=1)
            with np.errstate(divide="ignore"):
                return ((weights @ flat).reshape(shape) ** 2).sum(axis=1) / variances

        observed, as_large = statistics(scores[:, None])[0], 1
        if dependence is not None:
            allowance = self.allowance(term, responses, dependence)
            observed /= allowance.widening(self.degrees_of_freedom(term)) ** 2
        batch = max(1, _NUMBERS_PER_BATCH // scores.size)
        for done in range(0, n_permutations, batch):
            draws = rng.random((min(batch, n_permutations - done), self.n_subjects)).T
            if self.within[term]:
                samples = scores[:, None] * np.where(draws < 0.5, -1, 1)[self.subjects, :, None]
            else:
                samples = scores[draws.argsort(axis=0)]
            as_large += int((statistics(samples) >= observed * (1 - _ROUNDING)).sum())
        return as_large / (n_permutations + 1)

    def fill(self, responses: Array, basis: Array) -> tuple[Array, Array]:
        """Replace NaN by the fit to the other rows, and say in which columns that is unique."""
        seen = ~np.isnan(responses)
        determined = np.ones(responses.shape[1], dtype=bool)
        gaps = np.flatnonzero(~seen.all(axis=0))
        values = np.where(seen, self.scale * responses, 0)[:, gaps]
        products = np.einsum("if,ia,ib->fab", seen[:, gaps] * 1.0, basis, basis, optimize=True)
        determined[gaps] = np.linalg.eigvalsh(products)[:, 0] > _ROUNDING
        inverses = np.linalg.pinv(products, rcond=_ROUNDING, hermitian=True)
        fitted = basis @ np.einsum("fab,bf->af", inverses, basis.T @ values) / self.scale
        filled = responses.copy()
        filled[:, gaps] = np.where(seen[:, gaps], responses[:, gaps], fitted)
        return filled, determined


def simultaneous_quantile(
    influence: Array, freedom: float, level: float, rng: np.random.Generator
) -> float:
    """How many standard errors hold a whole curve, whose covariance is influenceᵀ influence.

    Simulating the Gaussian process gives the level that each point needs, and Student's t then
    allows for the variance being estimated.
    """
    errors = np.linalg.norm(influence, axis=0)
    varies, needed = errors > _ROUNDING * errors.max(), stats.norm.isf((1 - level) / 2)
    if varies.any():
        root = np.linalg.qr(influence[:, varies] / errors[varies], mode="r")
        largest = np.abs(rng.standard_normal((_BAND_DRAWS, len(root))) @ root).max(axis=1)
        needed = max(needed, np.quantile(largest, level))
    return float(stats.t.isf(stats.norm.sf(needed), freedom))


def _has_full_rank(matrix: Array) -> bool:
    return bool(np.linalg.matrix_rank(matrix, rtol=_ROUNDING) == matrix.shape[1])


def _residuals(values: Array, basis: Any) -> Array:
    return values - basis @ (basis.T @ values)


def _principal_scores(values: Array) -> Array:
    """At most `_MAX_COMPONENTS` columns whose rows have nearly the same inner products."""
    n, size = values.shape
    if size <= _MAX_COMPONENTS:
        return values
    if size <= n:
        leading = (size - _MAX_COMPONENTS, size - 1)
        return values @ eigh(values.T @ values, subset_by_index=leading)[1]
    squares, axes = eigh(values @ values.T, subset_by_index=(max(0, n - _MAX_COMPONENTS), n - 1))
    return axes * np.sqrt(squares.clip(0))
