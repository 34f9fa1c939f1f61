"""Build with: sphinx-build -W docs docs/_build"""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
import skfda_ldm
from tests.real_data import data_folder

project = "skfda_ldm"
author = "The skfda_ldm developers"
copyright = author
release = skfda_ldm.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "examples"]
html_theme = "furo"
html_title = project
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_default_options = {
    "members": True,
    "undoc-members": True,
    # scikit-learn adds this for `landmarks`, with links into its own manual.
    "exclude-members": "set_fit_request",
}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True

# The case studies run only where the publishers' files are at hand, so a build needs no network.
# Elsewhere tests/test_gallery.py runs them, on simulated files.
if _DATA := data_folder():
    os.environ["SKFDA_LDM_DATA"] = str(_DATA)
_RUN = "plot_" if _DATA else "plot_(outliers|workflows)"
sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "gallery",
    "filename_pattern": _RUN,
    "abort_on_example_error": True,
    "capture_repr": ("_repr_html_",),
    "download_all_examples": False,
    "write_computation_times": False,
    "within_subsection_order": "FileNameSortKey",
}
