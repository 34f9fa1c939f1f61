"""Thresholds calibrated by simulation, for each rule and sample size."""

from typing import Any

import numpy as np

from ..estimators import check_choice, check_number

# Below this size, even an outlier of six standard deviations is often missed.
ENOUGH_SAMPLES = 15

# Printed by tests/benchmarks/calibrate_outliers.py, which says how they are chosen.
_SIZES = (6, 10, 20, 50, 200)
_CALIBRATED = {
    "boxplot": (13.6, 5.8, 3.9, 2.9, 2.4),
    "outliergram": (4.0, 4.0, 3.1, 3.1, 3.1),
    "ms_plot": (13.5, 7.5, 5.6, 4.5, 4.0),
    "roughness": (9.1, 5.4, 5.0, 4.4, 3.9),
    "curve_boxplot": (11.0, 5.6, 3.7, 2.7, 2.3),
    "curve_outliergram": (8.1, 4.1, 3.0, 2.4, 2.1),
    "depthgram": (8.5, 5.1, 4.1, 3.4, 2.6),
    "outlier_map": (7.7, 6.7, 5.5, 4.9, 4.7),
    "joint_ms_plot": (15.9, 8.1, 6.7, 5.1, 4.2),
}


def calibrated(rule: str, n_samples: Any) -> Any:
    """Interpolate in 1/n, in which the thresholds are nearly linear."""
    return np.interp(-1 / n_samples, -1 / np.array(_SIZES), _CALIBRATED[rule])


def choose_factor(name: str, value: float | str, rule: str, n_samples: int) -> float:
    """Return the calibrated threshold for "auto", and otherwise the user's, checked."""
    if isinstance(value, str) and value == "auto":
        return float(calibrated(rule, n_samples))
    if isinstance(value, str) or check_number(name, value, 0) == 0:
        raise ValueError(f'{name} must be "auto" or a positive number, not {value!r}.')
    return float(value)


def is_textbook(thresholds: str) -> bool:
    """Check the parameter ``thresholds``."""
    check_choice("thresholds", thresholds, ("calibrated", "textbook"))
    return thresholds == "textbook"
