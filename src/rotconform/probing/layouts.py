"""Finds the layout of a form that has no standard one: a vector of planes, a pair of quaternions, or a rotor.

A guess in the usual layout shows that the shapes are right. The function is then called on each basis plane, which
shows where that plane is kept, and with what sign. The layout that results is scored like any other setup.

That takes one side whose layout is known. Where a rotor stands alone, only its multiplication table shows its layout.
Elsewhere nothing matters but which planes complete each other, and with what signs. The usual orders are tried first,
and every other one before a function that comes near is taken for faulty.
"""

import functools
import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ..basics.precision import Array
from ..forms.arrays import VECTOR
from ..forms.conventions import LAID_OUT, Setup
from ..forms.motions import ROTATION_OR_POSE
from ..forms.planes import SCALAR, layout_of, name_of, planes_of
from ..forms.rotations import QUATERNION, ROTATION, UNIT_QUATERNION
from ..forms.rotors import SPELLINGS, blades_of
from ..forms.tangents import SKEW
from ..operations.coordinates import rounded_exp
from ..operations.registry import OPERATIONS
from ..options.options import Options
from .guesses import Guess, Guesser

# Each basis plane is turned by this much. Twice that is still well short of a half turn.
_ANGLE = 0.7
_FIRST_FREE_DIM = 4
_PSEUDOSCALARS = ("1234", "1243")
# In the first order, planes at mirrored places complete each other. In the second, those three places apart do.
_ORDERS = (("12", "13", "14", "23", "24", "34"), ("23", "13", "12", "14", "24", "34"))
_COMPLETING = (("12", "34"), ("13", "24"), ("14", "23"))


def best_layout(guesser: Guesser, guess: Guess, pins: Options) -> Guess:
    """The guess itself, or the same in a layout that the user left open and that fits better."""
    setup = guess.setup
    is_open = setup.conventions.rotation in LAID_OUT or _has_free_planes(setup, pins)
    if not is_open or not guess.answered or guess.is_right_as_it_stands:
        return guess
    finder = _Finder(guesser, guess.batched, pins)
    best = finder.best_of(finder.rotation_layouts(setup), guess)
    if best.matched and not best.is_right:
        best = finder.best_of(finder.rare_layouts(setup), best)
    return best


def _has_free_planes(setup: Setup, pins: Options) -> bool:
    """A vector of 3 numbers has standard orders, in which a flipped sign is a fault. Longer ones have none."""
    tangent = setup.conventions.tangent
    if tangent == "planes":
        return not pins.planes
    return tangent == "entries" and setup.dim >= _FIRST_FREE_DIM and not pins.tangent


