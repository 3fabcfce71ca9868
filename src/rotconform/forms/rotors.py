"""A 3D or 4D rotation as a rotor: the even part of the Clifford algebra, which takes x to R·x·R̃.

A 4D rotor is a pair of quaternions in disguise: each of its numbers is half the sum or difference of two of theirs.
A 3D rotor is a 4D one that leaves the last axis alone.
"""

from dataclasses import dataclass

import numpy as np

from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD
from .conventions import Setup
from .form import Shapes
from .pairs import MULTIPLYING_SOURCE, with_both_signs
from .planes import Blade, Layout, parsed, planes_of, usual_layout
from .rotation_form import RotationForm

_BLADES: tuple[Blade, ...] = ((), *planes_of(4), (0, 1, 2, 3))
# l and r, from the numbers on those blades. Its transpose, halved, leads back.
_PAIR_OF_ROTOR = np.zeros((8, 8), dtype=int)
_PAIR_OF_ROTOR[:, 1:7] = np.concatenate([fast.LEFT, fast.RIGHT])[:, *np.triu_indices(4, 1)]
_PAIR_OF_ROTOR[[0, 4], 0] = 1
_PAIR_OF_ROTOR[[0, 4], 7] = -1, 1


def blades_of(dim: int) -> tuple[Blade, ...]:
    """In the usual order: the scalar, the planes, and in 4D the pseudoscalar."""
    return tuple(blade for blade in _BLADES if all(axis < dim for axis in blade))


@dataclass(frozen=True)
class RotorForm(RotationForm):
    """It is given as R and as −R, and stands for its map, so a wrong length shows.

    In 4D, R·R̃ may also have a part b on the pseudoscalar. Then R·x·R⁻¹ is no vector, though R·x·R̃ changes only at
    second order. So that this shows too, the matrix is multiplied by 1 + |b|.
    """

    layout: str = ""

    is_laid_out = True

    @classmethod
    def of(cls, setup: Setup) -> "RotorForm":
        layout = setup.conventions.blades or usual_layout(blades_of(setup.dim))
        return cls(name="rotor", dim=setup.dim, transposed=setup.conventions.transposed, layout=layout)

    @property
    def objection(self) -> str | None:
        if self.dim not in (3, 4):
            return f"--rotation rotor is for 3D and 4D, not for {self.dim}D"
        if parsed(self.layout, blades_of(self.dim)) is None:
            usual = usual_layout(blades_of(self.dim))
            return (
                f"--blades must name each blade of a {self.dim}D rotor once, as {usual} does, but it is {self.layout!r}"
            )
        return None

    @property
    def shapes(self) -> Shapes:
        return ((len(blades_of(self.dim)),),)

    @property
    def copies(self) -> int:
        return 2

    def quaternions(self, rows: Array) -> Array:
        """Its numbers, with the scalar first."""
        return self._layout.read(rows)

    def lengthened(self, rows: Array, factor: Array) -> Array:
        return rows * factor

    def labels(self, symbol: str) -> list[str]:
        return [f"the blade {name} of {symbol}" for name in self.layout.split(",")]

    def _written(self, R: Array) -> Array:
        left, right = fast.matrix_to_pair(fast.embedded(DD(R), 4))
        pair = DD(np.hstack([left.hi, right.hi]), np.hstack([left.lo, right.lo]))
        return with_both_signs(self._layout.written(fast.signed_sums(pair, self._pair_table.T).rounded() / 2))

    def _read(self, rows: DD) -> DD:
        pair = fast.signed_sums(rows.map(self._layout.read), self._pair_table)
        left = pair[:, :4]
        right = pair[:, 4:]
        off_scalar = np.abs(fast.squared_length(left).minus(fast.squared_length(right))) / 2
        R = fast.pair_to_matrix(left, right)[:, : self.dim, : self.dim]
        return R + R.hi * off_scalar[:, None, None]

    def _source(self) -> list[str]:
        return [
            f"table = np.array({self._pair_table.tolist()}, dtype=object)",
            f"left, right = np.split(table @ ({self._layout.source()}), 2)",
            *MULTIPLYING_SOURCE,
            "off_scalar = abs(left @ left - right @ right) / 2",
            f"((from_the_left @ from_the_right)[:{self.dim}, :{self.dim}] * (1 + off_scalar))",
        ]

    @property
    def _pair_table(self) -> Array:
        return _PAIR_OF_ROTOR[:, [_BLADES.index(blade) for blade in blades_of(self.dim)]]

    @property
    def _layout(self) -> Layout:
        layout = parsed(self.layout, blades_of(self.dim))
        assert layout
        return layout
