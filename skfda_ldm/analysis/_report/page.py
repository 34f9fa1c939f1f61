"""The parts of a self-contained HTML page. Every function escapes the text it is given."""

from __future__ import annotations

import base64
import hashlib
import io
import warnings
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from numbers import Integral, Real

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 66rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; line-height: 1.2; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
p, li, figcaption { max-width: 52rem; }
li { margin: .3rem 0; }
figure { margin: 1.2rem 0; break-inside: avoid; }
img { max-width: 100%; height: auto; }
.panels { display: grid; grid-template-columns: repeat(auto-fill, minmax(18rem, 1fr));
          max-width: 52rem; }
.panels img { width: 100%; }
summary { cursor: pointer; color: #0061a0; margin: .8rem 0; }
.answer { border-left: 4px solid #0072b2; background: #edf5fa; padding: .1rem .8rem;
          max-width: 52rem; }
.answer p:first-child { font-size: 1.15rem; font-weight: 600; }
figcaption, .note { color: #555; font-size: .9rem; }
.warning { border-left: 4px solid #d55e00; background: #fdf3ec; padding: .5rem .8rem; }
.scroll { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-size: .9rem; }
th, td { padding: .3rem .7rem; border-bottom: 1px solid #e3e3e3; text-align: left;
         vertical-align: top; }
th { border-bottom: 2px solid #999; }
td.short, td.number { white-space: nowrap; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.tall { max-height: 17rem; overflow-y: auto; width: fit-content; max-width: 100%;
        scroll-padding-top: 3rem; }
.tall th { position: sticky; top: 0; background: #fff; box-shadow: 0 2px 0 #999; border: 0; }
.tall tr.chosen { background: #fdeee2; }
.tall tr[data-individual] { cursor: pointer; }
input, button { font: inherit; }
table button { all: unset; cursor: pointer; color: #0061a0; }
table button:focus-visible { outline: 2px solid #0072b2; outline-offset: 2px; }
th[aria-sort=ascending] button::after { content: " ▲"; }
th[aria-sort=descending] button::after { content: " ▼"; }
svg { width: 100%; }
svg text { font-size: 10.5px; text-anchor: middle; }
svg .title { font-size: 12px; }
svg .value { text-anchor: end; }
svg path { fill: none; stroke: #1a1a1a; stroke-linejoin: round; }
svg .axis { stroke-width: .7; }
svg .pattern { stroke-width: 1.2; stroke-dasharray: 4 3; }
svg .curve, svg .dots { stroke: #d55e00; stroke-width: 1.6; stroke-linecap: round; }
svg .dots { stroke-width: 4.5; }
@media print {
  body { font-size: 11pt; margin: 0; }
  h2 { break-after: avoid; }
  tr { break-inside: avoid; }
  .scroll, .tall { max-height: none; overflow: visible; }
  .scroll > div { min-width: 0 !important; }
  .tall th { position: static; }
  .panels { grid-template-columns: 1fr 1fr; }
  .controls, #individuals-more, details:not([open]) { display: none; }
  h2:has(+ details:not([open])) { display: none; }
  table button { color: inherit; }
}
@media (max-width: 30rem) { table { font-size: .8rem; } th, td { padding: .3rem .35rem; } }
"""
_SHORT = 24
# On a phone a figure scrolls rather than shrink below this, where its text is beyond reading.
_LEAST_REM_PER_INCH = 4.3
# The page loads nothing, and runs no script but ours, whatever a name in the data may hold.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'"


class Panels(str):
    """The HTML of small figures under one caption. It keeps them, to be saved as files too."""

    figures: list[Figure]
    caption: str

    @staticmethod
    def describe(fig: Figure) -> str:
        """Say in a few words what a panel shows."""
        return f"{fig.axes[0].get_title()}: {fig.axes[0].get_ylabel()}".replace(r"\$", "$")


def page(title: str, parts: Iterable[str], script: str = "") -> str:
    """Return the whole document; ``parts`` come from the other functions of this module.

    ``script`` names a file of this package. The policy lets only that one run, by its hash.
    """
    body, policy = "\n".join(part for part in parts if part), _POLICY
    if script:
        code = files(__package__).joinpath(script).read_text(encoding="utf-8")
        digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode("ascii")
        body, policy = f"{body}\n<script>{code}</script>", f"{policy}; script-src 'sha256-{digest}'"
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n<main>\n<h1>{escape(title)}</h1>\n{body}\n</main>\n</body>\n</html>\n"
    )


def heading(text: str) -> str:
    """Return a section's heading."""
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str, kind: str = "") -> str:
    """Return a paragraph; ``kind`` is "", "note" or "warning"."""
    attribute = f' class="{escape(kind)}"' if kind else ""
    return f"<p{attribute}>{escape(text)}</p>"


def answer(sentences: Iterable[str]) -> str:
    """Return the box with which a report opens."""
    return f'<div class="answer">{"".join(map(paragraph, sentences))}</div>'


def folded(summary: str, *parts: str) -> str:
    """Return parts that the reader unfolds with a click."""
    return f"<details><summary>{escape(summary)}</summary>\n{''.join(parts)}</details>"


def bullets(items: Iterable[str]) -> str:
    """Return a list, or nothing when there are no items."""
    rows = "".join(f"<li>{escape(item)}</li>\n" for item in items)
    return f"<ul>\n{rows}</ul>" if rows else ""


def figure(fig: Figure, caption: str) -> str:
    """Return a figure with its caption."""
    image, least = _image(fig, caption.split(". ")[0]), _LEAST_REM_PER_INCH * fig.get_figwidth()
    return _captioned("scroll", f'<div style="min-width: {least:.0f}rem">{image}</div>', caption)


def panels(figures: Iterable[Figure], caption: str) -> str:
    """Return small figures under one caption, side by side as far as the screen allows."""
    figures = list(figures)
    images = "".join(_image(fig, Panels.describe(fig)) for fig in figures)
    part = Panels(_captioned("panels", images, caption))
    part.figures, part.caption = figures, caption
    return part


def _captioned(kind: str, images: str, caption: str) -> str:
    return (
        f'<figure><div class="{kind}">{images}</div>\n'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def _image(fig: Figure, description: str) -> str:
    """Return a figure embedded as SVG, in which only artists marked as rasterized are pixels."""
    buffer = io.BytesIO()
    settings = {"svg.fonttype": "none", "svg.hashsalt": "skfda-ldm", "svg.image_inline": True}
    with mpl.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        # The browser draws the text, with fonts for scripts that matplotlib's own font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        fig.savefig(buffer, format="svg", dpi=130, metadata={"Date": None})
    source = base64.b64encode(buffer.getvalue()).decode("ascii")
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{source}">'


def table(frame: pd.DataFrame, *, digits: int = 3, max_rows: int | None = None) -> str:
    """Return a frame's columns (not its index), with numbers to ``digits`` significant digits."""
    shown = frame if max_rows is None else frame.head(max_rows)
    kinds = [_column_class(column) for _, column in shown.items()]
    head = "".join(
        f'<th scope="col"{kind}>{escape(str(name))}</th>'
        for name, kind in zip(shown.columns, kinds, strict=True)
    )
    rows = "".join(
        "<tr>"
        + "".join(
            f"<td{kind}>{escape(_cell(value, digits))}</td>"
            for value, kind in zip(row, kinds, strict=True)
        )
        + "</tr>\n"
        for row in shown.itertuples(index=False, name=None)
    )
    html = f'<div class="scroll"><table>\n<tr>{head}</tr>\n{rows}</table></div>'
    if len(shown) < len(frame):
        html += paragraph(f"The first {len(shown)} of {len(frame)} rows.", "note")
    return html


def _column_class(column: pd.Series) -> str:
    if column.dtype.kind in "iuf":
        return ' class="number"'
    # A browser would break a date or a short name at its hyphens, to widen another column.
    return ' class="short"' if all(len(str(value)) <= _SHORT for value in column) else ""


def _cell(value: object, digits: int) -> str:
    if pd.isna(value):
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        return (
            f"{number:.0f}" if 10 ** (digits - 1) <= abs(number) < 1e9 else f"{number:#.{digits}g}"
        )
    return str(value)
