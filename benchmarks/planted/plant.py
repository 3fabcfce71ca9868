"""One implementation and what is known about it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rotconform import oracles, reference


@dataclass(frozen=True)
class Plant:
    name: str
    op: str
    dim: int
    dtype: str
    function: Callable
    # An input on which it fails, as S or R, or as a flat row of arguments. None for a sound implementation.
    witness: np.ndarray | None = None
    # Where the fault has hard edges: (centre, low, high) of |quantity − centre|, with None for a soft edge.
    edges: tuple[float, float | None, float | None] | None = None
    framework: str = "numpy"
    # For a fault with no hard edges: words that its first finding must have.
    says: str = ""
    # Its conventions, where a test needs them without probing.
    pins: dict = field(default_factory=dict)

    @property
    def options(self):
        return {"op": self.op, "dim": self.dim, "dtype": self.dtype}


def planter(op, dim, dtype="float64", framework="numpy", pins=None):
    shared = pins or {}

    def plant(name, function, witness=None, edges=None, says="", pins=None):
        full_name = f"{op}-{dim}d-{dtype}-{name}"
        return Plant(full_name, op, dim, dtype, function, witness, edges, framework, says, shared | (pins or {}))

    return plant


def about(theta, axis=(2, -3, 6)):
    return reference.from_rotvec(theta * np.array(axis) / np.linalg.norm(axis))


def turning(dim, *angles, mixed=True):
    """S with these angles, in a generic frame."""
    S = np.zeros((dim, dim))
    for k, angle in enumerate(angles):
        S[2 * k + 1, 2 * k], S[2 * k, 2 * k + 1] = angle, -angle
    Q = reference.random_rotation(np.random.default_rng(1), dim) if mixed and dim > 2 else np.eye(dim)
    turned = Q @ S @ Q.T
    return (turned - turned.T) / 2


def rotation(S):
    return np.array(oracles.exp(S).tolist(), dtype=float)
