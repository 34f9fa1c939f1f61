"""The files of NumPy, MATLAB and Parquet, and matrices without names in any format."""

import io
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from skfda_ldm.io import ReadError, read_curves
from tests.io.curves import CURVES, GROUPS, TIMES, check

LONG = np.c_[np.repeat(range(10), 25), np.tile(TIMES, 10), CURVES.ravel()]


def hdf5(file, arrays):
    """Write as MATLAB's -v7.3 does: a text header, then HDF5 with the axes reversed."""
    with pytest.importorskip("h5py").File(file, "w", userblock_size=512) as store:
        for name, values in arrays.items():
            store[name] = np.atleast_2d(values).T
            store[name].attrs["MATLAB_class"] = np.bytes_("double")
    file.seek(0)
    file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "npz": lambda file, arrays: np.savez(file, **arrays),
    "packed npz": lambda file, arrays: np.savez_compressed(file, **arrays),
    "mat": savemat,
    "packed mat": lambda file, arrays: savemat(file, arrays, do_compression=True),
    "struct": lambda file, arrays: savemat(file, {"trial": arrays}),
    "mat 7.3": hdf5,
}
MATRIX_WRITERS = {
    "npy": np.save,
    "mat": lambda file, values: savemat(file, {"data": values}),
    "text": np.savetxt,
}


def saved(write, what):
    write(file := io.BytesIO(), what)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_the_time_vector_settles_the_axes(write):
    for values in CURVES, CURVES.T:
        data = read_curves(saved(write, {"force": values, "time": TIMES, "group": GROUPS}))
        check(data, times=TIMES)
        assert data.covariates["group"].tolist() == GROUPS.tolist()


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_several_arrays(write):
    both = {"hip": CURVES.T, "knee": 2 * CURVES.T, "t": TIMES}
    data = read_curves(saved(write, both))
    check(data, np.dstack([CURVES, 2 * CURVES]), TIMES)
    assert data.curves.coordinate_names == ("hip", "knee")
    assert "components" in data.changes[0]
    with pytest.raises(ReadError, match=r"x_test.*`sheet`"):
        read_curves(saved(write, {"x_test": CURVES, "x_train": CURVES}))


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (0, 2, 1)])
def test_three_axes(order):
    values = np.dstack([CURVES, -CURVES, CURVES**2])
    check(read_curves(saved(WRITERS["npz"], {"x": values.transpose(order), "time": TIMES})), values)
    if order != (0, 1, 2):
        with pytest.raises(ReadError) as refusal:
            read_curves(saved(np.save, values.transpose(order)))
        settings = refusal.value.remedies[0].settings
        check(read_curves(saved(np.save, values.transpose(order)), **settings), values)


def test_a_square_matrix():
    for values in CURVES[:, 6:16], CURVES[:, 6:16].T:
        check(read_curves(saved(savemat, {"y": values, "time": TIMES[6:16]})), CURVES[:, 6:16])


@pytest.mark.parametrize("write", MATRIX_WRITERS.values(), ids=MATRIX_WRITERS)
def test_bare_matrices(write):
    check(read_curves(saved(write, CURVES)))
    check(read_curves(saved(write, LONG)), times=TIMES)
    check(read_curves(saved(write, np.c_[TIMES, CURVES.T])), times=TIMES)
    with pytest.raises(ReadError, match="`layout` to 'columns'"):
        read_curves(saved(write, CURVES[:4].T))
    for values, times in (CURVES.T, None), (np.c_[TIMES, CURVES.T], TIMES):
        check(read_curves(saved(write, values), layout="columns"), times=times)


@pytest.mark.parametrize("write", MATRIX_WRITERS.values(), ids=MATRIX_WRITERS)
@pytest.mark.parametrize("side", ["first", "last"])
def test_class_labels_at_an_edge(write, side):
    values = np.c_[GROUPS, CURVES] if side == "first" else np.c_[CURVES, GROUPS]
    data = read_curves(saved(write, values))
    check(data)
    assert data.covariates.iloc[:, 0].tolist() == GROUPS.tolist()


def test_labels_beside_whole_numbers_are_asked_about():
    counts = (20 * CURVES).round() + 500
    file = saved(np.savetxt, np.c_[GROUPS, counts]).getvalue()
    with pytest.raises(ReadError, match="`covariates` to 'column1'"):
        read_curves(io.BytesIO(file))
    check(read_curves(io.BytesIO(file), covariates="column1"), counts)
    check(read_curves(saved(np.savetxt, counts)), counts)
    from_zero = np.c_[np.zeros(10), CURVES]
    check(read_curves(saved(np.savetxt, from_zero)), from_zero)


def test_an_array_in_memory_keeps_its_documented_order():
    data = read_curves(CURVES.T)
    check(data, CURVES.T)
    assert "smoother along the first" in data.changes[0]
    check(read_curves(CURVES.T, layout="columns", grid=TIMES), times=TIMES)
    assert not read_curves(CURVES).changes


def test_vectors_are_the_columns_of_a_table():
    columns = dict(zip(["id", "t", "x"], LONG.T, strict=True))
    check(read_curves(saved(WRITERS["npz"], columns)), times=TIMES)
    check(read_curves(saved(np.save, pd.DataFrame(columns).to_records(index=False))), times=TIMES)


def test_a_cell_array_of_trials_with_their_own_lengths():
    cells = np.empty(3, dtype=object)
    cells[:] = [np.linspace(0, 5, size) for size in (20, 31, 47)]
    curves = read_curves(saved(savemat, {"trials": cells}), align="span").curves
    np.testing.assert_allclose(curves.data_matrix[..., 0], [5 * curves.grid_points[0]] * 3)


def test_pickles_are_never_loaded():
    with pytest.raises(ReadError, match="pickled"):
        read_curves(saved(np.save, np.array([[1, 2], None], dtype=object)))
    check(read_curves(saved(WRITERS["npz"], {"x": CURVES, "about": {"by": "me"}})))


def test_parquet(sample, monkeypatch):
    pytest.importorskip("pyarrow")
    for table in sample.table, sample.table.set_index(["id", "t"]):
        sample.check(read_curves(io.BytesIO(content := table.to_parquet())).curves)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ReadError, match="pip install pyarrow"):
        read_curves(io.BytesIO(content))


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_a_file_that_is_cut_short(write):
    with pytest.raises(ReadError, match="cut short"):
        read_curves(io.BytesIO(saved(write, {"x": CURVES}).getvalue()[:-300]))
