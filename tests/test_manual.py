"""The code in the README and the manual runs as printed."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import skfda_ldm

ROOT = Path(__file__).parents[1]


def code_of(page, language):
    text = page.read_text(encoding="utf-8")
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL))


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if code_of(page, "python")], ids=lambda page: page.name
)
def test_python_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(code_of(page, "python"), page.name, "exec"), {"__name__": "manual"})
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_other_pages_lead_somewhere(page):
    linked = re.findall(r"\]\(([^):#]+\.md)[)#]", page.read_text(encoding="utf-8"))
    assert [link for link in linked if not (page.parent / link).exists()] == []


def test_the_first_page_links_every_other():
    linked = re.findall(r"\]\(([^):#]+\.md)\)", (ROOT / "docs/index.md").read_text("utf-8"))
    assert {page.name for page in PAGES[1:]} - {"index.md"} == set(linked)


@pytest.mark.parametrize("file", ["r_bridge/DESCRIPTION", "CITATION.cff", "docs/changelog.md"])
def test_files_that_cannot_import_the_version_repeat_it(file):
    text = (ROOT / file).read_text(encoding="utf-8")
    assert re.search(r"^(?:[Vv]ersion:|##) (\S+)", text, re.MULTILINE)[1] == skfda_ldm.__version__
