"""A methods paragraph for a paper: what this analysis fitted, chose and tested, with references."""

import platform
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np

from ..._version import __version__
from ..._words import listing, moment
from ...estimators import METHODS, OwnTimesSample, label_of
from .._findings.facts import Facts
from .._findings.part_sentences import named_parts
from .._findings.parts import Parts

# By the words with which the paragraph cites them.
_REFERENCES = {
    "Arribas-Gil and López-Pintado": "Arribas-Gil, A. and López-Pintado, S. (2026). Depth-based "
    "estimation for multivariate functional data with phase variability. arXiv:2601.22884.",
    "Carroll and Müller": "Carroll, C. and Müller, H.-G. (2023). Latent deformation models for "
    "multivariate functional data and time-warping separability. Biometrics 79.",
    "Lindstrom and Bates": "Lindstrom, M. J. and Bates, D. M. (1990). Nonlinear mixed effects "
    "models for repeated measures data. Biometrics 46, 673–687.",
    "Raket et al.": "Raket, L. L., Sommer, S. and Markussen, B. (2014). A nonlinear mixed-effects "
    "model for simultaneous smoothing and registration of functional data. Pattern Recognition "
    "Letters 38, 1–7.",
    "Zelnik-Manor and Perona": "Zelnik-Manor, L. and Perona, P. (2004). Self-tuning spectral "
    "clustering. Advances in Neural Information Processing Systems 17.",
}
_AMPLITUDES = {
    "scale": "each curve had its own size",
    "affine": "each curve had its own size and baseline",
    "varying": "size and baseline could drift along each curve",
}
_ENDS = {
    "tied": "timing was held fixed at the first and the last time",
    "free": "timing was free to differ at the first and the last time",
    "periodic": "each curve was taken as one turn of a cycle",
}
_TRIED = ", as trial fits with other ends indicated"
_LIBRARIES = ("scikit-fda", "NumPy", "SciPy")


def methods(parts: Parts) -> tuple[str, list[str]]:
    """The paragraph, and the works that it cites."""
    facts, fitted = parts.facts, _fitted(parts)
    steps = (
        *(_data(facts), _model(facts), _splits(parts), _choices(fitted)),
        *(_checks(facts, parts.has_timing), _inference(facts, fitted), _software()),
    )
    text = " ".join(sentence for step in steps for sentence in step)
    return text, [full for cited, full in _REFERENCES.items() if cited in text]


def methods_text(parts: Parts) -> str:
    """The paragraph and its references as plain text."""
    text, references = methods(parts)
    return "\n\n".join([text, "References", *references]) + "\n"


def _fitted(parts: Parts, name: str = "") -> dict[str, Facts]:
    """The fits on which the findings rest, by what a sentence calls them."""
    if parts.is_blank:
        return {}
    named = named_parts(parts).items()
    found = [_fitted(each, f"{own} of {name}" if name else own) for own, each in named]
    return {k: v for each in found for k, v in each.items()} or {name: parts.facts}


def _data(facts: Facts) -> Iterator[str]:
    sample, data = facts.sample, facts.data
    n, names, grid = len(sample), sample.names, sample.curves.grid
    start, end = (moment(facts.axis, time, grid) for time in grid[[0, -1]])
    what = f"curves of {listing(names)}" if len(names) > 1 else "one curve"
    what = f"curves of {len(names)} components" if len(names) > 5 else what
    whom = f"each of {n:,} individuals" if n > 1 else "one individual"
    if isinstance(sample, OwnTimesSample):
        sizes, total, missing = sample.visits.counts.sum(axis=1), sample.visits.counts.sum(), 0
        what = listing(names) if len(names) <= 5 else f"{len(names)} components"
        yield (
            f"We analysed {total:,} measurements of {what} from {start} to {end}, a median of "
            f"{np.median(sizes):g} for {whom}, each at the time at which it was made."
        )
    else:
        values = sample.curves.values
        total, missing = values.size, int(np.isnan(values).sum())
        yield f"We analysed {what} for {whom}, at {len(grid):,} times from {start} to {end}."
    changes = {
        "interpolated linearly": data.n_interpolated,
        "averaged over repeated times": data.n_averaged,
        "missing": missing,
    }
    counts = [f"{k:,} {'was' if k == 1 else 'were'} {how}" for how, k in changes.items() if k]
    if counts:
        yield f"Of the {total:,} values, {listing(counts)}."
    if k := len(data.dropped):
        who = "One further individual was" if k == 1 else f"A further {k:,} individuals were"
        yield f"{who} left out as incomplete."


