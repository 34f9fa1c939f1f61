"""Work out which axis of an array is the individual, the time and the component."""

from typing import Any

import numpy as np

from .._cells.labels import calendar_period, numbered_labels
from .._messages import Option, ReadError, listing, quoted, say
from .._names import is_named, names_time, time_rank
from .._options import Options, match_names
from .._spelling import cell_kind, label, plain
from .._values import Array, Arrays
from .evidence import smoother_axis
from .orientation import may_be_transposed

_ROLES = ("individual", "time", "key")
_PLURALS = ("individuals", "times", "components")


def order_axes(array: Array, source: Arrays, options: Options, notes: list[str]) -> Array:
    """Return the array as individuals, times and components, with its times as their labels."""
    if array.is_ordered:
        return array
    shape, dims = array.values.shape, list(array.dims[: array.values.ndim])
    vector = _time_vector(source.beside, shape, options)
    roles = {
        role: found[0]
        for role in _ROLES
        if not (role == "time" and vector and plain(options.time) == plain(vector))
        and (found := match_names(getattr(options, role), dims, role, "dimension"))
    }
    if options.layout and not roles:
        roles = {"individual": 1, "time": 0} if options.layout == "columns" else {"individual": 0}
    is_dated = [getattr(x, "dtype", np.dtype("f")).kind in "mM" for x in array.labels]
    hints = {
        "individual": lambda a: is_named("individual", dims[a]),
        "key": lambda a: len(dims) == 3 and is_named("component", dims[a]),
        "time": lambda a: time_rank(dims[a]) is not None or (is_dated[a] and dims[a] != "dim_0"),
    }
    for role, fits in hints.items():
        found = [a for a in range(len(dims)) if a not in roles.values() and fits(a)]
        if found and role not in roles:
            roles[role] = max(found, key=lambda a: time_rank(dims[a]) or 0)
    free = [a for a in range(len(dims)) if a not in roles.values()]
    fitting = [a for a in free if vector and shape[a] == len(source.beside[vector])]
    if not {"individual", "time"} & set(roles) and roles.get("key", 2) == 2:
        roles["time"] = _guess_time(array, fitting, source, options, notes)
    elif "time" not in roles and len(fitting) == 1:
        roles["time"] = fitting[0]
    rest = [a for a in range(len(dims)) if a not in roles.values()]
    order = [roles[role] if role in roles else rest.pop(0) for role in _ROLES[: len(dims)]]
    labels, names = [*(array.labels[a] for a in order), array.labels[2]], [dims[a] for a in order]
    if source.is_stored or order != sorted(order) or not names[1].startswith("dim_"):
        sizes = [f"{shape[a]:,} {what}" for a, what in zip(order, _PLURALS, strict=False)]
        notes.append(f"Read the dimensions {listing(names)} as {', '.join(sizes)}.")
    if vector and options.grid is None and len(source.beside[vector]) == shape[order[1]]:
        labels[1], names[1] = source.beside[vector], vector
        notes.append(f"The times are those in {quoted(vector)}.")
    if options.grid is None and not _are_times(labels[1]):
        raise ReadError(
            f"The dimension {quoted(names[1])} holds {listing(labels[1], 3)}, not times.",
            say("Name the dimension that does in {time}, or give the times as {grid}."),
            say("If each column is an individual, set {layout}.", layout="columns")
            if order[1]
            else "",
        )
    return Array(array.values.transpose(order), tuple(labels[:3]), tuple(names))


def _time_vector(beside: dict[str, Any], shape: tuple[int, ...], options: Options) -> str | None:
    """Return the vector beside an array that is in order, fits an axis and is most like a time."""
    merits = {}
    for name, vector in beside.items():
        if plain(name) == plain(options.time):
            return name
        if vector.dtype.kind in "iufmM" and len(vector) in shape:
            steps = np.diff(np.asarray(vector, "M8[us]" if vector.dtype.kind == "M" else None))
            steps = steps.astype(float)
            rank = time_rank(name)
            is_named_so = rank is not None or is_named("grid", name)
            is_like = (
                is_named_so or is_named("axis", name) or (len(steps) > 7 and (steps % 1).any())
            )
            if is_like and ((steps > 0).all() or (steps < 0).all()):
                merits[name] = "time" in plain(name), bool(is_named_so), rank or 0
    return max(merits, key=merits.__getitem__, default=None)


def _guess_time(
    array: Array, fitting: list[int], source: Arrays, options: Options, notes: list[str]
) -> int:
    """Choose the time axis. It is the second, unless two signs agree on another."""
    rows, columns = ([] if x is None else list(map(label, x)) for x in array.labels[:2])
    # Components must agree, though one of them may be too noisy to tell.
    alike = [x.values for _, x in source.items[:5] if x.values.shape == array.values.shape]
    smooth = next((a for a in map(smoother_axis, [array.values, *alike]) if a is not None), None)
    if len(fitting) == 1 and smoother_axis(array.values, fitting[0]) is None:
        return fitting[0]
    stems = [text.rstrip("0123456789.") for text in columns] or ["x"]
    is_count = columns[:3] in (["0", "1", "2"], ["1", "2", "3"])
    if options.grid is not None or (_are_bare_times(columns) and not is_count):
        smooth = None
    is_suspect = options.grid is None and bool(rows)
    is_suspect = is_suspect and may_be_transposed(array.dims[0], rows, stems, columns or [""])
    # Whole numbers and dates name individuals as often as times, but not beside other names.
    rows_are_times = is_suspect or (not _are_times(columns) and (not rows or _are_bare_times(rows)))
    named = {len(vector) for vector in source.beside.values() if vector.dtype.kind in "OU"}
    if smooth == 0 and (rows_are_times or 0 in fitting or named == {array.values.shape[1]}):
        return 0
    if smooth is None and not is_suspect and len(fitting) != 1:
        return 1
    axis = smooth or 0
    turn = Option("time", array.dims[2]) if axis else Option("layout", "columns")
    if not (source.is_stored or is_suspect):
        # In memory the order of the axes is documented, so a doubt is only mentioned.
        note = "Took the second axis for the time. The values are smoother along the {}: see {}."
        notes.append(say(note, "third" if axis else "first", Option("layout")))
        return 1
    raise ReadError(
        f"Either of the dimensions {listing([array.dims[axis], array.dims[1]])} may be the time, "
        f"in an array of shape {array.values.shape}.",
        say("If it is the former, as in R's fda and in MATLAB, set {}.", turn),
        say("If each row is an individual and each column a time, set {layout}.", layout="wide"),
    )


def _are_times(labels: Any) -> bool:
    if labels is None or "text" not in map(cell_kind, labels):
        return True
    return numbered_labels(list(map(label, labels))) is not None


def _are_bare_times(labels: list[str]) -> bool:
    """Tell numbers, dates, months or 'day3' from names that are merely numbered, as 'boy3' is."""
    kinds = (cell_kind(x) != "text" or names_time(x.rstrip("0123456789.")) for x in labels[:50])
    return bool(labels) and (all(kinds) or calendar_period(labels) is not None)
