"""The published R code, as estimators."""

import hashlib
import warnings
from abc import abstractmethod
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from .._core.grid import Array, to_unit
from .._core.warps import make_strict
from ..estimators import Alignment, BaseLDM, Curves, Templates, check_choice
from ._convert import check_even
from ._runtime import run_script


def _fingerprint(curves: Curves) -> str:
    return hashlib.sha256(curves.values.tobytes()).hexdigest()


class _Reference(BaseLDM):
    """Runs the function `_entry` of the user's copy of `_files`."""

    source: str | PathLike[str]
    _repository: ClassVar[str]
    _folder: ClassVar[str]  #: where the files are in the repository
    _files: ClassVar[tuple[str, ...]]
    _entry: ClassVar[str]
    _own_version: ClassVar[str]
    _min_shape: ClassVar[tuple[int, int, int]]  #: the smallest (n, p, m) on which the code runs

    @abstractmethod
    def _request(self, curves: Curves) -> tuple[Array, dict[str, Any]]:
        """The grid that the code gets, and its free variables, packages and arguments."""

    def _where_from(self) -> str:
        return (
            f"Pass the path of {self._files[0]}, or of its folder, in your copy of "
            f"https://github.com/{self._repository}."
        )

    def _locate(self) -> list[str]:
        first = Path(self.source).expanduser()
        if first.is_dir():
            nested = first / self._folder
            first = (nested if nested.is_dir() else first) / self._files[0]
        paths = [first, *(first.with_name(name) for name in self._files[1:])]
        for path in paths:
            if not path.is_file():
                raise FileNotFoundError(f"There is no file {path}. {self._where_from()}")
        return [str(path.resolve()) for path in paths]

    def _check_suitable(self, curves: Curves) -> None:
        instead = f"{self._own_version} has no such limit."
        check_even(curves.grid, "The published code", f" {instead}")
        sizes = zip(("individuals", "components", "grid points"), self._min_shape, strict=True)
        for (name, least), size in zip(sizes, curves.values.shape, strict=True):
            if size < least:
                raise ValueError(
                    f"The published code needs at least {least} {name}, and got {size}. {instead}"
                )
        # It divides each curve by its maximum, and then by its variation.
        unusable = np.argwhere(curves.constant | (curves.values.max(axis=-1) == 0))
        if len(unusable):
            raise ValueError(
                "The published code cannot take a curve that is constant or whose maximum is 0: "
                f"{curves.label(*unusable[0])}. Drop it. {instead}"
            )

    def _run(self, curves: Curves, request: dict[str, Any], grid: Array) -> dict[str, Array]:
        n, p, m = curves.values.shape
        # The code wants numeric ids, and column names that R would leave alone.
        table = {"id": np.repeat(np.arange(1.0, n + 1), m), "t": np.tile(grid, n)}
        table |= {f"x{j + 1}": curves.values[:, j].ravel() for j in range(p)}
        reply = run_script("_published.R", request | {"entry": self._entry, "table": table})
        for text in reply["warnings"]:
            warnings.warn(f"The published R code warned: {text}", stacklevel=4)
        if "error" in reply:
            error, kind = reply["error"].item(), reply["kind"].item()
            if kind == "package":
                raise ImportError(error)
            if kind == "source":
                raise ValueError(f"{error}\n{self._where_from()}")
            raise ValueError(
                f"The published R code failed on these curves: {error}\nTry {self._own_version}."
            )
        shapes = {
            "latent": (m,),
            "patterns": (p, m),
            "distortions": (p, m),
            "warps": (n, m),
            "componentwise": (n, p, m),
            "amplitudes": (n, p),
            "fitted": (n, p, m),
        }
        found = reply["value"]
        for name, shape in shapes.items():
            if found[name].size != np.prod(shape):
                raise ValueError(
                    f"{self._entry}() returned an unknown kind of result.\n{self._where_from()}"
                )
            if not np.isfinite(found[name]).all():
                raise ValueError(
                    f"The published R code returned missing values for these curves ({name}). "
                    f"Try {self._own_version}."
                )
        return {name: found[name].reshape(shape) for name, shape in shapes.items()}

    def _fit(self, curves: Curves) -> tuple[Templates, Alignment]:
        files = self._locate()
        self._check_suitable(curves)
        their_grid, request = self._request(curves)
        found = self._run(curves, request | {"files": files}, their_grid)

        def in_our_time(name: str) -> Array:
            return make_strict(np.interp(found[name], their_grid, curves.grid), curves.grid)

        self._training_data, self._fitted = _fingerprint(curves), found["fitted"]
        return (
            Templates(found["latent"], found["patterns"], in_our_time("distortions")),
            Alignment(in_our_time("warps"), in_our_time("componentwise"), found["amplitudes"]),
        )

    def _align(self, curves: Curves) -> Alignment:
        if _fingerprint(curves) != self._training_data:
            raise ValueError(
                "The published code cannot align new curves. Pass the curves that it was fitted "
                f"on, fit it again, or use {self._own_version}."
            )
        return Alignment(
            self.individual_warps_.data_matrix[..., 0],
            self.componentwise_warps_.data_matrix.transpose(0, 2, 1),
            self.amplitudes_,
        )

    def _reconstruct(self, warps: Array, alignment: Alignment) -> Array:
        return self._fitted.copy()


