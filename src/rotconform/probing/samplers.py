"""Works out how a sampler is called, and how it writes its rotations, from the shapes of a few draws."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.precision import PRECISIONS, Array, Dtype
from ..basics.protocol import Answers
from ..basics.route import Reader
from ..forms.conventions import Setup, with_role
from ..forms.form import Form
from ..forms.rotations import QUATERNIONS
from ..operations.registry import OPERATIONS, SAMPLING, usual_setup
from ..options.options import Options
from ..targets import samplers
from ..targets.child import ChildLostError
from ..targets.connection import Connection
from ..targets.routes import ends_of, pair_for, rank_of_reader
from ..targets.samplers import Claim, DrawShape, FirstDraw, SamplerArguments, SamplerTraits

_USUAL_DIMS = (3, 2, 4)
# Neither is a dimension that is tried first, nor the length of a form, so the axis of the draws can be told.
_COUNT = 11
_TRIAL_DRAWS = 200
# A draw is taken for an orthogonal matrix if it is this near to one.
_ORTHOGONAL_WITHIN = 1e-3
# A sampler of O(n) gives reflections half the time. In the trial, its share is outside these less than once in 10⁷.
_SHARE_OF_REFLECTIONS = (0.3, 0.7)


class NoDrawsError(GradingError):
    """No way to call it gave rotations."""

    def __init__(self, message: str, tried: list[FirstDraw]) -> None:
        super().__init__(message)
        self.tried = tried


@dataclass(frozen=True)
class Sampler:
    """A target, with a way to draw from it in one setup."""

    target: Connection
    setup: Setup
    # None for a command, which is given a seed on each line.
    way: SamplerArguments | None
    claim: Claim = "random"
    reader: Reader | None = None

    def draw(self, seeds: Array) -> Answers:
        if self.way is None:
            return self.target.run(self.setup, seeds[:, None], True)
        shape = _shape(_form(self.setup))
        try:
            return self.target.call(samplers.drawn, self.way, self.reader, self.setup.dim, shape, seeds)
        except ChildLostError as lost:
            return Answers(np.empty((0, _form(self.setup).size))).ending_in(lost.fault)

    def share_of(self, test: Callable[[Array], Array]) -> float:
        """Returns the share of some trial draws, as matrices, that pass the test."""
        answers = self.draw(np.arange(_TRIAL_DRAWS, dtype=float))
        (R,) = OPERATIONS[SAMPLING].answered(self.setup, np.nan_to_num(answers.rows))
        return float(test(R.hi).sum()) / _TRIAL_DRAWS

    @property
    def draws_rotations(self) -> bool:
        """Whether most of its draws are orthogonal, and not all the same, which is what a scan asks for."""
        return self.share_of(lambda R: _is_orthogonal(R) & (R != R[:1]).any(axis=(1, 2))) > 0.5

    @property
    def can_only_be_of_rotation_matrices(self) -> bool:
        """Whether no other form fits the shape of its draws, as a pose, a stack of vectors or so(n) might."""
        if self.setup.conventions.rotation != "matrix" or self.share_of(_is_skew) > 0.5:
            return False
        if self.way and self.way.has("dim"):
            return True
        return self.share_of(_is_no_pose_or_stack) > 0.5

    @property
    def draws_reflections_too(self) -> bool:
        lowest, highest = _SHARE_OF_REFLECTIONS
        return lowest < self.share_of(lambda R: _is_orthogonal(R) & (np.linalg.det(R) < 0)) < highest


def samplers_of(target: Connection, name: str, dtype: Dtype | None, pins: Options) -> list[Sampler]:
    """One for each dimension to grade. Raises GradingError if there is none."""
    if dtype and PRECISIONS[dtype].is_narrow:
        raise GradingError(f"A sampler isn't graded in {dtype}.")
    found = list(_found(target, name, dtype, pins))
    # A sampler has a dtype of its own. If that is asked for too, it is graded then, and only once.
    found = [sampler for sampler in found if sampler.setup.dtype == dtype or sampler.setup.dtype not in pins.dtype]
    if any(sampler.draws_reflections_too for sampler in found):
        raise GradingError(
            f"{name} gives reflections about half the time. "
            "A sampler of O(n) is a different function, so it has no grade."
        )
    return sorted(found, key=lambda sampler: sampler.setup.dim)


def sampler_for(target: Connection, name: str, setup: Setup) -> Sampler:
    """Returns the sampler under a setup that was found before."""
    if not target.takes_arguments:
        return Sampler(target, setup, None)
    traits = target.call(samplers.manners_of)
    _, pinned = ends_of(setup)
    for way in traits.ways:
        # An earlier release's baseline names no reader, though the draws may need one.
        if fitting := _fitting(target, _first_draw(target, way, setup.dim, pinned), way, setup):
            return Sampler(target, setup, way, traits.claim, fitting[0].reader)
    # Its draws will be faults.
    return Sampler(
        target, setup, _way_with_a_dim(target, traits) or (*traits.ways, SamplerArguments())[0], traits.claim
    )


def _found(target: Connection, name: str, dtype: Dtype | None, pins: Options) -> Iterator[Sampler]:
    try:
        traits = target.call(samplers.manners_of) if target.takes_arguments else None
        tried: list[FirstDraw] = []
        by_dim = {dim: _first(target, traits, dim, dtype, pins, tried) for dim in pins.dim or _USUAL_DIMS}
    except ChildLostError as lost:
        raise GradingError(f"{name} {lost.fault.message}, when it was asked for a draw.") from None
    found = [sampler for sampler in by_dim.values() if sampler]
    if traits:
        found += _raising(target, traits, [dim for dim, sampler in by_dim.items() if not sampler], dtype)
    if not found or len(found) < len(pins.dim):
        raise NoDrawsError(_failure(name, traits, tried), tried)
    has_a_dim = pins.dim or any(sampler.way and sampler.way.has("dim") for sampler in found)
    # Otherwise its one kind of answer may be read in several dimensions, and the first reading stands.
    yield from found if has_a_dim else found[:1]


def _first(
    target: Connection,
    traits: SamplerTraits | None,
    dim: int,
    dtype: Dtype | None,
    pins: Options,
    tried: list[FirstDraw],
) -> Sampler | None:
    setups = list(_setups(dim, dtype or "float64", pins, traits.form if traits else samplers.USUAL_FORM))
    if traits is None:
        return _as_a_command(target, setups)
    for way in traits.ways:
        first_draw = _first_draw(target, way, dim, Reader.parse(pins.read) if pins.read else None)
        tried.append(first_draw)
        if _takes_a_count_for_its_dim(target, way, dim, first_draw):
            continue
        for setup in setups:
            for reader, _, its_dtype in _fitting(target, first_draw, way, setup):
                routed = _by_its_reader(target, setup, reader, pins) if reader else setup
                sampler = Sampler(target, _in_its_dtype(routed, its_dtype == "float32"), way, traits.claim, reader)
                if pins.homogeneous or _has_its_border(sampler):
                    return sampler
    return None


def _by_its_reader(target: Connection, setup: Setup, reader: Reader, pins: Options) -> Setup:
    """Returns the setup with this route, and with the order of a quaternion that the class's round trips show."""
    is_open = setup.conventions.rotation in QUATERNIONS and not pins.rotation
    pair = pair_for(target, reader, _form(setup), target.reference) if is_open else None
    rotation = pair.read_as.name if pair and pair.read_as.name in QUATERNIONS else setup.conventions.rotation
    return setup.but(read=str(reader), rotation=rotation)


