"""The `@example` line that repeats a failing assertion."""

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..basics.drawn import as_drawn

# Hypothesis has no public way to ask what it drew. This function of its own holds that, by name, while the test runs.
_CALLER = ("hypothesis.core", "run")
_DRAWN = "kw"


class _NoLiteralError(Exception):
    pass


def example_line(arguments: Sequence[Any]) -> str:
    """Returns the line, with what was drawn for the test that is running.

    Where that can't be had, it has these arguments.
    """
    try:
        written = [f"{name}={_literal(value)}" for name, value in _drawn().items()]
    except _NoLiteralError:
        written = []
    return f"@example({', '.join(written or map(_literal, arguments))})"


def _drawn() -> dict[str, Any]:
    frame = inspect.currentframe()
    while frame:
        if (frame.f_globals.get("__name__"), frame.f_code.co_name) == _CALLER:
            return dict(frame.f_locals.get(_DRAWN, {}))
        frame = frame.f_back
    return {}


def _literal(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        dtype = "" if value.dtype == np.float64 else f", dtype={value.dtype.name!r}"
        return f"np.array({_literal(as_drawn(value).tolist())}{dtype})"
    if isinstance(value, np.floating | np.integer):
        return f"np.{type(value).__name__}({_literal(value.item())})"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(_literal, value))}{',' * (len(value) == 1)})"
    if isinstance(value, float) and not np.isfinite(value):
        return f"float('{value}')"
    if value is None or type(value) in (bool, int, float, str):
        return repr(value)
    raise _NoLiteralError
