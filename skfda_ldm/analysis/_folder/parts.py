"""What a result folder holds of clusters and clocks. A part's files have its name in front."""

from typing import Any

import pandas as pd

from .._findings.part_sentences import named_parts
from .._findings.parts import Parts
from .saved_fit import CLUSTERS, fit_files
from .store import Writer
from .summary import describe_timing
from .tables import Tables, fit_tables


def _prefix(name: str) -> str:
    return f"{name.replace(' ', '_')}_"


def all_tables(parts: Parts) -> Tables:
    """The tables of the one model, and then of each part."""
    yield from fit_tables(parts.facts)
    if parts.clusters:
        yield "clusters", pd.DataFrame({"id": parts.facts.names, "cluster": parts.labels})
    elif parts.by_clock:
        table = parts.clocks.agreement.rename_axis("component").reset_index(allow_duplicates=True)
        yield "clock_agreement", table
    for name, part in named_parts(parts).items():
        if not part.is_blank:
            yield from ((_prefix(name) + file, table) for file, table in all_tables(part))


def all_files(parts: Parts) -> dict[str, Writer]:
    """The saved models."""
    files = fit_files(parts.facts)
    if files and parts.clusterer is not None:
        files[CLUSTERS] = parts.clusterer.save
    return files


def parts_summary(parts: Parts) -> dict[str, Any]:
    """The verdicts on timing, and the same for each part."""

    def brief(part: Parts) -> dict[str, Any]:
        size = {"n_individuals": len(part.labels), "is_blank": part.is_blank}
        return size | describe_timing(part.facts) | parts_summary(part)

    return {
        "has_timing": parts.has_timing,
        "timing_share": parts.timing_share,
        "n_clusters": max(len(parts.clusters), 1),
        "clock_groups": parts.clocks.groups,
        "by_cluster": [brief(each) for each in parts.clusters],
        "by_clock": [brief(each) for each in parts.by_clock],
    }