def _model(facts: Facts) -> Iterator[str]:
    model = facts.model
    shared = ", which all its curves share" * (len(facts.sample.names) > 1)
    yield (
        "Timing was separated from shape with the latent deformation model (Carroll and Müller, "
        f"2023), in which each individual follows a common pattern on a clock of its own{shared}."
    )
    method = next((name for name, kind in METHODS.items() if isinstance(model, kind)), None)
    if method == "depth":
        yield (
            "The patterns and the warps of time were estimated from the deepest curves "
            "(Arribas-Gil and López-Pintado, 2026)."
        )
    elif method == "cm":
        yield "It was fitted by their method of pairwise warping, as reimplemented in skfda-ldm."
    elif method is None:
        yield f"It was fitted with {label_of(model)}."
    else:
        penalty = "whose variances were estimated from the data (Lindstrom and Bates, 1990)"
        penalty = penalty if model.penalty == "auto" else f"with a penalty of {model.penalty:g}"
        yield (
            "The warps of time were increasing cubic B-splines, treated as random effects (Raket "
            f"et al., 2014) {penalty}."
        )
        if facts.has_template:
            yield "The patterns were given beforehand."
        if getattr(model, "landmarks_", None) is not None:
            yield "The warps were made to line up known events."


def _splits(parts: Parts) -> Iterator[str]:
    if parts.clusters:
        was_asked = parts.clusterer is not None and parts.clusterer.n_clusters != "auto"
        yield (
            f"The individuals were divided into {len(parts.clusters)} clusters of shape, by "
            "spectral clustering (Zelnik-Manor and Perona, 2004) of their distances after warping. "
            f"That number was {'set beforehand' if was_asked else 'chosen from the data'}, and "
            "each cluster with a pattern was fitted apart."
        )
    if parts.by_clock or any(each.by_clock for each in parts.clusters):
        yield (
            "Components whose warps did not agree were put into groups with a clock of their own, "
            "and each group was fitted apart."
        )


def _choices(fitted: dict[str, Facts]) -> Iterator[str]:
    """What the refined estimator chose. Where the parts differ, each sentence names its own."""
    where: dict[str, list[str]] = {}
    for name, facts in fitted.items():
        for text in _chosen(facts) if isinstance(facts.model, METHODS["refined"]) else ():
            where.setdefault(text, []).append(name)
    for text, names in sorted(where.items(), key=lambda entry: -len(entry[1])):
        text = text if len(names) == len(fitted) else f"in {listing(names, len(names))}, {text}"
        yield f"{text[0].upper()}{text[1:]}."


