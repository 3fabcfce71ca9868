"""The `@example(...)` line that makes a Hypothesis test run its present input again, bit for bit."""

import inspect
from collections.abc import Sequence
from types import FrameType
from typing import Any

import numpy as np

# Hypothesis calls a test through two functions that it generates in modules of this name. The inner one has all the
# test's parameters, and the outer one has those that aren't drawn.
_GENERATED = "hypothesis_temporary_module"


class _NoLiteralError(Exception):
    pass


def example_line(arguments: Sequence[Any]) -> str:
    """With what was drawn for the test that is running. Where that can't be had, it has these arguments."""
    try:
        written = [f"{name}={_literal(value)}" for name, value in _drawn().items()]
    except _NoLiteralError:
        written = []
    return f"@example({', '.join(written or map(_literal, arguments))})"


def _drawn() -> dict[str, Any]:
    generated: list[FrameType] = []
    frame = inspect.currentframe()
    while frame:
        if frame.f_globals.get("__name__", "").startswith(_GENERATED):
            generated.append(frame)
        frame = frame.f_back
    if not generated:
        return {}
    inner = inspect.getargvalues(generated[0])
    for outer in map(inspect.getargvalues, generated[1:]):
        if outer.args != inner.args:
            return {name: inner.locals[name] for name in inner.args if name not in outer.args}
    return {}


def _literal(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        dtype = "" if value.dtype == np.float64 else f", dtype={value.dtype.name!r}"
        return f"np.array({_literal(value.tolist())}{dtype})"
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
