"""The forms of a twist and of a pose. Their values are the matrices [[S, v], [0, 0]] and [[R, t], [0, 1]]."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from ..basics.geometry import bordered
from ..basics.precision import Array
from ..oracles.fast import DD
from .angles import AsAngles
from .conventions import Blocks, Pose, Setup
from .form import Form, Kind, RotationForm, Shapes
from .paths import Path, generators, straight, turning, turns_of
from .rotations import ANY_ROTATION, QUATERNIONS, ROTATION, rotation_form
from .tangents import TangentForm

POSE_LAYOUTS = get_args(Pose)
_DIMS_WITH_ANGLES = {"xy-angle": 2, "t-euler": 3}


def _bordered(block: DD, column: DD, corner: float) -> DD:
    return DD(bordered(block.hi, column.hi, corner), bordered(block.lo, column.lo, 0.0))


def _bordered_source(inner: Form, own: slice, column: slice, corner: int, dim: int) -> list[str]:
    *steps, block = inner.source()
    return [
        f"numbers, column = numbers[{own.start}:{own.stop}], numbers[{column.start}:{column.stop}]",
        *steps,
        f"np.vstack([np.c_[{block}, column], exact({[0] * dim + [corner]})])",
    ]


def _places(size: int, dim: int, *, column_first: bool) -> tuple[slice, slice]:
    """Returns the places in a row of the block's `size` numbers, and of the column's."""
    if column_first:
        return slice(dim, dim + size), slice(0, dim)
    return slice(0, size), slice(size, size + dim)


def _has_last_row(values: Array, corner: float) -> Array:
    return np.asarray(~values[:, -1, :-1].any(axis=1) & (values[:, -1, -1] == corner))


@dataclass(frozen=True)
class TwistForm(Form):
    name: str
    dim: int

    noun = "a twist"

    @property
    def shapes(self) -> Shapes:
        return ((self.dim + 1, self.dim + 1),) if self.name == "skew" else ((self._spin.size + self.dim,),)

    def encode(self, values: Array) -> Array:
        if self.name == "skew":
            return values.reshape(len(values), self.size)
        parts = [self._spin.encode(values[:, :-1, :-1]), values[:, :-1, -1]]
        return np.hstack(parts if self.name == "twist-wv" else parts[::-1])

    def decode(self, rows: DD) -> DD:
        if self.name == "skew":
            return rows.map(lambda numbers: numbers.reshape(len(numbers), *self.shapes[0]))
        spin, v = self._places
        return _bordered(self._spin.decode(rows[:, spin]), rows[:, v], 0.0)

    def holds(self, values: Array, drift: float) -> Array:
        return np.asarray(self._spin.holds(values[:, :-1, :-1], drift) & _has_last_row(values, 0))

    def labels(self, symbol: str) -> list[str]:
        if self.name == "skew":
            return super().labels(symbol)
        spin, v = ([f"{name}[{k}]" for k in range(size)] for name, size in (("ω", self._spin.size), ("v", self.dim)))
        return spin + v if self.name == "twist-wv" else v + spin

    def paths(self, symbol: str) -> list[Path]:
        n, spins = self.dim, generators(self.dim)
        twists = [bordered(spins, np.zeros((len(spins), n)), 0.0), bordered(np.zeros((n, n, n)), np.eye(n), 0.0)]
        return straight(self.encode(np.concatenate(twists)), self.labels(symbol))

    def source(self) -> list[str]:
        if self.name == "skew":
            return [f"numbers.reshape{self.shapes[0]}"]
        return _bordered_source(self._spin, *self._places, 0, self.dim)

    @property
    def _spin(self) -> TangentForm:
        return TangentForm("rotvec" if self.dim == 3 else "angle", self.dim)

    @property
    def _places(self) -> tuple[slice, slice]:
        return _places(self._spin.size, self.dim, column_first=self.name == "twist-vw")


@dataclass(frozen=True)
class PoseForm(Form):
    layout: str
    rotation: RotationForm

    noun = "a pose"
    has_objects = True

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.layout if self._is_a_matrix else f"{self.layout} with {self.rotation.name}"

    @property
    def objection(self) -> str | None:
        if self.layout != "pair" and self._is_a_matrix == (self.rotation.name in QUATERNIONS):
            wanted = "matrix" if self._is_a_matrix else " or ".join(QUATERNIONS)
            return f"--pose {self.layout} goes with --rotation {wanted}"
        if self.rotation.name not in ("matrix", *QUATERNIONS):
            return f"a pose has no --rotation {self.rotation.name}"
        return self.rotation.objection

    @property
    def shapes(self) -> Shapes:
        n = self.rotation.dim
        if self.layout == "pair":
            return (*self.rotation.shapes, (n,))
        if not self._is_a_matrix:
            return ((self.rotation.size + n,),)
        shape = (n + 1 if self.layout == "homogeneous" else n, n + 1)
        return (shape[::-1] if self.rotation.transposed else shape,)

    @property
    def copies(self) -> int:
        return self.rotation.copies

    def quaternions(self, rows: Array) -> Array:
        return self.rotation.quaternions(rows[:, self._places[0]])

    def lengthened(self, rows: Array, factor: Array) -> Array:
        longer = rows.copy()
        longer[:, self._places[0]] = self.rotation.lengthened(rows[:, self._places[0]], factor)
        return longer

    def encode(self, values: Array) -> Array:
        if self._is_a_matrix:
            kept = values if self.layout == "homogeneous" else values[:, :-1]
            return (kept.swapaxes(1, 2) if self.rotation.transposed else kept).reshape(len(values), self.size)
        parts = [self.rotation.encode(values[:, :-1, :-1]), np.repeat(values[:, :-1, -1], self.copies, axis=0)]
        return np.hstack(parts[::-1] if self._starts_with_t else parts)

    def decode(self, rows: DD) -> DD:
        if not self._is_a_matrix:
            rotation, t = self._places
            return _bordered(self.rotation.decode(rows[:, rotation]), rows[:, t], 1.0)
        M = rows.map(lambda numbers: numbers.reshape(len(numbers), *self.shapes[0]))
        M = M.T if self.rotation.transposed else M
        return M if self.layout == "homogeneous" else _bordered(M[:, :, :-1], M[:, :, -1], 1.0)

    def holds(self, values: Array, drift: float) -> Array:
        return np.asarray(self.rotation.holds(values[:, :-1, :-1], drift) & _has_last_row(values, 1))

    def labels(self, symbol: str) -> list[str]:
        if self._is_a_matrix:
            return super().labels(symbol)
        rotation, t = self.rotation.labels("R"), [f"t[{k}]" for k in range(self.rotation.dim)]
        return t + rotation if self._starts_with_t else rotation + t

    def paths(self, symbol: str) -> list[Path]:
        n = self.rotation.dim
        turns = turns_of(lambda R: self.encode(bordered(R, np.zeros((len(R), n)), 1.0)), n)
        poses = bordered(np.tile(np.eye(n), (n + 1, 1, 1)), np.eye(n + 1, n, -1), 1.0)
        still, *shifted = self.encode(poses)[:: self.copies]
        labels = self.labels(symbol) if self._is_a_matrix else [f"{symbol}'s {one}" for one in self.labels(symbol)]
        return [*turning(turns, symbol, n), *straight(shifted - still, labels)]

    def source(self) -> list[str]:
        if not self._is_a_matrix:
            return _bordered_source(self.rotation, *self._places, 1, self.rotation.dim)
        M = f"numbers.reshape{self.shapes[0]}{'.T' if self.rotation.transposed else ''}"
        return [M if self.layout == "homogeneous" else f"np.vstack([{M}, exact({[0] * self.rotation.dim + [1]})])"]

    @property
    def _is_a_matrix(self) -> bool:
        return self.layout in ("homogeneous", "top-rows")

    @property
    def _places(self) -> tuple[slice, slice]:
        return _places(self.rotation.size, self.rotation.dim, column_first=self._starts_with_t)

    @property
    def _starts_with_t(self) -> bool:
        return self.layout in ("t-quat", *_DIMS_WITH_ANGLES)


@dataclass(frozen=True)
class AnglePoseForm(PoseForm):
    """A translation, and then a heading or three Euler angles."""

    # What --rotation says, which is nothing here.
    declared_rotation: str

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.layout

    @property
    def objection(self) -> str | None:
        if self.declared_rotation != "matrix":
            return f"--pose {self.layout} has no --rotation"
        dim = _DIMS_WITH_ANGLES[self.layout]
        return None if self.rotation.dim == dim else f"--pose {self.layout} is for {dim}D"

    @property
    def details(self) -> Mapping[str, tuple[Any, ...]]:
        return self.rotation.details

    @property
    def has_a_long_way(self) -> bool:
        return True

    def the_long_way(self, rows: Array) -> Array:
        angles, t = self._places
        return np.hstack([rows[:, t], self.rotation.the_long_way(rows[:, angles])])

    def clearance(self, rows: Array) -> Array:
        return self.rotation.clearance(rows[:, self._places[0]])

    def paths(self, symbol: str) -> list[Path]:
        turns = [path.within(self._places[0], self.size) for path in self.rotation.paths(symbol)]
        labels = [f"{symbol}'s {label}" for label in self.labels(symbol)]
        return [*turns, *straight(np.eye(self.rotation.dim, self.size), labels)]


@dataclass(frozen=True)
class BlocksForm(Form):
    """A twist's Jacobian. Its value is in the order (ω, v)."""

    name: str

    @property
    def shapes(self) -> Shapes:
        return ((6, 6),)

    def encode(self, values: Array) -> Array:
        return np.roll(values, self._shift, axis=(1, 2)).reshape(len(values), self.size)

    def decode(self, rows: DD) -> DD:
        return rows.map(lambda numbers: np.roll(numbers.reshape(len(numbers), 6, 6), self._shift, axis=(1, 2)))

    def source(self) -> list[str]:
        return [f"np.roll(numbers.reshape(6, 6), {self._shift}, axis=(0, 1))"]

    @property
    def _shift(self) -> int:
        return 3 if self.name == "vw" else 0


def _pose_form(setup: Setup) -> PoseForm:
    layout = setup.conventions.pose or "homogeneous"
    if layout in _DIMS_WITH_ANGLES:
        return AnglePoseForm(layout, AsAngles.of(setup), setup.conventions.rotation)
    return PoseForm(layout, rotation_form(setup))


TWIST = Kind(
    lambda setup: TwistForm(setup.conventions.tangent, setup.dim), {"tangent": ("twist-wv", "twist-vw", "skew")}
)
POSE = Kind(_pose_form, {"pose": POSE_LAYOUTS, **ROTATION.choices})
ROTATION_OR_POSE = Kind(
    lambda setup: _pose_form(setup) if setup.conventions.pose else rotation_form(setup),
    {"pose": (None, *POSE_LAYOUTS), **ANY_ROTATION.choices},
)
TWIST_JACOBIAN = Kind(lambda setup: BlocksForm(setup.conventions.blocks or "wv"), {"blocks": get_args(Blocks)})
