"""All the regimes of a setup, and the rows that a regime's points stand for."""

import functools

import numpy as np

from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..regimes import Regime, everyday
from ..regimes.draws import hashed
from .operation import Operation

# Regimes that hold the identity and turns near it. Every operation on rotations has one of them.
_NEAR_THE_IDENTITY = ("mixed-batch", "tiny")


def all_regimes(operation: Operation, setup: Setup) -> tuple[Regime, ...]:
    """The operation's own and the everyday ones, with the core regimes first."""
    domain = operation.domain_of(setup)
    own = {regime.name: regime for regime in domain.regimes(setup)}
    inputs = domain.everyday
    if inputs is None:
        return tuple(own.values())
    found = [*own.values(), *_random_and_round(inputs, setup.dim)]
    if operation.copies(setup) > 1:
        near_the_identity = next(own[name] for name in _NEAR_THE_IDENTITY if name in own)
        found.append(everyday.long_quaternion_regime(near_the_identity))
    if setup.conventions.framework == "numpy" and (whole := _whole_numbers(operation, setup, inputs)):
        found.append(everyday.integer_regime(whole))
    return tuple(sorted(found, key=lambda regime: not regime.core))


def inputs_at(operation: Operation, setup: Setup, regime: Regime, points: Array) -> tuple[Values, Array]:
    """The cases at these points, and the rows that the target gets for them."""
    values = regime.values(points, setup.dim, setup.precision)
    rows = regime.signed(operation.encode(setup, values), points)
    if regime.quaternion_length == "unit":
        return values, rows
    forms = operation.inputs(setup)
    parts = operation.split(setup, rows)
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
