"""Random rotations: the two constructions of section 4.4, and a uniform one."""

import numpy as np

from ._arrays import Array, direction
from ._exp import exp
from ._skew import from_entries, isoclinic


def random_rotation(rng: np.random.Generator, dim: int, *, size: int | None = None) -> Array:
    """A rotation from the uniform (Haar) distribution, or a stack of `size` of them."""
    if dim < 2:
        raise ValueError(f"dim must be at least 2, not {dim}")
    Q, triangle = np.linalg.qr(rng.standard_normal(_shape(size, dim, dim)))
    # QR's own choice of signs is biased; a positive diagonal makes Q uniform (Mezzadri, 2007).
    Q *= np.where(np.diagonal(triangle, axis1=-2, axis2=-1) < 0, -1, 1)[..., None, :]
    Q[..., 0] *= np.sign(np.linalg.det(Q))[..., None]
    return np.asarray(Q)


def random_double_rotation(rng: np.random.Generator, *, size: int | None = None) -> Array:
    """The paper's first 4D construction: six entries uniform in [−1, 1). It is not uniform over rotations."""
    return exp(from_entries(rng.uniform(-1, 1, _shape(size, 6))))


def random_isoclinic_rotation(rng: np.random.Generator, *, sign: int = 1, size: int | None = None) -> Array:
    """The paper's second, with θ uniform in [−1, 1): left-isoclinic for sign +1, right for −1. It is not uniform."""
    if sign not in (1, -1):
        raise ValueError(f"sign must be +1 or -1, not {sign!r}")
    abc = direction(rng.uniform(-1, 1, _shape(size, 3))) * np.sqrt(0.5)
    return exp(isoclinic(abc * rng.uniform(-1, 1, _shape(size, 1)), sign))


def _shape(size: int | None, *one: int) -> tuple[int, ...]:
    return one if size is None else (size, *one)
