"""Every operation, in the order that reports list them."""

import functools
import math
from typing import Any

from ..basics.precision import Dtype
from ..basics.signature import Signature
from ..forms.conventions import Conventions, Setup
from ..forms.motions import PoseForm
from ..forms.rotations import QUATERNIONS
from ..forms.table import with_role
from ..regimes import Regime
from . import (
    align,
    distance,
    euler,
    exp,
    factor,
    gradients,
    jacobians,
    log,
    motions,
    products,
    project,
    quaternions,
    sample,
    slerp,
)
from .hints import Term
from .operation import Operation
from .signatures import signature_for
from .sweeps import all_regimes

_DECLARED = (
    exp.EXP,
    log.LOG,
    factor.FACTOR,
    jacobians.JACOBIAN,
    gradients.EXP_GRAD,
    gradients.LOG_GRAD,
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
    sample.SAMPLE,
)

OPERATIONS: dict[str, Operation] = {operation.name: operation for operation in _DECLARED}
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
_LAYOUTS = ("planes", "blades", "pair", "components")


@functools.lru_cache(maxsize=256)
def regimes_of(setup: Setup) -> tuple[Regime, ...]:
    return all_regimes(OPERATIONS[setup.operation], setup)


@functools.lru_cache(maxsize=1 << 14)
def signature_of(setup: Setup) -> Signature:
    return signature_for(OPERATIONS[setup.operation], setup)


def usual_setup(name: str, dim: int, dtype: Dtype = "float64", **pins: Any) -> Setup:
    """With these conventions, and for the rest the first that probing would try."""
    operation = OPERATIONS[name]
    usual = {convention: values[0] for convention, values in operation.open_conventions.items()}
    if dim == 4 and usual.get("rotation") in QUATERNIONS:
        usual["rotation"] = "quat-pair"
    meaningful = (*operation.uses, "degrees", "max_angle", *with_role("detail"))
    meant = {key: value for key, value in pins.items() if key in meaningful}
    return Setup(name, dim, dtype, Conventions(**(usual | meant)))


def with_verb(verb: Term) -> str:
    """Returns the name of the operation that a verb in a function's name stands for."""
    return next(name for name, operation in OPERATIONS.items() if verb in operation.hints.verbs)


def is_of_the_rotation(check: str) -> bool:
    """True unless an error in the check of this name leaves the answer's rotation as it is."""
    return all(one.turns_the_answer for operation in _DECLARED for one in operation.checks if one.name == check)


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
    names = ["tangent", "rotation", *OPERATIONS[setup.operation].open_conventions]
    names = [name for name in names if name not in _FACTS_OF_A_PROGRAM]
    names += [name for name in _LAYOUTS if getattr(setup.conventions, name)]
    facts = {"op": setup.operation, "dim": setup.dim, "dtype": setup.dtype}
    facts |= {name: getattr(setup.conventions, name) for name in names}
    return {f"ROTCONFORM_{name.upper()}": str(value) for name, value in facts.items()}


@functools.cache
def regime_names() -> frozenset[str]:
    """Of every operation and dimension. Above 5D there are no others."""
    setups = [usual_setup(name, dim) for name, operation in OPERATIONS.items() for dim in operation.dims[:4]]
    return frozenset(regime.name for setup in setups for regime in regimes_of(setup))
