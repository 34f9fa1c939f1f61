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


def test_the_readme_links_every_page():
    linked = set(re.findall(r"\]\((docs/[^)#]+)", PAGES[0].read_text(encoding="utf-8")))
    pages = {f"docs/{page.name}" for page in PAGES[1:]} - {"docs/index.md", "docs/api.md"}
    assert pages <= linked
    assert [link for link in linked if not (ROOT / link).exists()] == []


@pytest.mark.parametrize("file", ["r_bridge/DESCRIPTION", "CITATION.cff", "docs/changelog.md"])
def test_files_that_cannot_import_the_version_repeat_it(file):
    text = (ROOT / file).read_text(encoding="utf-8")
    assert re.search(r"^(?:[Vv]ersion:|##) (\S+)", text, re.MULTILINE)[1] == skfda_ldm.__version__
