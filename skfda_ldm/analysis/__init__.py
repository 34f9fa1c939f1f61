"""One analysis for Python, R and the command: findings, the HTML report and the result folder."""

from ._analyse import analyse
from ._findings.description import size_in_words
from ._findings.effects import declared_columns
from ._folder.saved_fit import SavedFit
from ._folder.store import ResultFolder
from ._folder.summary import describe_data, records
from ._folder.tables import comparison_tables
from ._new_by_cluster import screen_new_curves, warp_signals
from ._new_curves import on_axis, with_components
from ._report import page
from ._result import Analysis, write_analysis

# Users are promised these. The other names above are offered to this project's packages.
__all__ = ["Analysis", "analyse"]
