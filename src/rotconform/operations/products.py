"""(R₀, R₁) → R₀R₁, R → Rᵀ, and (R, x) → R·x. In each, a pose may stand for a rotation."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ..basics.geometry import bordered, generic_skews, largest_entry, norm, rotation_angles
from ..basics.precision import Array, Values
from ..forms.arrays import VECTOR
from ..forms.conventions import Setup
from ..forms.motions import ROTATION_OR_POSE
from ..forms.rotations import QUATERNIONS
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.draws import normalised
from ..regimes.everyday import PAIRS, ROTATIONS
from ..regimes.motions import LONGEST, SHORTEST
from ..regimes.products import (
    TURNED_VECTORS,
    everyday_poses,
    for_poses,
    inverse_regimes,
    not_unit_regime,
    product_regimes,
    turned_vector_regimes,
)
from .cases import NOT_APPLICABLE, Answered, ByCheck, Cases, Errors
from .checks import (
    ACCURACY,
    DECODED,
    DRIFT,
    EVERYWHERE,
    EXPECTED,
    GRAM,
    LAST_ROW,
    TRANSLATION,
    UNIT_AXIS,
    Pasted,
    gram_defect,
    orthogonality,
    translation_length,
    unit_axis,
)
from .coordinates import (
    OF_A_PRODUCT,
    OF_A_ROTATION,
    Coordinate,
    Turn,
    angle_coordinates,
    generic_rotations,
    rounded_exp,
)
from .domains import ON_ROTATIONS, Domain
from .hints import Hints, Term
from .operation import Operation, Wording
from .oracle import Oracle
from .smoothness import Conditioning, Smoothness, usual_conditioning

_ROTATIONS = (DECODED, EXPECTED, "actual, expected = actual[:{n}, :{n}], expected[:{n}, :{n}]")
_GATING = (ACCURACY.but(pasted=Pasted(_ROTATIONS, EVERYWHERE)), TRANSLATION, LAST_ROW)
# Near the identity, a rotation looks like its inverse, and two of them seem to commute.
_PROBED_AT = (0.9, 0.6)
_MULTIPLYING = ("__mul__", "__matmul__")
_LENGTH = Coordinate(
    "length",
    "|x|",
    lambda cases: norm(cases.plain[1].T),
    lambda values, length: (values[0], (normalised(values[1].T) * length).T),
    LONGEST,
    scales=True,
    decades=(-13, 9),
    bottom=SHORTEST,
)


@dataclasses.dataclass(frozen=True)
class _Element:
    """One argument, for a block of cases."""

    # The rotation or the pose. For a quaternion that isn't unit, it is that of the normalised one.
    matrix: DD
    # |q|² for such a quaternion, and otherwise 1. It is shaped to multiply the matrix.
    stretch: DD
    # The larger of ε and how far its rotation is from orthogonal.
    u: Array
    # The length of its translation, or 0.
    shift: Array


def _on_elements(
    regimes: Callable[[int], tuple[Regime, ...]], ordinary: Callable[[int, Array], Values], **fields: Any
) -> Domain:
    """Returns a domain of rotations, from which that of poses follows."""
    domain = Domain(regimes=lambda setup: regimes(setup.dim), ordinary=ordinary, rotations=_rotations, **fields)
    domain = domain.but(lengths=translation_length)
    return domain.probed_at(*_PROBED_AT)


def _variants(domain: Domain) -> Callable[[Setup], Domain]:
    """Returns what chooses among this domain, the same for poses, and the same for quaternions of any length."""

    def ordinary_poses(dim: int, angles: Array) -> Values:
        values = domain.ordinary_cases(dim, angles)
        shifts = [_generic_vectors(dim, angles + k + 1) for k in range(len(values))]
        return tuple(bordered(R, t, 1.0) if R.ndim == 3 else R for R, t in zip(values, shifts, strict=True))

    assert domain.everyday
    of_poses = domain.but(
        regimes=lambda setup: tuple(map(for_poses, domain.regimes(setup))),
        everyday=everyday_poses(domain.everyday),
        turn=_within_poses(domain.turn),
        ordinary=ordinary_poses,
    ).probed_at(*_PROBED_AT)
    of_quaternions = domain.but(
        regimes=lambda setup: (*domain.regimes(setup), not_unit_regime(domain.regimes(setup))),
        may_refuse=_is_not_unit,
        has_any_length=True,
    )

    def domain_for(setup: Setup) -> Domain:
        if setup.conventions.pose:
            return of_poses
        return of_quaternions if _has_any_length(setup) else domain

    return domain_for


def _rotations(setup: Setup, values: Values) -> Values:
    rotations = [value[:, : setup.dim, : setup.dim] for value in values if value.ndim == 3]
    return tuple(R / _stretch(setup, DD(R)).hi for R in rotations)


def _objection(setup: Setup) -> str | None:
    if setup.conventions.pose and setup.dim > 3:
        return f"poses are graded in 2D and 3D, not in {setup.dim}D"
    return None


def _generic_vectors(dim: int, phases: Array) -> Array:
    """Returns vectors of about unit length, and in no special direction."""
    return np.asarray(np.cos(1.7 * phases[:, None] + np.arange(1, dim + 1) ** 2 * 0.9) + 0.2)


def _within_poses(turn: Turn) -> Turn:
    def rotations(values: Values) -> Values:
        return tuple(value[:, :-1, :-1] if value.ndim == 3 else value for value in values)

    def put(values: Values, S: Array) -> Values:
        pairs = zip(turn.put(rotations(values), S), values, strict=True)
        return tuple(bordered(new, old[:, :-1, -1], 1.0) if old.ndim == 3 else new for new, old in pairs)

    return Turn(lambda values: turn.of(rotations(values)), put, turn.principal)


def _is_not_unit(cases: Cases) -> Array:
    stretches = [_stretch(cases.setup, value).hi[:, 0, 0] for value in cases.values if value.hi.ndim == 3]
    return np.asarray(np.any(np.array(stretches) != 1, axis=0))


def _element(cases: Cases, place: int, oracle: Oracle) -> _Element:
    n = cases.setup.dim
    value = cases.values[place]
    stretch = _stretch(cases.setup, value)
    matrix = value / stretch if (stretch.hi != 1).any() else value
    defect = largest_entry(gram_defect(matrix[:, :n, :n], oracle))
    shift = norm(value.hi[:, :n, n].T) if cases.setup.conventions.pose else np.zeros(len(cases))
    return _Element(matrix, stretch, np.maximum(cases.setup.precision.epsilon, defect), shift)


def _conditioning(cases: Cases, order: int) -> Conditioning:
    """The answer to quaternions that aren't unit may be as long as they are, or as their reciprocal."""
    usual = usual_conditioning(cases, order)
    stretches = [_stretch(cases.setup, value).hi[:, 0, 0] for value in cases.values if value.hi.ndim == 3]
    stretch = np.prod(stretches, axis=0)
    return usual._replace(scale=usual.scale * np.maximum(stretch, 1 / stretch))


