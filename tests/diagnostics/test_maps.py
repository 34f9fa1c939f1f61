import dask.array as da
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster, wait
from numpy.testing import assert_allclose
from skfda import FDataGrid

from skfda_ldm import RefinedLDM
from skfda_ldm.diagnostics import event_times, individual_timings, timing_maps
from tests.known_delays import known_delays


@pytest.fixture(scope="module")
def known():
    return known_delays(0, modes="stretch", n=120, step=3, lead=6)


def pixels(known, components=slice(0, 1)):
    """12 x 10 pixels, of which the first four are empty, constant, nearly empty and only noise."""
    values = known.X.data_matrix[..., components].copy()
    values[0], values[1], values[2, 3:] = np.nan, 0.2, np.nan
    values[3] = np.random.default_rng(0).normal(0, 0.03, values[3].shape)
    values[4, ::3], values[5, 7] = np.nan, np.nan
    return values.reshape(12, 10, *values.shape[1:])


def fit(known, components=slice(0, 1)):
    return RefinedLDM().fit(FDataGrid(known.X.data_matrix[::2, :, components], known.X.grid_points))


def test_chunks_give_what_memory_does_and_empty_pixels_nan(known):
    model, cube = fit(known), pixels(known)[..., 0]
    lazy = timing_maps(model, da.from_array(cube, chunks=(5, 3, 7)), events=["rise", "peak"])
    assert isinstance(lazy["shift"], da.Array)
    (found,) = da.compute(lazy)
    whole = FDataGrid(cube.reshape(120, -1)[4:], known.X.grid_points)
    expected = dict(individual_timings(model, whole)[["shift", "stretch"]])
    expected |= {at: event_times(model, whole, at)["time"] for at in ("rise", "peak")}
    for name, values in expected.items():
        assert np.isnan(found[name].ravel()[:4]).all()
        assert_allclose(found[name].ravel()[4:], values, atol=1e-6)
    assert_allclose(found["peak"].ravel()[4:], known.events["peak"][4:], atol=1.2)


def test_a_dataset_keeps_its_coordinates_and_components(known):
    model, cube = fit(known, slice(None)), pixels(known, slice(None))
    variables = {f"x{j + 1}": (("day", "y", "x"), np.moveaxis(cube[..., j], 2, 0)) for j in (1, 0)}
    data = xr.Dataset(variables, {"day": known.X.grid_points[0], "x": np.arange(10) * 30})
    found = timing_maps(model, data.chunk(y=5), events="peak", time="day")
    assert found["peak"].dims == ("y", "x", "component")
    assert found["peak"].chunks is not None
    assert found["x"].equals(data["x"])
    assert_allclose(found["shift"], timing_maps(model, cube)["shift"], atol=1e-6)
    assert float(found["peak"].diff("component").median(("y", "x"))[0]) == pytest.approx(6, abs=0.4)


def test_a_bad_request_fails_before_any_work(known):
    model, cube = fit(known), da.zeros((5, 40))
    dated = xr.DataArray(cube, dims=("x", "time"), coords={"time": np.arange(40).astype("M8[D]")})
    for given, options, message in [
        (cube.T, {}, "must end in 40 times"),
        (cube, {"events": "top"}, "no event 'top'"),
        (cube, {"events": "trough"}, "has no trough"),
        (cube, {"times": np.arange(40) * 30}, "fitted on times from"),
        (dated, {}, "not numbers"),
        (dated, {"time": "day"}, "no dimension 'day'"),
    ]:
        with pytest.raises(ValueError, match=message):
            timing_maps(model, given, **options)


def test_losing_a_worker_loses_nothing(known):
    model, cube = fit(known), pixels(known)[..., 0]
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address=None) as cluster, Client(cluster) as client:
        shifts = client.persist(timing_maps(model, da.from_array(cube, (1, 5, -1)))["shift"])
        wait(shifts)
        holder = next(iter(client.who_has(shifts).values()))[0]
        client.restart_workers([holder])
        assert_allclose(shifts.compute(), timing_maps(model, cube)["shift"], atol=1e-6)
