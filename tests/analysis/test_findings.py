"""Findings are empty where the data hold none, and right where the truth is known."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from skfda import FDataGrid

from skfda_ldm import DepthLDM, RefinedLDM, analyse
from skfda_ldm.analysis._findings.timings import earliest_and_latest
from skfda_ldm.datasets import load_bike_sharing
from skfda_ldm.io import CurveData, to_frame
from skfda_ldm.simulation import simulate
from tests.timing_designs import (
    AMBIGUOUS,
    WITH_TIMING,
    WITHOUT_TIMING,
    T,
    humps,
    observe,
    peak,
    warps,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def text(result):
    return " ".join([*result.findings, *result.warnings])


@pytest.mark.parametrize("kind", WITHOUT_TIMING)
def test_no_timing_is_claimed_and_no_one_flagged_for_it(kind, rng):
    result = analyse(observe(rng, WITHOUT_TIMING[kind](rng, 30)))
    assert (result.has_timing, result.timing_share) == (False, 0)
    assert not result.outliers["phase"].any()
    assert result.findings[0].startswith("No difference in timing")
    assert "earliest" not in text(result)


@pytest.mark.parametrize("kind", WITH_TIMING)
def test_timing_is_found(kind, rng):
    assert analyse(observe(rng, WITH_TIMING[kind](rng, 30))).has_timing


def test_no_one_is_called_earliest_where_the_errors_swamp_the_shifts(rng):
    facts = analyse(observe(rng, humps(warps(rng, 30, 0.03))))._facts
    assert "The earliest is" in earliest_and_latest(facts)[-1]
    vague = facts.timings.assign(shift_se=np.ptp(facts.timings["shift"]))
    assert "too uncertain" in earliest_and_latest(replace(facts, timings=vague))[-1]


def test_individuals_may_be_named_by_tuples(tmp_path):
    X = simulate(16, 2, n_points=41, random_state=0).data
    X.sample_names = [("ab"[i % 2], i) for i in range(16)]
    result = analyse(X)
    result.save(tmp_path / "out")
    assert list(result.outliers.index) == list(result.timings.index) == list(X.sample_names)


def test_timing_that_heights_explain_as_well_is_called_neither_present_nor_absent(rng):
    result = analyse(observe(rng, AMBIGUOUS["one wave in smooth noise"](rng, 30)))
    assert not result.has_timing
    assert result.findings[0].startswith("The data cannot tell")


@pytest.mark.parametrize("model", [RefinedLDM(), RefinedLDM(amplitude="scale")])
def test_the_share_is_that_of_the_variance_that_timing_made(model, rng):
    shapes = humps(warps(rng, 80, 0.012))
    timing = shapes.var(axis=0).mean()
    result = analyse(observe(rng, shapes, noise=np.sqrt(timing)), model)
    assert result.timing_share == pytest.approx(0.5, abs=0.1)


def test_a_shoulder_of_its_own_height_is_not_claimed_as_timing():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        assert not analyse(observe(rng, AMBIGUOUS["a peak with a shoulder"](rng, 30))).has_timing


def test_the_share_is_no_less_than_what_the_other_components_predict():
    result = analyse(load_bike_sharing())
    assert result.timing_share >= 1 - result.left_out.mean() - 1e-9


def test_units_change_no_figure(rng):
    h = warps(rng, 25)
    X = observe(rng, humps(h), humps(h + 0.04 * np.sin(np.pi * h)))
    other = FDataGrid(X.data_matrix * [1e-3, 1e5], 2000 + 24 * T, coordinate_names=["a", "b"])
    plain, changed = analyse(X), analyse(other)
    assert changed.timing_share == pytest.approx(plain.timing_share, abs=0.005)
    np.testing.assert_allclose(changed.left_out, plain.left_out, atol=0.005)
    np.testing.assert_allclose(changed.leads["lead"], 24 * plain.leads["lead"], rtol=0.01)


def test_a_component_on_its_own_clock_is_named(rng):
    h = warps(rng, 30)
    result = analyse(observe(rng, humps(h), humps(h), humps(h), humps(h), humps(warps(rng, 30))))
    assert (result.left_out[:4] < 0.5).all()
    assert result.left_out["e"] > 1
    assert result.clock_groups == [["a", "b", "c", "d"], ["e"]]


def test_a_constant_component_is_no_second_clock(rng):
    result = analyse(observe(rng, humps(warps(rng, 20)), np.ones((20, 101)), noise=0))
    assert result.left_out.isna().all()
    assert "clock" not in text(result)


def test_separate_clocks_withdraw_the_trust(rng):
    result = analyse(observe(rng, humps(warps(rng, 30)), humps(warps(rng, 30))))
    assert result.findings[1].startswith("Do not rely on one timing")
    assert "fitted apart" in result.warnings[0]


def test_leads_are_given_within_groups_only(rng):
    h = warps(rng, 30, 0.02)
    later = h - 0.2 * h * (1 - h)
    wave = [np.cos(5 * np.pi * each) + 2 for each in (h, later)]
    noise = np.zeros_like(h)
    result = analyse(observe(rng, humps(later), wave[0], 1 + h, 3 * humps(h) + 9, wave[1], noise))
    assert result.shape_groups == [["a", "d"], ["b", "e"], ["c"], ["f"]]
    leads = result.leads.set_index(["leader", "follower"])
    assert set(leads.index) == {("d", "a"), ("b", "e")}
    for pair, shape in ((("d", "a"), humps(T)), (("b", "e"), np.cos(5 * np.pi * T))):
        expected = np.average(0.2 * T * (1 - T), weights=np.gradient(shape) ** 2)
        assert leads["lead"][pair] == pytest.approx(expected, abs=0.003)
    assert "No lead is given for c. A lead needs a shared shape" in text(result)
    assert "No lead is given for f, where the curves have no common shape" in text(result)


def test_a_mirror_image_is_no_lead_of_half_a_wave(rng):
    wave = np.sin(8 * np.pi * warps(rng, 20, 0.01))
    result = analyse(observe(rng, 3 + wave, 3 - wave))
    assert result.leads.empty
    assert "b is a upside down" in text(result)


def test_celsius_does_not_lead_kelvin(rng):
    celsius = observe(rng, 15 * humps(warps(rng, 20)) - 4, noise=0.3).data_matrix
    result = analyse(FDataGrid(np.c_[celsius, celsius + 273.15], T))
    ((lead, low),) = result.leads[["lead", "low"]].to_numpy()
    assert lead < 0.002
    assert low < 0
    assert "no component clearly runs ahead" in text(result)


def test_a_lead_that_changes_hands_is_not_averaged_away(rng):
    h = warps(rng, 20, 0.01)
    X = observe(rng, humps(h), humps(h + 0.04 * np.sin(2 * np.pi * h)), noise=0.005)
    assert "The lead changes hands: b is ahead by 0.04" in text(analyse(X))


def test_chance_among_many_pairs_makes_no_lead():
    rng = np.random.default_rng(1)
    result = analyse(observe(rng, *[humps(warps(rng, 20, 0.01))] * 8, noise=0.05))
    assert len(result.leads) == 28
    assert "no component clearly runs ahead" in text(result)


def test_an_early_rise_and_a_late_fall_do_not_cancel(rng):
    years = np.arange(1981, 2021)
    widening = 0.001 * (years - years.mean())[:, None]  # a day in ten years, at times 25 and 75
    h = warps(rng, 40, 0.002) + widening * np.sin(2 * np.pi * T)
    X = observe(rng, peak(h, 0.25, 0.06) + peak(h, 0.75, 0.06), grid=100 * T, noise=0.01)
    result = analyse(X.copy(sample_names=years.astype(str)), by="id", time_unit="days")
    typical = re.search(r"lasts (\d+)% longer or shorter", text(result))
    assert int(typical[1]) == pytest.approx(4, abs=1)  # 2 days in the 50 between the peaks
    longer = re.search(r"lasts (\S+)% longer with each decade", result.findings[2])
    assert float(longer[1]) == pytest.approx(3.6, abs=0.5)


def test_one_huge_individual_does_not_discredit_the_fit(rng):
    shapes = humps(warps(rng, 30, 0.015)) + 0.2 * rng.normal(size=(30, 1)) * peak(T, 0.68, 0.08)
    total = 1000 * shapes.mean(axis=0)
    result = analyse(observe(rng, np.r_[shapes, [total]]))
    assert result.model.score(result._facts.data.curves) < 0
    assert "worse than no warping" not in text(result)


def test_sentences_carry_dates_and_units(rng):
    h = warps(rng, 30, 0.01)
    h[0] = T - 0.08 * np.sin(np.pi * T)
    table = to_frame(observe(rng, humps(h)))
    table["t"] = pd.Timestamp("2021-03-01") + pd.to_timedelta((100 * table["t"]).round(), "D")
    result = analyse(table)
    assert " days early or late" in result.findings[0]
    (late,) = [each for each in result.findings if each.startswith("Individual 1 is late by")]
    assert "days between" in late
    assert late.count("2021") == 2
    with pytest.raises(ValueError, match="dates, counted in days"):
        analyse(table, time_unit="years")


def test_a_unit_can_be_named(rng):
    X = observe(rng, humps(warps(rng, 15)))
    assert " time units early or late" in analyse(X).findings[0]
    assert " seconds early or late" in analyse(X, time_unit="seconds").findings[0]


def test_nothing_is_said_where_nothing_was_observed(rng, tmp_path):
    h = warps(rng, 20)
    X = observe(rng, humps(h), humps(h), grid=100 * T)
    X.data_matrix[:, 55:80, 1] = np.nan
    result = analyse(X)
    assert "Nothing was observed from time 55 to time 79 in b." in text(result)
    assert result.shape_groups == [["a", "b"]]
    result.save(tmp_path)
    patterns = pd.read_csv(tmp_path / "patterns.csv")
    assert list(patterns.index[patterns["b"].isna()]) == list(range(55, 80))
    assert patterns["a"].notna().all()
    assert pd.read_csv(tmp_path / "fitted.csv")["b"].isna().sum() == 20 * 25


def daily(hours):
    return np.exp(2 * np.cos(2 * np.pi * (hours - 22) / 24))


def test_cycles_are_noticed_and_then_analysed_across_the_cut(rng):
    hours, early = np.arange(0, 24, 0.5), rng.normal(0, 1, (30, 1))
    X = observe(rng, daily(hours + early), daily(hours + early - 3), noise=0.1, grid=hours)
    assert 'fit again with ends="periodic"' in text(analyse(X, RefinedLDM()))
    result = analyse(X)
    assert not result.warnings
    assert result.timing_share > 0.9
    assert (result.left_out < 0.1).all()
    ((leader, _, lead, low, high),) = result.leads.to_numpy()
    assert (leader, lead) == ("a", pytest.approx(3, abs=0.1))
    assert low < 3 < high
    assert "periodic ends with a period of 24" in result.to_html()


def test_cut_off_curves_are_noticed_and_then_analysed(rng):
    early = rng.normal(0, 0.05, (30, 1))
    rise = lambda t: peak(t, 0.15, 0.12) + 0.7 * peak(t, 0.7, 0.1)  # noqa: E731
    X = observe(rng, rise(T + early), rise(T + early - 0.06), noise=0.01)
    assert 'Fit again with ends="free"' in text(analyse(X, RefinedLDM()))
    result = analyse(X)
    assert not result.warnings
    assert result.leads["lead"].item() == pytest.approx(0.06, abs=0.005)
    assert "free ends" in result.to_html()


def test_tied_curves_get_no_advice_on_their_ends():
    assert not analyse(simulate(30, sigma_e=1, random_state=0).data).warnings


def test_a_wave_that_dies_away_is_no_cycle(rng):
    h = warps(rng, 20, 0.02)
    assert "periodic" not in text(analyse(observe(rng, h**3 * np.exp(-14 * h) * 2000, noise=0.005)))


def test_one_curve_against_a_template(tmp_path):
    X = FDataGrid([humps(T - 0.05 * np.sin(np.pi * T))], T, sample_names=["today"])
    result = analyse(X, RefinedLDM(template=FDataGrid([humps(T)], T)))
    assert result.findings[0].startswith("Against the template, today is 0.04")
    assert result.findings[0].endswith("late.")
    assert result.save(tmp_path).exists()


def test_a_fitted_model_is_used_as_it_is_and_an_unfitted_one_copied(rng):
    X, given = observe(rng, humps(warps(rng, 40))), RefinedLDM()
    assert analyse(X, given).model is not given
    assert not hasattr(given, "warping_")
    fitted = DepthLDM().fit(X[:20])
    result = analyse(X[22:], fitted)
    assert result.model is fitted
    assert (result.has_timing, len(result.outliers)) == (True, 18)
    assert "Unusual timing: " not in result.findings


def test_python_gives_the_warnings_of_the_fit(rng):
    X = observe(rng, humps(warps(rng, 8)))
    X.data_matrix[2] = 1
    with pytest.warns(UserWarning, match="constant curve"):
        result = analyse(X, RefinedLDM(max_iter=1, tol=0))
    for words in ("did not converge", "too small to tell", "constant curve"):
        assert sum(words in warning for warning in result.warnings) == 1


def test_groups_are_compared_in_timing_and_in_height(rng):
    group = np.repeat(["A", "B"], 15)
    h = warps(rng, 30, 0.008) - 0.05 * (group == "B")[:, None] * np.sin(np.pi * T)
    X = observe(rng, humps(h), grid=100 * T, sample_names=map(str, range(1991, 2021)))
    data = CurveData(curves=X, covariates=pd.DataFrame({"Arm": group}, X.sample_names))
    result = analyse(data, by="arm", time_unit="days")
    assert result.effects.table["effect"].item() == pytest.approx(3.9, abs=0.5)  # at the two humps
    assert result.findings[2].startswith("Group B (by Arm) is 3.")
    assert "days later than group A" in result.findings[2]
    assert "no difference in height" in result.findings[2]
    assert "later with each decade" in analyse(data, by="id").findings[2]
    coded = CurveData(curves=X, covariates=pd.DataFrame({"group": np.repeat([2, 10], 15)}))
    assert analyse(coded, by="group").findings[2].startswith("Group 10 is 3.")


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"model": "refined"}, TypeError, "an estimator such as"),
        ({"by": "sex"}, ValueError, "No column 'sex'"),
        ({"by": "id"}, ValueError, "not all numbers"),
        ({"subjects": "who"}, ValueError, "Give `by` too"),
        ({"model": DepthLDM(), "landmarks": [[0.5]] * 5}, ValueError, "RefinedLDM"),
    ],
)
def test_bad_requests(arguments, error, message, rng):
    with pytest.raises(error, match=message):
        analyse(observe(rng, humps(warps(rng, 5)), sample_names="vwxyz"), **arguments)


def test_a_notebook_gets_the_report_in_a_frame(rng):
    result = analyse(observe(rng, humps(warps(rng, 15))), title='"><script>')
    shown = result._repr_html_()
    assert shown.startswith('<iframe sandbox="allow-scripts" ')
    assert shown.count("<") == 2
    assert result.findings[0] in str(result)
