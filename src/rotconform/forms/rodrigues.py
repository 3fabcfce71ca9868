"""Modified Rodrigues parameters and Gibbs vectors: tan(θ/4) and tan(θ/2) times the axis."""

from dataclasses import dataclass

import numpy as np

from ..basics.geometry import norm
from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD
from .conventions import Setup
from .form import RotationForm, Shapes
from .paths import Path, straight
from .tangents import HAT_SOURCE

# θ is so many times the arctangent of the length.
ANGLE_FACTORS = {"mrp": 4, "gibbs": 2}
# A shorter MRP is left as it is, since its shadow's square wouldn't fit in 16 bits.
_SHORTEST_WITH_A_SHADOW = 2.0**-6


@dataclass(frozen=True)
class AsRodrigues(RotationForm):
    @classmethod
    def of(cls, setup: Setup) -> "AsRodrigues":
        return cls(setup.conventions.rotation, setup.dim, setup.conventions.transposed)

    @property
    def shapes(self) -> Shapes:
        return ((3,),)

    @property
    def has_a_long_way(self) -> bool:
        return self.name == "mrp"

    def the_long_way(self, rows: Array) -> Array:
        length = norm(rows.T)[:, None]
        return np.where(
            length < _SHORTEST_WITH_A_SHADOW, rows, -rows / np.maximum(length, _SHORTEST_WITH_A_SHADOW) ** 2
        )

    def clearance(self, rows: Array) -> Array:
        return np.asarray(1 / np.maximum(1, norm(rows.T)))

    def labels(self, symbol: str) -> list[str]:
        return [f"the {name} of {symbol}" for name in "xyz"]

    def paths(self, symbol: str) -> list[Path]:
        return straight(np.eye(3), self.labels(symbol))

    def _written(self, R: Array) -> Array:
        q = fast.matrix_to_quaternion(DD(R))
        return (q[:, 1:] / (q[:, :1] + float(self.name == "mrp"))).hi

    def _read(self, rows: DD) -> DD:
        return (fast.from_mrp if self.name == "mrp" else fast.from_gibbs)(rows)

    def _source(self) -> list[str]:
        return [
            "x, y, z = numbers",
            f"K, w = {HAT_SOURCE}, {'(1 - numbers @ numbers) / 2' if self.name == 'mrp' else '1'}",
            "(np.eye(3, dtype=int) + 2 * (w * K + K @ K) / (w * w + numbers @ numbers))",
        ]
