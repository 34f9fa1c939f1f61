"""Judge values by how much they look like curves: smooth, over one range, and like each other."""

import warnings

import numpy as np
import pandas as pd


def curve_score(curve: np.ndarray, time: np.ndarray, value: np.ndarray) -> float:
    """Score values from 0, for noise or too little to tell, to 1, for long and smooth curves.

    Each value is predicted by the line through its two neighbours in time. The score is the share
    by which that error is below the spread of a curve, less what chance would give.
    """
    rows = pd.DataFrame({"curve": curve, "time": time, "value": value}).dropna()
    # A few wild values, or codes for missing ones, must not decide.
    rows["value"] = rows["value"].clip(*rows["value"].quantile([0.01, 0.99]))
    points = rows.groupby(["curve", "time"], as_index=False).mean()
    curves, (owner, t, x) = points.groupby("curve"), points.to_numpy(float).T
    inner = np.flatnonzero(owner[:-2] == owner[2:]) + 1
    spread = curves["value"].transform("var").to_numpy()[inner].sum()
    if not spread > 0:
        return 0.0
    w = (t[inner] - t[inner - 1]) / (t[inner + 1] - t[inner - 1])
    errors = x[inner] - (1 - w) * x[inner - 1] - w * x[inner + 1]
    roughness = (errors**2 / (1 + w**2 + (1 - w) ** 2)).sum() / spread
    smoothness = max(0.0, 1 - np.sqrt(roughness) - 1 / np.sqrt(len(inner)))
    coverage = (curves["time"].max() - curves["time"].min()).median() / np.ptp(t)
    # A curve's ends cannot be predicted, and three or four points are in line all too easily.
    return float(smoothness * len(inner) / len(t) * min(1.0, 2 * coverage))


def matrix_score(values: np.ndarray, time: np.ndarray, parts: np.ndarray | int = 0) -> float:
    """Return ``curve_score`` for a curve in each row, or for one in each part of each row."""
    curve = np.arange(len(values))[:, None] * (np.max(parts) + 1) + parts
    return curve_score(*(x.ravel() for x in np.broadcast_arrays(curve, time, values)))


def resemble_each_other(values: np.ndarray) -> bool:
    """Tell rows that measure one thing in several individuals from rows of different things.

    Most of them then have another one close by, in level and in shape.
    """
    values = pd.DataFrame(values).interpolate(axis=1, limit_direction="both").dropna().to_numpy()
    if len(values) < 5:  # So few are as likely the components of one individual.
        return False
    distances = np.array([np.mean((values - row) ** 2, axis=1) for row in values])
    np.fill_diagonal(distances, np.inf)
    spread = values.var(axis=1)
    # A column in other units may have a close neighbour too, but not the usual size.
    usual = np.quantile(spread, 0.8)
    is_alike = (distances.min(axis=1) < spread) & (spread > usual / 30) & (spread < usual * 30)
    is_empty_well = (spread < usual / 30) & (np.diff(values).var(axis=1) >= spread / 2)
    return bool(is_alike.sum() >= max(4, 0.7 * (~is_empty_well).sum()))


def smoother_axis(values: np.ndarray, expected: int = 1) -> int | None:
    """Return an axis along which the values are far smoother than along the supposed time.

    Neighbours in time are alike and individuals are not. So roughness, the mean squared second
    difference over six times the variance, is near 0 along time and near 1 across individuals.
    """

    def roughness(axis: int) -> float:
        lines = np.moveaxis(values, axis, 0)[:10_000, :100]
        lines = lines.reshape(len(lines), -1)
        return np.nanmean(np.diff(lines, 2, axis=0) ** 2) / (6 * np.nanmean(np.nanvar(lines, 0)))

    def steps(axis: int) -> float:
        return np.nanmean(np.diff(np.moveaxis(values, axis, 0)[:10_000, :100], axis=0) ** 2)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Constant or empty data give NaN.
        along = roughness(expected) if values.shape[expected] > 2 else 1.0
        others = [axis for axis, size in enumerate(values.shape) if size >= 8 and axis != expected]
        smooth = {}
        for axis in others:
            # Simulated individuals may be in order too, but then they are seldom the more.
            is_longer = values.shape[axis] > values.shape[expected] >= 8
            limit = min(along / 3, 0.3) if along > 0.15 else (along / 10 if is_longer else 0)
            # Curves such as daily rain are rough both ways, but differ less from day to day.
            is_noisy = is_longer and along > 0.3 and values.shape[expected] >= 20
            is_steadier = is_noisy and steps(axis) < steps(expected) / 2
            if (rough := roughness(axis)) + 1e-12 < limit or is_steadier:
                smooth[axis] = rough
    return min(smooth, key=smooth.__getitem__, default=None)
