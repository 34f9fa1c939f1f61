"""When each individual reaches an event of the pattern."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._core.grid import Array
from ..._words import component_names, listing
from ...estimators import AlignedSample, BaseLDM, aligned, check_number
from .arguments import check_stretch
from .errors import in_parts
from .rehearsal import rehearsal_of, understatement
from .stages import EVENTS, Stage, Stages


class _Part(NamedTuple):
    """The warps (n, p, m) of some individuals on the model's grid, with their standard errors."""

    warps: Array
    errors: Array


def event_times(
    model: BaseLDM,
    X: Any,
    at: str | float = "peak",
    *,
    during: tuple[float, float] | None = None,
    level: float = 0.5,
) -> pd.DataFrame:
    r"""Return when each individual and component reaches an event of the pattern.

    An event at the pattern's time s happens at :math:`h^{-1}(s)`. The warp rests on the whole
    curve, and on the other components as far as they keep the same clock, so this is far steadier
    than the highest point of a noisy curve. An event that was not observed is predicted, with a
    wide standard error. To compare groups, use :func:`timing_effects` with the event as
    ``during``, which undoes the pull of noisy warps towards the average.

    Args:
        model: A fitted estimator. Only ``RefinedLDM`` gives standard errors.
        X: The curves that it was fitted to, or new ones.
        at: An event of each component's pattern, or a time of the pattern. The events are
            ``"peak"``, ``"trough"``, ``"steepest rise"``, ``"steepest fall"``, and the first
            ``"rise"`` and the last ``"fall"`` through ``level``.
        during: The stretch ``(start, end)`` of the pattern's time in which to look for the event,
            if not all of it. With periodic ends it may run across the cut.
        level: For a rise or a fall, the share of the way from the pattern's lowest value to its
            highest.

    Returns:
        A table with the columns ``id``, ``component``, ``time`` and ``se``, and a row for each
        individual and component. ``se`` includes the doubt about where the pattern has the event.
        With free or periodic ends, a time can lie outside the grid: day 370 is day 5 of the next
        year. A curve that shows nothing of its pattern, such as an empty well, gets NaN. So do
        all curves, with a warning, if the pattern lacks the event: a peak at an edge is none.

    Raises:
        ValueError: If ``at`` is neither an event nor a time within the pattern.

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
    is_named = isinstance(at, str) and at in EVENTS
    if not is_named and (np.ndim(at) or np.asarray(at).dtype.kind not in "iuf"):
        raise ValueError(
            f"at must be {', '.join(map(repr, EVENTS))} or one time of the pattern, not {at!r}."
        )
    if not is_named and during is not None:
        raise ValueError("during says where to look for a named event. Leave it out here.")
    check_level(level)
    if level != 0.5 and at not in ("rise", "fall"):
        raise ValueError('level applies to at="rise" and at="fall" only. Leave it out here.')
    stretch = check_stretch(during if is_named else at, sample.grid, sample.ends.period)

    if sample.posterior is None:
        warnings.warn(
            f"{type(model).__name__} does not know the errors of its warps, so se is NaN. "
            "Use RefinedLDM to get standard errors.",
            stacklevel=2,
        )
    stage = Stage(np.full(len(sample.names), stretch[0]), np.zeros(len(sample.names)))
    if is_named:
        stage = Stages(sample).find(str(at), stretch, level)
        if lacking := [repr(_names(sample)[j]) for j in np.flatnonzero(np.isnan(stage.times))]:
            warnings.warn(
                f"The pattern of {listing(lacking)} has no {at} between {stretch[0]:g} and "
                f"{stretch[1]:g}, so its times are NaN. Pass a time of the pattern as `at`, or "
                "another stretch as `during`.",
                stacklevel=2,
            )
    return _tables(sample, [stage])[0]


def check_level(level: float) -> None:
    """Refuse a level that is no share of a range."""
    if not check_number("level, a share of the pattern's range,", level, 0, 1) > 0:
        raise ValueError("No curve rises through the level 0. Give a share above it, such as 0.1.")


def reached(sample: AlignedSample, stages: list[Array]) -> list[Array]:
    """When each curve reaches each of these stages (p,), without errors: (n, p) each."""
    warps = sample.warps[:, None]
    if stages and len(sample.names) > 1 and sample.posterior is not None:
        warps = sample.posterior.componentwise_warps
    part, shown = _Part(warps, 0 * warps), sample.shows_pattern
    return [np.where(shown, _times_of(sample, part, at, 0 * at)[0], np.nan) for at in stages]


def all_event_times(sample: AlignedSample) -> pd.DataFrame:
    """The times of every named event, in one pass."""
    stages, events = Stages(sample), ("peak", "trough", *EVENTS)
    found = {event: stages.find(event) for event in dict.fromkeys(events)}
    # Peaks and troughs are always listed, and the other events where a pattern has them.
    found = {k: x for k, x in found.items() if k in events[:2] or not np.isnan(x.times).all()}
    tables = dict(zip(found, _tables(sample, list(found.values())), strict=True))
    return pd.concat(tables, names=["event"]).reset_index("event")


def _names(sample: AlignedSample) -> list[str]:
    return component_names(sample.model.component_patterns_.coordinate_names)


def _parts(sample: AlignedSample) -> Iterator[_Part]:
    if sample.posterior is None:
        yield _Part(sample.componentwise, np.full(sample.componentwise.shape, np.nan))
        return
    for found in in_parts(sample.posterior):
        if len(sample.names) == 1:
            yield _Part(found.warps[:, None], found.standard_errors[:, None])
        else:
            yield _Part(found.componentwise_warps, found.componentwise_standard_errors)


def _times_of(
    sample: AlignedSample,
    part: _Part,
    events: Array,
    event_errors: Array,
    factors: Array | float = 1,
) -> Array:
    """When each curve reaches its component's event, and the standard error: (2, n, p)."""
    grid, ends, (warps, warp_errors) = sample.grid, sample.ends, part

    def reaching(times: Array) -> Array:
        return ends.invert_at(warps, np.nan_to_num(times, nan=grid[0])[:, None], grid)[..., 0]

    times = reaching(events)
    # An error on the pattern's clock is stretched where the individual passes slowly.
    nudge = 1e-6 * (grid[-1] - grid[0]) * np.where(events > grid.mean(), -1, 1)
    stretching = (reaching(events + nudge) - times) / nudge
    own_errors = ends.continued(warp_errors, grid, times[..., None])[..., 0]
    errors = stretching * np.hypot(factors * own_errors, event_errors)
    return np.where(np.isnan(events), np.nan, [times, errors])