def _raising(target: Connection, traits: SamplerTraits, dims: list[int], dtype: Dtype | None) -> list[Sampler]:
    """Where the dimension is an argument, an exception that its package didn't raise is a fault in that dimension."""
    way = _way_with_a_dim(target, traits) if dims else None
    if way is None:
        return []
    failing = [dim for dim in dims if _first_draw(target, way, dim).is_unplanned]
    return [Sampler(target, usual_setup(SAMPLING, dim, dtype or "float64"), way, traits.claim) for dim in failing]


def _way_with_a_dim(target: Connection, traits: SamplerTraits) -> SamplerArguments | None:
    """Returns the first that gives square matrices of the size that is asked for, in some dimension."""
    for way, dim in itertools.product(traits.ways, _USUAL_DIMS):
        if way.has("dim"):
            first_draw = _first_draw(target, way, dim)
            is_square = _fitting(target, first_draw, way, usual_setup(SAMPLING, dim))
            if is_square and not _takes_a_count_for_its_dim(target, way, dim, first_draw):
                return way
    return None


def _as_a_command(target: Connection, setups: list[Setup]) -> Sampler | None:
    for setup in setups:
        answers = target.run(setup, np.arange(float(_COUNT))[:, None], True)
        sampler = Sampler(target, _in_its_dtype(setup, answers.only_float32), None)
        if not answers.lost and _has_its_border(sampler):
            return sampler
    return None


