"""The one place of the version. R's DESCRIPTION and CITATION.cff repeat it, which a test checks."""

__version__ = "0.3.0"
