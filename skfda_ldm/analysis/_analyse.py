"""From data to findings: read, fit, check the model, and put the results into words."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from skfda import FDataGrid
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from .._progress import Progress, analysis_steps
from .._words import TimeAxis, named_axis
from ..diagnostics import (
    Bands,
    bootstrap_bands,
    dependence_of,
    find_shapes,
    timing_evidence,
    timings_of,
)
from ..estimators import AlignedSample, BaseLDM, RefinedLDM, as_read, fit_and_align, reading_for
from ..io import CurveData, read_curves
from ._findings.effects import (
    column_names,
    covariates_of,
    declared_columns,
    estimate_effects,
    estimate_trend,
)
from ._findings.facts import CHECKED_AT_MOST, Facts, better_ends, screen, trusted_part
from ._findings.part_sentences import findings_of, warnings_of
from ._findings.succession import succession_of
from ._question import Question
from ._result import Analysis
from ._split import split


def analyse(
    data: Any,
    model: BaseLDM | None = None,
    *,
    by: Any = None,
    subjects: Any = None,
    landmarks: Any = None,
    n_clusters: int | Literal["auto"] = "auto",
    bands: int | Bands | None = None,
    time_unit: str | None = None,
    title: str | None = None,
    credit: str | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
    progress: Callable[[str], None] | None = None,
    **reading: Any,
) -> Analysis:
    """Fit the model, check its assumptions, and say what the data support about timing.

    The analysis tests whether the individuals differ in timing at all. It groups the components
    by shape, and gives leads within a group only. It predicts each component from the warps of
    the others, to check that they keep one clock. Then it screens for unusual individuals.

    Where the individuals fall into clusters of different shapes, or the components keep different
    clocks, each part gets an analysis of its own, and the findings speak of those.

    Args:
        data: Whatever :func:`skfda_ldm.io.read_curves` takes, or its result.
        model: An estimator; by default ``RefinedLDM(ends="auto")``. A fitted one is used as it
            is, and of an unfitted one a copy is fitted.
        by: What timing may depend on: the names of columns that are constant within individuals,
            "id" for individuals whose names are numbers such as years, or covariates as
            :func:`~skfda_ldm.diagnostics.timing_effects` takes them.
        subjects: With ``by``, the column or the labels that tell whose repeated trial a curve is.
        landmarks: Known event times for the fit, as :meth:`RefinedLDM.fit` takes them.
        n_clusters: The number of clusters, as :class:`~skfda_ldm.ClusteredLDM` takes it. 1 keeps
            all individuals together, as does a template.
        bands: The number of bootstrap refits behind 95% bands in the report, or ready bands.
        time_unit: The unit of time in the plural, such as "days", if the data do not state it.
        title: The report's title. By default the name of the file or of the data set.
        credit: A sentence that credits the data's source.
        random_state: The seed of the bootstrap, and of the permutations for ``by``.
        n_jobs: The number of workers for the bootstrap.
        progress: A function that is called with the name of each step as it starts. By default
            a terminal shows a bar once the analysis has taken two seconds.
        **reading: Options for :func:`~skfda_ldm.io.read_curves`.

    Returns:
        The findings. Printing them gives a summary, and a notebook shows the report.

    Raises:
        ValueError: If the data cannot be read or fitted, or an argument does not suit them.
        TypeError: If ``model`` is not one of this package's estimators.

    Examples:
        >>> from skfda_ldm.datasets import load_lifespans
        >>> result = analyse(load_lifespans())
        >>> result.has_timing, result.shape_groups
        (True, [['men', 'women']])
        >>> result.leads[["leader", "follower"]]
          leader follower
        0    men    women
    """
    model = RefinedLDM(ends="auto") if model is None else model
    if not isinstance(model, BaseLDM):
        raise TypeError(f"model must be an estimator such as RefinedLDM(), not {model!r}.")
    if subjects is not None and by is None:
        raise ValueError("subjects only matter for a comparison. Give `by` too, or leave them out.")
    steps = analysis_steps(covariates=by is not None, bands=bool(bands))
    shown = nullcontext(progress) if progress else Progress(steps, log=False)
    with _collected_warnings() as raised, shown as step:
        read = _read(data, model, declared_columns(by, subjects), reading)
        question = Question(
            data=read,
            axis=_time_axis(read, time_unit),
            model=model,
            covariates=None if by is None else covariates_of(read, by),
            draws_covariates=bool(column_names(by)),
            subjects=subjects,
            landmarks=landmarks,
            bands=bands,
            title=title or _name_of(data, read.curves),
            credit=credit,
            seed=random_state,
            n_jobs=n_jobs,
            on_grid=reading.get("own_times") is False,
        )
        parts = split(_examine(question, step), question, n_clusters, _examine_part)
    return Analysis(findings_of(parts), [*warnings_of(parts), *raised], parts)


def _examine(asked: Question, step: Callable[[str], None]) -> Facts:
    """Answer a question with one model of all its curves."""
    step("Fitting the model")
    model, sample = _aligned(asked)

    succession = succession_of(asked.data, asked.covariates)
    order = None if succession is None else succession.times

    step("Checking the model")
    rows = sample.some_rows(CHECKED_AT_MOST)
    checked = sample[rows]
    timing = timing_evidence(checked)
    trusted = trusted_part(checked, timing)
    shapes = find_shapes(trusted, dependence_of(None if order is None else order[rows]))
    ends = better_ends(checked, timing)

    step("Screening for outliers")
    outliers = screen(sample, asked.axis, timing)

    effects, covariates, bands = None, asked.covariates, asked.bands
    if covariates is not None:
        step("Testing the covariates")
        effects = estimate_effects(
            sample, asked.data, covariates, asked.subjects, order, asked.seed
        )
    trend = estimate_trend(sample, succession, timing, effects, asked.seed)
    if bands and not isinstance(bands, Bands):
        step("Refitting resamples for the bands")
        bands = bootstrap_bands(
            model,
            sample,
            order=order,
            n_resamples=bands,
            random_state=asked.seed,
            n_jobs=asked.n_jobs,
        )
    return Facts(
        model=model,
        data=asked.data,
        axis=asked.axis,
        sample=sample,
        checked=checked,
        timing=timing,
        shapes=shapes,
        better_ends=ends,
        outliers=outliers,
        timings=timings_of(sample),
        succession=succession,
        trend=trend,
        effects=effects,
        covariates=covariates if covariates is not None and asked.draws_covariates else {},
        bands=bands or None,
        title=asked.title,
        credit=asked.credit,
        seed=asked.seed,
    )


def _examine_part(asked: Question) -> tuple[Facts, list[str]]:
    """The same for a cluster or a clock, whose warnings go into its own analysis only."""
    with _collected_warnings(pass_on=False) as raised:
        try:
            facts = _examine(asked, lambda _: None)
        except ValueError:
            if asked.covariates is None:
                raise
            # Covariates that the whole sample tells apart may coincide within a cluster.
            facts = _examine(replace(asked, covariates=None, subjects=None), lambda _: None)
    return facts, raised


@contextmanager
def _collected_warnings(*, pass_on: bool = True) -> Iterator[list[str]]:
    """Keep the text of each distinct warning for the user, and pass it on as usual."""
    texts: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            # The analysis says these itself, also of a model that comes fitted.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", ".* too small to tell")
            yield texts
    finally:
        for text, warning in {str(each.message): each for each in caught}.items():
            if issubclass(warning.category, UserWarning):
                texts.append(text)
            if pass_on:
                warnings.warn(warning.message, stacklevel=4)


def _read(data: Any, model: BaseLDM, columns: list[str], options: dict[str, Any]) -> CurveData:
    if isinstance(data, CurveData):
        if options:
            raise ValueError(
                f"These data are already read, so {', '.join(options)} has no effect. "
                "Pass it to read_curves."
            )
        return data
    if isinstance(data, FDataGrid) and not options:
        return CurveData(curves=data)
    defaults: dict[str, Any] = reading_for(model, options) | {"covariates": columns or None}
    return read_curves(data, **defaults | options)


def _time_axis(read: CurveData, unit: str | None) -> TimeAxis:
    axis = TimeAxis.of(read)
    if unit is not None and axis.has_dates and unit != (axis.unit or "days"):
        raise ValueError(
            f"The times are dates, counted in {axis.unit or 'days'} and not in {unit}. "
            "Leave time_unit out."
        )
    return named_axis(axis if unit is None else replace(axis, unit=unit))


def _aligned(asked: Question) -> tuple[BaseLDM, AlignedSample]:
    model, landmarks, X = asked.model, asked.landmarks, as_read(asked.model, asked.data)
    is_fitted = model.__sklearn_is_fitted__()
    if landmarks is not None and (is_fitted or not isinstance(model, RefinedLDM)):
        raise ValueError(
            "landmarks guide the fit of a RefinedLDM. Pass one that is not yet fitted."
        )
    if is_fitted:
        return model, model.align(X)
    model, guides = clone(model), {} if landmarks is None else {"landmarks": landmarks}
    return model, fit_and_align(model, X, on_grid=asked.on_grid, **guides)


def _name_of(data: Any, X: FDataGrid) -> str:
    if isinstance(data, str | PathLike):
        return Path(data).name.encode(errors="replace").decode()
    return X.dataset_name or "Timing of the curves"
