"""Between matrices and the rows of numbers that a target takes and gives.

Rows are decoded in double-double, so the oracle sees what the target saw, and our rounding is never charged to it.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..basics.geometry import entries_of, norm, skew_from_entries
from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD
from .conventions import Rotation, Setup, Tangent

Shapes: TypeAlias = tuple[tuple[int, ...], ...]

_RADIAN = fast.PI / 180.0
# (a, b, c) = (−z, y, −x), and so the other way round.
_FLIP = np.array([-1.0, 1.0, -1.0])


def size_of(shapes: Shapes) -> int:
    return sum(map(math.prod, shapes))


@dataclass(frozen=True)
class TangentForm:
    name: Tangent
    dim: int
    degrees: bool = False

    @classmethod
    def of(cls, setup: Setup) -> "TangentForm":
        return cls(setup.conventions.tangent, setup.dim, setup.conventions.degrees)

    @property
    def exists(self) -> bool:
        return self.name in ("skew", "entries") or self.dim == (2 if self.name == "angle" else 3)

    @property
    def has_axis(self) -> bool:
        return self.name in ("axis-angle", "angle-axis")

    @property
    def shapes(self) -> Shapes:
        n = self.dim
        by_name: dict[str, Shapes] = {
            "skew": ((n, n),),
            "rotvec": ((3,),),
            "entries": ((n * (n - 1) // 2,),),
            "angle": ((),),
            "axis-angle": ((3,), ()),
            "angle-axis": ((), (3,)),
        }
        return by_name[self.name]

    def encode(self, S: Array) -> Array:
        scale = 180 / math.pi if self.degrees else 1.0
        if self.name == "skew":
            rows = S.reshape(len(S), self.dim**2)
        elif self.name == "angle":
            rows = S[:, 1, :1]
        else:
            rows = entries_of(S).T if self.name == "entries" else entries_of(S).T[:, ::-1] * _FLIP
        if not self.has_axis:
            return rows * scale if self.degrees else rows
        # Scaling first keeps the axis a unit vector when the entries are subnormal.
        axis = np.ldexp(rows, -np.frexp(np.abs(rows).max(axis=1, keepdims=True))[1])
        axis[:, 2] += ~axis.any(axis=1)
        parts = [axis / norm(axis.T)[:, None], norm(rows.T)[:, None] * scale]
        return np.hstack(parts if self.name == "axis-angle" else parts[::-1])

    def decode(self, rows: DD) -> DD:
        if self.has_axis:
            axis, angle = (rows[:, :3], rows[:, 3:]) if self.name == "axis-angle" else (rows[:, 1:], rows[:, :1])
            rows = _times(angle, axis)
        if self.degrees:
            rows = _times(rows, _RADIAN)
        return rows.map(self._arranged)

    def _arranged(self, rows: Array) -> Array:
        if self.name == "skew":
            return rows.reshape(len(rows), self.dim, self.dim)
        if self.name == "entries":
            return skew_from_entries(rows.T)
        return skew_from_entries(-rows.T if self.name == "angle" else (rows[:, ::-1] * _FLIP).T)


@dataclass(frozen=True)
class RotationForm:
    name: Rotation
    dim: int
    transposed: bool = False

    @classmethod
    def of(cls, setup: Setup) -> "RotationForm":
        return cls(setup.conventions.rotation, setup.dim, setup.conventions.transposed)

    @property
    def exists(self) -> bool:
        return self.name == "matrix" or self.dim == 3

    @property
    def shapes(self) -> Shapes:
        return ((self.dim, self.dim),) if self.name == "matrix" else ((4,),)

    def encode(self, R: Array) -> Array:
        """A matrix gives one row. A quaternion gives two, q and −q."""
        R = R.swapaxes(1, 2) if self.transposed else R
        if self.name == "matrix":
            return R.reshape(len(R), self.dim**2)
        q = self._from_wxyz(fast.matrix_to_quaternion(DD(R)).rounded())
        return np.stack([q, -q], axis=1).reshape(-1, 4)

    def decode(self, rows: DD) -> DD:
        if self.name == "matrix":
            R = rows.map(lambda values: values.reshape(len(values), self.dim, self.dim))
        else:
            R = fast.quaternion_to_matrix(rows.map(self._to_wxyz)) + 0.0
        return R.T if self.transposed else R

    def velocity(self, rows: Array, generator: Array) -> Array:
        """d/dt of the rows of R·exp(t·generator). With a generator of one plane, nothing is rounded."""
        if self.name == "matrix":
            return self.encode(self.decode(DD(rows)).hi @ generator)
        q, spin = self._to_wxyz(rows), entries_of(generator[None])[::-1, 0] * _FLIP / 2
        w, v = q[:, :1], q[:, 1:]
        sign = -1 if self.transposed else 1
        return self._from_wxyz(np.hstack([-sign * v @ spin[:, None], sign * w * spin + np.cross(v, spin)]))

    def _to_wxyz(self, q: Array) -> Array:
        return np.roll(q, 1, axis=1) if self.name == "quat-xyzw" else q

    def _from_wxyz(self, q: Array) -> Array:
        return np.roll(q, -1, axis=1) if self.name == "quat-xyzw" else q


Form: TypeAlias = TangentForm | RotationForm


def _times(values: DD, factor: DD) -> DD:
    """A product whose first operand may be near overflow or underflow."""
    exponent = np.frexp(values.hi)[1]
    product = values.map(lambda part: np.ldexp(part, -exponent)) * factor + 0.0
    return product.map(lambda part: np.ldexp(part, exponent))
