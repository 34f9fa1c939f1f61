"""Arithmetic on plain arrays.

Every package may import these modules, except that `refine` and `version_1` serve the estimators.
"""