class _Finder:
    def __init__(self, guesser: Guesser, batched: bool, pins: Options) -> None:
        self._guesser = guesser
        self._batched = batched
        self._pins = pins

    def best_of(self, layouts: Iterator[Setup], best: Guess) -> Guess:
        for spelled in layouts:
            for other in self._plane_layouts(spelled):
                if not OPERATIONS[other.operation].objection(other):
                    best = max(best, self._guesser.make(other, self._batched), key=lambda one: one.rank)
                if best.is_right_as_it_stands:
                    return best
        return best

    def rotation_layouts(self, setup: Setup) -> Iterator[Setup]:
        pins, rotation = self._pins, setup.conventions.rotation
        if rotation == "quat-pair":
            for pair, components in SPELLINGS:
                if pins.pair in (None, pair) and pins.components in (None, components):
                    yield setup.but(pair=pair, components=components)
        elif rotation == "rotor" and not pins.blades:
            yield from (setup.but(blades=blades) for blades in self._blades(setup))
        else:
            yield setup

    def rare_layouts(self, setup: Setup) -> Iterator[Setup]:
        is_open = setup.conventions.rotation == "rotor" and not self._pins.blades
        if is_open and setup.dim == _FIRST_FREE_DIM:
            yield from (setup.but(blades=blades) for blades in _blades_of_each_pairing())

    def _plane_layouts(self, setup: Setup) -> Iterator[Setup]:
        if not _has_free_planes(setup, self._pins):
            yield setup
        elif layout := self._planes(setup):
            may_be_halved = setup.conventions.rotation == "rotor" and self._pins.halved is None
            choices = (False, True) if may_be_halved else (setup.conventions.halved,)
            for halved in choices:
                yield setup.but(tangent="planes", planes=layout, halved=halved)

    def _planes(self, setup: Setup) -> str | None:
        operation = OPERATIONS[setup.operation]
        if operation.takes_just(SKEW) and operation.gives_just(ROTATION):
            rotations = self._rotations(setup, _ANGLE * np.eye(len(planes_of(setup.dim))))
            return None if rotations is None else layout_of(rotations - rotations.swapaxes(1, 2))
        if not operation.gives_just(SKEW):
            return None
        answers = self._on_basis_planes(setup)
        return None if answers is None else ",".join(_named_by_place(setup.dim, answers).values())

    def _blades(self, setup: Setup) -> Iterator[str]:
        operation = OPERATIONS[setup.operation]
        if operation.gives_just(UNIT_QUATERNION):
            return self._blades_of_answers(setup)
        if operation.takes_just(QUATERNION):
            return self._blades_of_inputs(setup, self._rotations)
        if operation.takes_just(ROTATION_OR_POSE, VECTOR) and not setup.conventions.pose:
            return self._blades_of_inputs(setup, self._turned_axes)
        if operation.takes_just(ROTATION_OR_POSE, ROTATION_OR_POSE) and setup.dim == _FIRST_FREE_DIM:
            return self._blades_of_products(setup)
        return _usual_blades(setup.dim)

    def _blades_of_answers(self, setup: Setup) -> Iterator[str]:
        """A turn in one plane has a cosine at the scalar, and a sine at that plane."""
        answers = self._on_basis_planes(setup)
        if answers is None:
            return
        scalar = int(np.abs(answers[0]).argmax())
        sines = answers * np.sign(answers[:, [scalar]])
        sines[:, scalar] = 0
        yield from _completed(answers.shape[1], {scalar: SCALAR, **_named_by_place(setup.dim, sines)})

    def _blades_of_inputs(self, setup: Setup, matrices: Callable[[Setup, Array], Array | None]) -> Iterator[str]:
        """The scalar alone is the identity, and with one plane beside it, it turns in that plane."""
        size = len(blades_of(setup.dim))
        alone = matrices(setup, np.eye(size))
        if alone is None:
            return
        scalar = int(np.trace(alone, axis1=1, axis2=2).argmax())
        beside = matrices(setup, np.cos(_ANGLE) * np.eye(size)[scalar] + np.sin(_ANGLE) * np.eye(size))
        if beside is None:
            return
        turns = beside - beside.swapaxes(1, 2)
        places = np.sort(np.argsort(-np.abs(turns).max(axis=(1, 2)))[: len(planes_of(setup.dim))])
        if layout := layout_of(turns[places]):
            yield from _completed(size, {scalar: SCALAR, **dict(zip(places.tolist(), layout.split(","), strict=True))})

    def _blades_of_products(self, setup: Setup) -> Iterator[str]:
        """Three planes that share an axis are named 12, 13 and 14, and their products name the rest."""
        basis = np.eye(8)
        answers = self._answers(setup, np.array([np.concatenate(pair) for pair in itertools.product(basis, basis)]))
        if answers is None:
            return
        table = answers.reshape(8, 8, 8)
        scalar = int(np.abs(table[0, 0]).argmax())
        # A rotor and its negative are one rotation, so a negated scalar is taken for all the others negated.
        table = table * np.sign(table[scalar, scalar, scalar])
        planes = [k for k in range(8) if table[k, k, scalar] < 0]
        for first, second, third in itertools.combinations(planes, 3):
            pairs = ((first, second), (first, third), (second, third))
            if all(np.allclose(table[a, b], -table[b, a]) for a, b in pairs) and not table[first, second, third]:
                names = {scalar: SCALAR, first: "12", second: "13", third: "14"}
                # e12·e13 = −e23, and so on.
                names |= dict(
                    _placed(-table[a, b], name) for (a, b), name in zip(pairs, ("23", "24", "34"), strict=True)
                )
                yield from _completed(8, names)
                return

    def _on_basis_planes(self, setup: Setup) -> Array | None:
        """Returns its answers for the rotation exp(S), where S has one positive entry above its diagonal."""
        operation = OPERATIONS[setup.operation]
        rows = operation.encode(setup, (_basis_rotations(setup.dim),))
        return self._answers(setup, rows[:: operation.copies(setup)])

    def _rotations(self, setup: Setup, rows: Array) -> Array | None:
        answers = self._answers(setup, rows)
        return None if answers is None else OPERATIONS[setup.operation].answered(setup, answers)[0].hi

    def _turned_axes(self, setup: Setup, rotors: Array) -> Array | None:
        """The matrix of each rotor, from a function that turns vectors."""
        rows = [np.concatenate(pair) for pair in itertools.product(rotors, np.eye(setup.dim))]
        answers = self._answers(setup, np.array(rows))
        return None if answers is None else answers.reshape(-1, setup.dim, setup.dim).swapaxes(1, 2)

    def _answers(self, setup: Setup, rows: Array) -> Array | None:
        answers = self._guesser.answers(setup, setup.precision.round(rows), self._batched).rows
        return answers if len(answers) == len(rows) and np.isfinite(answers).all() else None


