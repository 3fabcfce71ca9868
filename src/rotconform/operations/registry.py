"""Every operation, in the order that reports list them, and what follows from a setup: its call and its regimes."""

import functools
import math
from typing import Any

import numpy as np

from ..basics.precision import Array, Dtype, Values
from ..basics.protocol import Derivatives, Signature
from ..basics.route import CUTS, Builder, Reader, Route, Shapes, Space, parse_keyword
from ..forms.conventions import RARE_FORMS, Conventions, Setup
from ..forms.form import Form, size_of
from ..forms.motions import PoseForm
from ..forms.rotations import QUATERNIONS
from ..regimes import Regime, everyday, since_edition
from ..regimes.draws import hashed
from . import (
    align,
    angle,
    convert,
    distance,
    euler,
    exp,
    factor,
    jacobians,
    log,
    motions,
    products,
    project,
    quaternions,
    sample,
    slerp,
)
from .derivatives import SUFFIXES, derivative_of
from .form_regimes import GIMBAL_LOCK, LONG_WAY, regimes_of_the_forms
from .hints import Term
from .operation import Operation

_DECLARED = (
    exp.EXP,
    log.LOG,
    factor.FACTOR,
    jacobians.JACOBIAN,
    quaternions.TO_QUAT,
    quaternions.FROM_QUAT,
    euler.TO_EULER,
    euler.FROM_EULER,
    slerp.SLERP,
    distance.DISTANCE,
    align.ALIGN,
    project.PROJECT,
    jacobians.JACOBIAN_INVERSE,
    motions.SE_EXP,
    motions.SE_LOG,
    jacobians.SE_JACOBIAN,
    jacobians.SE_JACOBIAN_INVERSE,
    exp.CAYLEY,
    products.COMPOSE,
    products.INVERT,
    products.APPLY,
    convert.CONVERT,
    angle.ANGLE_BETWEEN,
    sample.SAMPLE,
)

_DERIVATIVES = [derivative_of(one, order) for order in SUFFIXES for one in _DECLARED if one.smoothness]

OPERATIONS: dict[str, Operation] = {operation.name: operation for operation in (*_DECLARED, *_DERIVATIVES)}
# Those that probing recognises by their answers: neither the derivative of another, nor random.
PLAIN_OPERATIONS = [
    name for name, operation in OPERATIONS.items() if not (operation.differentiates or operation.is_random)
]
# What a function is graded as when nothing says otherwise.
DEFAULT_OPERATION = exp.EXP.name
# The plainest operations on each kind of value, for code that needs only such values, or their forms.
OF_A_SKEW_MATRIX = exp.EXP.name
OF_A_ROTATION_MATRIX = log.LOG.name
OF_A_POSE_MATRIX = motions.SE_LOG.name
# The one that is random.
SAMPLING = sample.SAMPLE.name
# The lowest and highest dimension of each operation of edition 2. This is history: nothing is ever added here.
DIMS_IN_EDITION_2 = {
    **dict.fromkeys(["exp", "log", "factor"], (2, 64)),
    **dict.fromkeys(["exp-grad", "project"], (2, 8)),
    **dict.fromkeys(["log-grad", "se-exp", "se-log"], (2, 3)),
    **dict.fromkeys(["jacobian", "jacobian-inverse", "se-jacobian", "se-jacobian-inverse"], (3, 3)),
    **dict.fromkeys(["to-quat", "from-quat", "to-euler", "from-euler", "slerp", "distance", "align"], (3, 3)),
}
# Stands for every operation that a target offers.
ALL = "all"
# A command isn't told these, since they are no choice that it offers.
_FACTS_OF_A_PROGRAM = ("degrees", "transposed", "frobenius", "unhalved", "reverse")
_LAYOUTS = ("planes", "blades", "pair", "components", "axes")
VECTOR_SHAPES = ((2,), (3,))
# Regimes that hold the identity and turns near it. Every operation on rotations has one of them.
_NEAR_THE_IDENTITY = ("mixed-batch", "tiny")


def usual_setup(name: str, dim: int, dtype: Dtype = "float64", **pins: Any) -> Setup:
    """Returns a setup with these conventions, and for the rest the first that go with them, if any do."""
    operation = OPERATIONS[name]
    usual = {convention: values[0] for convention, values in operation.open_conventions.items()}
    if dim == 4 and usual.get("rotation") in QUATERNIONS:
        usual["rotation"] = "quat-pair"
    meant = {key: value for key, value in pins.items() if key in operation.meaningful(pins)}
    start = Setup(name, dim, dtype, Conventions(**(usual | meant)))
    return next(operation.setups(start, meant if operation.objection(start) else usual | meant, RARE_FORMS), start)


