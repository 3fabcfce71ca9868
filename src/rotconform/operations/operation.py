"""What an operation declares. The search, probing, findings, vectors and reports work from this alone."""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from ..basics.geometry import generic_skews, rotation_angles, skew_angles
from ..basics.precision import Array, Values
from ..basics.signature import Route, Signature
from ..forms.conventions import Setup
from ..forms.form import Form, Kind, decoded
from ..forms.rotations import ROTATION
from ..forms.tangents import SKEW
from ..oracles.fast import DD
from ..regimes import LARGEST_DIM, Quality, Regime, rotation_regimes, skew_regimes
from ..regimes.everyday import ROTATIONS, SKEWS, Everyday
from .cases import Cases, Errors
from .conditions import NEGATIVE_ZERO, quaternion_signs
from .coordinates import Coordinate, angle_coordinates
from .directions import direction_named
from .laws import Law
from .measures import tamed
from .oracle import Oracle
from .pasted import Pasted
from .turns import OF_A_ROTATION, OF_A_SKEW, Turn

SYMPTOMS = {
    "small-angle": "{loss} off the diagonal",
    "orthogonality": "drifts from orthogonal by up to {ratio} ε",
    "determinant": "has a determinant that is off by up to {ratio} nε",
    "skewness": "gives a matrix that isn't skew-symmetric",
    "branch": "turns by more than π (--any-branch allows that)",
    "order": "gives angles that are negative or out of order",
}


