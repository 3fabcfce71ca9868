"""The rotation of a pose that is a translation and angles: a heading in 2D, and Euler angles in 3D."""

import math
from dataclasses import dataclass

import numpy as np

from .. import reference
from ..basics.geometry import skew_from_entries, tidied
from ..basics.precision import Array
from ..oracles import fast
from ..oracles._sequences import factors_of
from ..oracles.fast import DD
from .arrays import ArrayForm
from .conventions import Setup
from .form import RotationForm, Shapes
from .paths import Path

# Roll, pitch and yaw about the fixed axes; the same from yaw to roll; and about the moving axes. Any other is pinned.
USUAL_SEQUENCES = ("xyz", "ZYX", "XYZ", "zyx", "ZYZ")
# Far above any angle, and inside the fast oracle's domain.
_WILD_ANGLE = 1e6


@dataclass(frozen=True)
class AsAngles(RotationForm):
    sequence: str = USUAL_SEQUENCES[0]
    degrees: bool = False

    @classmethod
    def of(cls, setup: Setup) -> "AsAngles":
        conventions = setup.conventions
        sequence = conventions.euler or USUAL_SEQUENCES[0]
        return cls("angles", setup.dim, conventions.transposed, sequence, conventions.degrees)

    @property
    def objection(self) -> None:
        return None

    @property
    def shapes(self) -> Shapes:
        return self._numbers.shapes

    @property
    def details(self) -> dict[str, tuple[object, ...]]:
        sequences: dict[str, tuple[object, ...]] = {"euler": USUAL_SEQUENCES} if self.dim == 3 else {}
        return {"degrees": (False, True), **sequences}

    @property
    def has_a_long_way(self) -> bool:
        return True

    def the_long_way(self, rows: Array) -> Array:
        return np.asarray(rows - np.sign(rows) * (360 if self.degrees else math.tau))

    def clearance(self, rows: Array) -> Array:
        if self.dim == 2:
            return super().clearance(rows)
        middle = self._numbers.decode(DD(rows)).hi[:, 1]
        return np.asarray(np.abs(np.sin(middle) if self.sequence[0] == self.sequence[2] else np.cos(middle)))

    def labels(self, symbol: str) -> list[str]:
        return ["heading"] if self.dim == 2 else [f"{which} angle" for which in ("first", "middle", "last")]

    def paths(self, symbol: str) -> list[Path]:
        labels = (f"{symbol}'s {label}" for label in self.labels(symbol))
        return [path._replace(words=label) for path, label in zip(self._numbers.paths(symbol), labels, strict=True)]

    @property
    def _numbers(self) -> ArrayForm:
        return ArrayForm(self.name, (3 if self.dim == 3 else 1,), degrees=self.degrees)

    def _written(self, R: Array) -> Array:
        if self.dim == 2:
            return self._numbers.encode(np.arctan2(R[:, 1, :1], R[:, 0, :1]))
        return self._numbers.encode(reference.to_euler(self.sequence, tidied(R)))

    def _read(self, rows: DD) -> DD:
        angles = self._numbers.decode(DD(rows.hi.clip(-_WILD_ANGLE, _WILD_ANGLE), rows.lo))
        if self.dim == 2:
            return fast.exp(angles.map(lambda part: skew_from_entries(-part.T)))
        return fast.from_euler(self.sequence, angles)

    def _source(self) -> list[str]:
        angles = f"e = {self._numbers.source()[-1]}"
        if self.dim == 2:
            return [angles, "exp(np.array([[0, -1], [1, 0]], dtype=object) * e[0])"]
        return [
            f"{angles}; axes = np.eye(3, dtype=int)",
            f"turns = [exp(np.cross(axes, axes[axis]) * e[place]) for axis, place in {factors_of(self.sequence)}]",
            "(turns[0] @ turns[1] @ turns[2])",
        ]
