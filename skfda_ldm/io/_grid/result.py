"""The curves, with their covariates and an account of all that was done to them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from .._groups import varying_row
from .._messages import Message, ReadError, count, listing, quoted, say
from .._options import Options, check_shape, match_names
from .._values import Block, CurveData
from .axis import Axis, make_axis
from .own_times import as_measured, counts_of, may_keep_times, needs_own_times
from .sampling import ALIGN, GridError, Sampled, extents, put_on_grid
from .series import Series, sort_observations


def to_curves(block: Block, options: Options, notes: list[str]) -> CurveData:
    """Return the curves. If they make no grid, offer only the remedies that are seen to work."""

    def works(remedy: Message) -> bool:
        if "components" in remedy.settings:  # An earlier stage applies it, to keys or to columns.
            return len(block.values) == 1 or len(block.key.names) < 2
        try:
            _to_curves(block, replace(options, **remedy.settings), [])
        except ReadError:
            return False
        return True

    try:
        return _to_curves(block, options, notes)
    except GridError as error:
        remedies = [remedy for remedy in error.remedies if not remedy.settings or works(remedy)]
        raise ReadError(error.cause, *remedies) from None


def _to_curves(block: Block, options: Options, notes: list[str]) -> CurveData:
    axis = make_axis(block, options, notes)
    names = axis.individual.names
    check_shape(len(names), 2, max(1, len(block.key.names)) * len(block.values))
    observed = sort_observations(block, axis, options.keep_missing)
    may = options.own_times == "auto" and may_keep_times(observed, options)
    if options.own_times is True or (may and needs_own_times(observed, axis.period is not None)):
        return _at_own_times(block, axis, observed.series, options, notes)
    sampled = put_on_grid(observed, axis, options)
    grid, is_shared, values, filled, kept, faults = sampled
    if options.keep_missing and is_shared:
        values[filled], filled[:] = np.nan, False
    notes += _describe(sampled, observed.series, names, options)
    covariates = _covariates(block, axis, options)[kept]

    from skfda import FDataGrid  # Slow to import, so a bad file is refused first.

    labels = {"coordinate_names": [x.name for x in observed.series], "argument_names": [axis.name]}
    return CurveData(
        curves=FDataGrid(values, grid, sample_names=list(covariates.index), **labels),
        notes=tuple(dict.fromkeys(notes)),
        n_interpolated=int(filled.sum()),
        n_averaged=sum(int(kept[one.averaged].sum()) for one in observed.series),
        n_missing=int(np.isnan(values).sum()),
        dropped=tuple(names[i] for i in sorted(faults)),
        time_origin=axis.origin,
        time_unit=axis.unit,
        covariates=covariates,
    )


def _at_own_times(
    block: Block, axis: Axis, series: list[Series], options: Options, notes: list[str]
) -> CurveData:
    names, kept = axis.individual.names, np.asarray(counts_of(series).any(axis=1))
    labels = {"coordinate_names": [x.name for x in series], "argument_names": [axis.name]}
    curves = as_measured(series, names, **labels)
    sizes = np.diff(curves.start_indices, append=len(curves.points))
    span = f"{sizes.min()} to {sizes.max()}" if np.ptp(sizes) else f"{sizes[0]}"
    notes.append(f"Each measurement is kept at its own time. An individual has {span} of those.")
    if axis.origin is not None and len(sizes) > 1:
        starts = curves.points[curves.start_indices]
        if np.ptp(np.quantile(starts, [0.1, 0.9])) > np.ptp(curves.points) / 2:
            notes.append(say("The individuals start at different times. {}", ALIGN))
    if empty := [names[i] for i in np.flatnonzero(~kept)]:
        notes.append(
            f"Dropped {count(len(empty), 'individual')} without any value: {listing(empty, 20)}."
        )
    notes += _averaged(series, kept, names)
    return CurveData(
        curves=curves,
        notes=tuple(dict.fromkeys(notes)),
        n_averaged=sum(len(one.averaged) for one in series),
        dropped=tuple(empty),
        time_origin=axis.origin,
        time_unit=axis.unit,
        covariates=_covariates(block, axis, options)[kept],
    )


def _averaged(series: list[Series], kept: np.ndarray, names: list[str]) -> Iterator[str]:
    if len(averaged := np.concatenate([one.averaged[kept[one.averaged]] for one in series])):
        owners = listing([names[i] for i in np.unique(averaged)], 5)
        yield f"Averaged repeated times into {count(len(averaged), 'value')}, in {owners}."


def _covariates(block: Block, axis: Axis, options: Options) -> pd.DataFrame:
    """Return the traits that are constant within individuals, as those asked for must be."""
    (codes, names), columns = axis.individual, {}
    known = list(block.traits)
    asked = [known[j] for j in match_names(options.covariates, known, "covariates", "column")]
    for name in dict.fromkeys(asked + known):
        entries, levels = block.traits[name]
        entries = entries.repeat(block.stride)[axis.rows]
        if (row := varying_row(entries, codes)) is None:
            column = np.full(len(names), np.nan)
            column[codes[~np.isnan(entries)]] = entries[~np.isnan(entries)]
            texts = np.array([*(levels or ()), None], dtype=object)
            columns[name] = texts[np.nan_to_num(column, nan=-1).astype(int)] if levels else column
        elif name in asked:
            raise ReadError(
                f"Column {quoted(name)} varies within the individual {quoted(names[codes[row]])}.",
                say("Choose one that does not, or add it to {individual} to split such curves."),
            )
    return pd.DataFrame(columns, index=names)


def _describe(
    sampled: Sampled, series: list[Series], names: list[str], options: Options
) -> Iterator[str]:
    grid, is_shared, values, filled, kept, faults = sampled

    def whose(mask: np.ndarray) -> str:
        return listing([names[i] for i in np.flatnonzero(kept)[mask.any(axis=(1, 2))]], 5)

    starts, ends, sizes = extents(series, kept)
    early, late = np.quantile(starts.reshape(len(series), -1).min(axis=0), [0.1, 0.9])
    is_staggered = late - early > np.median(ends - starts) * max(0.05, 3 / np.median(sizes))
    if is_staggered and not options.align and options.cycle is None:
        yield say("The individuals start at different times. {}", ALIGN)
    if dropped := [names[i] for i in sorted(faults)]:
        yield (
            f"Dropped {count(len(dropped), 'incomplete individual')}: {listing(dropped, 20)}. "
            f"The first, {quoted(dropped[0])}, {faults[min(faults)]}."
        )
    yield from _averaged(series, kept, names)
    if starts.min() < grid[0] or ends.max() > grid[-1]:
        beyond = [kept[x.individual] & ((x.time < grid[0]) | (x.time > grid[-1])) for x in series]
        yield (
            f"Kept the range {grid[0]:g} to {grid[-1]:g}, which the curves share, "
            f"leaving out {count(sum(map(np.sum, beyond)), 'value')} beyond it."
        )
    share = f"{np.count_nonzero(filled):,} of {count(values.size, 'value')}"
    if filled.any() and not is_shared:
        is_even = np.ptp(np.diff(grid)) < 1e-6 * np.ptp(grid)
        target = "an even grid of {:,} times" if is_even else "{:,} typical times of observation"
        yield f"Interpolated {share} linearly, onto {target.format(len(grid))}."
    elif filled.any():
        at_ends = sum(np.logical_and.accumulate(x, 1).sum() for x in (filled, filled[:, ::-1]))
        where = f" ({at_ends:,} at the end of a curve)" if at_ends else ""
        yield f"Interpolated {share} to fill short gaps{where}, in {whose(filled)}."
    if (missing := np.isnan(values)).any():
        yield f"Left {count(missing.sum(), 'value')} missing, in {whose(missing)}."
