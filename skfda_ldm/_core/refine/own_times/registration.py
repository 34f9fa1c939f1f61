"""Aligning individuals to a learned model, whether it was learned from them or not."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ...grid import Array
from ...measurements import Measurements
from ..gauss_newton import WarpFits
from ..random_effects import MIN_VARIANCE, WarpVariances, pool
from ..registration import Registration
from .posterior import Population, Posterior, batch_sample, posterior
from .trust import Trust, first_trust, individual_weights, trust

# An individual is aligned again while a value's weight changes by over this factor, so often.
_REWEIGHED, _MOST_PASSES = 1.1, 8
# Updates of the variances of the components' own departures, from this share of the shared ones.
_OWN_ROUNDS, _FIRST_SHARE = 25, 0.1


@dataclass(frozen=True)
class Aligned:
    """The warps in the form that gridded curves give them, and what else was found."""

    registration: Registration
    posterior: Posterior
    trust: Trust

    def select(self, rows: Array, at: Array) -> "Aligned":
        """Only these individuals, whose times are `at`."""
        parts = (getattr(self.registration, field.name)[rows] for field in fields(Registration))
        by_size, by_value, by_curve = self.trust
        trusted = Trust(by_size[at], by_value[at], by_curve[rows])
        return Aligned(Registration(*parts), self.posterior.select(rows, at), trusted)


def _reweighed(data: Measurements, model: Population, landmarks: Array) -> tuple[Posterior, Trust]:
    used = first_trust(data, model).reliability(data)
    found = posterior(data, model, used, landmarks)
    for _ in range(_MOST_PASSES):
        wanted = trust(data, model, found).reliability(data)
        changed = (abs(np.log(wanted / used)) > np.log(_REWEIGHED)) & ~np.isnan(data.values)
        if not len(rows := np.flatnonzero(data.totals(changed.any(axis=1) * 1))):
            break
        at = data.positions(rows)
        used[at] = wanted[at]
        found.overwrite(rows, at, posterior(data.select(rows), model, used[at], landmarks[rows]))
    return found, trust(data, model, found)


def _fit_each(data: Measurements, model: Population, shared: Array, reliability: Array) -> WarpFits:
    """Each curve's own warp near its individual's, without the residuals."""
    (n, p), size, unused = data.counts.shape, model.family.size, np.empty(0)
    parameters, gradient = np.empty((2, n, p, size))
    information = np.empty((n, p, size, size))
    for batch in data.batches():
        sample = batch_sample(data, batch, model, reliability, np.empty((n, 0)))
        start = np.repeat(shared[batch.rows], p, axis=0)
        fits = sample.fit(
            model.patterns, sample.alone, start, model.noise, model.variances.own, centres=start
        )
        for out, field in zip(
            (parameters, gradient, information),
            (fits.parameters, fits.gradient, fits.information),
            strict=True,
        ):
            out[batch.rows] = field.reshape(-1, *out.shape[1:])
    flat = parameters.reshape(-1, size), gradient.reshape(-1, size)
    return WarpFits(flat[0], unused, information.reshape(-1, size, size), flat[1], unused, unused)


def information_of(covariances: Array, variances: Array) -> Array:
    """That which gives these covariances under a normal prior, and none where they exceed it."""
    scale = np.sqrt(np.outer(variances, variances))
    left, directions = np.linalg.eigh(covariances / scale)
    gained = (1 / left.clip(1e-12, 1) - 1)[:, None]
    return directions * gained @ directions.swapaxes(1, 2) / scale


def _covariances(information: Array, variances: Array) -> Array:
    scale = np.sqrt(np.outer(variances, variances))
    return np.linalg.inv(information * scale + np.eye(len(scale))) * scale


def register(data: Measurements, model: Population, landmarks: Array, centring: Array) -> Aligned:
    """Every individual's warp. `centring` is the variance of the training sample's mean scores."""
    (n, p), family, variances = data.counts.shape, model.family, model.variances
    model = replace(model, noise=model.noise * (1 + model.pattern_error))
    found, trusted = _reweighed(data, model, landmarks)
    weights, shared = individual_weights(model, found, trusted), family.from_modes(found.scores)
    covariances = found.covariances + np.diag(centring)
    componentwise, curvature = shared[:, None], np.zeros((n, 1, family.size, family.size))
    if p > 1:
        fits = _fit_each(data, model, shared, trusted.reliability(data))
        pooled = pool(fits, family, variances, np.ones((n, p)), weights)
        departures = pooled.componentwise - pooled.shared[:, None]
        componentwise = family.from_modes(found.scores[:, None] + departures)
        curvature = fits.information.reshape(n, p, family.size, family.size)
        # The shared warp is known less well as far as the components depart from it.
        joint = family.modes.T @ curvature.sum(axis=1) @ family.modes
        covariances += _covariances(pooled.information, variances.shared)
        covariances -= _covariances(joint, variances.shared)
    registration = Registration(
        shared=shared,
        componentwise=componentwise,
        weights=weights,
        information=information_of(covariances, variances.shared),
        variances=np.tile([variances.shared, variances.own], (n, 1, 1)),
        pooled=componentwise,
        curvature=curvature,
        trust=np.ones((n, p)),
    )
    return Aligned(registration, found, trusted)


def finished(data: Measurements, model: Population, landmarks: Array) -> tuple[Population, Array]:
    """The model with the variances of the components' departures, and the variance of centring."""
    (n, p), family, shared = data.counts.shape, model.family, model.variances.shared
    rows = data.spread_rows(20_000)
    data = data.select(rows)
    found, trusted = _reweighed(data, model, landmarks[rows])
    centring = np.einsum("ikk->k", found.covariances) / len(rows) / n
    if p == 1:
        return model, centring
    variances = WarpVariances(shared, np.maximum(_FIRST_SHARE * shared, MIN_VARIANCE))
    model, weights = replace(model, variances=variances), individual_weights(model, found, trusted)
    # One component alone cannot tell its departure from the shared warp.
    weights *= ((data.counts > 0) & (data.steps > 0)).sum(axis=1) > 1
    fits = _fit_each(data, model, family.from_modes(found.scores), trusted.reliability(data))
    for _ in range(_OWN_ROUNDS):
        own = pool(fits, family, variances, np.ones((len(rows), p)), weights).variances.own
        variances = WarpVariances(shared, np.minimum(own, shared))
    return replace(model, variances=variances), centring
