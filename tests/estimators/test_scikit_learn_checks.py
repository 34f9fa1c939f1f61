"""scikit-learn's own checks of an estimator.

Their data have two or three columns, too few for a curve. So each estimator is given a subclass
that first stretches such rows to twelve points.
"""

import numpy as np
import pytest
from skfda import FDataGrid
from sklearn.base import clone
from sklearn.utils import get_tags

from skfda_ldm import CarrollMullerLDM, ClusteredLDM, DepthLDM, RefinedLDM, WarpFeatures

# With array-api-compat installed, scikit-learn 1.6 imports its checks only if this is set.
with pytest.MonkeyPatch.context() as patch:
    patch.setenv("SCIPY_ARRAY_API", "1")
    from sklearn.utils.estimator_checks import check_estimator

NOT_APPLICABLE = {
    "check_n_features_in": "new curves may have another number of points",
    "check_n_features_in_after_fitting": "new curves may have another number of points",
    "check_transformer_general": "it too wants another number of points refused",
    "check_transformer_data_not_an_array": "it too wants another number of points refused",
    "check_clustering": "its blobs differ in level and size, which are no shapes",
    "check_complex_data": "refused, in words about curves",
    "check_dtype_object": "refused, in words about curves",
    "check_estimators_empty_data_messages": "refused, in words about curves",
    "check_fit2d_1sample": "refused, in words about curves",
    "check_fit2d_1feature": "refused, in words about curves",
    "check_estimator_sparse_tag": "refused, in words about curves",
    "check_estimator_sparse_array": "refused, in words about curves",
    "check_estimator_sparse_matrix": "refused, in words about curves",
    "check_fit2d_predict1d": "refused, in words about curves",
}


def stretched(X):
    if not (isinstance(X, np.ndarray | list) and np.ndim(X) == 2 and 1 < np.shape(X)[1] < 12):
        return X
    rows = np.array(X, dtype=float)
    columns = np.linspace(0, 11, rows.shape[1]).round().astype(int)
    finite = np.where(np.isfinite(rows), rows, 0)
    wide = np.array([np.interp(np.arange(12), columns, row) for row in finite])
    wide[:, columns] = rows  # so that NaN and infinity stay, without spreading
    return wide


def as_rows(result):
    return result.data_matrix[..., 0] if isinstance(result, FDataGrid) else result


class Stretching:
    def fit(self, X, y=None):
        return super().fit(stretched(X))

    def transform(self, X):
        return as_rows(super().transform(stretched(X)))

    def fit_transform(self, X, y=None):
        return as_rows(super().fit_transform(stretched(X)))


class StretchingModel(Stretching):
    def score(self, X, y=None):
        return super().score(stretched(X))


class Depth(StretchingModel, DepthLDM):
    pass


class CarrollMuller(StretchingModel, CarrollMullerLDM):
    pass


class Refined(StretchingModel, RefinedLDM):
    pass


class Features(Stretching, WarpFeatures):
    pass


class Clustered(ClusteredLDM):
    def fit(self, X, y=None):
        return super().fit(stretched(X))

    def predict(self, X):
        return super().predict(stretched(X))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator",
    [
        Depth(),
        CarrollMuller(),
        Refined(max_iter=3),
        Features(estimator="depth", output="array"),
        Clustered(estimator="depth"),
    ],
    ids=repr,
)
def test_the_checks_that_apply_pass(estimator):
    results = check_estimator(estimator, expected_failed_checks=NOT_APPLICABLE, on_fail=None)
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert not failed
    assert sum(r["status"] == "passed" for r in results) > 25


@pytest.mark.parametrize(("name", "takes_nan"), [("refined", True), ("depth", False)])
def test_the_features_take_missing_values_where_their_estimator_does(name, takes_nan):
    assert get_tags(clone(WarpFeatures(estimator=name))).input_tags.allow_nan == takes_nan
