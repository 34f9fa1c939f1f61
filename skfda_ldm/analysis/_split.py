"""Looking for clusters and clocks, and asking the question again of each."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from .._core.clusters import Clustering
from .._words import listing
from ..diagnostics import Covariates, find_clocks, memberships
from ..estimators import ClusteredLDM, assembled, cluster_sample, has_template
from ._findings.facts import Facts
from ._findings.parts import Parts, in_sample_order
from ._question import Question

#: Answers a question with one model, and returns its facts with the warnings that this raised.
Examine = Callable[[Question], tuple[Facts, list[str]]]


def split(facts: Facts, question: Question, n_clusters: Any, examine: Examine) -> Parts:
    """Analyse the clusters apart, and then the clocks within each. One of each costs no fit."""
    if has_template(facts.model):
        if n_clusters not in ("auto", 1):
            raise ValueError(
                "A template gives every cluster the same patterns. Leave out it or n_clusters."
            )
        n_clusters = 1
    found = cluster_sample(facts.sample, n_clusters)
    # A fitted model keeps its landmarks, and has them in the order of the curves.
    landmarks = getattr(facts.model, "landmarks_", None)
    if (
        landmarks is None
        or facts.model.individual_warps_.sample_names != facts.data.curves.sample_names
    ):
        landmarks = None
    question = replace(question, landmarks=landmarks)
    if len(found.blank) == 1:
        return _by_clock(facts, question, examine)

    parts = _by_cluster(facts, question, found, examine)
    clusterer = ClusteredLDM(n_clusters, estimator=clone(facts.model))
    models = [each.facts.model for each in parts.clusters]
    parts = replace(
        parts, clusterer=assembled(clusterer, found.labels, found.exemplars, facts.model, models)
    )
    if len(parts.clocks.groups) == 1:
        return parts
    asked = [question.about_components(names, listing(names)) for names in parts.clocks.groups]
    by_clock = [_by_cluster(examine(each)[0], each, found, examine) for each in asked]
    return replace(parts, by_clock=by_clock)


def _by_cluster(facts: Facts, question: Question, found: Clustering, examine: Examine) -> Parts:
    covariates = None
    if question.covariates is not None:
        names = facts.data.curves.sample_names
        covariates = Covariates.of(question.covariates, question.subjects, names)
    clusters = []
    for label, is_blank in enumerate(found.blank):
        rows = np.flatnonzero(found.labels == label)
        asked = question.about_individuals(
            rows, None if is_blank else covariates, f"cluster {label}"
        )
        own, raised = examine(asked)
        clusters.append(
            replace(_by_clock(own, asked, examine), is_blank=bool(is_blank), raised=raised)
        )
    outliers = in_sample_order([each.facts.outliers for each in clusters], found.labels)
    timed = [each for each in clusters if each.has_timing]
    return Parts(
        replace(facts, outliers=outliers),
        found.labels,
        (timed or clusters)[0].clocks,
        clusters,
        memberships=memberships(covariates, found.labels, question.seed) if covariates else [],
    )


def _by_clock(facts: Facts, question: Question, examine: Examine) -> Parts:
    """Warps also follow smooth noise, so a group is a clock only if it has timing of its own."""
    clocks, labels = find_clocks(facts.checked), np.zeros(len(facts.names), np.int64)
    groups, names = clocks.groups, facts.sample.names
    parts: dict[tuple[str, ...], Parts] = {}

    def part(group: list[str]) -> Parts:
        if tuple(group) not in parts:
            own, raised = examine(question.about_components(group, listing(group)))
            alone = replace(clocks, groups=[group], agreement=clocks.agreement.loc[group, group])
            parts[tuple(group)] = Parts(own, labels, alone, raised=raised)
        return parts[tuple(group)]

    if len(groups) > 1:
        groups = [group for group in groups if part(group).has_timing]
    if len(groups) < 2:
        return Parts(facts, labels, replace(clocks, groups=[names]))
    untimed = [name for name in names if not any(name in group for group in groups)]
    largest = max(groups, key=len)
    groups[groups.index(largest)] = [name for name in names if name in largest or name in untimed]
    groups.sort(key=lambda group: names.index(group[0]))
    clocks = replace(clocks, groups=groups)
    return Parts(facts, labels, clocks, by_clock=[*map(part, groups)], untimed=untimed)