def _understatements(sample: AlignedSample, stages: list[Stage]) -> Array:
    """By what the warps' errors must be multiplied at each stage of each component."""
    factors = np.ones((len(stages), len(sample.names)))
    if sample.posterior is not None and (rehearsal := rehearsal_of(sample)) is not None:
        (found,), true = (
            _parts(rehearsal.sample),
            sample.ends.make_strict(rehearsal.componentwise, sample.grid),
        )
        for k, (events, _) in enumerate(stages):
            times, stated = _times_of(sample, found, events, 0 * events)
            missed = times - _times_of(sample, found._replace(warps=true), events, events)[0]
            factors[k] = understatement(missed, stated)
    return factors


def _tables(sample: AlignedSample, stages: list[Stage]) -> list[pd.DataFrame]:
    factors = _understatements(sample, stages)
    parts = [
        [_times_of(sample, part, *stage, by) for stage, by in zip(stages, factors, strict=True)]
        for part in _parts(sample)
    ]
    found = np.where(sample.shows_pattern, np.concatenate(parts, axis=2), np.nan)
    ids = pd.Series(sample.ids).repeat(len(sample.names)).to_numpy()
    keys = {"id": ids, "component": _names(sample) * len(sample)}
    return [pd.DataFrame({**keys, "time": t.ravel(), "se": se.ravel()}) for t, se in found]
