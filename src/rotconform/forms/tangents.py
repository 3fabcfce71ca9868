"""The forms of a skew-symmetric matrix."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..basics.geometry import entries_of, norm, skew_from_entries
from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD
from .conventions import Setup
from .form import Form, Kind, Shapes, times
from .paths import Path, generators, straight, turning
from .planes import PlanesForm

RADIAN = fast.PI / 180.0
# (a, b, c) = (−z, y, −x), and so the other way round.
FLIP = np.array([-1.0, 1.0, -1.0])

PI_SOURCE = 'Decimal("3.14159265358979323846264338")'
HAT_SOURCE = "np.array([[0 * x, -z, y], [z, 0 * x, -x], [-y, x, 0 * x]])"


@dataclass(frozen=True)
class TangentForm(Form):
    name: str
    dim: int
    degrees: bool = False
    noun = "finite and skew-symmetric"

    @classmethod
    def of(cls, setup: Setup) -> "TangentForm":
        return cls(setup.conventions.tangent, setup.dim, setup.conventions.degrees)

    @property
    def objection(self) -> str | None:
        exists = self.name in ("skew", "entries") or self.dim == (2 if self.name == "angle" else 3)
        return None if exists else f"--tangent {self.name} doesn't exist in {self.dim}D"

    @property
    def guessable(self) -> bool:
        # In 2D, `entries` is minus the angle: trying it would pass a function that turns the wrong way.
        return (self.name, self.dim) != ("entries", 2)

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

    def encode(self, values: Array) -> Array:
        S = values
        scale = 180 / math.pi if self.degrees else 1.0
        if self.name == "skew":
            rows = S.reshape(len(S), self.dim**2)
        elif self.name == "angle":
            rows = S[:, 1, :1]
        else:
            rows = entries_of(S).T if self.name == "entries" else entries_of(S).T[:, ::-1] * FLIP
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
            rows = times(angle, fast.normalised(axis))
        if self.degrees:
            rows = times(rows, RADIAN)
        return rows.map(self._arranged)

    def labels(self, symbol: str) -> list[str]:
        axis = [f"the {name} of {symbol}'s axis" for name in "xyz"]
        named = {
            "rotvec": [f"the {name} of {symbol}" for name in "xyz"],
            "axis-angle": [*axis, "the angle"],
            "angle-axis": ["the angle", *axis],
            "angle": ["the angle"],
        }
        return named.get(self.name) or super().labels(symbol)

    def paths(self, symbol: str) -> list[Path]:
        if not self.has_axis:
            return straight(self.encode(generators(self.dim)), self.labels(symbol))
        axis, angle = (slice(0, 3), slice(3, 4)) if self.name == "axis-angle" else (slice(1, 4), slice(0, 1))
        of_the_axis = turning(generators(3), f"{symbol}'s axis", 3)
        (of_the_angle,) = TangentForm("angle", 2, self.degrees).paths(symbol)
        return [*(path.within(axis, self.size) for path in of_the_axis), of_the_angle.within(angle, self.size)]

    @property
    def smooth(self) -> "TangentForm":
        return replace(self, name="rotvec") if self.has_axis else self

    def holds(self, values: Array, drift: float) -> Array:
        return np.asarray((values == -values.swapaxes(1, 2)).all(axis=(1, 2)))

    def source(self) -> list[str]:
        n = self.dim
        *steps, matrix = {
            "skew": [f"numbers.reshape({n}, {n})"],
            "rotvec": ["x, y, z = numbers", HAT_SOURCE],
            "axis-angle": [
                "x, y, z = numbers[:3] * numbers[3] / ((numbers[:3] @ numbers[:3]).sqrt() or 1)",
                HAT_SOURCE,
            ],
            "angle-axis": [
                "x, y, z = numbers[1:] * numbers[0] / ((numbers[1:] @ numbers[1:]).sqrt() or 1)",
                HAT_SOURCE,
            ],
            "angle": ["np.array([[0, -1], [1, 0]], dtype=object) * numbers[0]"],
            "entries": [
                f"lower = exact(np.zeros(({n}, {n})))",
                f"lower[np.tril_indices({n}, -1)] = numbers",
                "(lower.T - lower)",
            ],
        }[self.name]
        return [*steps, f"{matrix} * {PI_SOURCE} / 180" if self.degrees else matrix]

    def _arranged(self, rows: Array) -> Array:
        if self.name == "skew":
            return rows.reshape(len(rows), self.dim, self.dim)
        if self.name == "entries":
            return skew_from_entries(rows.T)
        return skew_from_entries(-rows.T if self.name == "angle" else (rows[:, ::-1] * FLIP).T)


def _tangent_form(setup: Setup) -> Form:
    return PlanesForm.of(setup) if setup.conventions.tangent == "planes" else TangentForm.of(setup)


SKEW = Kind(_tangent_form, {"tangent": ("skew", "rotvec", "entries", "angle", "axis-angle", "angle-axis")})