def _in_its_dtype(setup: Setup, gives_float32: bool) -> Setup:
    """No input tells a sampler what to compute in, so one that gives float32 is graded in that."""
    return replace(setup, dtype="float32") if gives_float32 else setup


def _takes_a_count_for_its_dim(target: Connection, way: SamplerArguments, dim: int, first_draw: FirstDraw) -> bool:
    """Four quaternions have the shape of one 4D matrix. But five of them are no 5D matrix."""
    if not way.has("dim") or all(one.shape[-2:] != (dim, dim) for one in first_draw.readings):
        return False
    return any(one.shape[-2:] == (dim + 1, dim) for one in _first_draw(target, way, dim + 1).readings)


def _setups(dim: int, dtype: Dtype, pins: Options, named_form: str) -> Iterator[Setup]:
    """Any three numbers would pass for a rotation vector, so that form and its like must be named or pinned."""
    pinned = {name: value for name, value in pins.chosen().items() if name in with_role("form", "detail")}
    readings: list[dict[str, Any]] = [{"rotation": name} for name in ("matrix", named_form, "quat-pair")]
    for reading in [*readings, {"rotation": "matrix", "homogeneous": True}]:
        setup = usual_setup(SAMPLING, dim, dtype, **(reading | pinned))
        if not OPERATIONS[SAMPLING].objection(setup):
            yield setup


def _has_its_border(sampler: Sampler) -> bool:
    """A 4×4 matrix holds a 3D rotation only if its last row, or its last column, is that of I."""
    if not sampler.setup.conventions.homogeneous:
        return True
    M = sampler.draw(np.arange(float(_COUNT))).rows.reshape(-1, 4, 4)
    return not M[:, 3, :3].any() or not M[:, :3, 3].any()


def _form(setup: Setup) -> Form:
    return OPERATIONS[SAMPLING].outputs(setup)[0]


def _shape(form: Form) -> tuple[int, ...]:
    return form.shapes[0] if len(form.shapes) == 1 else (form.size,)


def _fitting(target: Connection, first_draw: FirstDraw, way: SamplerArguments, setup: Setup) -> list[DrawShape]:
    """Returns the readings that have the shape of this setup's draws: as they are, or else the best route first."""
    wanted = (_COUNT,) * way.takes_a_count + _shape(_form(setup))
    fitting = [one for one in first_draw.readings if tuple(side for side in one.shape if side != 1) == wanted]
    as_they_are = [one for one in fitting if one.reader is None]
    return as_they_are or sorted(fitting, key=lambda one: rank_of_reader(target, one.reader) if one.reader else 0)


def _first_draw(target: Connection, way: SamplerArguments, dim: int, pinned: Reader | None = None) -> FirstDraw:
    return target.call(samplers.first_draw, way, dim, _COUNT, pinned)


def _is_orthogonal(R: Array) -> Array:
    defect = R.swapaxes(1, 2) @ R - np.eye(R.shape[-1])
    return np.asarray(np.abs(defect).max(axis=(1, 2), initial=0.0) < _ORTHOGONAL_WITHIN)


def _is_skew(R: Array) -> Array:
    return np.asarray(R.any(axis=(1, 2)) & (np.abs(R + R.swapaxes(1, 2)).max(axis=(1, 2)) < _ORTHOGONAL_WITHIN))


def _is_no_pose_or_stack(R: Array) -> Array:
    """A pose has a border, and a stack of quaternions or of a plane's cosines and sines has unit rows."""
    has_a_border = ~R[:, -1, :-1].any(axis=1) | ~R[:, :-1, -1].any(axis=1)
    has_unit_rows = (np.abs(np.linalg.norm(R, axis=2) - 1) < _ORTHOGONAL_WITHIN).all(axis=1)
    may_be_a_stack = has_unit_rows & (R.shape[-1] != _USUAL_DIMS[0])
    return np.asarray(~(has_a_border | may_be_a_stack))


def _failure(name: str, traits: SamplerTraits | None, tried: list[FirstDraw]) -> str:
    if traits is None:
        return f"{name} doesn't answer like a sampler, which reads a seed on each line and writes a rotation for it."
    if not traits.ways:
        return (
            f"{name} needs an argument that is no count, dimension, seed or generator. Grade a function that gives it."
        )
    shapes = [reading.shape for first_draw in tried for reading in first_draw.readings]
    if not shapes:
        return f"{name} gave no draw: it {tried[0].error}"
    return (
        f"{name} returned the shape {shapes[0]}, which isn't that of its rotations. --dim and --rotation say what is."
    )
