"""Reads and changes the values of a running target: floats, arrays and tensors, and lists of those."""

import functools
from typing import Any

import numpy as np

from ..basics.precision import Array

# Anything larger is a table, and no part of one case.
_MOST_ITEMS = 64
_SIGNS = 256


def as_array(value: Any) -> Array | None:
    """Returns its floats or truth values. None for anything else, and for what JAX traces without a value."""
    if isinstance(value, float | bool | np.generic | np.ndarray):
        array = np.asarray(value)
        return array if array.dtype.kind in "fb" else None
    try:
        if _is_a_tensor(value):
            return as_array(value.detach().numpy())
        if type(value).__name__ == "ArrayImpl":
            return as_array(np.asarray(value))
        if hasattr(type(value), "to_concrete_value"):  # JAX is taking its derivative
            return as_array(value.to_concrete_value())
    except (TypeError, RuntimeError):  # a dtype or a device that NumPy doesn't have
        pass
    return None


def floats_in(value: Any) -> list[Array]:
    if _is_a_short_list(value):
        return [array for item in value for array in floats_in(item)]
    array = as_array(value)
    return [array] if array is not None and array.dtype.kind == "f" else []


def is_finite(value: Any) -> bool:
    return all(np.isfinite(array).all() for array in floats_in(value))


def is_truth(value: Any) -> bool:
    array = as_array(value)
    return array is not None and array.dtype.kind == "b"


def reversed_truth(value: Any) -> Any:
    return not value if isinstance(value, bool) else ~value


def nudged(value: Any, ulps: int, floor: float, pattern: int) -> Any:
    """A copy with each number moved up or down by some ulps of itself, or of `floor` if that is larger.

    With no floor, zeros are taken to be exact. The directions vary by entry, since a common factor often does nothing.
    """
    if _is_a_short_list(value):
        return type(value)(nudged(item, ulps, floor, pattern + k) for k, item in enumerate(value))
    array = as_array(value)
    if array is None or array.dtype.kind != "f":
        return value
    signs = np.resize(_signs(pattern), array.shape)
    steps = np.spacing(np.maximum(np.abs(array), array.dtype.type(floor))) * ((array != 0) | (floor > 0))
    return _moved(value, array, np.asarray(ulps * signs * steps, array.dtype))


def healed(value: Any, fill: float = 1.0) -> Any:
    """Returns the value with `fill` for each number that isn't finite."""
    if _is_a_short_list(value):
        return type(value)(healed(item, fill) for item in value)
    if is_finite(value):
        return value
    if isinstance(value, float | np.generic):
        return type(value)(fill)
    if isinstance(value, np.ndarray):
        # Where it stands, since it may be the `out` of its call.
        np.nan_to_num(np.asarray(value), copy=False, nan=fill, posinf=fill, neginf=fill)
        return value
    if _is_a_tensor(value):
        return value.nan_to_num(fill, fill, fill)
    import jax.numpy as jnp

    return jnp.where(jnp.isfinite(value), value, fill)


def widened(value: Any) -> Any:
    """Returns the value in float64."""
    if _is_a_tensor(value):
        return value.double()
    if isinstance(value, np.ndarray):
        return value.astype(np.float64)
    return np.asarray(value, np.float64)[()]


def _moved(value: Any, array: Array, steps: Array) -> Any:
    if isinstance(value, np.ndarray):
        # A subclass may have a sum of its own.
        moved = value.copy()
        np.asarray(moved)[...] = array + steps
        return moved
    if isinstance(value, float | np.generic):
        return type(value)(array + steps)
    if _is_a_tensor(value):
        import torch

        return torch.Tensor.add(value, torch.from_numpy(steps))
    return value + steps


@functools.cache
def _signs(pattern: int) -> Array:
    bits = np.random.PCG64(pattern).random_raw(_SIGNS) & np.uint64(1)
    return np.where(bits, 1, -1)


def _is_a_short_list(value: Any) -> bool:
    return type(value) in (list, tuple) and len(value) <= _MOST_ITEMS


def _is_a_tensor(value: Any) -> bool:
    return hasattr(type(value), "requires_grad_") and hasattr(type(value), "detach")
