"""The forms of a rotation."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..basics.geometry import bordered
from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD
from .conventions import Setup
from .form import Kind, RotationForm, Shapes
from .paths import Path
from .rodrigues import AsRodrigues
from .rotors import PairForm, RotorForm
from .tangents import HAT_SOURCE, TangentForm
from .two_axes import AsTwoAxes

# Far above any angle, and inside the fast oracle's domain.
_WILD_ANGLE = 1e4


class AsMatrix(RotationForm):
    @property
    def shapes(self) -> Shapes:
        return ((self.dim, self.dim),)

    @property
    def objection(self) -> None:
        return None

    def _written(self, R: Array) -> Array:
        return R.reshape(len(R), self.dim**2)

    def _read(self, rows: DD) -> DD:
        return rows.map(lambda values: values.reshape(len(values), self.dim, self.dim))

    def _source(self) -> list[str]:
        return [f"numbers.reshape({self.dim}, {self.dim})"]


class AsHomogeneous(RotationForm):
    """The upper left of a 4×4 matrix. The rest of an answer isn't looked at."""

    @property
    def shapes(self) -> Shapes:
        return ((4, 4),)

    @property
    def objection(self) -> str | None:
        return None if self.dim == 3 else "--homogeneous is for 3D"

    def _written(self, R: Array) -> Array:
        return bordered(R, np.zeros((len(R), 3)), 1.0).reshape(len(R), 16)

    def _read(self, rows: DD) -> DD:
        return rows.map(lambda values: values.reshape(len(values), 4, 4)[:, :3, :3])

    def _source(self) -> list[str]:
        return ["numbers.reshape(4, 4)[:3, :3]"]


class AsQuaternion(RotationForm):
    """A rotation as a quaternion, which is given as q and as −q, and stands for |q|² times its rotation."""

    @property
    def shapes(self) -> Shapes:
        return ((4,),)

    @property
    def copies(self) -> int:
        return 2

    def labels(self, symbol: str) -> list[str]:
        return [f"the {name} of {symbol}" for name in self.name.removeprefix("quat-")]

    def quaternions(self, rows: Array) -> Array:
        return self.to_wxyz(rows)

    def lengthened(self, rows: Array, factor: Array) -> Array:
        return rows * factor

    def to_wxyz(self, q: Array) -> Array:
        return np.roll(q, 1, axis=1) if self.name == "quat-xyzw" else q

    def from_wxyz(self, q: Array) -> Array:
        return np.roll(q, -1, axis=1) if self.name == "quat-xyzw" else q

    def _written(self, R: Array) -> Array:
        q = self.from_wxyz(fast.matrix_to_quaternion(DD(R)).rounded())
        return np.stack([q, -q], axis=1).reshape(-1, 4)

    def _read(self, rows: DD) -> DD:
        return fast.quaternion_to_matrix(rows.map(self.to_wxyz)) + 0.0

    def _source(self) -> list[str]:
        return [
            f"{', '.join(self.name.removeprefix('quat-'))} = numbers",
            f"K, v = {HAT_SOURCE}, np.array([x, y, z])",
            "((w * w - v @ v) * np.eye(3, dtype=int) + 2 * np.outer(v, v) + 2 * w * K)",
        ]


class Quaternion(AsQuaternion):
    """Not a rotation but the quaternion itself, as (w, x, y, z), for an operation that cares about its length."""

    noun = "a quaternion that isn't zero"

    def encode(self, values: Array) -> Array:
        return np.stack([self.from_wxyz(values), -self.from_wxyz(values)], axis=1).reshape(-1, 4)

    def decode(self, rows: DD) -> DD:
        return rows.map(self.to_wxyz)

    def holds(self, values: Array, drift: float) -> Array:
        return np.asarray(values.any(axis=1))

    def paths(self, symbol: str) -> list[Path]:
        return AsQuaternion(self.name, self.dim).paths(symbol)


class AsTurn(RotationForm):
    """A rotation vector, or an axis and an angle."""

    @property
    def _tangent(self) -> TangentForm:
        return TangentForm(self.name, 3)

    @property
    def shapes(self) -> Shapes:
        return self._tangent.shapes

    @property
    def smooth(self) -> "AsTurn":
        return dataclasses.replace(self, name="rotvec")

    def labels(self, symbol: str) -> list[str]:
        return self._tangent.labels(symbol)

    def paths(self, symbol: str) -> list[Path]:
        return self._tangent.paths(symbol)

    def _written(self, R: Array) -> Array:
        return self._tangent.encode(TangentForm("rotvec", 3).decode(fast.log(DD(R))).hi)

    def _read(self, rows: DD) -> DD:
        return fast.exp(self._tangent.decode(DD(rows.hi.clip(-_WILD_ANGLE, _WILD_ANGLE), rows.lo)))

    def _source(self) -> list[str]:
        *steps, skew = self._tangent.source()
        return [*steps, f"exp({skew})"]


_BUILT_OF_QUATERNIONS = {"quat-pair": PairForm.of, "rotor": RotorForm.of}
_IN_OTHER_MODULES: dict[str, Callable[[Setup], RotationForm]] = {
    **_BUILT_OF_QUATERNIONS,
    "mrp": AsRodrigues.of,
    "gibbs": AsRodrigues.of,
    "two-axes": AsTwoAxes.of,
}


def rotation_form(setup: Setup) -> RotationForm:
    name = setup.conventions.rotation
    if name == "matrix":
        return _matrix_form(setup)
    if name in _IN_OTHER_MODULES:
        return _IN_OTHER_MODULES[name](setup)
    return (AsQuaternion if name in QUATERNIONS else AsTurn)(name, setup.dim, setup.conventions.transposed)


def _matrix_form(setup: Setup) -> RotationForm:
    if setup.conventions.homogeneous and not setup.conventions.pose:
        return AsHomogeneous("homogeneous", setup.dim, setup.conventions.transposed)
    return AsMatrix("matrix", setup.dim, setup.conventions.transposed)


def _converted_form(setup: Setup, plain: type[AsQuaternion]) -> RotationForm:
    """Returns the form of one side of a conversion, where it is the matrix that may be transposed."""
    if setup.conventions.rotation in _BUILT_OF_QUATERNIONS:
        return rotation_form(setup.but(transposed=False))
    return plain(setup.conventions.rotation, setup.dim)


QUATERNIONS = ("quat-xyzw", "quat-wxyz")
ROTATION = Kind(rotation_form, {"rotation": ("matrix", *QUATERNIONS)})
# For operations other than exp and log, where a rotation vector is one more way to write a rotation.
ANY_ROTATION = Kind(rotation_form, {"rotation": ("matrix", *QUATERNIONS, "rotvec", "axis-angle", "angle-axis", "mrp")})
# The last two can't write every rotation, or stand for one only loosely, so only a conversion has them.
EVERY_ROTATION = (*ANY_ROTATION.choices["rotation"], "gibbs", "two-axes")
# For the conversions between the two, where `rotation` is the quaternion's order.
ROTATION_MATRIX = Kind(_matrix_form)
UNIT_QUATERNION = Kind(lambda setup: _converted_form(setup, AsQuaternion), {"rotation": QUATERNIONS})
QUATERNION = Kind(lambda setup: _converted_form(setup, Quaternion), {"rotation": QUATERNIONS})
