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
from .align import Align
from .apply import Apply
from .cayley import Cayley
from .compose import Compose
from .distance import Distance
from .euler import FromEuler, ToEuler
from .exp import Exp
from .factor import Factor
from .gradients import ExpGradient, LogGradient
from .invert import Invert
from .jacobian import Jacobian
from .log import Log
from .motions import SeExp, SeLog
from .operation import Operation
from .other_jacobians import JacobianInverse, SeJacobian, SeJacobianInverse
from .project import Project
from .quaternions import FromQuaternion, ToQuaternion
from .sample import Sample
from .signatures import signature_for
from .slerp import Slerp
from .sweeps import all_regimes

_DECLARED = (
    Exp(),
    Log(),
    Factor(),
    Jacobian(),
    ExpGradient(),
    LogGradient(),
    ToQuaternion(),
    FromQuaternion(),
    ToEuler(),
    FromEuler(),
    Slerp(),
    Distance(),
    Align(),
    Project(),
    JacobianInverse(),
    SeExp(),
    SeLog(),
    SeJacobian(),
    SeJacobianInverse(),
    Cayley(),
    Compose(),
    Invert(),
    Apply(),
    Sample(),
)

OPERATIONS: dict[str, Operation] = {operation.name: operation for operation in _DECLARED}
# Those that probing recognises by their answers: neither the derivative of another, nor random.
PLAIN_OPERATIONS = [
    name for name, operation in OPERATIONS.items() if not (operation.differentiates or operation.is_random)
]
# What a function is graded as when nothing says otherwise.
DEFAULT_OPERATION = Exp.name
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


def input_form(setup: Setup) -> str:
    """Returns the name of the form that a function takes, as in "axis-angle" or "quat-t poses"."""
    form = OPERATIONS[setup.operation].inputs(setup)[0]
    return f"{form.layout} poses" if isinstance(form, PoseForm) else form.name


def input_outline(setup: Setup) -> tuple[object, ...]:
    """Returns what forms of input have in common if they only write the same numbers in other orders or shapes."""
    forms = OPERATIONS[setup.operation].inputs(setup)
    return bool(setup.conventions.pose), *(math.prod(shape) for form in forms for shape in form.shapes)


def told(setup: Setup) -> dict[str, str]:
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
