"""The report's main figures once more, as files for a journal: a panel in each, a column wide."""

import io
import warnings
from collections.abc import Iterable, Iterator
from string import ascii_lowercase

import matplotlib as mpl
from matplotlib.figure import Figure

from .page import Panels

CAPTIONS = "figure-captions.txt"
# Only bundles of very many curves are pixels. Journals refuse Type 3 fonts, matplotlib's default.
_DPI, _SETTINGS = 600, {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "skfda-ldm"}


def figure_files(parts: Iterable[str]) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of a file for each panel, and of one with their captions."""
    captions = []
    for number, part in enumerate((part for part in parts if isinstance(part, Panels)), 1):
        titles = []
        for letter, figure in zip(ascii_lowercase, part.figures, strict=False):
            kind, content = _printed(figure)
            is_alone = len(part.figures) == 1
            yield f"figure-{number}{'' if is_alone else letter}.{kind}", content
            titles += [] if is_alone else [f"({letter}) {part.describe(figure)}."]
        captions.append(" ".join([f"Figure {number}.", part.caption, *titles]))
    yield CAPTIONS, ("\n\n".join(captions) + "\n").encode(errors="replace")


def _printed(figure: Figure) -> tuple[str, bytes]:
    """A PDF file; or SVG, whose viewer finds a font, if ours lacks a letter of the user's text."""
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings(record=True) as caught:  # type: ignore[arg-type]
        warnings.simplefilter("always")
        figure.savefig(pdf := io.BytesIO(), format="pdf", dpi=_DPI, metadata={"CreationDate": None})
        if not any("missing from" in str(warning.message) for warning in caught):
            return "pdf", pdf.getvalue()
        figure.savefig(svg := io.BytesIO(), format="svg", dpi=_DPI, metadata={"Date": None})
        return "svg", svg.getvalue()