class Operation(ABC):
    name: ClassVar[str]
    # The kinds of its arguments, by their symbols, and of its answers.
    takes: ClassVar[Mapping[str, Kind]]
    gives: ClassVar[tuple[Kind, ...]]
    dims: ClassVar[range] = range(2, LARGEST_DIM + 1)
    # Conventions that choose no form. Probing tries each value of the first. The second are the user's to declare.
    choices: ClassVar[Mapping[str, tuple[Any, ...]]] = {}
    declarable: ClassVar[tuple[str, ...]] = ()

    gating: ClassVar[tuple[str, ...]]
    strict: ClassVar[tuple[str, ...]] = ()
    pasted: ClassVar[Mapping[str, Pasted]]
    laws: ClassVar[Mapping[str, Law]] = {}
    # The symbol of what the first check compares, and the words for an answer that leaves it trivial.
    compared: ClassVar[str]
    trivial: ClassVar[str] = "returns the identity"
    # That answer is zero, and not the identity.
    trivially_zero: ClassVar[bool] = False
    # What the direction of its turn is called, if failures may be located by it.
    axes: ClassVar[str | None] = "axes"
    # What to add where only one sign of a quaternion fails.
    about_signs: ClassVar[str] = ""
    # Words for failing a check, where {loss} of digits alone isn't right. They may use the {ratio}.
    symptoms: ClassVar[Mapping[str, str]] = SYMPTOMS
    # The answer isn't unique, so what is compared is made from it.
    by_residual: ClassVar[bool] = False
    # The operation that the target itself computes, where this one grades its derivative.
    differentiates: ClassVar[str | None] = None

    @abstractmethod
    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        """Its own. Those that every operation has are added by `sweeps.all_regimes`."""

    @abstractmethod
    def everyday(self, setup: Setup) -> Everyday: ...

    @abstractmethod
    def turn(self, setup: Setup) -> Turn: ...

    @abstractmethod
    def angles(self, values: Values) -> Array:
        """Those of the turn, ascending, with shape (planes, N)."""

    @abstractmethod
    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        """Answers are finite rows."""

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        return angle_coordinates(self.turn(setup), setup.dim)

    def ordinary(self, setup: Setup, angles: Array) -> Values:
        """Cases with these θ, far from every other special case."""
        return self.turn(setup).put((), generic_skews(setup.dim, angles))

    def probes(self, setup: Setup, angles: Array) -> Values:
        """One case for each angle, from whose answers conventions can be told."""
        return self.ordinary(setup, angles)

    def may_refuse(self, cases: Cases) -> Array:
        """Whether an exception is a right answer."""
        return np.full(len(cases), cases.quality in ("noisy", "integer"))

    def entries(self, check: str, shape: tuple[int, ...]) -> Array | None:
        """Those of the compared matrices that a check looks at, if it looks at them."""
        if check == "small-angle":
            return np.asarray(np.eye(shape[0], shape[1]) == 0)
        return np.ones(shape, dtype=bool) if check == self.checks[0] else None

    def arguments(self, setup: Setup) -> Mapping[str, Kind]:
        return self.takes

    def has_truth(self, cases: Cases) -> Array:
        """Whether the first check can fail."""
        return cases.decidable

    def suits_fewer_dimensions(self, cases: Cases, answers: Array) -> bool:
        """Whether these wrong answers are what a formula for 2D or 3D gives when it is handed another size."""
        return False

    def held(self, cases: Cases, errors: Errors) -> tuple[list[tuple[Form, Array]], list[tuple[Form, Array]]]:
        """The rotations or poses that objects would hold, with their forms: of the arguments, and of the answer."""
        taken = [pair for pair in zip(self.inputs(cases.setup), cases.plain, strict=True) if pair[0].has_objects]
        form, expected = self.outputs(cases.setup)[0], errors.expected.hi
        is_the_answer = form.has_objects and expected.shape[1] == expected.shape[2] > 1
        return taken, [(form, expected)] if is_the_answer else []

    def lookalike(self, cases: Cases, answers: Array, oracle: Oracle) -> str | None:
        """What these wrong answers to ordinary cases are, if they are those of a different, well-known function."""
        return None

    def not_finite_in(self, setup: Setup, answer: Array) -> str:
        """Words for the part of an answer that has its NaNs, if they are in one part only."""
        return ""

    def pasted_facts(self, setup: Setup, row: Array) -> dict[str, object]:
        return {}

    def title(self, setup: Setup) -> str:
        side = setup.conventions.side if "side" in self.uses else None
        return " ".join(filter(None, [side, self.name, setup.conventions.euler]))

    def objection(self, setup: Setup) -> str | None:
        """Why this can't be graded, if it can't."""
        if setup.dim not in self.dims:
            span = f"{self.dims[0]}D" + (f" to {self.dims[-1]}D" if len(self.dims) > 1 else "")
            return f"{self.name} is graded in {span}, not in {setup.dim}D"
        for name, values in self.open_conventions.items():
            if (value := getattr(setup.conventions, name)) not in values:
                return f"{self.name} has no --{name} {value}"
        if setup.conventions.degrees and "degrees" not in self.uses:
            return f"{self.name} can't be graded in degrees"
        return next((form.objection for form in (*self.inputs(setup), *self.outputs(setup)) if form.objection), None)

    # The rest follows from the declaration.

    @property
    def checks(self) -> tuple[str, ...]:
        return self.gating + self.strict

    @functools.cached_property
    def open_conventions(self) -> dict[str, tuple[Any, ...]]:
        """What probing works out, with the values that it tries."""
        found = dict(self.choices)
        for kind in (*self.takes.values(), *self.gives):
            found |= kind.choices
        return dict(sorted(found.items()))

    @property
    def uses(self) -> tuple[str, ...]:
        """The conventions that mean something here."""
        return (*self.open_conventions, *self.declarable)

    @property
    def telling_convention(self) -> str:
        """The one that a user pins to have wrong answers graded all the same."""
        return next((name for name in ("euler", "tangent", "rotation") if name in self.open_conventions), "dim")

    def setups(self, setup: Setup, pins: Mapping[str, Any]) -> Iterator[Setup]:
        """The setup under each mix of the open conventions that the pins allow. Some may have an `objection`."""
        choices = {name: (pins[name],) if name in pins else values for name, values in self.open_conventions.items()}
        for mix in itertools.product(*choices.values()):
            candidate = setup.but(**dict(zip(choices, mix, strict=True)))
            forms = () if self.objection(candidate) else (*self.inputs(candidate), *self.outputs(candidate))
            if all(form.guessable or form.name in pins.values() for form in forms):
                yield candidate

    def coordinate(self, setup: Setup, name: str) -> Coordinate:
        """Raises ValueError if there is none of that name."""
        for coordinate in (*self.coordinates(setup), NEGATIVE_ZERO, *quaternion_signs(self.inputs(setup))):
            if coordinate.name == name:
                return coordinate
        return direction_named(self.turn(setup), setup.dim, name)

    def inputs(self, setup: Setup) -> tuple[Form, ...]:
        return tuple(kind.form(setup) for kind in self.arguments(setup).values())

    def outputs(self, setup: Setup) -> tuple[Form, ...]:
        return tuple(kind.form(setup) for kind in self.gives)

    def input_size(self, setup: Setup) -> int:
        return sum(form.size for form in self.inputs(setup))

    def answer_size(self, setup: Setup) -> int:
        return sum(form.size for form in self.outputs(setup))

    def copies(self, setup: Setup) -> int:
        """How many rows one case is written as."""
        return math.prod(form.copies for form in self.inputs(setup))

    def signature(self, setup: Setup) -> Signature:
        naming, sequence = setup.conventions.naming, setup.conventions.euler or ""
        as_axes = ("r" if sequence.isupper() else "s") + sequence.lower()
        return Signature(
            tuple(shape for form in self.inputs(setup) for shape in form.shapes),
            tuple(shape for form in self.outputs(setup) for shape in form.shapes),
            self.answer_size(setup),
            setup.dtype_handed,
            setup.conventions.framework,
            setup.conventions.arguments,
            self.differentiates is not None,
            (sequence,) if naming == "first" else (),
            (sequence,) if naming == "last" else (as_axes,) if naming == "axes" else (),
            Route(
                setup.conventions.build,
                tuple(form.has_objects for form in self.inputs(setup) for _ in form.shapes),
                setup.conventions.read,
                setup.conventions.output,
                setup.conventions.order,
            ),
        )

    def encode(self, setup: Setup, values: Values) -> Array:
        """The rows to hand to the target: for each case, every mix of its arguments' copies."""
        with np.errstate(all="ignore"):
            rows, *others = (
                form.encode(value).reshape(len(value), form.copies, form.size)
                for form, value in zip(self.inputs(setup), values, strict=True)
            )
            for other in others:
                pairs = [np.repeat(rows, other.shape[1], axis=1), np.tile(other, (1, rows.shape[1], 1))]
                rows = np.concatenate(pairs, axis=2)
            return setup.precision.round(rows.reshape(-1, rows.shape[2]))

    def cases(self, setup: Setup, rows: Array, quality: Quality = "rounded") -> Cases:
        with np.errstate(all="ignore"):
            values = decoded(self.inputs(setup), DD(rows))
            return Cases(setup, rows, values, self.angles(tuple(value.hi for value in values)), quality)

    def answered(self, setup: Setup, answers: Array) -> tuple[DD, ...]:
        """What finite rows of answers stand for."""
        return decoded(self.outputs(setup), tamed(answers))

    def are_inputs(self, setup: Setup, rows: Array) -> Array:
        """For rows that come from outside: whether each argument is of its kind."""
        valid = np.asarray((np.abs(rows) <= setup.precision.largest).all(axis=1))
        forms = self.inputs(setup)
        with np.errstate(all="ignore"):
            for form, value in zip(forms, decoded(forms, DD(np.where(valid[:, None], rows, 0.0))), strict=True):
                valid &= np.isfinite(value.hi).all(axis=tuple(range(1, value.hi.ndim)))
                valid &= form.holds(value.hi)
        return valid

    def nouns(self, setup: Setup) -> str:
        """What `are_inputs` asks for."""
        return " and ".join(dict.fromkeys(form.noun for form in self.inputs(setup)))


class OnSkews(Operation):
    """An operation whose argument is S."""

    takes: ClassVar[Mapping[str, Kind]] = {"S": SKEW}

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return skew_regimes(setup.dim)

    def everyday(self, setup: Setup) -> Everyday:
        return SKEWS

    def turn(self, setup: Setup) -> Turn:
        return OF_A_SKEW

    def angles(self, values: Values) -> Array:
        return skew_angles(values[0])


class OnRotations(Operation):
    """An operation whose argument is R."""

    takes: ClassVar[Mapping[str, Kind]] = {"R": ROTATION}

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return rotation_regimes(setup.dim)

    def everyday(self, setup: Setup) -> Everyday:
        return ROTATIONS

    def turn(self, setup: Setup) -> Turn:
        return OF_A_ROTATION

    def angles(self, values: Values) -> Array:
        return rotation_angles(values[0])
