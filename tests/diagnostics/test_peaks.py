import numpy as np
import pytest

from skfda_ldm.diagnostics._inference.peaks import locate_peak

T = np.linspace(0, 1, 101)


def hill(at, width=0.09):
    return np.exp(-(((T - at) / width) ** 2))


@pytest.mark.parametrize(
    ("curve", "true"), [(hill(0.303), 0.303), ((T / 0.152) ** 2 * np.exp(2 - T / 0.076), 0.152)]
)
def test_it_beats_the_highest_point_and_knows_its_error(curve, true):
    noisy = curve + np.random.default_rng(0).normal(0, 0.01, (100, len(T)))
    places, errors = np.transpose([locate_peak(T, values, 0.01, 0, 1) for values in noisy])
    assert np.mean((places - true) ** 2) < 0.25 * np.mean((T[noisy.argmax(axis=1)] - true) ** 2)
    assert np.mean(np.abs(places - true) < 1.96 * errors) > 0.87


def test_an_understated_noise_does_not_make_it_follow_the_noise():
    noisy = hill(0.403, 0.2) + np.random.default_rng(0).normal(0, 0.001, (200, len(T)))
    told, understated = (
        np.array([locate_peak(T, values, noise, 0, 1)[0] for values in noisy]) - 0.403
        for noise in (0.001, 0.0008)
    )
    assert understated.std() < 1.5 * told.std()


def test_a_stretch_picks_the_lower_peak():
    assert locate_peak(T, hill(0.3) + 0.5 * hill(0.705), 0, 0.5, 1)[0] == pytest.approx(0.705, 1e-4)


def test_the_peak_of_a_plateau_may_be_anywhere_on_it():
    place, error = locate_peak(T, np.minimum(1, 2 * np.sin(np.pi * T)), 0, 0, 1)
    assert place == pytest.approx(0.5)
    assert error == pytest.approx(2 / 3 / np.sqrt(12), abs=0.01)


@pytest.mark.parametrize(("curve", "end"), [(T, 1), (np.ones(101), 1), (hill(0.5), 0.45)])
def test_an_edge_is_no_peak(curve, end):
    assert np.isnan(locate_peak(T, curve, 0, 0, end)).all()