def value_of(name: str) -> str:
    """Returns the name of the operation that a target computes when it is graded in this one."""
    return (name in OPERATIONS and OPERATIONS[name].differentiates) or name


def with_verb(verb: Term) -> str:
    """Returns the name of the operation that a verb in a function's name stands for."""
    return next(name for name, operation in OPERATIONS.items() if verb in operation.hints.verbs)


def is_of_the_rotation(check: str) -> bool:
    """True unless an error in the check of this name leaves the answer's rotation as it is."""
    checks = (one for operation in OPERATIONS.values() for one in operation.checks if one.name == check)
    return all(one.turns_the_answer for one in checks)


def is_of_a_branch(check: str) -> bool:
    """True if an answer fails the check of this name by being on another branch."""
    return any(one.is_of_a_branch for operation in _DECLARED for one in operation.checks if one.name == check)


def input_form(setup: Setup) -> str:
    """Returns the name of the form that a function takes, as in "axis-angle" or "quat-t poses"."""
    form = OPERATIONS[setup.operation].inputs(setup)[0]
    return f"{form.layout} poses" if isinstance(form, PoseForm) else form.name


def input_outline(setup: Setup) -> tuple[object, ...]:
    """Returns what forms of input have in common if they only write the same numbers in other orders or shapes."""
    forms = OPERATIONS[setup.operation].inputs(setup)
    return bool(setup.conventions.pose), *(math.prod(shape) for form in forms for shape in form.shapes)


def command_environment(setup: Setup) -> dict[str, str]:
    """The variables that tell a command what it is asked for."""
    operation = OPERATIONS[setup.operation]
    names = ["tangent", "rotation", *operation.open_conventions, *operation.details(setup)]
    names = [name for name in names if name not in _FACTS_OF_A_PROGRAM]
    names += [name for name in _LAYOUTS if getattr(setup.conventions, name)]
    facts = {"op": setup.operation, "dim": setup.dim, "dtype": setup.dtype}
    facts |= {name: getattr(setup.conventions, name) for name in names}
    return {f"ROTCONFORM_{name.upper()}": str(value) for name, value in facts.items()}


@functools.cache
def regime_names() -> frozenset[str]:
    """Returns the names in every operation and dimension. Above 5D there are no others."""
    setups = [usual_setup(operation.name, dim) for operation in _DECLARED for dim in operation.dims[:4]]
    setups += [usual_setup(convert.CONVERT.name, 3, rotation=form) for form in ("mrp", "two-axes")]
    names = (regime.name for setup in setups for regime in regimes_of(setup))
    return frozenset([everyday.LOSS_SCALING, GIMBAL_LOCK, LONG_WAY, *names])


@functools.lru_cache(maxsize=1 << 14)
def signature_of(setup: Setup) -> Signature:
    """Returns the call that a Python function gets."""
    operation = OPERATIONS[setup.operation]
    conventions = setup.conventions
    cut = CUTS[conventions.arguments]
    forms = operation.inputs(setup)
    outputs = tuple(shape for form in operation.outputs(setup) for shape in form.shapes)
    leading, trailing = _sequence_names(conventions)
    return Signature(
        inputs=cut.of([(form.name, form.shapes) for form in forms]),
        outputs=outputs,
        answer_size=operation.answer_size(setup),
        dtype=setup.dtype_handed,
        framework=conventions.framework,
        stacked=cut.stacked,
        as_lists=cut.as_lists,
        derivatives=_derivatives(operation, setup),
        leading=leading,
        trailing=trailing,
        keywords=tuple(map(parse_keyword, filter(None, [*conventions.keywords, conventions.named_by]))),
        buffer_shape=_buffer_shape(outputs, joined=cut.joined),
        route=Route(
            builders=_builders(forms, conventions),
            read=Reader.parse(conventions.read) if conventions.read else None,
            output=conventions.output,
            order=conventions.order,
            space=Space.parse(conventions.space, setup.dim) if conventions.space else None,
            base=conventions.base,
            base_size=setup.dim if conventions.base else 0,
        ),
    )


def _derivatives(operation: Operation, setup: Setup) -> Derivatives | None:
    if not operation.order:
        return None
    incoming = setup.precision.loss_scale if setup.is_scaled else 1.0
    return Derivatives.of(operation.order, operation.paths(setup, operation.order), incoming)


def _buffer_shape(outputs: Shapes, *, joined: bool) -> tuple[int, ...]:
    return outputs[0] if len(outputs) == 1 and not joined else (size_of(outputs),)