def _chosen(facts: Facts) -> Iterator[str]:
    model, ends = facts.model, facts.sample.ends
    on_grid = not isinstance(facts.sample, OwnTimesSample)
    yield f"a warp had {model.n_basis_} coefficients"
    tested = ", as tests on the residuals indicated" * (model.amplitude == "auto")
    yield _AMPLITUDES[model.amplitude_] + (tested if on_grid else ", as random effects")
    if not on_grid and not facts.has_template:
        yield "the patterns were penalised splines"
    period = "" if ends.period is None else f" of length {ends.period:g}"
    yield _ENDS[ends.name] + period + _TRIED * (model.ends == "auto" and on_grid)
    found, axis = facts.sample.disturbances, facts.axis
    if k := int(found["wild_values"].sum()):
        yield f"{k:,} wild value{'s' * (k > 1)} had {'no' if on_grid else 'little'} weight"

    def of(names: Any) -> str:
        return "the curves" if len(names) == len(found) else listing(names)

    if len(names := found.index[found["clock"]]):
        yield f"a part of {of(names)} that is fixed to the clock was set aside"
    if len(periods := found["smoothing"][found["smoothing"] > 0]):
        period = f"{'up to ' * (periods.nunique() > 1)}{axis.duration(periods.max())}"
        what = of(periods.index)
        yield f"we smoothed {what} for alignment, halving waves with a period of {period}"
    if k := int((facts.sample.weights < 0.5).sum()):
        who = "one individual" if k == 1 else f"{k:,} individuals"
        yield f"the patterns gave {who} that fitted poorly under half the usual weight"
    if not model.converged_:
        yield f"the fit was stopped in round {model.n_iter_}, before it had converged"


def _checks(facts: Facts, has_timing: bool) -> Iterator[str]:
    if not facts.is_testable:
        return
    several = len(facts.sample.names) > 1
    level = "1%, divided among the components" if several else "1%"
    at_own_times = isinstance(facts.sample, OwnTimesSample)
    yield (
        "Whether the individuals differ in timing at all was judged by the likelihood ratio of "
        "mixed models with and without timing, both of which let the heights drift."
        if at_own_times
        else "Whether the individuals differ in timing at all was judged by splitting their "
        "variation into timing, smooth changes of height and noise, with a likelihood-ratio test "
        f"at a nominal level of {level}, and by whether changes of height alone would explain the "
        "curves as well."
    )
    if several:
        yield "A shared clock was checked by predicting each component from the others' warps."
    if len(facts.checked) < len(facts.sample):
        yield f"These checks used a random {len(facts.checked):,} of the individuals."
    timing = "warps and curves" if has_timing else "curves"
    timing = "individuals" if at_own_times else timing
    yield f"The {timing} were screened for outliers, and none was removed for it."


def _inference(facts: Facts, fitted: dict[str, Facts]) -> Iterator[str]:
    each = list(fitted.values())
    if any(own.shows_warps for own in each):
        yield (
            "An individual's shift and stretch are the level and the slope of a line through its "
            "delays against the pattern, weighted towards the times where the pattern is steep."
        )
    if pairs := max(len(own.shapes.leads) for own in each):
        shared = ", and Bonferroni's correction was applied before any was called clear"
        yield (
            f"Leads between components of one shape were given 95% intervals{shared * (pairs > 1)}."
        )
    if effects := next((own.effects for own in each if own.effects), None):
        units = f", with the {effects.n_subjects:,} subjects as the independent units"
        has_trials = facts.effects is not None and facts.effects.n_subjects < len(facts.sample)
        yield (
            f"The delays were regressed on {listing(effects.table['covariate'].unique())}, with "
            f"{effects.level:.0%} intervals{units * has_trials}. Tests of the whole curves used "
            f"{effects.n_permutations:,} permutations (seed {facts.seed})."
        )
    trends = [own.trend for own in each if own.trend]
    if trends and facts.succession:
        yield (
            f"A straight trend in timing over the {facts.succession.kind}s was fitted, as it is "
            "to any such series."
        )
    if any(found and found.successive for found in (effects, *trends)):
        yield "Intervals and tests allowed for correlation between successive individuals."
    if (bands := facts.bands) is not None:
        yield f"Bands are {bands.level:.0%} bootstrap bands from {bands.n_resamples:,} refits."


def _software() -> Iterator[str]:
    libraries = listing([f"{name} {version(name)}" for name in _LIBRARIES])
    yield (
        f"We used skfda-ldm {__version__} on Python {platform.python_version()}, with {libraries}."
    )
