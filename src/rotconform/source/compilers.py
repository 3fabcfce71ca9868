"""Runs as plain Python what JAX or numba would compile, so that its steps can be seen."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np


@contextmanager
def interpreted() -> Iterator[None]:
    with ExitStack() as stack:
        if jax := sys.modules.get("jax"):
            stack.enter_context(jax.disable_jit())
        # Its own switch works only before the target is imported, and leaves generalised ufuncs compiled.
        if dispatchers := sys.modules.get("numba.core.registry"):
            stack.enter_context(_called_as(dispatchers.CPUDispatcher, _call_function))
        if gufuncs := sys.modules.get("numba.np.ufunc.gufunc"):
            stack.enter_context(_called_as(gufuncs.GUFunc, _call_kernel))
        yield


@contextmanager
def _called_as(kind: Any, call: Any) -> Iterator[None]:
    own = vars(kind).get("__call__")
    kind.__call__ = call
    try:
        yield
    finally:
        del kind.__call__
        if own:
            kind.__call__ = own


def _call_function(dispatcher: Any, *arguments: Any, **keywords: Any) -> Any:
    return dispatcher.py_func(*arguments, **keywords)


def _call_kernel(gufunc: Any, *arguments: Any, **keywords: Any) -> Any:
    """The compiled loop makes the output, of the right shape and type. The kernel then fills it again, case by case."""
    ufunc, builder = gufunc.ufunc, gufunc.gufunc_builder
    inputs = [np.array(argument) for argument in arguments[: ufunc.nin]]
    answer = ufunc(*arguments, **keywords)
    if ufunc.nout != 1 or not isinstance(answer, np.ndarray | np.generic):
        return answer
    output = np.asarray(answer)
    batch = output.shape[: output.ndim - len(builder.sout[0])]
    cores = [one.shape[one.ndim - len(axes) :] for one, axes in zip(inputs, builder.sin, strict=True)]
    spread = [np.broadcast_to(one, (*batch, *core)) for one, core in zip(inputs, cores, strict=True)]
    for case in np.ndindex(batch):
        # A kernel is given an array of one item for an output that is a number.
        builder.py_func(*(one[case] for one in spread), np.atleast_1d(output[(*case, ...)]))
    return answer if isinstance(answer, np.ndarray) else output[()]
