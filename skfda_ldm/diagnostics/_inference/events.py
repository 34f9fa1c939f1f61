"""When each individual reaches an event of the pattern, and how well its warp is known."""

import warnings
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from skfda import FDataGrid

from ..._core.grid import Array
from ..._core.monotone import nonzero
from ..._words import component_names, listing
from ...estimators import AlignedSample, BaseLDM, aligned
from .arguments import check_stretch
from .peaks import locate_peak

# The posterior holds several matrices for each curve, which would outweigh the curves themselves.
_INDIVIDUALS_AT_ONCE = 500


class _Part(NamedTuple):
    """The warps of some individuals, with their standard errors."""

    warps: Array  #: (n, p, m), on the model's grid
    errors: Array  #: (n, p, m)
    shared_errors: Array  #: (n, m)


def warp_standard_errors(model: BaseLDM, X: Any) -> FDataGrid:
    """Return the standard error of each individual's warp at each time.

    It is small where the pattern is steep. Where the pattern is flat, or nothing was observed,
    it grows towards the spread of the warps among individuals. It is zero at tied ends. The
    patterns are taken as known.

    Args:
        model: A fitted :class:`~skfda_ldm.estimators.RefinedLDM`.
        X: The curves that it was fitted to, or new ones.

    Returns:
        One curve for each individual, in time units, on the grid of ``model.estimate_warps(X)``.

    Raises:
        ValueError: If the estimator is another one, which does not know its errors.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.simulation import simulate
        >>> X = simulate(20, sigma_e=1, random_state=0).data
        >>> warp_standard_errors(RefinedLDM().fit(X), X).data_matrix.shape
        (20, 101, 1)
    """
    sample = aligned(model, X)
    if sample.posterior is None:
        raise ValueError(
            f"{type(model).__name__} does not know the errors of its warps. Use RefinedLDM."
        )
    return _on_own_times(sample, [part.shared_errors for part in _parts(sample)])


def _on_own_times(sample: AlignedSample, errors: list[Array]) -> FDataGrid:
    curves = sample.curves
    return FDataGrid(
        sample.ends.continued(np.concatenate(errors), sample.grid, curves.grid),
        curves.grid,
        sample_names=curves.source.sample_names,
        argument_names=curves.source.argument_names,
    )


def event_times(
    model: BaseLDM,
    X: Any,
    at: Literal["peak", "trough"] | float = "peak",
    *,
    during: tuple[float, float] | None = None,
) -> pd.DataFrame:
    r"""Return when each individual and component reaches an event of the pattern.

    An event at the pattern's time s happens at :math:`h^{-1}(s)`. The warp rests on the whole
    curve, and on the other components as far as they keep the same clock, so this is far steadier
    than the highest point of a noisy curve. An event that was not observed is predicted, with a
    wide standard error. To compare groups, use :func:`timing_effects` with ``during=s``, which
    undoes the pull of noisy warps towards the average.

    Args:
        model: A fitted estimator. Only ``RefinedLDM`` gives standard errors.
        X: The curves that it was fitted to, or new ones.
        at: ``"peak"`` or ``"trough"`` of each component's pattern, or a time of the pattern.
        during: The stretch ``(start, end)`` of the pattern's time in which to look for the peak
            or trough, if not all of it. With periodic ends it may run across the cut.

    Returns:
        A table with the columns ``id``, ``component``, ``time`` and ``se``, and a row for each
        individual and component. ``se`` includes the doubt about where the pattern peaks. With
        free or periodic ends, a time can lie outside the grid: day 370 is day 5 of the next
        year. Where a pattern is highest at an edge, it has no peak: its times are NaN, with a
        warning.

    Raises:
        ValueError: If ``at`` is neither of the two words nor a time within the pattern.

    Examples:
        >>> from skfda_ldm import RefinedLDM
        >>> from skfda_ldm.datasets import load_bike_sharing
        >>> X = load_bike_sharing()
        >>> peaks = event_times(RefinedLDM().fit(X), X, at="peak")
        >>> list(peaks.columns), len(peaks)
        (['id', 'component', 'time', 'se'], 200)
        >>> bool(12 < peaks["time"].median() < 16)  # in the early afternoon
        True
    """
    sample = aligned(model, X)
    grid, ends = sample.grid, sample.ends
    components = component_names(model.component_patterns_.coordinate_names)
    is_extreme = isinstance(at, str) and at in ("peak", "trough")
    if not is_extreme and (np.ndim(at) or np.asarray(at).dtype.kind not in "iuf"):
        raise ValueError(f'at must be "peak", "trough" or one time of the pattern, not {at!r}.')
    if not is_extreme and during is not None:
        raise ValueError("during says where to look for a peak or trough. Leave it out here.")
    stretch = check_stretch(during if is_extreme else at, grid, ends.period)

    if sample.posterior is None:
        warnings.warn(
            f"{type(model).__name__} does not know the errors of its warps, so se is NaN. "
            "Use RefinedLDM to get standard errors.",
            stacklevel=2,
        )

    events, event_errors = np.full(len(components), stretch[0]), np.zeros(len(components))
    if is_extreme:
        sign = 1 if at == "peak" else -1
        noise = _pattern_noise(sample)
        events, event_errors = _locate_extremes(sample, noise, sign, stretch)
        if np.isnan(events).any():
            lacking = (repr(components[j]) for j in np.flatnonzero(np.isnan(events)))
            warnings.warn(
                f"The pattern of {listing(lacking)} has no {at} between {stretch[0]:g} and "
                f"{stretch[1]:g}, so its times are NaN. Pass a time of the pattern as `at`, or "
                "another stretch as `during`.",
                stacklevel=2,
            )
    parts = [_times_of(sample, part, events, event_errors) for part in _parts(sample)]
    return _table(sample, parts)


