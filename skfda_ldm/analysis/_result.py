"""The result of an analysis."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from .._progress import SAVING_STEPS, Progress
from ..diagnostics import TimingEffects
from ._findings.description import describe_fit, size_in_words
from ._findings.facts import Facts
from ._findings.part_sentences import findings_of, warnings_of
from ._findings.parts import Parts
from ._folder.parts import all_files, all_tables, parts_summary
from ._folder.store import ResultFolder, Writer
from ._folder.summary import fit_summary
from ._report.document import render_report, report_body
from ._report.methods import methods_text
from ._report.print_figures import figure_files


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What :func:`analyse` found. Printing it gives a summary, and a notebook shows the report.

    Attributes:
        findings: Sentences, the most important first. The first two give the answer, and how far
            to trust it.
        warnings: Reasons for doubt, with every warning from reading and fitting.

    Examples:
        >>> from skfda_ldm import analyse
        >>> from skfda_ldm.simulation import simulate
        >>> result = analyse(simulate(20, 2, sigma_e=1, random_state=0).data)
        >>> result.has_timing, bool((result.left_out < 0.5).all())
        (True, True)
    """

    findings: list[str]
    warnings: list[str]
    _parts: Parts

    @property
    def _facts(self) -> Facts:
        return self._parts.facts

    @property
    def model(self) -> Any:
        """The fitted estimator: one model of all the curves, also if there are several clusters."""
        return self._facts.model

    @property
    def has_timing(self) -> bool:
        """Whether the individuals differ in timing beyond chance, in some cluster on some clock."""
        return self._parts.has_timing

    @property
    def timing_share(self) -> float:
        """The share of the curves' variation, apart from size and level, that the warps explain.

        It is the mean over the components, free of their units, and corrected for what warps
        would absorb of any variation. It is 0 where :attr:`has_timing` is false. With several
        clusters or clocks, it is the mean of their own shares, by their numbers of curves.
        """
        return self._parts.timing_share

    @property
    def clusters(self) -> pd.Series:
        """Each individual's cluster of shape. 0 is the largest, and mostly the only one."""
        names = pd.Index(self._facts.names, name="id", tupleize_cols=False)
        return pd.Series(self._parts.labels, names, name="cluster", copy=True)

    @cached_property
    def by_cluster(self) -> list["Analysis"]:
        """An analysis of each cluster, by its label. With one cluster, that is this analysis."""
        return [_of_part(each) for each in self._parts.clusters] or [self]

    @property
    def clock_groups(self) -> list[list[str]]:
        """The names of the components that keep the same clock. Each is in exactly one list.

        With several clusters, these are the groups of the largest one that has timing.
        """
        return [list(group) for group in self._parts.clocks.groups]

    @cached_property
    def by_clock(self) -> list["Analysis"]:
        """An analysis of each list in :attr:`clock_groups`. With one, that is this analysis."""
        return [_of_part(each) for each in self._parts.by_clock] or [self]

    @property
    def timings(self) -> pd.DataFrame:
        """Each individual's ``shift`` and ``stretch`` with their standard errors, as
        :func:`~skfda_ldm.diagnostics.individual_timings` gives them, within its own cluster.
        """
        return self._parts.timings

    @property
    def shape_groups(self) -> list[list[str]]:
        """The names of the components that share a shape. Each is in exactly one list."""
        return self._facts.shapes.groups

    @property
    def leads(self) -> pd.DataFrame:
        """A row for each pair within a shape group: ``leader``, ``follower``, and in time units
        the ``lead`` with its 95% interval from ``low`` to ``high``.
        """
        return self._facts.shapes.leads

    @property
    def left_out(self) -> pd.Series:
        """Each component's squared residual under the others' warp, over that under no warp.

        Well below 1, the components keep one clock. It is NaN for a single component.
        """
        return self._facts.left_out

    @property
    def outliers(self) -> pd.DataFrame:
        """A row for each individual, as :func:`~skfda_ldm.outliers.screen_curves` returns it.

        Each is held against its own cluster.
        """
        return self._facts.outliers

    @property
    def wild_values(self) -> pd.DataFrame:
        """The ``id``, ``component``, ``time`` and ``value`` of each glitch that :attr:`model` set
        aside.
        """
        return self._facts.sample.wild_values

    @property
    def effects(self) -> TimingEffects | None:
        """The effects of the covariates in ``by``, or None without any.

        They come from the one :attr:`model`. With several clusters or clocks, use theirs.
        """
        return self._facts.effects

    @property
    def notes(self) -> list[str]:
        """How the data were read, and what was filled in or left out."""
        return list(self._facts.data.notes)

    @property
    def methods(self) -> str:
        """A paragraph for a paper on what was fitted, chosen and tested, and its references."""
        return methods_text(self._parts)

    def to_html(self) -> str:
        """Draw the report.

        Returns:
            One HTML page that needs no other file, and runs only its own script.

        Examples:
            See :meth:`save`.
        """
        return render_report(self._parts, report_body(self._parts, self.findings, self.warnings))

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the report, its figures, the tables and the model, whole or not at all.

        Args:
            folder: A new or empty folder, or one with earlier results, which are replaced.

        Returns:
            The path of the report.

        Raises:
            ValueError: If the folder holds other files, or results that were edited.

        Examples:
            >>> from tempfile import TemporaryDirectory
            >>> from skfda_ldm import analyse
            >>> from skfda_ldm.simulation import simulate
            >>> result = analyse(simulate(20, 1, sigma_e=1, random_state=0).data)
            >>> with TemporaryDirectory() as folder:
            ...     result.save(folder).read_text(encoding="utf-8") == result.to_html()
            True
        """
        target = ResultFolder(Path(folder).expanduser(), "fit")
        target.check()
        with Progress(SAVING_STEPS, log=False) as step:
            return write_analysis(self, target, {}, step)

    def __repr__(self) -> str:
        facts = self._facts
        lines = [
            f"{facts.title}: {size_in_words(facts.data)}",
            *(f"- {text}" for text in (*facts.data.notes, facts.credit) if text),
            "",
            *(f"- {text}" for text in self.findings),
            *(f"Warning: {text}" for text in self.warnings),
            "",
            *describe_fit(facts),
        ]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        # In a frame of its own origin, the report's style and script cannot reach the notebook.
        return (
            '<iframe sandbox="allow-scripts" title="Timing report" '
            f'srcdoc="{escape(self.to_html())}" '
            'style="width: 100%; height: 48rem; border: 1px solid #ddd"></iframe>'
        )


def _of_part(part: Parts) -> Analysis:
    return Analysis(findings_of(part), warnings_of(part), part)


def write_analysis(
    result: Analysis, folder: ResultFolder, more: dict[str, Any], step: Callable[[str], None]
) -> Path:
    """Write the result folder, with `more` in its summary."""
    parts = result._parts  # noqa: SLF001
    body: list[str] = []

    def report() -> str:
        step("Drawing the report")
        body.extend(report_body(parts, result.findings, result.warnings))
        return render_report(parts, body)

    def others() -> Iterator[tuple[str, Writer]]:
        for name, content in figure_files(body):
            yield name, partial(Path.write_bytes, data=content)
        yield "methods.txt", partial(Path.write_bytes, data=result.methods.encode(errors="replace"))
        yield from all_files(parts).items()

    step("Writing the tables")
    summary = fit_summary(parts.facts, result.findings, result.warnings) | parts_summary(parts)
    return folder.publish(all_tables(parts), report, summary | more, others())
