import numpy as np

from skfda_ldm import RefinedLDM
from skfda_ldm._core import precompile
from skfda_ldm._core.ranks import _add_band_counts, _count_sides, band_depth
from skfda_ldm._core.refine.gauss_newton import descend
from skfda_ldm._core.refine.paths import cheapest_paths
from skfda_ldm._core.refine.patterns import _fit_adaptively, _normal_equations
from skfda_ldm._core.refine.small_matrices import invert_each
from skfda_ldm._core.warps import _interpolate_rows, _separate
from skfda_ldm.simulation import simulate

KERNELS = [descend, cheapest_paths, _normal_equations, _fit_adaptively, invert_each]
KERNELS += [_interpolate_rows, _separate, _add_band_counts, _count_sides]


def test_kernels_are_compiled_ahead_with_the_types_of_a_real_fit():
    X = simulate(8, 2, random_state=0).data
    RefinedLDM().fit(X)
    band_depth(X.data_matrix[..., 0], np.ones(101), X.data_matrix[..., 1])
    band_depth(X.data_matrix[..., 0], np.ones(101))
    needed = [list(kernel.signatures) for kernel in KERNELS]
    precompile.compile_largest_kernel()
    with precompile.compiling_ahead():
        pass
    assert [list(kernel.signatures) for kernel in KERNELS] == needed
    assert not precompile.is_worthwhile()