def extremes_and_errors(sample: AlignedSample) -> tuple[pd.DataFrame, FDataGrid | None]:
    """The times of all peaks and troughs, and any standard errors of the warps, in one pass."""
    noise, stretch = (
        _pattern_noise(sample),
        check_stretch(None, sample.grid, sample.ends.period),
    )
    peaks, troughs = (_locate_extremes(sample, noise, sign, stretch) for sign in (1, -1))
    at_peaks, at_troughs, errors = [], [], []
    for part in _parts(sample):
        at_peaks.append(_times_of(sample, part, *peaks))
        at_troughs.append(_times_of(sample, part, *troughs))
        errors.append(part.shared_errors)
    tables = {"peak": _table(sample, at_peaks), "trough": _table(sample, at_troughs)}
    table = pd.concat(tables, names=["event"]).reset_index("event")
    return table, _on_own_times(sample, errors) if sample.posterior else None


def _parts(sample: AlignedSample) -> Iterator[_Part]:
    if sample.posterior is None:
        unknown = np.full(sample.componentwise.shape, np.nan)
        yield _Part(sample.componentwise, unknown, unknown[:, 0])
        return
    for start in range(0, len(sample), _INDIVIDUALS_AT_ONCE):
        found = sample.posterior[start : start + _INDIVIDUALS_AT_ONCE]
        errors = found.standard_errors
        if len(sample.names) == 1:
            yield _Part(found.warps[:, None], errors[:, None], errors)
        else:
            yield _Part(found.componentwise_warps, found.componentwise_standard_errors, errors)


def _times_of(sample: AlignedSample, part: _Part, events: Array, event_errors: Array) -> Array:
    """When each curve reaches its component's event, and the standard error: (2, n, p)."""
    grid, ends, (warps, warp_errors, _) = sample.grid, sample.ends, part

    def reaching(times: Array) -> Array:
        return ends.invert_at(warps, np.nan_to_num(times, nan=grid[0])[:, None], grid)[..., 0]

    times = reaching(events)
    # An error on the pattern's clock is stretched where the individual passes slowly.
    nudge = 1e-6 * (grid[-1] - grid[0]) * np.where(events > grid.mean(), -1, 1)
    stretching = (reaching(events + nudge) - times) / nudge
    own_errors = ends.continued(warp_errors, grid, times[..., None])[..., 0]
    errors = stretching * np.hypot(own_errors, event_errors)
    return np.where(np.isnan(events), np.nan, [times, errors])


def _table(sample: AlignedSample, parts: list[Array]) -> pd.DataFrame:
    times, errors = np.where(sample.curves.constant, np.nan, np.concatenate(parts, axis=1))
    components = component_names(sample.model.component_patterns_.coordinate_names)
    ids = pd.Series(sample.ids).repeat(len(components))
    return pd.DataFrame(
        {
            "id": ids.to_numpy(),
            "component": components * len(times),
            "time": times.ravel(),
            "se": errors.ravel(),
        }
    )


def _locate_extremes(
    sample: AlignedSample, noises: Array, sign: int, stretch: tuple[float, float]
) -> tuple[Array, Array]:
    """Where each pattern times `sign` is highest, and the standard error of that place."""
    times, period, (start, end) = sample.grid, sample.ends.period, stretch
    patterns = sign * sample.model.component_patterns_.data_matrix[0].T
    if period is not None:
        end += period * (end < start)
        times = np.concatenate([times + turn * period for turn in range(-1, 3)])
        patterns = np.tile(patterns, 4)
        if np.isclose(end - start, period):
            # A whole turn has no edge, so a peak just before the cut must be found too.
            start, end = start - period / 2, end + period / 2
    found = [
        locate_peak(times, pattern, noise, start, end)
        for pattern, noise in zip(patterns, noises, strict=True)
    ]
    places, errors = np.transpose(found)
    return places if period is None else sample.grid[0] + (places - sample.grid[0]) % period, errors


def _pattern_noise(sample: AlignedSample) -> Array:
    """The error (p,) that noise like these curves' leaves in a pattern, at one grid point."""
    rows, curves = slice(None, None, 1 + len(sample) // _INDIVIDUALS_AT_ONCE), sample.curves
    fitted = sample.fitted.data_matrix[rows]
    residuals = curves.values[rows] - fitted.transpose(0, 2, 1)
    noise = []
    for component in residuals.transpose(1, 0, 2):
        individuals, points = np.nonzero(~np.isnan(component))
        neighbours = np.diff(individuals) == 0
        # Differences leave out the smooth misfit, which does not blur the top of a peak.
        variance = np.mean(np.diff(component[individuals, points])[neighbours] ** 2) / 2
        sparseness = np.diff(curves.grid[points])[neighbours].mean() / np.diff(sample.grid).mean()
        noise.append(np.sqrt(variance * sparseness))
    return np.array(noise) / nonzero(np.linalg.norm(sample.model.amplitudes_, axis=0))
