import base64
import csv
import json
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from skfda import FDataGrid

from skfda_ldm import DepthLDM, RefinedLDM, analyse
from skfda_ldm.analysis._report.individuals import individuals
from skfda_ldm.cli import main
from skfda_ldm.io import CurveData, to_frame
from tests.outliers.families import T, curves_of, exponential, magnitude_outlier

FORMULA, MARKUP, DOLLARS = '=SUM(1)&"<i>$x$"', "<script>1</script>", r"$\x{$ & <b>"


class Page(HTMLParser):
    """The tags, the text, and the text in the figures."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.labels = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        if source := dict(attrs).get("src"):
            kind, content = source.split(",")
            assert kind == "data:image/svg+xml;base64"
            svg = ElementTree.fromstring(base64.b64decode(content))
            self.labels += [node.text for node in svg.findall(".//{*}text")]

    def handle_data(self, data):
        self.text.append(data)


def curves(p, outlier, n=30):
    rng = np.random.default_rng(0)
    warps = exponential(np.linspace(-1.5, 1.5, n)[:, None])
    if outlier:
        warps[0] = magnitude_outlier(exponential, 1)
    shapes = curves_of(FDataGrid(warps, T), rng, noise=0.2).data_matrix[..., :p]
    values = shapes / shapes.max(axis=1, keepdims=True) * rng.uniform(80, 120, (n, 1, p))
    return FDataGrid(values, 100 * T, sample_names=[f"s{i}" for i in range(n)])


def test_one_outlier_whose_name_stays_text_everywhere(tmp_path):
    X = curves(2, outlier=True)
    X = X.copy(sample_names=[FORMULA, *X.sample_names[1:]], coordinate_names=[MARKUP, DOLLARS])
    to_frame(X).to_csv(tmp_path / "a&b.csv", index=False)
    assert main(["fit", str(tmp_path / "a&b.csv"), "--out", str(tmp_path / "out")]) == 0

    page = Page((tmp_path / "out" / "report.html").read_text(encoding="utf-8"))
    assert not {"i", "b", "link", "a"} & set(page.tags)
    assert page.tags.count("script") == 2  # our own, and its data
    assert page.tags.index("img") < page.tags.index("ul") < page.tags.index("table")
    assert {"a&b.csv", FORMULA, "1 of the 30 individuals has unusual timing."} <= set(page.text)
    assert any(text.startswith(f"{FORMULA} is late by up to") for text in page.text)
    assert {FORMULA, MARKUP, DOLLARS} <= set(page.labels)

    with open(tmp_path / "out" / "outliers.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["id"] for row in rows if row["phase"] == "True"] == ["'" + FORMULA]
    assert len(rows) == 30


def test_no_outlier_one_component_and_missing_values():
    X = curves(1, outlier=False)
    X.data_matrix[3, 20:30] = np.nan
    page = Page(analyse(CurveData(curves=X, notes=("a <note>",))).to_html())
    assert {"No individual has unusual timing.", "a <note>"} <= set(page.text)
    assert not any("one clock" in text or "runs ahead" in text for text in page.text)
    assert "Unusual timing: none of 30" in page.labels


def test_one_huge_curve_does_not_flatten_the_first_figure():
    X = curves(1, outlier=False, n=16)
    X.data_matrix[0] *= 50
    assert "x1 / own maximum" in Page(analyse(X).to_html()).labels


def test_the_table_of_ten_thousand_individuals_leaves_the_report_under_5_mb():
    result = analyse(curves(2, outlier=False))
    facts, rows = result._facts, np.arange(10_000) % 30
    sample = facts.sample[rows]
    names = [f"participant {i} of the second wave" for i in range(len(rows))]
    source = sample.curves.source.copy(sample_names=names)
    sample = replace(sample, curves=replace(sample.curves, source=source))
    many = replace(
        facts, sample=sample, outliers=facts.outliers.iloc[rows], timings=facts.timings.iloc[rows]
    )
    section = "".join(
        individuals(replace(result._parts, facts=many, labels=0 * rows), beside=["x" * 2_000_000])
    )
    assert names[-1] in section
    assert len(section.encode()) < 2_900_000


def test_figures_and_methods_for_a_paper(tmp_path):
    X = curves(2, outlier=False)
    X.data_matrix[3, 20:30, 0] = np.nan
    X = X.copy(coordinate_names=["flow", "水位"])
    model = RefinedLDM(amplitude="affine", ends="tied", n_basis=9)
    result = analyse(X, model, by={"arm": list("ab") * 15})
    result.save(tmp_path)

    pdf = (tmp_path / "figure-1a.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    width = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) / 72 * 25.4
    assert 80 < width < 95
    assert "水位" in (tmp_path / "figure-1c.svg").read_text(encoding="utf-8")
    captions = (tmp_path / "figure-captions.txt").read_text(encoding="utf-8")
    assert "(a) As observed: flow. (b) Timing taken out: flow." in captions

    assert (tmp_path / "methods.txt").read_text(encoding="utf-8") == result.methods
    paragraph, _, *references = result.methods.split("\n\n")
    for fact in ["30 individuals", "10 were missing", "9 coefficients", "size and baseline."]:
        assert fact in paragraph
    assert "regressed on arm" in paragraph
    assert f"NumPy {np.__version__}" in paragraph
    assert [text.split(",")[0] for text in references] == ["Carroll", "Lindstrom", "Raket"]


def test_the_methods_name_only_what_was_done():
    text = analyse(curves(1, outlier=False), DepthLDM()).methods
    assert "deepest curves (Arribas-Gil" in text
    assert not re.search("spline|Raket|regressed|bootstrap|missing|Leads|shared clock", text)


@pytest.mark.parametrize(
    ("name", "ticks"), [("day of year", {"Feb", "Apr"}), ("days since 2020-10-01", {"Nov", "2021"})]
)
def test_an_individuals_view_has_dates_where_the_data_have(name, ticks):
    X = curves(1, outlier=False, n=8).copy(argument_names=[name])
    section = individuals(analyse(X, DepthLDM())._parts, beside=[])
    data = json.loads(Page(section[-1]).text[0])
    assert ticks <= {text for _, text in data["ticks"]}
