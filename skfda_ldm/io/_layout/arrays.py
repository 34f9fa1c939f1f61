"""Turn one or several arrays into a block of values."""

from typing import Any

import numpy as np
import pandas as pd

from .._cells import Table, read_labels_as_times
from .._messages import ReadError, listing, quoted, say
from .._names import SHEET
from .._options import Options, as_list, match_names
from .._spelling import label, number_repeats, plain, to_number
from .._values import Array, Arrays, Block, Named, RawTable, Times, Trait
from .axes import order_axes
from .components import choose_components
from .evidence import smoother_axis
from .orientation import is_ruler
from .tables import from_table

Part = tuple[np.ndarray, Times, int, np.ndarray]  # individuals, times, a component and its values


def from_arrays(source: Arrays, options: Options, notes: list[str]) -> Block:
    """Read arrays as the components of the same individuals, or as groups of individuals."""
    if _is_table(source, options):
        frame = pd.DataFrame(source.items[0][1].values)
        frame.index, frame.columns = frame.index + 1, [f"column{j + 1}" for j in frame]
        return from_table(Table(RawTable(frame), options, notes))
    if options.value is not None or options.where is not None or options.layout == "long":
        raise ReadError(say("{value}, {where} and the {layout} 'long' are for tables."))
    titles = [title for title, _ in source.items]
    arrays = [order_axes(array, source, options, notes) for _, array in source.items]
    blocks = [_block(array, source, options, notes) for array in arrays]
    if len(blocks) == 1:
        names = _component_names(blocks, titles)
        chosen = match_names(options.components, names, "components", "component")
        values = [(names[j], blocks[0].values[j][1]) for j in chosen or range(len(names))]
        block = blocks[0]._replace(values=values)
    elif SHEET in map(plain, as_list(options.covariates)):
        block = _as_groups(blocks, titles)
    else:
        has_names = [array.labels[0] is not None for array in arrays]
        block = _as_components(blocks, titles, has_names, source.is_stored)
    return choose_components(block, options, notes)


def _is_table(source: Arrays, options: Options) -> bool:
    """Tell whether a bare matrix in a file has a column of times, of ids or of class labels."""
    (_, array), *more = source.items
    values, is_bare = array.values, array.labels[1] is None and options.grid is None
    if more or values.ndim != 2 or not is_bare or array.is_ordered:
        return False
    if options.layout == "long":
        return True
    if not source.is_stored or any(len(x) in values.shape for x in source.beside.values()):
        return False
    if values.shape[1] > 2 and is_ruler(values[:, 0]) and not is_ruler(values[:, 1]):
        return options.layout == "columns" or smoother_axis(values[:, 1:]) == 0
    edges = [edge for edge in (values[:, 0], values[:, -1]) if not (edge % 1 != 0).any()]
    is_fractional = (values[:100] % 1 > 0).mean() > 0.3
    return len(values) > 3 and is_fractional and any(np.ptp(edge) > 0 for edge in edges)


def _names(given: Any, prefix: str = "") -> list[str]:
    return [label(name) or f"{prefix}{i + 1}" for i, name in enumerate(given)]


def _component_names(blocks: list[Block], titles: list[str]) -> list[str]:
    names = [
        f"{title} {name}" if len(block.values) > 1 else title or name
        for title, block in zip(titles, blocks, strict=True)
        for name, _ in block.values
    ]
    return number_repeats(_names(names, "x"))


def _block(array: Array, source: Arrays, options: Options, notes: list[str]) -> Block:
    values = np.atleast_3d(array.values).astype(float, copy=False)
    (names, _, components, *_), (n, m, p), sizes = array.labels, values.shape, array.sizes
    n = n if sizes is None else len(sizes)
    names = _names([None] * n if names is None else names)
    owners = np.repeat(np.arange(n, dtype=np.int32), m if sizes is None else sizes)
    times = _times(array, source.is_stored, options, notes).take(np.arange(len(owners)) % m)
    values = values.reshape(-1, p)
    if (infinite := np.isinf(values).any(axis=1)).any():
        cause = f"Individual {quoted(names[owners[infinite.argmax()]])} has an infinite value."
        raise ReadError(cause, "Correct it, or make it NaN.")
    if codes := [to_number(label(mark), ".") for mark in as_list(options.missing)]:
        values = np.where(np.isin(values, np.array(codes, float)), np.nan, values)
    components = map(label, [None] * p if components is None else components)
    columns = list(zip(components, values.T, strict=True))
    beside = {name: x for name, x in source.beside.items() if len(x) == n and name != array.dims[1]}
    table = Table(RawTable(pd.DataFrame(beside)), options, notes)
    traits = {k: Trait(table.trait(k).values[owners], table.trait(k).levels) for k in table.names}
    return Block(Named(owners, names), times, Named(np.zeros_like(owners), []), columns, traits)