def _nearest_multiple(actual: DD, normalised: DD, factors: list[DD]) -> tuple[DD, Array]:
    """Returns the nearest to the answer of those that are right for quaternions that aren't unit, and its factor."""
    nearest = normalised
    chosen = np.ones(len(actual))
    for factor in factors:
        if (factor.hi == 1).all():
            continue
        other = normalised * factor + 0.0
        is_nearer = largest_entry(actual.minus(other)) < largest_entry(actual.minus(nearest))
        is_nearer &= actual.hi.any(axis=(1, 2))
        nearest = fast.where(is_nearer[:, None, None], other, nearest)
        chosen = np.where(is_nearer, factor.hi[:, 0, 0], chosen)
    return nearest, chosen


def _element_errors(cases: Cases, actual: DD, expected: DD, unit: Array, shift: Array) -> ByCheck:
    """Returns the errors of an answer that is a rotation or a pose.

    `shift` is the length of the translations that went into it.
    """
    n = cases.setup.dim
    pose = cases.setup.conventions.pose
    error = actual.minus(expected)
    never = np.full(len(cases), NOT_APPLICABLE)
    return {
        "accuracy": (largest_entry(error[:, :n, :n]), unit),
        "translation": (largest_entry(error[:, :n, n]) if pose else never, _scaled_unit(cases, unit, shift)),
        "last-row": (largest_entry(error[:, n]) if pose == "homogeneous" else never, unit),
    }