class CarrollMullerReference(_Reference):
    """Run your copy of Carroll and Müller's published R code, unmodified.

    Only the file's function definitions are evaluated, in a private environment. R's workspace,
    search path and random seed stay as they were. The code needs an even grid and the R packages
    fdapace, fdasrvf, minqa and dplyr. It cannot align new curves, so ``transform``,
    ``estimate_warps``, ``reconstruct`` and ``score`` take the training data only.

    Args:
        source: The path of ``est_comp.R`` from https://github.com/codycarroll/LDM, or of that
            repository.
        smooth: Whether the code smooths the curves first, with a bandwidth of 1% of the time
            range. The authors' own default is False. Ours is True, because
            :class:`~skfda_ldm.CarrollMullerLDM` and :class:`~skfda_ldm.DepthLDM` smooth too,
            so that a comparison on noisy curves is of like with like.
        latent: ``"elastic"`` takes the latent curve from the component patterns, and
            ``"global"`` from one random component per individual.

    The fitted attributes are those of :class:`~skfda_ldm.estimators.BaseLDM`. ``fit`` raises
    ``FileNotFoundError`` without the code, ``ImportError`` without R or one of the packages, and
    ``ValueError`` for curves that the code cannot take.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> model = CarrollMullerReference("LDM").fit(simulate(20).data)  # doctest: +SKIP
        >>> model.amplitudes_.shape  # doctest: +SKIP
        (20, 4)

    References:
        Carroll and Müller (2023), Latent deformation models for multivariate functional data and
        time-warping separability, Biometrics 79(4).
    """

    _label = "cm (published R code)"
    _repository, _folder, _files = "codycarroll/LDM", "LDM code", ("est_comp.R",)
    _entry, _own_version, _min_shape = "est_components", "CarrollMullerLDM", (7, 2, 4)

    def __init__(
        self,
        source: str | PathLike[str],
        *,
        smooth: bool = True,
        latent: Literal["elastic", "global"] = "elastic",
    ) -> None:
        self.source = source
        self.smooth = smooth
        self.latent = latent

    def _request(self, curves: Curves) -> tuple[Array, dict[str, Any]]:
        check_choice("smooth", self.smooth, (True, False))
        check_choice("latent", self.latent, ("elastic", "global"))
        p = curves.values.shape[1]
        arguments: dict[str, Any] = {"smooth": self.smooth}
        if self.latent == "global":
            arguments["latent_method"] = "global"
        request = {"variables": {"p": p}, "attach": "dplyr", "arguments": arguments}
        # Its bandwidth is meant for [0, 1]. A grid that is there already keeps its last bits, to
        # which the optimiser is sensitive.
        return to_unit(curves.grid, curves.grid), request


class DepthReference(_Reference):
    """Run your copy of Arribas-Gil and López-Pintado's published R code, unmodified.

    It is run as :class:`CarrollMullerReference` runs its code, and likewise needs an even grid
    and cannot align new curves. It needs the R packages roahd, forecast and demography.

    Args:
        source: The path of your copy of
            https://github.com/aarribasuc3m/DepthBased_Multivariate_FunctionalTimeWarping, or of
            ``DB_est.R`` in it.

    The fitted attributes are those of :class:`~skfda_ldm.estimators.BaseLDM`. ``fit`` raises
    ``FileNotFoundError`` without the code, ``ImportError`` without R or one of the packages, and
    ``ValueError`` for curves that the code cannot take.

    Examples:
        >>> from skfda_ldm.simulation import simulate
        >>> model = DepthReference("DB_est.R").fit(simulate(20).data)  # doctest: +SKIP
        >>> model.amplitudes_.shape  # doctest: +SKIP
        (20, 4)

    References:
        Arribas-Gil and López-Pintado, Depth-based estimation for multivariate functional data
        with phase variability.
    """

    _label = "depth (published R code)"
    _repository = "aarribasuc3m/DepthBased_Multivariate_FunctionalTimeWarping"
    _folder, _files = ".", ("DB_est.R", "DB_est_functions.R")
    _entry, _own_version, _min_shape = "DB_est", "DepthLDM", (3, 1, 7)

    def __init__(self, source: str | PathLike[str]) -> None:
        self.source = source

    def _request(self, curves: Curves) -> tuple[Array, dict[str, Any]]:
        return curves.grid, {"variables": {"t": curves.grid, "m": len(curves.grid)}}
