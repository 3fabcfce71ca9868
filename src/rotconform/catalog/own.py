"""The one adapter that the reference needs."""

from .. import reference
from ..basics.precision import Array


def left_jacobian(S: Array) -> Array:
    return reference.jacobian(S, "left")
