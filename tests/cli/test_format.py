"""Format 1 of the result folder, which programs and later releases rely on.

Files, keys and columns may be added here. None may be renamed or removed, or change its meaning.
"""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from skfda_ldm.cli import main
from skfda_ldm.io import read_curves, to_frame
from skfda_ldm.simulation import simulate

ESTIMATES = {
    "warps.csv": "id t h x1 x2",
    "latent_curve.csv": "t latent",
    "patterns.csv": "t x1 x2",
    "distortions.csv": "t x1 x2",
}
OUTLIERS = """id verdict phase amplitude kind description curve_description start end lead score
    boxplot outliergram ms_plot roughness
    boxplot_score outliergram_score ms_plot_score roughness_score {}
    curve_boxplot curve_outliergram depthgram outlier_map joint_ms_plot
    curve_boxplot_score curve_outliergram_score depthgram_score outlier_map_score
    joint_ms_plot_score dimension_mei_of_mbd dimension_mbd_of_mei time_mei_of_mbd time_mbd_of_mei
    time_correlation_mei_of_mbd time_correlation_mbd_of_mei fdo vdo mo vo"""
FIT = ESTIMATES | {
    "registered.csv": "id t x1 x2",
    "fitted.csv": "id t x1 x2",
    "amplitudes.csv": "id x1 x2",
    "whyra.csv": "id x1 x2",
    "leads.csv": "leader follower lead low high",
    "event_times.csv": "id component event time se",
    "methods.txt": None,
    "figure-captions.txt": None,
    "timings.csv": "id shift shift_se stretch stretch_se",
    "model.ldm": None,
    "curves.npy": None,
    "outliers.csv": OUTLIERS.format(""),
}
REFINED = FIT | {
    "weights.csv": "id weight",
    "warp_errors.csv": "id t se",
    "outliers.csv": OUTLIERS.format("weight shape_not_explained"),
}
OPTIONAL = {
    "offsets.csv": "id x1 x2",
    "bands.csv": "curve component relative_to t estimate lower upper",
}
COMPARE = {name: f"method {columns}" for name, columns in ESTIMATES.items()} | {
    "comparison.csv": ["method", "seconds", "score", "warp_size", "distance to depth"]
}
CELL = "table row n p psi_setting h_setting warp sigma_d sigma_e contamination method runs"
STUDY = {
    "results.csv": f"""{CELL} lise_mean lise_sd hmise_mean hmise_sd xmise_mean xmise_sd
        psi_mise_mean psi_mise_sd
        published_lise_depth_mean published_lise_depth_sd
        published_lise_cm_mean published_lise_cm_sd
        published_hmise_depth_mean published_hmise_depth_sd
        published_hmise_cm_mean published_hmise_cm_sd
        published_xmise_depth_mean published_xmise_depth_sd
        published_xmise_cm_mean published_xmise_cm_sd note""",
    "summary.csv": """method measure cells runs ratio_to_depth ratio_to_cm ratio_to_best
        wins lost differs""",
    "lost_or_different.csv": f"""{CELL} measure mean sd published_depth published_cm ratio
        lost differs""",
    "study.png": None,
}
KEYS = {
    "fit": """source credit data method settings fit score whyra_mean_correlation bands seed
        findings has_timing timing_share shape_groups left_out reading layout
        timing_is_undecided n_clusters clock_groups by_cluster by_clock""",
    "compare": "source data settings comparison",
    "study": "seed summary credit",
}
COMMON_KEYS = "program format_version version kind warnings files"
DATA_KEYS = """n_individuals n_components n_points components time time_range time_origin time_unit
    n_interpolated n_averaged n_missing dropped notes"""
STORED_SUMMARY = """{
  "program": "skfda-ldm", "format_version": 1, "version": "0.1.0", "kind": "fit",
  "files": {"weights.csv": "ace7bd1eefba590f7b44001595bfdd4e57f42260519cd1d5396761fd31b0d463"}
}"""


@pytest.fixture(autouse=True)
def curves_csv(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = simulate(16, 2, n_points=21, warp=0.8, sigma_e=0.3, random_state=0).data
    to_frame(X).to_csv("curves.csv", index=False)


@pytest.mark.parametrize(
    ("command", "files"),
    [
        ("fit curves.csv", REFINED),
        ("fit curves.csv --amplitude affine --resamples 10", REFINED | OPTIONAL),
        ("fit curves.csv --method depth", FIT),
        ("compare curves.csv --method depth", COMPARE),
        ("study --method depth --table 5 --runs 1", STUDY),
    ],
)
def test_files_columns_and_keys(command, files):
    assert main([*command.split(), "--out", "out", "--debug"]) == 0
    summary, kind = json.loads(Path("out/summary.json").read_bytes()), command.split()[0]
    assert [summary[key] for key in COMMON_KEYS.split()[:2]] == ["skfda-ldm", 1]
    assert summary["kind"] == kind
    assert set(summary) == {*COMMON_KEYS.split(), *KEYS[kind].split()}
    assert kind == "study" or set(summary["data"]) == set(DATA_KEYS.split())
    figures = {name for name in summary["files"] if re.fullmatch(r"figure-\d+[a-z]?\.pdf", name)}
    assert bool(figures) == (kind == "fit")
    assert set(summary["files"]) == {*files, *figures, "report.html"}
    written = {file.name for file in Path("out").iterdir() if file.is_file()}
    assert written == {*summary["files"], "summary.json"}
    for name, columns in files.items():
        if columns:
            expected = columns.split() if isinstance(columns, str) else columns
            assert list(pd.read_csv(f"out/{name}")) == expected
    if kind == "fit":
        assert read_curves("out/warps.csv").curves.coordinate_names == ("h", "x1", "x2")


def test_a_folder_of_the_first_release_is_known_as_ours():
    Path("out").mkdir()
    Path("out/summary.json").write_text(STORED_SUMMARY)
    Path("out/weights.csv").write_bytes(b"id,weight\na,1.0\n")
    assert main(["fit", "curves.csv", "--method", "depth", "--out", "out", "--debug"]) == 0
    assert not Path("out/weights.csv").exists()
