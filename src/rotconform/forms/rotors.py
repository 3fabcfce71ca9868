"""A 4D rotation as two unit quaternions, which take x to l·x·r, and a 3D or 4D one as a rotor.

A rotor is the even part of the Clifford algebra, and takes x to R·x·R̃.

A 4D rotor is a pair of quaternions in disguise: each of its numbers is half the sum or difference of two of theirs.
A 3D rotor is a 4D one that leaves the last axis alone.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD
from .conventions import Setup
from .form import RotationForm, Shapes
from .planes import Blade, Layout, parsed, planes_of, usual_layout

_BLADES: tuple[Blade, ...] = ((), *planes_of(4), (0, 1, 2, 3))
# l and r, from the numbers on those blades. Its transpose, halved, leads back.
_PAIR_OF_ROTOR = np.zeros((8, 8), dtype=int)
_PAIR_OF_ROTOR[:, 1:7] = np.concatenate([fast.LEFT, fast.RIGHT])[:, *np.triu_indices(4, 1)]
_PAIR_OF_ROTOR[[0, 4], 0] = 1
_PAIR_OF_ROTOR[[0, 4], 7] = -1, 1

_PAIRS = ("left-right", "right-left", "left-conjugate", "conjugate-left")
_COMPONENTS = ("wxyz", "xyzw", "xyzw-wxyz", "wxyz-xyzw")
_SHAPES: dict[str, Shapes] = {"stacked": ((2, 4),), "apart": ((4,), (4,)), "row": ((8,),)}
# Each mix of `pair` and `components`, with the usual one first.
SPELLINGS = tuple(itertools.product(_PAIRS, _COMPONENTS))

# For a pasted test: from the quaternions `left` and `right` to the matrices that multiply by them.
MULTIPLYING_SOURCE = (
    "w, x, y, z = left",
    "from_the_left = np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])",
    "w, x, y, z = right",
    "from_the_right = np.array([[w, -x, -y, -z], [x, w, z, -y], [y, -z, w, x], [z, y, -x, w]])",
)


def with_both_signs(rows: Array) -> Array:
    return np.stack([rows, -rows], axis=1).reshape(-1, rows.shape[1])


@dataclass(frozen=True)
class PairForm(RotationForm):
    """A pair of quaternions, which is given as (l, r) and as (−l, −r), and stands for |l|·|r| times its rotation."""

    # Which comes first, and whether it holds r or its conjugate.
    pair: str = _PAIRS[0]
    # The order of each quaternion, and after a hyphen that of the point, if it differs.
    components: str = _COMPONENTS[0]
    packing: str = "stacked"

    is_laid_out = True

    @classmethod
    def of(cls, setup: Setup) -> "PairForm":
        conventions = setup.conventions
        return cls(
            name="quat-pair",
            dim=setup.dim,
            transposed=conventions.transposed,
            pair=conventions.pair or cls.pair,
            components=conventions.components or cls.components,
            packing=conventions.packing or cls.packing,
        )

    @property
    def objection(self) -> str | None:
        return None if self.dim == 4 else f"--rotation quat-pair doesn't exist in {self.dim}D"

    @property
    def shapes(self) -> Shapes:
        return _SHAPES[self.packing]

    @property
    def copies(self) -> int:
        return 2

    def quaternions(self, rows: Array) -> Array:
        """Half the sum and half the difference. The first number is positive for the short way, as a w is in 3D."""
        left, right = np.hsplit(self._layout.read(rows), 2)
        return np.asarray(np.hstack([left + right, left - right]) / 2)

    def lengthened(self, rows: Array, factor: Array) -> Array:
        return np.asarray(rows * factor)

    def labels(self, symbol: str) -> list[str]:
        sides = ("left", "right") if self._left_is_first else ("right", "left")
        return [f"the {side} {name} of {symbol}" for side in sides for name in self.components[:4]]

    def _written(self, R: Array) -> Array:
        left, right = fast.matrix_to_pair(DD(np.roll(R, self._point_shift, axis=(1, 2))))
        return with_both_signs(self._layout.written(np.hstack([left.rounded(), right.rounded()])))

    def _read(self, rows: DD) -> DD:
        numbers = rows.map(self._layout.read)
        R = fast.pair_to_matrix(numbers[:, :4], numbers[:, 4:])
        return R.map(lambda part: np.roll(part, -self._point_shift, axis=(1, 2)))

    def _source(self) -> list[str]:
        return [
            f"left, right = np.split({self._layout.source()}, 2)",
            *MULTIPLYING_SOURCE,
            f"np.roll(from_the_left @ from_the_right, {-self._point_shift}, axis=(0, 1))",
        ]

    @property
    def _left_is_first(self) -> bool:
        return self.pair.startswith("left")

    @property
    def _point_shift(self) -> int:
        """How far the point's coordinates roll to become wxyz."""
        return 1 if self.components.endswith("xyzw") else 0

    @property
    def _layout(self) -> Layout:
        """Returns the layout for l and then r, each as wxyz."""
        within = np.array([self.components.index(name) for name in "wxyz"])
        places = [within, within + 4] if self._left_is_first else [within + 4, within]
        sign = -1 if "conjugate" in self.pair else 1
        return Layout(np.concatenate(places), np.array([1, 1, 1, 1, 1, sign, sign, sign]))


def blades_of(dim: int) -> tuple[Blade, ...]:
    """Returns the blades in the usual order: the scalar, the planes, and in 4D the pseudoscalar."""
    return tuple(blade for blade in _BLADES if all(axis < dim for axis in blade))


@dataclass(frozen=True)
class RotorForm(RotationForm):
    """A rotor, which is given as R and as −R, and stands for its map, so a wrong length shows.

    In 4D, R·R̃ may also have a part b on the pseudoscalar. Then R·x·R⁻¹ is no vector, though R·x·R̃ changes only at
    second order. So that this shows too, the matrix is multiplied by 1 + |b|.
    """

    layout: str = ""
    # The factor is 1 + b, which can be differentiated.
    is_signed: bool = False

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
        """Returns the rotor's numbers, with the scalar first."""
        return self._layout.read(rows)

    def lengthened(self, rows: Array, factor: Array) -> Array:
        return rows * factor

    def labels(self, symbol: str) -> list[str]:
        return [f"the blade {name} of {symbol}" for name in self.layout.split(",")]

    @property
    def smooth(self) -> "RotorForm":
        return replace(self, is_signed=True)

    def _written(self, R: Array) -> Array:
        left, right = fast.matrix_to_pair(fast.embedded(DD(R), 4))
        pair = DD(np.hstack([left.hi, right.hi]), np.hstack([left.lo, right.lo]))
        return with_both_signs(self._layout.written(fast.signed_sums(pair, self._pair_table.T).rounded() / 2))

    def _read(self, rows: DD) -> DD:
        pair = fast.signed_sums(rows.map(self._layout.read), self._pair_table)
        left = pair[:, :4]
        right = pair[:, 4:]
        b = fast.squared_length(left).minus(fast.squared_length(right)) / 2
        off_scalar = b if self.is_signed else np.abs(b)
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
