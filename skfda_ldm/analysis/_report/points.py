"""The figures at the head of the report, for measurements at their own times."""

from matplotlib.figure import Figure

from ...estimators import OwnTimesSample
from ...plotting import draw_points, label_over_time, literal
from .._findings.facts import Facts
from . import page as html
from .figures import colours_by_shift, small_panel


def measurements_of(facts: Facts, sample: OwnTimesSample, shown: list[int], remark: str) -> str:
    """Each of these components as measured and, if there is timing, at its registered times."""
    colours = (
        {"colours": colours_by_shift(facts)} if facts.shows_warps and facts.is_testable else {}
    )

    def panel(j: int, registered: bool) -> Figure:
        fig, ax = small_panel()
        draw_points(ax, sample, j, registered=registered, **colours)
        title = "Timing taken out" if registered else "As observed"
        label_over_time(ax, facts.axis, title, literal(sample.names[j], 30))
        return fig

    caption = "Each point is a measurement, and a thread joins those of one individual."
    if facts.shows_warps:
        caption += " Early individuals are blue, and late ones orange." * bool(colours)
        caption += (
            " In the second panel of each pair, every point has moved to its time in the pattern "
            "(black). Differences in size and level remain."
        )
    stages = (False, True) if facts.shows_warps else (False,)
    return html.panels([panel(j, each) for j in shown for each in stages], caption + remark)
