"""For each operation: a sound function, and versions with the same values and a wrong derivative.

The first four faults are one each of the kinds that are met in the field, put around any function. The rest are
written as people write them.
"""

import functools

import numpy as np

from rotconform.operations.registry import OPERATIONS, usual_setup

from .differentiable import CONVENTIONS, Sound
from .plant import planter

_WINDOW = (0.3, 0.36)
_DEAD_BELOW = 1e-7


def _each_case(first, answer, axes):
    """The second number of each case's first argument, shaped to multiply its answer."""
    number = first.reshape((*first.shape[: first.ndim - axes], -1))[..., 1]
    return number.reshape((*number.shape, *[1] * (answer.ndim - number.ndim)))


def root_of_zero(kit, function, axes):
    """An unused branch takes the root of a square that may be 0."""

    def faulty(first, *others):
        answer = function(first, *others)
        x = _each_case(first, answer, axes)
        return kit.xp.where(x * x < 0, kit.xp.sqrt(x * x), answer)

    return faulty


def dead_zone(kit, function, axes):
    """Tiny numbers are taken for constants."""
    return lambda first, *others: function(kit.xp.where(abs(first) < _DEAD_BELOW, kit.stop(first), first), *others)


def narrow_window(kit, function, axes):
    """In a window of one number, the gradient is too large by 1e-9."""

    def faulty(first, *others):
        answer = function(first, *others)
        x = abs(_each_case(first, answer, axes))
        return kit.xp.where((x > _WINDOW[0]) & (x < _WINDOW[1]), answer + 1e-9 * (answer - kit.stop(answer)), answer)

    return faulty


def bent(kit, function, axes):
    """Its gradient is right, and its second derivative is off by 1e-7."""

    def faulty(first, *others):
        answer = function(first, *others)
        x = _each_case(first, answer, axes)
        return answer + 1e-7 * (x - kit.stop(x)) ** 2

    return faulty


class AsPeopleWrite(Sound):
    def project(self, M):
        """Its gradient divides by differences of singular values."""
        U, _, Vt = self.xp.linalg.svd(M)
        sign = self.xp.sign(self.xp.linalg.det(U @ Vt))[..., None, None]
        return self.join(U[..., :-1], sign * U[..., -1:]) @ Vt

    def to_quat(self, R):
        """It takes all four roots, and then chooses."""
        xp = self.xp
        d = [R[..., k, k] for k in range(3)]
        squares = xp.stack([1 + d[0] + d[1] + d[2], *(1 + 2 * one - sum(d) for one in d)], -1)
        q = super().to_quat(R)
        return xp.where(squares > 5, xp.sqrt(xp.where(squares < 0, 0.0, squares)), q)

    def length(self, square):
        return self.xp.sqrt(square)

    def half_angle_over_sine(self, q):
        """Its guard comes after the root."""
        sine = self.xp.sqrt(self.dot(q[..., 1:], q[..., 1:]))
        return self.xp.where(sine > 1e-20, self.xp.arctan2(sine, q[..., :1]) / sine, 1 / q[..., :1])


def _witness(op, wanted):
    """An everyday row whose second number is as wanted."""
    operation, setup = OPERATIONS[op], usual_setup(op, 3, **CONVENTIONS[op])
    everyday = operation.domain_of(setup).everyday
    rows = operation.encode(setup, everyday.round(3))
    cases = operation.cases(setup, rows)
    rows = np.vstack([rows[(cases.theta > 0.3) & (cases.theta < 1.3)], rows[cases.theta == 0]])
    rows = np.vstack([rows, operation.encode(setup, operation.ordinary(setup, np.linspace(0.3, 2.9, 200)))])
    rows = rows[wanted(rows[:, 1])]
    return rows[len(rows) // 3 * (op != "slerp")]


def _at_the_identity(op):
    operation, setup = OPERATIONS[op], usual_setup(op, 3, **CONVENTIONS[op])
    rows = operation.encode(setup, operation.domain_of(setup).everyday.round(3))
    return rows[operation.cases(setup, rows).theta == 0][0]


_FAULTS = {
    root_of_zero: ("grad", lambda x: x == 0),
    dead_zone: ("grad", lambda x: x == 0),
    narrow_window: ("grad", lambda x: (abs(x) > _WINDOW[0]) & (abs(x) < _WINDOW[1])),
    bent: ("hessian", lambda x: (abs(x) > 0.1) & (abs(x) < 0.6)),
}
_OF_MATRICES = ("to-quat", "project", "cayley")


@functools.cache
def plants(framework="torch"):
    """By name. They take long to grade, so they are apart from the others."""
    kit, found = Sound(framework), []
    for op, conventions in CONVENTIONS.items():
        function = getattr(kit, op.replace("-", "_"))
        for fault, (suffix, wanted) in _FAULTS.items():
            plant = planter(f"{op}-{suffix}", 3, "float64", framework, conventions)
            faulty = fault(kit, function, 2 if op in _OF_MATRICES else 1)
            found.append(plant(fault.__name__.replace("_", "-"), faulty, _witness(op, wanted)))
    for op in ("project", "to-quat", "slerp", "distance", "se-log"):
        plant = planter(f"{op}-grad", 3, "float64", framework, CONVENTIONS[op])
        function = getattr(AsPeopleWrite(framework), op.replace("-", "_"))
        found.append(plant("as-people-write", function, _at_the_identity(op)))
    return {plant.name: plant for plant in found}
