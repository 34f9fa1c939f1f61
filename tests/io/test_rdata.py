import importlib
import inspect
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import rdata

from skfda_ldm.io import read_curves

SCRIPT = """
values <- array(1:24, c(2, 4, 3), list(c("007", "NA"), 0:3, c("u", "v", "w")))
frame <- data.frame(id = factor(rep(c("007", "NA"), 4)), t = rep(0:3, each = 2),
                    u = 1:8, v = 9:16 + 0, w = 17:24)
saveRDS(frame, "frame.rds")
saveRDS(frame, "xz.rds", compress = "xz")
saveRDS(frame, "plain.rds", compress = FALSE, version = 2)
saveRDS(frame, "ascii.rds", ascii = TRUE)
saveRDS(structure(frame, class = c("tbl_df", "tbl", "data.frame")), "tibble.rds")
saveRDS(transform(frame, t = as.Date("2020-02-28") + t), "date.rds")
saveRDS(transform(frame, t = as.POSIXct("2020-02-28", "Asia/Tokyo") + 3600 * t), "posix.rds")
saveRDS(transform(frame, t = as.difftime(60 * t, units = "mins")), "difftime.rds")
labelled <- frame
labelled$u <- structure(1:8 + 0, labels = c(low = 1), class = c("haven_labelled", "double"))
saveRDS(labelled, "labelled.rds")
saveRDS(values, "array.rds")
saveRDS(list(u = values[, , 1], v = values[, , 2], w = values[, , 3]), "list.rds")
saveRDS(lapply(1:3, function(j) unname(values[, , j])), "bare_list.rds")
saveRDS(unname(values), "bare_array.rds")
part <- function(j) structure(list(t0 = 0, tP = 3, h = 1, P = 4, N = 2, values = values[, , j]),
                              class = "fData")
saveRDS(structure(list(N = 2, L = 3, P = 4, t0 = 0, tP = 3, fDList = lapply(1:3, part)),
                  class = "mfData"), "roahd.rds")
saveRDS(part(1), "roahd_one.rds")
saveRDS(structure(list(data = values[, , 1], argvals = c(0, 1, 2, 5)), class = "fdata"), "usc.rds")
saveRDS(ts(1:36, start = 1990, frequency = 12), "ts.rds")
saveRDS(ts(cbind(u = 1:36, v = 36:1), start = 1990, frequency = 12), "mts.rds")
title <- "not data"
save(frame, title, file = "one.RData")
save(frame, values, file = "two.RData")
frame$u[3] <- NA
saveRDS(frame, "na.rds")
values[1, 2, 1] <- NA
saveRDS(values, "na_array.rds")
saveRDS(function(x) x, "function.rds")
"""
VALUES = np.arange(1, 25).reshape((2, 4, 3), order="F")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is needed to write these files, though not to read them")
    folder = tmp_path_factory.mktemp("r")
    subprocess.run(["Rscript", "-"], input=SCRIPT, text=True, cwd=folder, check=True)
    return folder


@pytest.mark.parametrize(
    "name",
    ["frame", "xz", "plain", "ascii", "tibble", "date", "posix", "difftime", "labelled", "array",
     "list", "roahd", "na", "na_array"],
)  # fmt: skip
def test_rds(saved, name):
    data = read_curves(saved / f"{name}.rds")
    np.testing.assert_allclose(data.curves.data_matrix, VALUES)
    assert data.curves.sample_names == ("007", "NA")
    assert data.curves.grid_points[0].tolist() == [0, 1, 2, 3]
    assert data.curves.coordinate_names == (("x1", "x2", "x3") if name == "roahd" else tuple("uvw"))
    assert data.n_interpolated == name.startswith("na")


def test_without_names(saved):
    for name in "bare_list", "bare_array":
        np.testing.assert_array_equal(read_curves(saved / f"{name}.rds").curves.data_matrix, VALUES)
    assert read_curves(saved / "roahd_one.rds").curves.data_matrix.shape == (2, 4, 1)


def test_fdata_of_fda_usc(saved):
    curves = read_curves(saved / "usc.rds").curves
    assert (curves.sample_names, list(curves.grid_points[0])) == (("007", "NA"), [0, 1, 2, 5])
    np.testing.assert_array_equal(curves.data_matrix, VALUES[..., :1])


@pytest.mark.parametrize(("name", "components"), [("ts", ("value",)), ("mts", ("u", "v"))])
def test_time_series(saved, name, components):
    curves = read_curves(saved / f"{name}.rds", cycle=1).curves
    assert curves.coordinate_names == components
    np.testing.assert_allclose(curves.data_matrix[..., 0], np.arange(1, 37).reshape(3, 12))


def test_workspace(saved):
    np.testing.assert_array_equal(read_curves(saved / "one.RData").curves.data_matrix, VALUES)
    with pytest.raises(ValueError, match=r"'frame', 'values'.*`sheet`"):
        read_curves(saved / "two.RData")
    np.testing.assert_array_equal(
        read_curves(saved / "two.RData", sheet="values").curves.data_matrix, VALUES
    )


def test_not_data(saved):
    with pytest.raises(ValueError, match="data frame"):
        read_curves(saved / "function.rds")


def test_without_r(tmp_path, read):
    frame = pd.DataFrame({"id": [1, 1, 2, 2], "t": [0.0, 1, 0, 1], "x": [1.0, 2, 3, 4]})
    rdata.write_rds(tmp_path / "frame.rds", frame, compression=None)
    content = (tmp_path / "frame.rds").read_bytes()
    assert read(content).curves.data_matrix.ravel().tolist() == [1, 2, 3, 4]
    with pytest.raises(ValueError, match="R file cannot be read"):
        read(content[:-30])


def test_the_private_parser_of_rdata_is_as_we_extend_it():
    remedy = (
        f"rdata {rdata.__version__} has changed rdata.parser._xdr.ParserXDR. Adapt _parse in "
        "skfda_ldm/io/_formats/r.py before you raise rdata's bound in pyproject.toml."
    )
    try:
        parser = importlib.import_module("rdata.parser._xdr").ParserXDR
        reader = parser(b"\0\0\0\7", expand_altrep=True, altrep_constructor_dict={})
        arguments = list(inspect.signature(reader.parse_R_object).parameters)
        found = reader.parse_int(), reader.file.tell(), arguments, callable(reader.parse_all)
    except (ImportError, AttributeError, TypeError) as error:
        pytest.fail(f"{remedy} ({error!r})")
    assert found == (7, 4, ["reference_list", "bytecode_rep_list", "info_int"], True), remedy
