"""A file in place of a folder stands for a read-only disk, also to root."""

import ast
import os
import runpy
import tempfile
from pathlib import Path

import numba
import numpy as np
import pytest

import skfda_ldm
from skfda_ldm._core.jit import before_compiling, kernel_part

KERNEL = """
from skfda_ldm._core.jit import jit

@jit
def double(x):
    return 2 * x
"""
pytestmark = pytest.mark.skipif(os.name == "nt", reason="sets up a Unix home")


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The temporary files of a machine whose packages and home cannot be written to."""
    (tmp_path / "kernel.py").write_text(KERNEL)
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return tmp_path / "tmp"


def compiles(temporary):
    """Import and run the kernel afresh, and tell whether it had to be compiled."""
    calls = []
    with before_compiling(lambda: calls.append(True)):
        assert runpy.run_path(temporary.parent / "kernel.py", run_name=__name__)["double"](2) == 4
    return bool(calls)


def test_compiled_code_is_kept_among_the_temporary_files(temporary):
    temporary.mkdir()
    assert compiles(temporary)
    assert not compiles(temporary)
    assert numba.config.CACHE_DIR == ""


def test_kernels_run_where_nothing_can_be_written(temporary):
    temporary.touch()
    assert compiles(temporary)
    assert compiles(temporary)


def test_a_folder_that_others_can_write_to_is_not_used(temporary):
    shared = temporary / f"skfda-ldm-cache-{os.getuid()}"
    shared.mkdir(parents=True)
    shared.chmod(0o777)
    assert compiles(temporary)
    assert not list(shared.iterdir())


def test_no_kernel_takes_a_power_whose_rounding_would_depend_on_the_order_of_compiling():
    kernels = [
        node
        for file in Path(skfda_ldm.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        for decorator in getattr(node, "decorator_list", ())
        if ast.unparse(decorator) in ("jit", "fast_jit", "kernel_part")
    ]
    assert "descend" in [kernel.name for kernel in kernels]
    assert not [k.name for k in kernels if any(isinstance(n, ast.Pow) for n in ast.walk(k))]


def test_numba_still_takes_its_private_option_for_reference_counts():
    part = kernel_part(lambda size: np.empty(size))
    # Without reference counts nothing can be allocated. If this compiles, numba ignores `_nrt`.
    with pytest.raises(Exception, match="NRT"):
        numba.njit(lambda size: part(size))(1)