def _times(array: Array, is_stored: bool, options: Options, notes: list[str]) -> Times:
    """Return ``grid``, or the array's own times, or else 0 to 1 as in scikit-fda."""
    grid, m = array.labels[1], array.values.shape[1]
    name = "t" if array.dims[1].startswith("dim_") else array.dims[1]
    if options.grid is not None and (is_stored or not array.is_ordered):
        grid = options.grid
    elif grid is None:
        return Times(np.linspace(0, 1, m), "number", name)
    elif array.is_ordered:
        return Times(np.asarray(grid, float), "number", name)
    if np.ndim(grid) != 1 or len(grid) != m:
        cause = f"has shape {np.shape(grid)}, but the curves have {m} points."
        turned = say("If each column is an individual, set {layout}.", layout="columns")
        fits_rows = np.shape(grid) == array.values.shape[:1] and not options.layout
        raise ReadError(say("{grid} {}", cause), turned if fits_rows else "")
    if pd.isna(grid).any():
        raise ReadError(say("{grid} has a missing time."))
    times = read_labels_as_times(grid, "t", options, notes)
    return times if times.name == "day of year" else times._replace(name=name)


def _as_groups(blocks: list[Block], titles: list[str]) -> Block:
    """Put groups of individuals one after the other, and keep which array each came from."""
    if len({len(block.values) for block in blocks}) > 1:
        raise ReadError(f"The arrays {listing(titles)} differ in their number of components.")
    names: list[str] = []
    group: list[int] = []
    parts = []
    for k, block in enumerate(blocks):
        codes, own = block.individual
        parts += [(codes + len(names), block.times, j, x) for j, (_, x) in enumerate(block.values)]
        names, group = names + own, group + [k] * len(own)
    if len(set(names)) < len(names):
        names = [f"{titles[k]} {name}" for k, name in zip(group, names, strict=True)]
    block = _concatenate(parts, names, _component_names(blocks[:1], [""]))
    trait = Trait(np.array(group, float)[block.individual.codes], titles)
    return block._replace(traits={SHEET: trait})


def _as_components(
    blocks: list[Block], titles: list[str], has_names: list[bool], is_stored: bool
) -> Block:
    """Match named individuals by name, and unnamed ones by position."""
    names = blocks[int(np.argmax(has_names))].individual.names
    groups = say("If they are groups of individuals, set {covariates}.", covariates=SHEET)
    remedy = groups if is_stored else "Each must hold one curve of every individual."
    parts: list[Part] = []
    for block, is_named in zip(blocks, has_names, strict=True):
        codes, own = block.individual
        # Numbers from 1 beside altogether different names only count the rows.
        is_count = _names([None] * len(own)) in (own, names) and set(own).isdisjoint(names)
        if is_named and own != names and not is_count:
            if sorted(own) != sorted(names) or len(set(own)) < len(own):
                odd = listing(sorted(set(own) ^ set(names)) or own)
                raise ReadError(f"The components do not have the same individuals: {odd}.", remedy)
            codes = pd.Index(names).get_indexer(own)[codes]
        elif len(own) != len(names):
            raise ReadError(f"The components have {len(names)} and {len(own)} individuals.", remedy)
        parts += [(codes, block.times, j, x) for j, (_, x) in enumerate(block.values, len(parts))]
    block = _concatenate(parts, names, _component_names(blocks, titles))
    blank = np.full(len(block.key.codes) - len(blocks[0].key.codes), np.nan)
    traits = {k: Trait(np.r_[x.values, blank], x.levels) for k, x in blocks[0].traits.items()}
    return block._replace(traits=traits)


def _concatenate(parts: list[Part], names: list[str], components: list[str]) -> Block:
    owners, times, keys, values = zip(*parts, strict=True)
    return Block(
        Named(np.concatenate(owners), names),
        times[0]._replace(values=np.concatenate([part.values for part in times]), offset=None),
        Named(np.repeat(keys, list(map(len, owners))), components),
        [("value", np.concatenate(values))],
        {},
    )
