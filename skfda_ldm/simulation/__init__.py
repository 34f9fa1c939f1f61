"""The paper's simulation design, its error measures and its study."""

from ._errors import estimation_errors
from ._generator import Simulation, simulate
from ._study import run_study
from ._study_results import CREDIT, Study

# Users are promised these. The other names above are offered to this project's packages.
__all__ = [
    "Simulation",
    "Study",
    "estimation_errors",
    "run_study",
    "simulate",
]
