"""The small figures at the head of the report. Each is one panel, so that they fit a phone."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ..._core.grid import Array
from ..._core.monotone import nonzero
from ..._words import listing
from ...diagnostics import TimingEffects
from ...estimators import AlignedSample
from ...plotting import (
    BLUE,
    INK,
    VERMILION,
    PageFigure,
    colors,
    draw,
    in_units,
    label,
    label_over_time,
    literal,
    panels,
    plot_timing_effects,
)
from .._findings.effects import step_of
from .._findings.facts import Facts
from .._findings.succession import Succession

_SIZE = (3.7, 2.7)
_LATE_TO_EARLY = LinearSegmentedColormap.from_list("", [VERMILION, "#b5b5b5", BLUE])
_NAMED_AT_MOST = 8
_OBSERVED = "As observed"
# A curve this many times the median size would flatten the others, and hide their timing.
_DWARFING = 5


def small_panel() -> tuple[Figure, Axes]:
    """An empty figure of one panel."""
    fig, (ax,) = panels(PageFigure(), [1], size=_SIZE)
    return fig, ax


def _bundle(facts: Facts, j: int, values: Array, title: str, coloured: bool) -> tuple[Figure, Axes]:
    fig, ax = small_panel()
    name, sizes = literal(facts.sample.names[j], 30), _sizes(facts.sample.values[:, j])
    if sizes.max() > _DWARFING * np.median(sizes):
        values, name = (
            values / sizes[:, None],
            f"{literal(facts.sample.names[j], 18)} / own maximum",
        )
    if title == _OBSERVED and facts.sample.disturbances["smoothing"].iloc[j]:
        title += ", smoothed"
    shades = _shades(facts) if coloured else None
    draw.bundle(ax, facts.sample.grid, values, shades=shades, small=True).set_cmap(_LATE_TO_EARLY)
    label_over_time(ax, facts.axis, title, name)
    return fig, ax


def _shades(facts: Facts) -> Array:
    leads = np.nan_to_num(-_against_the_median(facts))
    return 0.5 + 0.5 * np.clip(leads / (np.quantile(np.abs(leads), 0.85) or 1), -1, 1)


def colours_by_shift(facts: Facts) -> Array:
    """A colour for each individual, from early (blue) to late (orange)."""
    return np.asarray(_LATE_TO_EARLY(_shades(facts)))


def _against_the_median(facts: Facts) -> Array:
    return (facts.timings["shift"] - facts.timings["shift"].median()).to_numpy()


def _sizes(values: Array) -> Array:
    return nonzero(np.nan_to_num(np.fmax.reduce(np.abs(values), axis=1)))


def left_out_of_curves(samples: list[AlignedSample]) -> str:
    """For a caption: how the curves that are drawn differ from the measurements."""
    found = pd.concat([sample.disturbances for sample in samples]).any()
    names = {
        "wild_values": "wild values",
        "clock": "the part that is fixed to the clock",
        "smoothing": "fine detail",
    }
    gone = [text for column, text in names.items() if found[column]]
    return f" Curves are drawn as they were aligned, without {listing(gone)}." if gone else ""


def observed_curves(facts: Facts, j: int) -> Figure:
    """One component as it was observed."""
    return _bundle(facts, j, facts.sample.values[:, j], _OBSERVED, coloured=False)[0]


def before_and_after(facts: Facts, j: int) -> list[Figure]:
    """One component with and without its timing, coloured from early (blue) to late (orange)."""
    sample, values = facts.sample, facts.sample.values[:, j]
    registered = sample.ends.compose(values, sample.grid + sample.delays, sample.grid)
    first, before = _bundle(facts, j, values, _OBSERVED, facts.is_testable)
    second, after = _bundle(facts, j, registered, "Timing taken out", facts.is_testable)
    after.set_ylim(before.get_ylim())
    return [first, second]


def patterns_of(facts: Facts, names: list[str], title: str) -> Figure:
    """The mean shapes of some components, on one scale."""
    fig, ax = small_panel()
    lines, period = [], facts.sample.ends.period
    for name, color in zip(names, colors(len(names)), strict=True):
        j = facts.sample.names.index(name)
        times, pattern = facts.shapes.times[j], facts.shapes.patterns[j]
        if period is not None:
            times, pattern = np.r_[times - period, times, times + period], np.tile(pattern, 3)
        scaled = (pattern - np.nanmin(pattern)) / (np.nanmax(pattern) - np.nanmin(pattern))
        lines += ax.plot(times, scaled, color=color, linewidth=1.8 if len(names) < 7 else 1)
    ax.set_xlim(facts.sample.grid[[0, -1]].tolist())
    if len(names) <= _NAMED_AT_MOST:
        draw.legend(ax, lines, [literal(name, 24) for name in names])
    ax.set_yticks([0, 0.5, 1])
    label_over_time(ax, facts.axis, title, "lowest to highest")
    return fig


def lead_over_time(facts: Facts, leader: str, follower: str) -> Figure:
    """One component's lead over another, where the shape shows it, with pointwise intervals."""
    fig, ax = small_panel()
    curve = facts.shapes.lead_curve(leader, follower)
    margin = 1.96 * curve.standard_errors
    ax.fill_between(curve.times, curve.leads - margin, curve.leads + margin, alpha=0.25, lw=0)
    ax.plot(curve.times, curve.leads, color=INK, linewidth=1.6)
    draw.reference_line(ax, facts.sample.grid)
    title = f"{literal(leader, 14)} ahead of {literal(follower, 14)}"
    label_over_time(ax, facts.axis, title, in_units("lead", facts.axis))
    return fig


def effect_over_time(facts: Facts, effects: TimingEffects, term: int) -> Figure:
    """The delay that one group or one step of a number brings, with its band."""
    fig = plot_timing_effects(effects, terms=[term], time_axis=facts.axis, fig=Figure(_SIZE))
    if step := step_of(effects.table.iloc[term]):
        fig.axes[0].set_title(literal(f"With each {step}"), fontsize=10)
    return fig


def leads_by_covariate(facts: Facts, name: str, values: Array) -> Figure:
    """How late each individual is, against a number or by group."""
    fig, ax = small_panel()
    if values.dtype.kind not in "iuf":
        groups = pd.Categorical(values)
        levels, places = groups.categories, np.where(groups.isna(), np.nan, groups.codes)
        values = places + np.random.default_rng(0).uniform(-0.15, 0.15, len(places))
        ax.set_xticks(range(len(levels)), [literal(each, 40 // len(levels) + 2) for each in levels])
        ax.set_xlim(-0.6, len(levels) - 0.4)
    delays = _against_the_median(facts)
    ax.scatter(values, delays, 12, BLUE, alpha=0.7, lw=0, rasterized=len(values) > 300)
    ax.axhline(0, color=INK, linewidth=0.8, linestyle=":")
    label(ax, "Shift against the median", literal(name), in_units("later", facts.axis))
    return fig


def shifts_over_time(facts: Facts, succession: Succession) -> Figure:
    """How late each year or date is."""
    fig, ax = small_panel()
    order, shifts = np.argsort(succession.times), _against_the_median(facts)
    times = succession.times[order]
    if succession.kind == "date":
        times = (86400 * times).astype("datetime64[s]")
        locator = AutoDateLocator(minticks=2, maxticks=6)
        ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    ax.plot(times, shifts[order], ".-", color=BLUE, lw=0.6, ms=4, rasterized=len(times) > 300)
    ax.axhline(0, color=INK, linewidth=0.8, linestyle=":")
    label(ax, "Shift against the median", succession.kind, in_units("later", facts.axis))
    return fig
