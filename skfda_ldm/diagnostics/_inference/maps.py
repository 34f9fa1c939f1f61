"""Timings for more curves than fit in memory. Given the patterns, each curve stands alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from skfda import FDataGrid
from sklearn.utils.validation import check_is_fitted

from ..._core.grid import Array
from ..._words import component_names, listing
from ...estimators import MIN_POINTS, BaseLDM, RefinedLDM
from .events import check_level, reached
from .shifts import shifts_and_stretches
from .stages import EVENTS, Stages

# Values that are aligned at once. A chunk's working memory is a few dozen times this.
_VALUES_AT_ONCE = 200_000


def timing_maps(
    model: BaseLDM,
    cube: Any,
    *,
    events: str | Sequence[str] = (),
    level: float = 0.5,
    time: str = "time",
    times: Any = None,
) -> Any:
    """Give the shift, the stretch and event times of every curve of a large array, lazily.

    Fit the model on a sample first. Each chunk is then aligned by itself, with the result that
    :func:`individual_timings` and :func:`event_times` would give, less the standard errors. A curve
    with fewer than 4 values, or that shows nothing of the pattern, gets NaN.

    Args:
        model: A fitted :class:`~skfda_ldm.RefinedLDM`.
        cube: A Dask or NumPy array whose last axis is time or, with several components, whose last
            two are time and component. Or an xarray ``DataArray``, or a ``Dataset`` with a variable
            for each component. NaN marks a missing value.
        events: Any of the events of :func:`event_times`.
        level: The share of the pattern's range for ``"rise"`` and ``"fall"``.
        time: For xarray, the name of the dimension of time.
        times: The times, on the model's axis. By default they are xarray's coordinate, or else
            those of the model.

    Returns:
        ``"shift"``, ``"stretch"`` and each event, with the cube's other axes: as a ``Dataset`` for
        xarray, and else as a dict of arrays. They are lazy if the cube is. With several
        components, an event has a last axis of components.

    Raises:
        ValueError: If the cube's times or components do not suit the model, or an event is unknown
            or is not in the pattern.

    Examples:
        >>> from skfda import FDataGrid
        >>> days, peaks = np.arange(100.0), np.array([[[44], [47], [50]], [[53], [56], [np.nan]]])
        >>> cube = np.exp(-(((days - peaks) / 10) ** 2))  # 2 x 3 pixels, of which one is empty
        >>> model = RefinedLDM().fit(FDataGrid(cube.reshape(6, -1)[:5], days))
        >>> timing_maps(model, cube, events="peak")["peak"].round()
        array([[44., 47., 50.],
               [53., 56., nan]])
    """
    if not isinstance(model, RefinedLDM):
        raise ValueError(f"model must be a fitted RefinedLDM, not {type(model).__name__}.")
    check_is_fitted(model)
    events = [events] if isinstance(events, str) else list(events)
    if unknown := [repr(event) for event in events if event not in EVENTS]:
        raise ValueError(f"There is no event {listing(unknown)}. Use {listing(map(repr, EVENTS))}.")
    check_level(level)
    names = component_names(model.component_patterns_.coordinate_names)
    if type(cube).__module__.startswith("xarray"):
        return _of_labelled(model, cube, events, level, time, times)
    cube = cube if hasattr(cube, "map_blocks") else np.asarray(cube)
    return _of_array(model, cube[..., None] if len(names) == 1 else cube, events, level, times)


def _of_labelled(
    model: RefinedLDM, cube: Any, events: list[str], level: float, time: str, times: Any
) -> Any:
    import xarray

    names = component_names(model.component_patterns_.coordinate_names)
    if isinstance(cube, xarray.Dataset) and len(names) == len(cube) == 1:
        (cube,) = cube.values()
    if isinstance(cube, xarray.DataArray) and len(names) == 1:
        cube = cube.expand_dims("component")
    elif isinstance(cube, xarray.Dataset) and set(names) <= set(cube):
        cube = cube[names].to_dataarray("component")
    else:
        raise ValueError(f"Pass a Dataset with a variable for each of {listing(map(repr, names))}.")
    if time not in cube.dims:
        others = listing(repr(name) for name in cube.dims if name != "component")
        raise ValueError(f"The cube has no dimension {time!r}. Set `time` to one of {others}.")
    if times is None and time in cube.coords:
        times = cube[time].to_numpy()
    cube = cube.transpose(..., time, "component")
    found = _of_array(model, cube.data, events, level, times)
    kept = {name: x for name, x in cube.coords.items() if not {time, "component"} & set(x.dims)}
    dims = (*cube.dims[:-2], "component")
    return xarray.Dataset(
        {name: (dims[: values.ndim], values) for name, values in found.items()},
        kept | ({"component": names} if events and len(names) > 1 else {}),
    )


def _of_array(model: RefinedLDM, cube: Any, events: list[str], level: float, times: Any) -> Any:
    patterns = model.component_patterns_
    grid, p = np.asarray(patterns.grid_points[0] if times is None else times), patterns.dim_codomain
    if grid.dtype.kind not in "iuf":
        raise ValueError(
            "The times are not numbers. Give `times` on the model's axis, such as days of the year."
        )
    if cube.shape[-2:] != (len(grid), p):
        raise ValueError(
            f"The cube must end in {len(grid)} times{f' and {p} components' * (p > 1)}, but its "
            f"shape is {cube.shape[: None if p > 1 else -1]}. Move its axes, or give its `times`."
        )
    # Whatever is wrong with the request shows here, and not in a worker.
    probe = model.align(FDataGrid(np.arange(len(grid))[None, :, None] + np.zeros(p), grid))
    stages = [Stages(probe).find(event, level=level).times for event in events]
    if lacking := [event for event, at in zip(events, stages, strict=True) if np.isnan(at).all()]:
        raise ValueError(f"The pattern has no {listing(lacking)}. Ask for other events.")

    read, size = _Reader(model, grid.astype(float), stages), 2 + p * len(events)
    if hasattr(cube, "map_blocks"):
        from dask import delayed

        # As a task of its own, the model is sent to each worker once, and not with every chunk.
        last, reader = cube.ndim - 1, delayed(read, traverse=False)
        if cube.numblocks[-2:] != (1, 1):
            cube = cube.rechunk(dict.fromkeys(range(last - 1), "auto") | {last - 1: -1, last: -1})
        chunks = (*cube.chunks[:-2], (size,))
        meta = np.empty((0,) * last)
        found = cube.map_blocks(_read_with, reader, drop_axis=last, chunks=chunks, meta=meta)
    else:
        found = read(cube)
    places = [2 + k if p == 1 else slice(2 + k * p, 2 + (k + 1) * p) for k in range(len(events))]
    named = zip(["shift", "stretch", *events], [0, 1, *places], strict=True)
    return {name: found[..., place] for name, place in named}


@dataclass(frozen=True)
class _Reader:
    """Turns a chunk (..., m, p) into shifts, stretches and event times (..., k)."""

    model: RefinedLDM
    times: Array
    stages: list[Array]  #: the pattern's time of each event, (p,)

    def __call__(self, chunk: Array) -> Array:
        m, p = chunk.shape[-2:]
        values = np.ma.filled(np.ma.masked_invalid(chunk.astype(float)), np.nan).reshape(-1, m, p)
        varies = np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)
        (usable,) = np.nonzero(
            (varies & (np.isfinite(values).sum(axis=1) >= MIN_POINTS)).all(axis=1)
        )
        found = np.full((len(values), 2 + p * len(self.stages)), np.nan)
        step = max(1, _VALUES_AT_ONCE // (m * p))
        for rows in (usable[start : start + step] for start in range(0, len(usable), step)):
            sample = self.model.align(FDataGrid(values[rows], self.times))
            found[rows] = np.hstack([shifts_and_stretches(sample), *reached(sample, self.stages)])
        return found.reshape(*chunk.shape[:-2], found.shape[1])


def _read_with(chunk: Array, reader: _Reader) -> Array:
    return reader(chunk)
