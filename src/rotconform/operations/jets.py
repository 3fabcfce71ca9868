"""Inputs and answers as they move along paths: x + h·x′ + h²·x″/2, and the differences of what is computed from them.

A derivative's answer is one row: the value, then its whole Jacobian, output by output, and for the second order
x′ᵀ·H·x′ of each output's Hessian H, path by path.
"""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.precision import Array
from ..forms.form import Form
from ..forms.paths import Path
from ..oracles import fast
from ..oracles.fast import DD
from .cases import tamed

# An argument with more paths than this moves along a few mixtures of them, which any error shows in.
_MOST_PATHS = 6
_MIXTURES = {1: 2, 2: 1}


class _Stencil(NamedTuple):
    # As a share of the distance over which the function changes much. The oracles err by about 2⁻⁹⁰, which over
    # this, or its square, is far below ε. So is the error of the formula.
    step: float
    multiples: tuple[int, ...]
    # For each order: the weight of each sample, and their divisor.
    weights: Mapping[int, tuple[tuple[int, ...], int]]


_STENCILS = {
    1: _Stencil(2.0**-29, (-1, 1), {1: ((-1, 1), 2)}),
    2: _Stencil(2.0**-14, (-2, -1, 0, 1, 2), {1: ((1, -8, 0, 8, -1), 12), 2: ((-1, 16, -30, 16, -1), 12)}),
}


class Jet(NamedTuple):
    """Rows (N, k), and their derivatives along each of m paths, with shape (N, m, k)."""

    rows: Array
    derivatives: tuple[DD, ...]

    def moved(self, steps: Array) -> DD:
        """Returns the rows (s·N·m, k) after these steps, which are powers of two with shape (s, N)."""
        h = steps[:, :, None, None]
        moved = self.derivatives[0].scaled(h) + self.rows[:, None]
        if len(self.derivatives) > 1:
            moved = moved + self.derivatives[1].scaled(h * h / 2)
        return moved.map(lambda part: part.reshape(-1, part.shape[-1]))


@functools.lru_cache(maxsize=256)
def paths_of(arguments: tuple[tuple[str, Form], ...], order: int) -> tuple[Path, ...]:
    """Returns the paths of a row that holds these symbols in these forms. Each moves one argument."""
    ends = list(itertools.accumulate(form.size for _, form in arguments))
    paths = []
    for (symbol, form), end in zip(arguments, ends, strict=True):
        own = form.paths(symbol)
        if len(own) > (_MOST_PATHS if order == 1 else 1):
            own = [_mixture(own, symbol, number) for number in range(_MIXTURES[order])]
        paths += [path.within(slice(end - form.size, end), ends[-1]) for path in own]
    return tuple(paths)


def _mixture(paths: Sequence[Path], symbol: str, number: int) -> Path:
    """Returns a path of unit speed in no special direction."""
    counts = np.arange(1, len(paths) + 1)
    weights = (-1) ** (counts * (counts + number) // 2) * np.sqrt(counts + len(paths) / 2)
    weights /= np.linalg.norm(weights)
    turn = np.tensordot(weights, [path.turn for path in paths], 1)
    return Path(f"{symbol} in a general direction", turn, weights @ [path.shift for path in paths])


def input_jet(rows: Array, paths: Sequence[Path], order: int) -> Jet:
    turns = np.array([path.turn for path in paths])
    velocities = (rows @ turns.swapaxes(1, 2)).swapaxes(0, 1) + np.array([path.shift for path in paths])
    if order == 1:
        return Jet(rows, (DD(velocities),))
    return Jet(rows, (DD(velocities), DD(np.einsum("mij,nmj->nmi", turns, velocities))))


def split_answers(answers: Array, size: int, inputs: int) -> tuple[Array, Array, Array]:
    """Returns the values (N, size), the Jacobians (N, size, inputs) and the Hessians' terms (N, m, size)."""
    values, jacobians, terms = np.split(answers, [size, size * (1 + inputs)], axis=1)
    count = len(answers)
    return values, jacobians.reshape(count, size, inputs), terms.reshape(count, terms.shape[1] // size, size)


def answer_jet(answers: Array, size: int, given: Jet) -> Jet:
    """Returns the answers' jet, by the chain rule."""
    values, jacobians, terms = split_answers(answers, size, given.rows.shape[1])
    first, *second = (fast.matmul(derivative, DD(jacobians).T) for derivative in given.derivatives)
    return Jet(tamed(values).hi, (first, *(one + terms for one in second)))


def as_rotation_vectors(jet: Jet, axis: slice) -> Jet:
    """Returns the jet of φ·a/|a|, from that of an axis a and an angle φ.

    Near the identity the axis turns too fast for any difference, though the rotation vector is smooth.
    """
    angle = slice(3, 4) if axis.start == 0 else slice(0, 1)
    parts = [jet.rows[:, None], *(one.rounded() for one in jet.derivatives), np.zeros_like(jet.rows[:, None])]
    length = np.linalg.norm(parts[0][..., axis], axis=-1, keepdims=True)
    a, a1, a2 = (part[..., axis] / np.where(length > 0, length, 1.0) for part in parts[:3])
    phi, phi1, phi2 = (part[..., angle] for part in parts[:3])
    # The derivatives of φ/|a|.
    p = (a * a1).sum(axis=-1, keepdims=True)
    q = (a1 * a1 + a * a2).sum(axis=-1, keepdims=True)
    psi1 = phi1 - p * phi
    psi2 = phi2 - 2 * p * phi1 + (3 * p * p - q) * phi
    derivatives = (DD(psi1 * a + phi * a1), DD(psi2 * a + 2 * psi1 * a1 + phi * a2))
    return Jet((phi * a)[:, 0], derivatives[: len(jet.derivatives)])


def differences(
    compare: Callable[[Array, DD, DD], tuple[DD, DD]], given: Jet, answer: Jet, reach: Array
) -> list[tuple[DD, DD]]:
    """Returns the derivatives of the two sides that `compare` gives, order by order, each with shape (N, m, entries).

    `compare` takes the number of each sample's case, its input, and its answer. `reach` is the distance over which
    each case's sides are smooth.
    """
    count, paths, _ = given.derivatives[0].hi.shape
    stencil = _STENCILS[len(given.derivatives)]
    step = np.ldexp(stencil.step, np.frexp(reach)[1] - 1)
    steps = np.outer(stencil.multiples, step)
    numbers = np.tile(np.repeat(np.arange(count), paths), len(steps))
    sides = compare(numbers, given.moved(steps), answer.moved(steps))
    actual, expected = (side.map(lambda part: part.reshape(len(steps), count, paths, -1)) for side in sides)

    def derivative(samples: DD, order: int) -> DD:
        weights, divisor = stencil.weights[order]
        first, *others = (samples[k] * float(weight) for k, weight in enumerate(weights) if weight)
        return (sum(others, first) / float(divisor)).scaled(step[:, None, None] ** -order)

    return [(derivative(actual, order), derivative(expected, order)) for order in stencil.weights]
