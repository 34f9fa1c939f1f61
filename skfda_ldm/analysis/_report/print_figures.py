"""The report's main figures once more, as files for a journal: a panel in each, a column wide."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from html import unescape
from string import ascii_lowercase

import matplotlib as mpl
from matplotlib.collections import Collection
from matplotlib.figure import Figure

from .page import Panels

CAPTIONS = "figure-captions.txt"
# Journals refuse Type 3 fonts, which are matplotlib's default.
_SETTINGS = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "skfda-ldm"}
# Lines with more points than this in all stay pixels, since a viewer would be slow to draw them.
_MOST_POINTS, _DPI = 150_000, 600


def figure_files(parts: Iterable[str]) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of a file for each panel, and of one with their captions."""
    captions, heading = list[str](), ""
    for part in parts:
        heading = (
            unescape(found[1]) if (found := re.fullmatch("<h2>(.*)</h2>", part, re.S)) else heading
        )
        if not isinstance(part, Panels):
            continue
        number = len(captions) + 1
        # Under a heading such as "Cluster 1: 26 individuals", the caption does not say whose it is.
        whose = [f"{heading}."] * (":" in heading)
        titles = []
        for letter, figure in zip(ascii_lowercase, part.figures, strict=False):
            kind, content = _printed(figure)
            is_alone = len(part.figures) == 1
            yield f"figure-{number}{'' if is_alone else letter}.{kind}", content
            titles += [] if is_alone else [f"({letter}) {part.describe(figure)}."]
        captions.append(" ".join([f"Figure {number}.", *whose, part.caption, *titles]))
    yield CAPTIONS, ("\n\n".join(captions) + "\n").encode(errors="replace")


def _printed(figure: Figure) -> tuple[str, bytes]:
    """A PDF file; or SVG, whose viewer finds a font, if ours lacks a letter of the user's text."""
    for lines in figure.findobj(Collection):
        lines.set_rasterized(sum(len(path) for path in lines.get_paths()) > _MOST_POINTS)
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings(record=True) as caught:  # type: ignore[arg-type]
        warnings.simplefilter("always")
        figure.savefig(pdf := io.BytesIO(), format="pdf", dpi=_DPI, metadata={"CreationDate": None})
        if not any("missing from" in str(warning.message) for warning in caught):
            return "pdf", pdf.getvalue()
        figure.savefig(svg := io.BytesIO(), format="svg", dpi=_DPI, metadata={"Date": None})
        return "svg", svg.getvalue()
