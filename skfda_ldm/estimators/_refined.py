"""This project's extension of the paper's estimator."""

import warnings
from copy import copy
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from skfda import FDataGrid
from sklearn.exceptions import ConvergenceWarning

from .._core.ends import ENDS, Ends
from .._core.grid import Array
from .._core.refine import fit as steps
from .._core.refine.amplitude import TREATMENTS
from .._core.refine.family import warp_family
from .._core.refine.learning import Settings
from .._core.threads import borrowed_threads
from ._aligned import AlignedSample, Alignment
from ._base import Templates
from ._ends_choice import TRIAL_SIZE, choose_ends
from ._guides import check_landmarks, check_template, template_patterns, unwrapped
from ._own_times import model as own_times
from ._own_times.visits import GRID_SIZES, Visits, check_curves_or_visits
from ._refined_fitted import FittedRefined
from ._refined_problem import (
    basis_size,
    domain_of,
    unit_sample,
    variances_for,
)
from ._refined_state import RefinedState
from ._validation import (
    MIN_SAMPLES,
    Curves,
    check_choice,
    check_integer,
    check_number,
    warn_of_constant_curves,
)


class RefinedLDM(FittedRefined):
    r"""Estimate the model by robust, penalised least squares.

    This is this project's extension, not the paper's estimator. Starting from the deepest curves,
    it alternates between aligning each curve to its pattern, with a monotone cubic spline as the
    warp, and re-estimating the patterns from all curves. Warps are centred so that their mean
    inverse is the identity. Individuals whose shape no warp explains get no weight. Missing values
    (NaN) are left out of every sum, and new curves may be partial and have times of their own.

    Individuals may also have a few measurements each, at times of their own, in a long table or an
    ``FDataIrregular``. Nothing is then interpolated, and sizes and levels are shrunk like warps.

    The curves need no cleaning. Wild values get no weight, what the individuals share at fixed
    clock times is not warped, and detail counts only at the scales that carry timing.

    Args:
        amplitude: Which differences in height are not timing. ``"scale"`` fits
            :math:`a_{ij} \lambda`, with :math:`\sup |\lambda| = 1`. ``"affine"`` fits
            :math:`a_{ij} \lambda + b_{ij}`, with :math:`\lambda` from 0 to 1. ``"varying"`` also
            lets gain and baseline drift along the curve. ``"auto"`` takes the plainest of the
            three that the data do not contradict.
        ends: ``"tied"`` if all curves start and end at the same stage. ``"free"`` if a curve may
            start late or stop early. ``"periodic"`` if time is a circle, such as a year or a day.
            ``"auto"`` keeps tied ends unless the curves contradict them; ``ends_`` holds the
            choice. A complete curve then registers to a complete curve: beyond its own times, it
            goes on as its pattern does.
        period: The length of that circle. By default the grid's span and one more step.
        template: The patterns, as curves of one individual. They are then not estimated, the
            warps are not centred, and one curve is enough to fit.
        n_basis: The number of spline coefficients in a warp. ``"auto"`` gives up to 20, and no
            more than half the number of times. The penalty decides how many are really used.
        penalty: The weight of :math:`\int h''^2`, on a domain of length 1, against the squared
            residual in units of the noise variance. ``"auto"`` estimates the variance of each
            smooth mode of the warps from the data.
        max_iter: The most rounds of refinement.
        tol: Stop when the patterns change by less than this share of their standard deviation,
            or by less than half their standard error.

    Attributes:
        amplitude\_: The treatment of amplitude that was used.
        period\_: The period that was used, or None.
        landmarks\_: The landmarks that were given, as an (n, k) array, or None.
        weights\_: Each individual's weight, from 1 (fits as usual) to 0 (a shape outlier).
        offsets\_: :math:`b_{ij}`, an (n, p) array; zero if ``amplitude_`` is ``"scale"``.
        wild_values\_: Which values got no weight as glitches, shaped as ``X.data_matrix``.
        converged\_: Whether the patterns settled within ``max_iter`` rounds.
        n_iter\_: The rounds used.
        n_basis\_: The number of spline coefficients used.
        penalty\_: The penalty given, or the one that allows warps of the estimated size.

    The other attributes are those of :class:`~skfda_ldm.estimators.BaseLDM`.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(contamination=0.04, random_state=0).data
        >>> model = RefinedLDM().fit(X)
        >>> model.amplitude_, model.weights_[-4:]
        ('scale', array([1., 1., 0., 0.]))
    """

    _label = "refined"

    def __init__(
        self,
        *,
        amplitude: Literal["auto", "scale", "affine", "varying"] = "auto",
        ends: Literal["auto", "tied", "free", "periodic"] = "tied",
        period: float | None = None,
        template: FDataGrid | None = None,
        n_basis: int | Literal["auto"] = "auto",
        penalty: float | Literal["auto"] = "auto",
        max_iter: int = 50,
        tol: float = 0.01,
    ) -> None:
        self.amplitude = amplitude
        self.ends = ends
        self.period = period
        self.template = template
        self.n_basis = n_basis
        self.penalty = penalty
        self.max_iter = max_iter
        self.tol = tol

    def fit(self, X: Any, y: object = None, landmarks: Any = None) -> Self:
        """Estimate the model.

        Args:
            X: An ``FDataGrid`` of n individuals and p components, or anything that
                :func:`skfda_ldm.io.as_fdatagrid` takes.
            y: Ignored.
            landmarks: The times of k known events, which the warps must line up: an (n, k) array,
                or a ``DataFrame`` indexed by the individuals' names. NaN marks an unknown time.
                They apply again whenever the model is given these same curves.

        Returns:
            This estimator.

        Raises:
            ValueError: If a parameter is not valid, there are too few individuals or times, the
                template has other components, or landmarks are out of order or out of range.

        Examples:
            >>> import numpy as np
            >>> t, peaks = np.linspace(0, 1, 51), np.array([[0.4], [0.5], [0.6]])
            >>> model = RefinedLDM().fit(np.exp(-50 * (t - peaks) ** 2), landmarks=peaks)
            >>> model.warping_(0.5).ravel().round(2)
            array([0.4, 0.5, 0.6])
        """
        self._fit_and_align(X, landmarks)
        return self

    def _fit_and_align(self, X: Any, landmarks: Any = None) -> AlignedSample:
        fewest = MIN_SAMPLES if self.template is None else 1
        curves = check_curves_or_visits(
            X, self._keeps_times(False), fewest, self._settled.get("grid")
        )
        if isinstance(curves, Visits) and self.template is not None:
            curves = curves.on_range_of(check_template(self.template, curves).grid)
        warn_of_constant_curves(curves)
        check_choice("ends", self.ends, ("auto", *ENDS))
        sample = self._choose_ends(curves, landmarks)
        if sample.model._state.own_times is None:
            sample.model._state = replace(sample.model._state, typical=sample.typical)
        self.__dict__.update(vars(sample.model))
        self._warn(curves, sample.alignment, self._grid)
        return sample

    def _choose_ends(self, curves: Curves, landmarks: Any) -> AlignedSample:
        """A fit with the ends that were given, or with those that trials on a part of it favour."""

        def fitted(
            part: Curves, name: str, period: float | None, marks: Any = None
        ) -> AlignedSample:
            model = copy(self)
            return model._keep(part, *model._fit(part, marks, name, period))

        name, period = (
            self._settled.get("ends", self.ends),
            self._settled.get("period", self.period),
        )
        if name == "auto" and period is not None:
            name = "periodic"
        if name == "auto" and isinstance(curves, Visits):
            name = "free"  # no one is measured at the very ends, so nothing ties a warp there
        if name != "auto":
            return fitted(curves, name, period, landmarks)
        n = len(curves.values)
        part = curves if n <= TRIAL_SIZE else curves[np.arange(TRIAL_SIZE) * n // TRIAL_SIZE]
        best = choose_ends(lambda ends: fitted(part, ends.name, ends.period))
        if part is curves and landmarks is None:
            return best
        return fitted(curves, best.ends.name, best.ends.period, landmarks)

    def _fit(
        self, curves: Curves, landmarks: Any = None, name: str = "tied", period: float | None = None
    ) -> tuple[Templates, Alignment]:
        template = None if self.template is None else check_template(self.template, curves)
        grid, ends = domain_of(curves, template, name, period)
        n_basis = basis_size(self.n_basis, len(grid))
        if isinstance(curves, Visits):
            n_basis = (
                own_times.auto_basis_size(curves.visits) if self.n_basis == "auto" else n_basis
            )
            if len(grid) < len(finer := np.linspace(grid[0], grid[-1], GRID_SIZES[0])):
                grid = finer
        family = warp_family(ends, n_basis)
        check_choice("amplitude", self.amplitude, ("auto", *TREATMENTS))
        settings = Settings(
            check_integer("max_iter", self.max_iter, 1),
            check_number("tol", self.tol, 0),
            variances_for(self.penalty, family),
            fixed_patterns=template is not None,
        )
        given = None if landmarks is None else check_landmarks(landmarks, curves, ends)
        marks = None if given is None else unwrapped(given, ends.period)
        patterns = None if template is None else template_patterns(template, grid, ends, family)
        treatments = steps.treatments_named(self.amplitude)
        with borrowed_threads():
            amplitude, own = self._settled.get("amplitude", self.amplitude), None
            if isinstance(curves, Visits):
                fit, joint, own = own_times.learn_own_times(
                    curves.visits, marks, grid, ends, family, amplitude, settings, patterns
                )
            else:
                raw, known = (
                    unit_sample(curves, marks, grid, ends, family),
                    self._settled.get("disturbances"),
                )
                fit = steps.fit_patterns(
                    raw, steps.treatments_named(amplitude), settings, patterns, known
                )
                joint, found, wild = steps.fit_shared(fit, settings)
            latent, distortions, covariances = steps.fit_latent(fit, joint, treatments, settings)
        model = fit.model
        self._state = RefinedState.of(
            ends, n_basis, model, joint, settings.variances, covariances, fit.disturbances
        )
        self.amplitude_, self.period_, self.landmarks_ = model.amplitude.name, ends.period, given
        self.n_basis_, self.n_iter_, self.converged_ = n_basis, fit.n_iter, fit.converged
        bent = ~family.rigid
        self.penalty_ = float(
            (1 / family.roughness[bent]).sum() / model.variances.shared[bent].sum()
        )

        if isinstance(curves, Visits):
            self._state = replace(self._state, own_times=own)
            alignment = self._align_visits(curves, marks, grid)
            self.wild_values_ = alignment.own_times.wild(curves.grid)
        else:
            alignment = self._alignment(curves, found, wild, grid)
            self.wild_values_ = np.asarray(alignment.wild).swapaxes(1, 2)
        self.weights_, self.offsets_ = np.asarray(alignment.weights), np.asarray(alignment.offsets)
        if own is not None and template is None:
            observed = alignment.own_times.informed(grid)
        else:
            observed = _observed(template or curves, None if template else alignment, grid, ends)
        self._state = replace(self._state, observed=observed)
        timeless = curves.constant.all(axis=0) if template is None else template.constant[0]
        templates = Templates(
            self._normalised(latent[None], grid, grid)[0],
            self._normalised(joint.patterns.values, grid, grid),
            self._warps(distortions, grid, grid, timeless),
            grid,
        )
        return templates, alignment

    def _warn(self, curves: Curves, alignment: Alignment, grid: Array) -> None:
        if not self._state.shares_timing:
            warnings.warn(
                "No warp shared by the components fits better than no warping, so every "
                "individual gets the identity. componentwise_warps_ still shows each component.",
                stacklevel=4,
            )
        if not self.converged_:
            warnings.warn(
                f"The patterns were still changing after max_iter={self.max_iter} rounds. "
                "Raise max_iter, or steady the warps with a smaller n_basis.",
                ConvergenceWarning,
                stacklevel=4,
            )
        if self.landmarks_ is not None:
            targets = grid[0] + self._state.events * self._ends.length(grid)
            marks = np.nan_to_num(unwrapped(self.landmarks_, self.period_), nan=grid[0])
            reached = self._ends.chain(alignment.individual_warps, marks, curves.grid)
            miss = np.abs(reached - targets)[~np.isnan(self.landmarks_)].max()
            if miss > np.median(np.diff(curves.grid)) / 2:
                warnings.warn(
                    f"The warps miss a landmark by {miss:.2g}, since they cannot bend enough. "
                    "Raise n_basis, or check the landmarks.",
                    stacklevel=4,
                )


def _observed(curves: Curves, alignment: Alignment | None, grid: Array, ends: Ends) -> Array:
    """Where each pattern is informed: some curve is seen there, on its own clock and registered."""
    if not curves.has_missing and np.array_equal(grid, curves.grid):
        return np.ones((curves.values.shape[1], len(grid)), dtype=bool)
    seen, inside = ~np.isnan(curves.values), ends if ends.period else Ends()
    found = inside.compose(seen.max(axis=0), grid, curves.grid) >= 0.5
    if alignment is not None:
        own_times = ends.invert(alignment.individual_warps, grid)[:, None]
        found &= (inside.compose(seen, own_times, grid) > 0).any(axis=0)
    return found
