"""What a fitted `RefinedLDM` needs later, as the plain arrays that files and R save.

The format version in `_state` covers these fields.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import version_1
from .._core.ends import Ends, ends_named
from .._core.grid import Array, from_unit, to_unit
from .._core.refine.amplitude import TREATMENTS
from .._core.refine.disturbances import Disturbances
from .._core.refine.family import WarpFamily, warp_family
from .._core.refine.learning import Learned
from .._core.refine.random_effects import WarpVariances
from .._core.refine.sample import Patterns
from .._core.refine.shared import JointModel
from .._core.warps import make_strict
from ._typical import Typical


@dataclass(frozen=True, eq=False)
class OwnTimesState:
    """What a model of measurements at their own times needs besides."""

    levels: Array  #: (p,), taken from the user's values
    scales: Array  #: (p,), by which they are then divided
    means: Array  #: (p, 2), of the amplitudes and the offsets
    covariances: Array  #: (p, 2, 2), of those
    powers: Array  #: (p,), of a value's size, with which its noise grows
    pattern_error: Array  #: (p,), what not knowing the patterns adds to the noise, as a share
    centring: Array  #: (size,), the variance of the error in the training sample's mean warp
    unwarped: Array  #: (p, M), the patterns that the values give without warping
    errors: Array  #: (·, p, m), independent terms of the patterns' error on the grid


@dataclass(frozen=True, eq=False)
class RefinedState:
    """Times are on the scale where the domain, or the period, runs from 0 to 1."""

    ends: str
    period: float | None  #: in the user's time
    n_basis: int
    amplitude: str
    memory: Array  #: (p,), the correlation length of the residuals
    patterns: Array  #: (2, p, M), for componentwise warps and for shared ones
    supports: Array  #: (2, 2), where each of those is known
    noise: Array  #: (2, p), the usual long-run variance of the residuals about each
    events: Array  #: (k,), the patterns' times of the landmarks
    variances: Array  #: (2, size), of the shared modes and of the components' departures
    given_variances: Array | None  #: those that `penalty` sets
    misfit: Array
    tolerated: float
    agreement: float
    shares_timing: bool
    distortion_covariances: Array  #: (p, size, size), or empty for one component
    observed: Array  #: (p, m), where some training curve informs each pattern
    is_version_1: bool = False  #: if so, new curves are aligned by that version's search
    learned_disturbances: Disturbances | None = None  #: versions 1 and 2 have none
    own_times: OwnTimesState | None = None  #: if the fit was to measurements at their own times
    typical: Typical | None = None  #: versions 1 and 2 have none

    @classmethod
    def of(
        cls,
        ends: Ends,
        n_basis: int,
        model: Learned,
        joint: JointModel,
        given_variances: Array | None,
        covariances: Array,
        disturbances: Disturbances,
    ) -> "RefinedState":
        """The state of a fit, which does not know yet where its patterns were observed."""
        return cls(
            ends=ends.name,
            period=ends.period,
            n_basis=n_basis,
            amplitude=model.amplitude.name,
            memory=model.amplitude.memory,
            patterns=np.array([model.patterns.values, joint.patterns.values]),
            supports=np.array([model.patterns.support, joint.patterns.support]),
            noise=np.array([model.noise, joint.noise]),
            events=model.patterns.events,
            variances=np.array([model.variances.shared, model.variances.own]),
            given_variances=given_variances,
            misfit=model.misfit,
            tolerated=model.tolerated,
            agreement=joint.agreement,
            shares_timing=joint.helps,
            distortion_covariances=covariances,
            observed=np.empty(0),
            learned_disturbances=disturbances,
        )

    @property
    def user_ends(self) -> Ends:
        return ends_named(self.ends, self.period)

    @property
    def family(self) -> WarpFamily:
        return warp_family(self.user_ends, self.n_basis)

    @property
    def model(self) -> Learned:
        return Learned(
            Patterns(self.patterns[0], self.supports[0], self.events),
            TREATMENTS[self.amplitude](self.memory),
            WarpVariances(*self.variances),
            self.noise[0],
            self.misfit,
            self.tolerated,
        )

    @property
    def disturbances(self) -> Disturbances:
        return self.learned_disturbances or Disturbances.none(len(self.memory))

    @property
    def joint(self) -> JointModel:
        patterns = Patterns(self.patterns[1], self.supports[1], self.events)
        return JointModel(patterns, self.noise[1], self.agreement, self.shares_timing)


def from_version_1(fields: dict[str, Any]) -> RefinedState:
    """The state of a fit in format version 1, which had tied ends and white residuals."""
    m, p = fields["component_patterns_"].data_matrix.shape[1:]
    return RefinedState(
        ends="tied",
        period=None,
        n_basis=fields["n_basis_"],
        amplitude="affine" if fields["_affine"] else "scale",
        memory=np.zeros(p),
        patterns=np.array([fields["_sharp_patterns"], fields["_joint_patterns"]]),
        supports=np.tile([-np.inf, np.inf], (2, 1)),
        noise=np.array([fields["_noise"], fields["_joint_noise"]]),
        events=np.empty(0),
        variances=fields["_mode_variances"],
        given_variances=None,
        misfit=fields["_misfit"],
        tolerated=fields["_tolerated"],
        agreement=fields["_agreement"],
        shares_timing=fields["_shares_timing"],
        distortion_covariances=fields.get("_distortion_covariances", np.empty(0)),
        observed=np.ones((p, m), dtype=bool),
        is_version_1=True,
    )


def warps_of_version_1(
    state: RefinedState, values: Array, constant: Array, grid: Array
) -> tuple[Array, Array, Array]:
    """Shared warps, componentwise ones and weights, as version 1 found them for these curves."""
    model = version_1.Model(
        n_basis=state.n_basis,
        affine=state.amplitude == "affine",
        patterns=state.patterns,
        noise=state.noise,
        variances=state.variances,
        misfit=state.misfit,
        tolerated=state.tolerated,
        agreement=state.agreement,
    )
    shared, own, weights = version_1.register(values, ~constant, to_unit(grid, grid), model)
    shared, own = from_unit(shared, grid), from_unit(own, grid)
    shared[constant.all(axis=1) | (not state.shares_timing)] = own[constant] = grid
    own = own if own.shape[1] > 1 else shared[:, None]
    return make_strict(shared, grid), make_strict(own, grid), weights
