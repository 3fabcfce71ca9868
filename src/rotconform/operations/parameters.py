"""The domains of a conversion whose input is more than the rotation that it stands for.

A rotation vector may turn many times, an MRP may be a shadow, and two axes have lengths and an angle between them.
So the value is the numbers themselves, and each source says which rotation they stand for.
"""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import oracles, reference
from ..basics.geometry import norm, rotation_angles
from ..basics.precision import Array, Values
from ..forms.arrays import ArrayForm
from ..forms.conventions import Setup
from ..forms.form import Kind
from ..forms.rodrigues import ANGLE_FACTORS
from ..forms.tangents import TangentForm
from ..forms.two_axes import AxisPair
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import since_edition
from ..regimes.draws import normalised
from ..regimes.pairs import apart
from ..regimes.parameters import AXIS_PAIRS, axis_pair_regimes, everyday_tangents, tangent_regimes, tangent_vectors
from .cases import Cases
from .checks import decidable
from .coordinates import Coordinate, Turn, angle_coordinates, rough_log, rounded_exp
from .domains import ON_SKEWS, Domain
from .oracle import Oracle, case_by_case

_EDITION = 4
_ORDINARY_AXES = np.array([[1.3, 0.0, 0.0], [0.5, 0.8, 0.0]])
_LONGEST_AXIS = 1e2


class Parameterisation(NamedTuple):
    domain: Domain
    rotation: Callable[[Cases, Oracle], DD]


def sines(axes: Array) -> Array:
    """Returns the sine of the angle between each pair of axes."""
    return norm(np.cross(normalised(axes[:, 0].T), normalised(axes[:, 1].T), axis=0))


def axis_lengths(cases: Cases) -> Array:
    """Returns the lengths of both axes, with shape (2, N)."""
    return np.array([norm(axis) for axis in cases.plain[0].transpose(1, 2, 0)])


def source_of(setup: Setup) -> Parameterisation | None:
    """Returns None for an input that is a rotation or a pose, and no more."""
    name = setup.conventions.rotation
    if name in ANGLE_FACTORS:
        return _of_tangents(name)
    if name == AxisPair.name:
        return _of_axes(AxisPair.of(setup).are_rows)
    return _OF_TURNS if name in ("rotvec", "axis-angle", "angle-axis") else None


_OF_TURNS = Parameterisation(
    ON_SKEWS.but(
        takes={"S": Kind(lambda setup: TangentForm(setup.conventions.rotation, setup.dim))},
        regimes=lambda setup: since_edition(_EDITION, ON_SKEWS.regimes(setup)),
    ),
    lambda cases, oracle: oracle.exp(decidable(cases)),
)


@functools.cache
def _of_tangents(name: str) -> Parameterisation:
    factor = ANGLE_FACTORS[name]
    widest = factor * math.pi / 2

    def angles(values: Values) -> Array:
        return np.asarray(factor * np.arctan(norm(values[0].T)))

    turn = Turn(
        lambda values: reference.from_rotvec((normalised(values[0].T) * angles(values)).T),
        lambda values, S: (tangent_vectors(S, factor),),
        principal=True,
    )
    theta, half_turn = angle_coordinates(turn, 3)
    quarters = tuple(k * math.pi / 2 for k in range(factor + 1))
    coordinates = (dataclasses.replace(theta, top=widest, centres=quarters), half_turn)
    domain = Domain(
        takes={"p": Kind(lambda setup: ArrayForm(name, (3,)))},
        regimes=lambda setup: tuple(sorted(tangent_regimes(factor), key=lambda regime: regime.name == "long")),
        everyday=everyday_tangents(factor),
        angles=lambda values: angles(values)[None],
        turn=turn,
        coordinates=lambda setup: coordinates,
        lengths=lambda cases: np.maximum(1, norm(cases.plain[0].T)),
    )
    quick, exact = (fast.from_mrp, oracles.from_mrp) if name == "mrp" else (fast.from_gibbs, oracles.from_gibbs)
    return Parameterisation(
        domain, lambda cases, oracle: oracle.either(quick, case_by_case(exact, 3, 3))(cases.values[0])
    )


def _with_sine(values: Values, sine: Array) -> Values:
    a, b = values[0].transpose(1, 2, 0)
    angle = np.arcsin(np.minimum(1, sine))
    turned = apart(normalised(a), normalised(b), np.where((a * b).sum(axis=0) < 0, math.pi - angle, angle))
    return (np.stack([a.T, (turned * norm(b)).T], axis=1),)


_SINE = Coordinate(
    "sine", "the sine between the axes", lambda cases: sines(cases.plain[0]), _with_sine, 1.0, decades=(-17, 0)
)
_LENGTH = Coordinate(
    "length",
    "the first axis's length",
    lambda cases: axis_lengths(cases)[0],
    lambda values, length: (values[0] * (length / norm(values[0][:, 0].T))[:, None, None],),
    _LONGEST_AXIS,
    scales=True,
    bottom=1 / _LONGEST_AXIS,
)


@functools.cache
def _of_axes(are_rows: bool) -> Parameterisation:
    def as_answered(frames: DD) -> DD:
        return frames.T if are_rows else frames

    def rotations(values: Values) -> Array:
        return as_answered(fast.from_two_axes(DD(values[0]))).hi

    def with_turn(values: Values, S: Array) -> Values:
        # The axes keep their lengths and their angle, which are all that is left of them in their own frame.
        own = values[0] @ fast.from_two_axes(DD(values[0])).hi if values else _ORDINARY_AXES
        return (own @ as_answered(DD(rounded_exp(S))).T.hi,)

    def farthest_from_unit(cases: Cases) -> Array:
        lengths = axis_lengths(cases)
        return np.asarray(np.maximum(lengths, 1 / np.maximum(lengths, np.finfo(float).tiny)).max(axis=0))

    turn = Turn(lambda values: rough_log(rotations(values)), with_turn, principal=True)
    domain = Domain(
        takes={"axes": Kind(AxisPair.of)},
        regimes=lambda setup: axis_pair_regimes(),
        everyday=AXIS_PAIRS,
        angles=lambda values: rotation_angles(rotations(values)),
        turn=turn,
        coordinates=lambda setup: (*angle_coordinates(turn, 3), _SINE, _LENGTH),
        may_refuse=lambda cases: sines(cases.plain[0]) <= math.sqrt(cases.setup.precision.epsilon),
        lengths=farthest_from_unit,
    )
    exact = case_by_case(lambda axes, digits: oracles.from_two_axes(axes[0], axes[1], digits), 3, 3)
    return Parameterisation(
        domain, lambda cases, oracle: as_answered(oracle.either(fast.from_two_axes, exact)(cases.values[0]))
    )