def _scaled_unit(cases: Cases, unit: Array, length: Array) -> Array:
    return np.asarray(np.maximum(unit * length, cases.setup.precision.smallest_normal))


def _has_any_length(setup: Setup) -> bool:
    return setup.conventions.rotation in QUATERNIONS and not setup.conventions.pose


def _stretch(setup: Setup, value: DD) -> DD:
    """A quaternion stands for |q|² times its rotation, so that is the length of any row."""
    ones = DD(np.ones((len(value), 1, 1)))
    if not _has_any_length(setup):
        return ones
    rough = norm(value.hi[:, 0].T)
    is_stretched = (np.abs(rough - 1) >= setup.precision.not_unit) & (rough > 0)
    if is_stretched.any():
        ones[is_stretched] = fast.squared_length(value[is_stretched][:, 0]).sqrt()[:, None, None]
    return ones


def _factors(cases: Cases, oracle: Oracle) -> tuple[_Element, _Element]:
    first, second = (1, 0) if cases.setup.conventions.reverse else (0, 1)
    return _element(cases, first, oracle), _element(cases, second, oracle)


def _product(cases: Cases, oracle: Oracle) -> DD:
    first, second = _factors(cases, oracle)
    return oracle.by_entries(first.matrix, second.matrix)


def _errors_of_a_product(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    n = cases.setup.dim
    actual = answer.value
    first, second = _factors(cases, oracle)
    product = oracle.by_entries(first.matrix, second.matrix)
    expected, factor = _nearest_multiple(actual, product, [first.stretch * second.stretch])
    u = np.maximum(first.u, second.u)
    errors = _element_errors(cases, actual, expected, u * factor, np.maximum(first.shift, second.shift))
    defect = orthogonality(actual[:, :n, :n], oracle)
    errors["orthogonality"] = np.where(factor == 1, defect, NOT_APPLICABLE), u
    errors["unit-axis"] = unit_axis(answer, u)
    return Errors(errors, actual, expected)


def _ordinary_factors(dim: int, angles: Array) -> Values:
    first = generic_rotations(dim, np.full(len(angles), 1.1))
    return first, first.swapaxes(1, 2) @ rounded_exp(generic_skews(dim, angles))


def _inverse(given: _Element, setup: Setup, oracle: Oracle) -> DD:
    n = setup.dim
    inverse = given.matrix.map(np.copy)
    inverse[:, :n, :n] = given.matrix[:, :n, :n].T
    if setup.conventions.pose:
        inverse[:, :n, n:] = -oracle.by_entries(inverse[:, :n, :n], given.matrix[:, :n, n:])
    return inverse


def _errors_of_an_inverse(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    actual = answer.value
    given = _element(cases, 0, oracle)
    inverse = _inverse(given, cases.setup, oracle)
    # The algebra's inverse of a quaternion has the reciprocal length, and its conjugate has the same.
    expected, factor = _nearest_multiple(actual, inverse, [DD(np.ones(1)) / given.stretch, given.stretch])
    errors = _element_errors(cases, actual, expected, given.u * factor, given.shift)
    errors["unit-axis"] = unit_axis(answer, given.u)
    return Errors(errors, actual, expected)


def _turned(given: _Element, cases: Cases, oracle: Oracle) -> DD:
    n = cases.setup.dim
    R = given.matrix[:, :n, :n]
    x = cases.values[1][:, :, None]
    t = given.matrix[:, :n, n:] if cases.setup.conventions.pose else 0.0
    return oracle.by_entries(R.T, x - t) if cases.setup.conventions.reverse else oracle.by_entries(R, x) + t


def _errors_of_a_vector(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    actual = answer.value[:, :, None]
    given = _element(cases, 0, oracle)
    expected, factor = _nearest_multiple(actual, _turned(given, cases, oracle), [given.stretch])
    unit = _scaled_unit(cases, given.u * factor, np.maximum(_LENGTH.measure(cases), given.shift))
    return Errors({"accuracy": (largest_entry(actual.minus(expected)), unit)}, actual, expected)


def _vector_coordinates(setup: Setup) -> tuple[Coordinate, ...]:
    return (*angle_coordinates(APPLY.turn(setup), setup.dim), _LENGTH)


_ON_FACTORS = _on_elements(
    product_regimes,
    _ordinary_factors,
    takes={"R0": ROTATION_OR_POSE, "R1": ROTATION_OR_POSE},
    everyday=PAIRS,
    angles=lambda values: rotation_angles(values[0] @ values[1]),
    turn=OF_A_PRODUCT,
)
COMPOSE = Operation(
    name="compose",
    domain=_ON_FACTORS,
    domain_for=_variants(_ON_FACTORS),
    gives=(ROTATION_OR_POSE,),
    dims=range(2, 5),
    choices={"reverse": (False, True)},
    own_objection=_objection,
    checks=(*_GATING, DRIFT.but(pasted=Pasted((f"{DECODED}[:{{n}}, :{{n}}]",), GRAM)), UNIT_AXIS),
    truth=_product,
    errors=_errors_of_a_product,
    smoothness=Smoothness(conditioning=_conditioning),
    wording=Wording("R"),
    hints=Hints(
        verbs=(Term.MULTIPLY,),
        operators=_MULTIPLYING,
        only_if_named="compos|mul|prod|concat|combin|chain|^dot$|cross|times|then|oplus",
    ),
)

_ON_ONE_ELEMENT = _on_elements(
    inverse_regimes,
    ON_ROTATIONS.ordinary_cases,
    takes={"R": ROTATION_OR_POSE},
    everyday=ROTATIONS,
    angles=ON_ROTATIONS.angles,
    turn=OF_A_ROTATION,
)
INVERT = Operation(
    name="invert",
    domain=_ON_ONE_ELEMENT,
    domain_for=_variants(_ON_ONE_ELEMENT),
    gives=(ROTATION_OR_POSE,),
    dims=range(2, 5),
    own_objection=_objection,
    checks=(*_GATING, UNIT_AXIS),
    truth=lambda cases, oracle: _inverse(_element(cases, 0, oracle), cases.setup, oracle),
    errors=_errors_of_an_inverse,
    inverts=True,
    smoothness=Smoothness(conditioning=_conditioning),
    wording=Wording("R"),
    hints=Hints(
        verbs=(Term.INVERT,),
        operators=("__invert__",),
        only_if_named="inv|conj|transpose|reverse|recip",
        rearranges=True,
    ),
)

_ON_TURNED_VECTORS = _on_elements(
    turned_vector_regimes,
    lambda dim, angles: (rounded_exp(generic_skews(dim, angles)), _generic_vectors(dim, angles)),
    takes={"R": ROTATION_OR_POSE, "x": VECTOR},
    everyday=TURNED_VECTORS,
    angles=ON_ROTATIONS.angles,
    turn=OF_A_ROTATION,
    coordinates=_vector_coordinates,
)
APPLY = Operation(
    name="apply",
    domain=_ON_TURNED_VECTORS,
    domain_for=_variants(_ON_TURNED_VECTORS),
    gives=(VECTOR,),
    dims=range(2, 5),
    choices={"reverse": (False, True)},
    own_objection=_objection,
    # All that it gives is a vector, which is as long as its arguments make it.
    checks=(
        ACCURACY.but(pasted=Pasted((f"{DECODED}[:, None]", EXPECTED), EVERYWHERE), relative_to=translation_length),
    ),
    truth=lambda cases, oracle: _turned(_element(cases, 0, oracle), cases, oracle),
    errors=_errors_of_a_vector,
    smoothness=Smoothness(conditioning=_conditioning),
    wording=Wording("Rx"),
    hints=Hints(
        verbs=(Term.ROTATE, Term.APPLY),
        operators=(*_MULTIPLYING, "transform"),
        only_if_named=r"appl|rotate|rot ?vec|transform|\bact|mul|^dot$|xform",
    ),
)
