"""Each operation names its regimes, its checks and its oracle. Nothing else branches on its name."""

from ..basics.signature import Signature
from ..forms.conventions import Setup
from .exp import Exp
from .factor import Factor
from .gradients import ExpGradient, LogGradient
from .jacobian import Jacobian
from .log import Log
from .operation import NOT_APPLICABLE, Given, Measured, Operation
from .oracle import EXACT, FAST, Oracle

OPERATIONS: dict[str, Operation] = {
    operation.name: operation for operation in (Exp(), Log(), Factor(), Jacobian(), ExpGradient(), LogGradient())
}

__all__ = ["EXACT", "FAST", "NOT_APPLICABLE", "OPERATIONS", "Given", "Measured", "Operation", "Oracle", "signature_of"]


def signature_of(setup: Setup) -> Signature:
    return OPERATIONS[setup.operation].signature(setup)
