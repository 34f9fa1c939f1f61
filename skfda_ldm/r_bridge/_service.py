"""The Python side of the R package: `respond` is the only function that R calls."""

import warnings
from collections.abc import Callable
from typing import Any

from .._core.jit import before_compiling
from ..io import ReadError
from . import _clusters, _fitting, _queries, _wire
from ._present import spell_option
from ._request import Request
from ._runtime import Evaluator, hosted_by

#: Raised, here and in R/python.R, whenever a request or a reply changes its form.
PROTOCOL = 3
_OPERATIONS: dict[str, Callable[[Request], Any]] = {
    operation.__name__: operation
    for operation in (
        _fitting.fit,
        _fitting.update,
        _fitting.save,
        _fitting.load,
        _fitting.simulate,
        _fitting.compare,
        _clusters.cluster,
        _clusters.assign,
        _queries.predict,
        _queries.score,
        _queries.transport,
        _queries.apply_warps,
        _queries.features,
        _queries.standard_errors,
        _queries.timings,
        _queries.effects,
        _queries.event_times,
        _queries.outliers,
        _queries.bands,
        _queries.whyra,
        _queries.report,
    )
}


class _AboutToCompile(BaseException):
    """Ends a request, so that R can tell of the wait before it asks again. It is no error."""


def _stop_for_notice() -> None:
    raise _AboutToCompile


def _describe_error(error: Exception) -> dict[str, Any]:
    text = error.worded(spell_option) if isinstance(error, ReadError) else str(error)
    return {
        "error": "\n".join([text, *getattr(error, "__notes__", ())]),
        "class": [kind.__name__ for kind in type(error).__mro__ if issubclass(kind, Exception)],
    }


def respond(
    operation: str, request: bytes, data: bytes, evaluator: Evaluator, may_compile: bool
) -> bytearray:
    """Carry out one request.

    Args:
        operation: What to do.
        request: Its arguments, a serialised list.
        data: The user's curves, serialised, or the content of their file, for `read_curves`.
        evaluator: The calling R, for the estimators that run the published code.
        may_compile: If false, a request that needs to compile a kernel stops before it does.

    Returns:
        A serialised list of the `warnings` and one of: the `value`, the `error` with its `class`,
        or `must_compile`.
    """
    with (
        warnings.catch_warnings(record=True) as caught,
        hosted_by(evaluator),
        before_compiling((lambda: None) if may_compile else _stop_for_notice),
    ):
        warnings.simplefilter("always", UserWarning)
        try:
            reply = {"value": _OPERATIONS[operation](Request(_wire.loads(request), bytes(data)))}
        except _AboutToCompile:
            reply = {"must_compile": True}
        except Exception as error:  # R raises it again, as one of its own conditions
            reply = _describe_error(error)
    reply["warnings"] = list(dict.fromkeys(str(warning.message) for warning in caught))
    return bytearray(_wire.dumps(reply))