@functools.cache
def _basis_rotations(dim: int) -> Array:
    planes = planes_of(dim)
    S = np.zeros((len(planes), dim, dim))
    for k, (row, column) in enumerate(planes):
        S[k, row, column] = _ANGLE
    return rounded_exp(S - S.swapaxes(1, 2))


def _named_by_place(dim: int, answers: Array) -> dict[int, str]:
    """Returns the plane that each place holds, in their order, from one answer for each basis plane."""
    return dict(sorted(_placed(answer, name_of(plane)) for answer, plane in zip(answers, planes_of(dim), strict=True)))


def _placed(numbers: Array, plane: str) -> tuple[int, str]:
    place = int(np.abs(numbers).argmax())
    return place, plane if numbers[place] > 0 else plane[::-1]


def _completed(size: int, names: dict[int, str]) -> Iterator[str]:
    """The place that is left, if one is, holds the pseudoscalar, with either sign."""
    signed = _PSEUDOSCALARS if len(names) < size else _PSEUDOSCALARS[:1]
    for pseudoscalar in signed:
        yield ",".join(names.get(place, pseudoscalar) for place in range(size))


def _usual_blades(dim: int) -> Iterator[str]:
    """The scalar first, and each sign of the first three planes."""
    orders = _ORDERS if dim == _FIRST_FREE_DIM else (("12", "13", "23"), ("23", "13", "12"))
    for order, flips in itertools.product(orders, itertools.product((1, -1), repeat=3)):
        signed = [name[::step] for name, step in zip(order, flips, strict=False)]
        rest = [*order[3:], _PSEUDOSCALARS[0]] if dim == _FIRST_FREE_DIM else []
        yield ",".join([SCALAR, *signed, *rest])
        # The reverse.
        yield ",".join([SCALAR, *(name[::-1] for name in [*signed, *order[3:]]), *rest[3:]])


def _blades_of_each_pairing() -> Iterator[str]:
    """The scalar first, then each of the 15 ways to pair off six places, with each sign for each pair."""
    for pairing, flips in itertools.product(_pairings(tuple(range(6))), itertools.product((1, -1), repeat=3)):
        names = {}
        for (first, second), (plane, completing), step in zip(pairing, _COMPLETING, flips, strict=True):
            names[first] = plane[::step]
            names[second] = completing
        yield ",".join([SCALAR, *(names[place] for place in sorted(names)), _PSEUDOSCALARS[0]])


def _pairings(places: tuple[int, ...]) -> Iterator[tuple[tuple[int, int], ...]]:
    if not places:
        yield ()
    for partner in places[1:]:
        others = tuple(place for place in places[1:] if place != partner)
        yield from (((places[0], partner), *pairing) for pairing in _pairings(others))
