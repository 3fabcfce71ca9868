"""The inputs that conventions are told by. Hundreds of setups have the same ones, so each block is made once."""

from collections.abc import Callable

import numpy as np

from ..basics.geometry import generic_skews
from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, regimes_of

# Small angles too, where even a short series is recognisable.
ANGLES = np.array([0.7316, 1.3127, 0.3093, 0.0417, 2.1049, 0.0231, 2.6183])
_WIDE_CASES = 48

_blocks: dict[object, Array] = {}


def rows_at(setup: Setup, angles: Array) -> Array:
    """One generic case for each angle."""
    return _rows(setup, angles.tobytes(), lambda: OPERATIONS[setup.operation].probes(setup, angles))


def wide_rows(setup: Setup) -> Array:
    """Random cases, enough to reach each branch of a formula."""

    def values() -> Values:
        regime = next(regime for regime in regimes_of(setup) if regime.name == "random")
        return regime.values(regime.sweep(0, setup.dim, 0, _WIDE_CASES), setup.dim, setup.precision)

    return _rows(setup, ("wide", setup.conventions.euler), values)


def simple_rows(setup: Setup) -> Array:
    """Cases that turn in one generic plane."""
    return _rows(setup, "simple", lambda: with_turns(setup, _simple_skews(setup.dim)))


def _simple_skews(dim: int) -> Array:
    first, second = generic_skews(dim, np.ones(len(ANGLES)))[:, :2].swapaxes(0, 1)
    S = first[:, :, None] * second[:, None, :] - second[:, :, None] * first[:, None, :]
    S *= (ANGLES * np.sqrt(2) / np.linalg.norm(S, axis=(1, 2)))[:, None, None]
    return np.asarray(S)


def embedded_rows(setup: Setup, dim: int) -> Array:
    """Cases that turn only the first `dim` axes."""
    S = np.zeros((len(ANGLES), setup.dim, setup.dim))
    S[:, :dim, :dim] = generic_skews(dim, ANGLES)
    return _rows(setup, ("embedded", dim), lambda: with_turns(setup, S))


def with_turns(setup: Setup, S: Array) -> Values:
    operation = OPERATIONS[setup.operation]
    return operation.turn(setup).put(operation.probes(setup, ANGLES), S)


def _rows(setup: Setup, name: object, values: Callable[[], Values]) -> Array:
    operation = OPERATIONS[setup.operation]
    key = (setup.operation, setup.dim, setup.dtype, operation.inputs(setup), name)
    if key not in _blocks:
        _blocks[key] = operation.encode(setup, values())[:: operation.copies(setup)]
    return _blocks[key].copy()