def _sequence_names(conventions: Conventions) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The strings that go before the numbers, and after them."""
    sequence = conventions.euler or ""
    if conventions.naming == "first":
        return (sequence,), ()
    if conventions.naming == "last":
        return (), (sequence,)
    if conventions.naming == "axes":
        frame = "r" if sequence.isupper() else "s"
        return (), (frame + sequence.lower(),)
    return (), ()


def _builders(forms: tuple[Form, ...], conventions: Conventions) -> tuple[Builder | None, ...]:
    if not (conventions.build or conventions.vectors_by):
        return ()
    cut = CUTS[conventions.arguments]
    if cut.joined:
        return (Builder.parse(conventions.build or conventions.vectors_by or ""),)
    return tuple(_builder(form, shape, conventions) for form in forms for shape in cut.shapes(form.name, form.shapes))


def _builder(form: Form, shape: tuple[int, ...], conventions: Conventions) -> Builder | None:
    if form.has_objects and conventions.build:
        return Builder.parse(conventions.build)
    if shape in VECTOR_SHAPES and conventions.vectors_by:
        return Builder.parse(conventions.vectors_by)
    return None


@functools.lru_cache(maxsize=256)
def regimes_of(setup: Setup) -> tuple[Regime, ...]:
    """Returns the operation's own regimes and the everyday ones, with the core regimes first."""
    operation = OPERATIONS[setup.operation]
    domain = operation.domain_of(setup)
    own = {regime.name: regime for regime in domain.regimes(setup)}
    inputs = domain.everyday
    if inputs is None:
        return tuple(own.values())
    first_edition = min(regime.edition for regime in own.values())
    found = [*own.values(), *since_edition(first_edition, _random_and_round(inputs, setup.dim))]
    found += regimes_of_the_forms(operation, setup, inputs)
    if operation.copies(setup) > 1:
        near_the_identity = next(own[name] for name in _NEAR_THE_IDENTITY if name in own)
        found += since_edition(first_edition, [everyday.long_quaternion_regime(near_the_identity)])
    if operation.order == 1:
        found.append(everyday.loss_scaling_regime(inputs))
    # The extended regimes are about ranges that 16 bits don't have.
    if setup.precision.is_narrow:
        return tuple(regime for regime in found if regime.core)
    takes_integers = setup.conventions.framework == "numpy" and not operation.order
    if takes_integers and (whole := _whole_numbers(operation, setup, inputs)):
        found += since_edition(first_edition, [everyday.integer_regime(whole)])
    return tuple(sorted(found, key=lambda regime: not regime.core))


def inputs_at(operation: Operation, setup: Setup, regime: Regime, points: Array) -> tuple[Values, Array]:
    """The cases at these points, and the rows that the target gets for them."""
    values = regime.values(points, setup.dim, setup.precision)
    rows = regime.signed(operation.encode(setup, values), points)
    if regime.quaternion_length == "unit" and not regime.is_the_long_way:
        return values, rows
    forms = operation.inputs(setup)
    parts = operation.split(setup, rows)
    if regime.is_the_long_way:
        others = [form.the_long_way(part) for form, part in zip(forms, parts, strict=True)]
        return values, setup.precision.round(np.hstack(others))
    if regime.quaternion_length == "any":
        factors = np.repeat(_any_lengths(points, len(forms)), len(rows) // len(points), axis=1)
    else:
        factors = np.full((len(forms), len(rows)), 1 + setup.precision.epsilon)
    longer = [form.lengthened(part, factor[:, None]) for form, part, factor in zip(forms, parts, factors, strict=True)]
    return values, setup.precision.round(np.hstack(longer))


def _any_lengths(points: Array, count: int) -> Array:
    """(count, N) lengths from 1e-3 to 1e3. Most are of ordinary size, and none is within a hundredth of 1."""
    signed = 2 * hashed(points[:, 1], count) - 1
    return np.asarray((1.02 * 980 ** (signed**2)) ** np.sign(signed))


@functools.cache
def _random_and_round(inputs: everyday.Everyday, dim: int) -> tuple[Regime, Regime]:
    return everyday.random_regime(inputs), everyday.round_regime(inputs, dim)


def _whole_numbers(operation: Operation, setup: Setup, inputs: everyday.Everyday) -> Values | None:
    """The round inputs that the target's forms write as whole numbers."""
    values = tuple(map(setup.precision.round, (inputs.whole or inputs.round)(setup.dim)))
    rows = operation.encode(setup, values).reshape(len(values[0]), -1)
    is_whole = (rows == np.rint(rows)).all(axis=1)
    return tuple(value[is_whole] for value in values) if is_whole.any() else None
