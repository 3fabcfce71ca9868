"""What an operation declares, and what follows from that. The rest of the package works from this alone."""

import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..basics.geometry import norm
from ..basics.precision import NARROW_RANGE, Array, Values
from ..forms.conventions import LAID_OUT, RARE_FORMS, Setup, with_role
from ..forms.form import Form, Kind, decoded
from ..forms.motions import PoseForm
from ..forms.paths import Path
from ..oracles.fast import DD
from ..regimes import LARGEST_DIM, Quality
from .cases import Answered, ByCheck, Cases, Errors, tamed
from .checks import Check, accuracy, small_angle
from .coordinates import NEGATIVE_ZERO, Coordinate, Turn, angle_coordinates, lock_of_the_answer, quaternion_signs
from .directions import direction_named
from .domains import Domain
from .hints import Hints
from .jets import paths_of
from .laws import Law
from .oracle import FAST, Oracle
from .smoothness import Smoothness

_REMEMBERED_SETUPS = 1 << 14


@dataclass(frozen=True)
class Wording:
    """What findings and reports say of an operation."""

    # The symbol of what the first check compares.
    compared: str
    # That of the answer, if it is another.
    answer: str = ""
    # What the direction of its turn is called, if failures may be located by it.
    axes: str | None = "axes"
    # What to add where only one sign of a quaternion fails.
    about_signs: str = ""
    # For an answer that isn't unique: what its rotation is held against.
    held_against: str = "the input"
    # From an answer's value, words for the part that has its NaNs, if they are in one part only.
    not_finite_in: Callable[[Array], str] = lambda value: ""
    # From one case, the fields that its pasted checks use, beyond those that every operation has.
    pasted_facts: Callable[[Cases], dict[str, object]] = lambda cases: {}
    # True where it is the same function of quaternions in any order of their components.
    hides_quaternion_order: Callable[[Setup], bool] = lambda setup: False


def _has_a_nan(cases: Cases, answers: Array) -> Array:
    return np.asarray(~np.isfinite(answers).all(axis=1))


@dataclass(frozen=True, kw_only=True, eq=False)
class Operation:
    name: str
    domain: Domain
    # For an operation whose conventions change its inputs: the domain under a setup.
    domain_for: Callable[[Setup], Domain] | None = None
    gives: tuple[Kind, ...]
    dims: range = range(2, LARGEST_DIM + 1)
    # Conventions that choose no form. Probing tries each value of the first. The second are the user's to declare.
    choices: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    declarable: tuple[str, ...] = ()
    # Why a setup can't be graded, beyond what its dimension and its forms rule out.
    own_objection: Callable[[Setup], str | None] = lambda setup: None

    # The gating ones come first.
    checks: tuple[Check, ...]
    # What a right answer stands for. It is None where only a residual can judge an answer.
    truth: Callable[[Cases, Oracle], DD] | None
    # The error and the unit of each check. They share most of their arithmetic, so one function gives them all.
    # Without it, the checks are ACCURACY and maybe SMALL_ANGLE, against the truth.
    errors: Callable[[Cases, Answered, Oracle], Errors] | None = None
    # The answer isn't unique, so what is compared is made from it.
    by_residual: bool = False
    # True for each case on which the first check can fail.
    has_truth: Callable[[Cases], Array] = lambda cases: cases.decidable
    # Its answer undoes the case's turn.
    inverts: bool = False
    # True for each case that has a right answer at all. No other is put to the target.
    has_an_answer: Callable[[Cases], Array | bool] = lambda cases: True
    # True for each row of answers that is a fault, because of a NaN or an infinity.
    not_finite: Callable[[Cases, Array], Array] = _has_a_nan
    # It is None for one whose derivatives aren't graded.
    smoothness: Smoothness | None = field(default_factory=Smoothness)
    # The conformance suite checks these too.
    laws: Mapping[str, Law] = field(default_factory=dict)

    wording: Wording
    hints: Hints = field(default_factory=Hints)
    # The operation that the target itself computes, where this one grades its derivative of some order.
    differentiates: str | None = None
    order: int = 0
    # It draws its answers at random, so it has no inputs to search, to export or to replay.
    is_random: bool = False

    # How its arguments and answers are written.

    @property
    def takes(self) -> Mapping[str, Kind]:
        return self.domain.takes

    def takes_just(self, *kinds: Kind) -> bool:
        return not self.differentiates and tuple(self.takes.values()) == kinds

    def gives_just(self, kind: Kind) -> bool:
        return not self.differentiates and self.gives == (kind,)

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

    def details(self, setup: Setup) -> dict[str, tuple[Any, ...]]:
        """Returns the conventions that its forms in this setup add to those, with the values that are tried."""
        forms = (*self.inputs(setup), *self.outputs(setup))
        return {name: values for form in forms for name, values in form.details.items()}

    def meaningful(self, pins: Mapping[str, Any]) -> tuple[str, ...]:
        """Returns the names of the pins that say what its numbers mean."""
        has_euler_poses = "t-euler" in (pins.get(name) for name in self.open_conventions)
        return (*self.uses, *["euler"] * has_euler_poses, "degrees", "max_angle", *with_role("detail"))

    def sequence(self, setup: Setup) -> str:
        """Returns the Euler sequence of a setup that has one."""
        return str(setup.conventions.euler or self.details(setup)["euler"][0])

    @property
    def telling_convention(self) -> str:
        """The one that a user pins to have wrong answers graded all the same."""
        return next((name for name in ("euler", "tangent", "rotation") if name in self.open_conventions), "dim")

    def setups(self, setup: Setup, pins: Mapping[str, Any], rare: Collection[str] = ()) -> Iterator[Setup]:
        """Yields the setup under each mix of conventions that the pins allow, and that can be graded.

        A rare form is among them if it is pinned, or is one of `rare`.
        """
        for candidate in self.mixes(setup, pins, rare):
            if self.objection(candidate):
                continue
            forms = (*self.inputs(candidate), *self.outputs(candidate))
            if all(form.guessable or form.name in pins.values() for form in forms):
                detailed = _mixes(candidate, self.details(candidate), pins)
                yield from (one for one in detailed if one == candidate or not self.objection(one))

    def mixes(self, setup: Setup, pins: Mapping[str, Any], rare: Collection[str] = ()) -> Iterator[Setup]:
        """Yields the setup under each mix of the open conventions alone. Some may have an `objection`."""
        choices = {
            name: tuple(value for value in values if value in rare or value not in RARE_FORMS)
            for name, values in self.open_conventions.items()
        }
        return _mixes(setup, choices, pins)

    def objection(self, setup: Setup) -> str | None:
        """Why this can't be graded, if it can't."""
        if objection := self.own_objection(setup):
            return objection
        if setup.precision.is_narrow and (self.is_random or self.order > 1):
            return f"{self.name} isn't graded in {setup.dtype}"
        if setup.dim not in self.dims:
            span = f"{self.dims[0]}D" + (f" to {self.dims[-1]}D" if len(self.dims) > 1 else "")
            return f"{self.name} is graded in {span}, not in {setup.dim}D"
        for name, values in self.open_conventions.items():
            value = getattr(setup.conventions, name)
            if value not in values and not self._is_laid_out(setup, value):
                return f"{self.name} has no --{name.replace('_', '-')} {value}"
        if setup.conventions.degrees and "degrees" not in (*self.uses, *self.details(setup)):
            return f"{self.name} can't be graded in degrees"
        if setup.conventions.halved and not (
            setup.conventions.tangent == "planes" and setup.conventions.rotation == "rotor"
        ):
            return "--halved goes with --tangent planes and --rotation rotor"
        return next((form.objection for form in (*self.inputs(setup), *self.outputs(setup)) if form.objection), None)

    def _is_laid_out(self, setup: Setup, value: object) -> bool:
        """Whether it names a form that probing doesn't try from a list, and that the operation has."""
        forms = (*self.inputs(setup), *self.outputs(setup)) if value in LAID_OUT else ()
        return any(form.is_laid_out and form.name == value for form in forms)

    def inputs(self, setup: Setup) -> tuple[Form, ...]:
        return _forms(self, setup)[0]

    def outputs(self, setup: Setup) -> tuple[Form, ...]:
        return _forms(self, setup)[1]

    def input_size(self, setup: Setup) -> int:
        return sum(form.size for form in self.inputs(setup))

    def answer_size(self, setup: Setup) -> int:
        size = sum(form.size for form in self.outputs(setup))
        if not self.order:
            return size
        terms = len(self.paths(setup, self.order)) if self.order > 1 else 0
        return size * (1 + self.input_size(setup) + terms)

    def paths(self, setup: Setup, order: int) -> tuple[Path, ...]:
        """Returns those along which the derivative of this order is graded."""
        return paths_of(tuple(zip(self.domain_of(setup).takes, self.inputs(setup), strict=True)), order)

    def copies(self, setup: Setup) -> int:
        """How many rows one case is written as."""
        return math.prod(form.copies for form in self.inputs(setup))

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

    def split(self, setup: Setup, rows: Array) -> list[Array]:
        """Returns the columns of each argument."""
        edges = itertools.accumulate((form.size for form in self.inputs(setup)), initial=0)
        return [rows[:, start:stop] for start, stop in itertools.pairwise(edges)]

    def cases(self, setup: Setup, rows: Array, quality: Quality = "rounded") -> Cases:
        domain = self.domain_of(setup)
        with np.errstate(all="ignore"):
            values = decoded(self.inputs(setup), DD(rows))
            plain = tuple(value.hi for value in values)
            rotations = domain.rotations(setup, plain) if domain.rotations else plain
            return Cases(setup, rows, values, domain.angles(rotations), quality)

    def answered(self, setup: Setup, answers: Array) -> tuple[DD, ...]:
        """What finite rows of answers stand for."""
        return decoded(self.outputs(setup), tamed(answers))

    def are_inputs(self, setup: Setup, rows: Array) -> Array:
        """True for each row from outside whose arguments are all of their kinds."""
        forms = self.inputs(setup)
        with np.errstate(all="ignore"):
            if self.domain_of(setup).has_any_length:
                parts = zip(forms, self.split(setup, rows), strict=True)
                rows = np.hstack([q / norm(q.T)[:, None] if form.copies > 1 else q for form, q in parts])
            valid = np.asarray((np.abs(rows) <= setup.precision.largest).all(axis=1))
            for form, value in zip(forms, decoded(forms, DD(np.where(valid[:, None], rows, 0.0))), strict=True):
                valid &= np.isfinite(value.hi).all(axis=tuple(range(1, value.hi.ndim)))
                valid &= form.holds(value.hi, setup.precision.not_unit)
        return valid

    def are_graded(self, cases: Cases) -> Array:
        """True for each case that has an answer, is within --max-angle, and has lengths that its dtype can hold."""
        setup = cases.setup
        is_graded = ~(cases.theta > (setup.conventions.max_angle or math.inf)) & self.has_an_answer(cases)
        measure = self.domain_of(setup).lengths
        if measure and setup.precision.is_narrow:
            lengths = measure(cases)
            is_graded &= (lengths == 0) | ((lengths >= 1 / NARROW_RANGE) & (lengths <= NARROW_RANGE))
        return np.asarray(is_graded)

    # Where its inputs lie.

    def domain_of(self, setup: Setup) -> Domain:
        return self.domain_for(setup) if self.domain_for else self.domain

    def turn(self, setup: Setup) -> Turn:
        return self.domain_of(setup).turn

    def ordinary(self, setup: Setup, angles: Array) -> Values:
        """Returns cases with these θ, far from every other special case."""
        return self.domain_of(setup).ordinary_cases(setup.dim, angles)

    def probes(self, setup: Setup, angles: Array) -> Values:
        """Returns one case for each angle, from whose answers conventions can be told."""
        domain = self.domain_of(setup)
        return (domain.probes or domain.ordinary_cases)(setup.dim, angles)

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        domain = self.domain_of(setup)
        own = domain.coordinates(setup) if domain.coordinates else angle_coordinates(domain.turn, setup.dim)
        if "euler" not in self.outputs(setup)[0].details:
            return own
        return (*own, lock_of_the_answer(domain.turn, self.sequence(setup), self.sign_of_the_angles(setup)))

    def sign_of_the_angles(self, setup: Setup) -> int:
        """Returns −1 if the Euler angles of the pose that it gives turn against its domain's turn, and otherwise 1."""
        form = self.outputs(setup)[0]
        return -1 if self.inverts != (isinstance(form, PoseForm) and form.rotation.transposed) else 1

    def coordinate(self, setup: Setup, name: str) -> Coordinate:
        """Raises ValueError if there is none of that name."""
        for coordinate in (*self.coordinates(setup), NEGATIVE_ZERO, *quaternion_signs(self.inputs(setup))):
            if coordinate.name == name:
                return coordinate
        return direction_named(self.turn(setup), setup.dim, name)

    def may_refuse(self, cases: Cases) -> Array:
        """True for each case to which an exception is a right answer."""
        is_unclean = np.full(len(cases), cases.quality in ("noisy", "integer"))
        own = self.domain_of(cases.setup).may_refuse
        return np.asarray(is_unclean | own(cases)) if own else is_unclean

    # How its answers are judged.

    @functools.cached_property
    def check_names(self) -> tuple[str, ...]:
        return self.gating + self.strict

    @functools.cached_property
    def gating(self) -> tuple[str, ...]:
        return tuple(check.name for check in self.checks if not check.is_strict)

    @functools.cached_property
    def strict(self) -> tuple[str, ...]:
        return tuple(check.name for check in self.checks if check.is_strict)

    def check(self, name: str) -> Check:
        return self.checks[self.check_names.index(name)]

    def entries(self, name: str, shape: tuple[int, ...]) -> Array | None:
        """Returns a mask of the compared entries that a check looks at. None for a fault, or if it looks at none."""
        entries = self.check(name).entries if name in self.check_names else None
        return entries(shape) if entries else None

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        """Returns the error of each answer in each check. None of the answers may be `not_finite`."""
        return self.errors_of(cases, Answered(answers, self.outputs(cases.setup)), oracle)

    def errors_of(self, cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
        if self.errors:
            return self.errors(cases, answer, oracle)
        assert self.truth
        expected = self.truth(cases, oracle)
        error = answer.value.minus(expected)
        errors: ByCheck = {"accuracy": accuracy(cases, error, answer.value), "small-angle": small_angle(cases, error)}
        return Errors(errors, answer.value, expected)

    def lookalike(self, cases: Cases, answers: Array) -> str | None:
        """Returns the well-known other function that gives these wrong answers to ordinary cases, if there is one."""
        if not self.hints.lookalike:
            return None
        (answer,) = self.answered(cases.setup, answers)
        return self.hints.lookalike(cases, answer, self.measure(cases, answers, FAST))

    def title(self, setup: Setup) -> str:
        side = setup.conventions.side if "side" in self.uses else None
        return " ".join(filter(None, [side, self.name, setup.conventions.euler]))

    def nouns(self, setup: Setup) -> str:
        """What `are_inputs` asks for."""
        return " and ".join(dict.fromkeys(form.noun for form in self.inputs(setup)))


def _mixes(setup: Setup, choices: Mapping[str, tuple[Any, ...]], pins: Mapping[str, Any]) -> Iterator[Setup]:
    allowed = [(pins[name],) if name in pins else values for name, values in choices.items()]
    return (setup.but(**dict(zip(choices, mix, strict=True))) for mix in itertools.product(*allowed))


@functools.lru_cache(_REMEMBERED_SETUPS)
def _forms(operation: Operation, setup: Setup) -> tuple[tuple[Form, ...], tuple[Form, ...]]:
    """Returns the forms of the arguments, and those of the answer."""
    taken = tuple(kind.form(setup) for kind in operation.domain_of(setup).takes.values())
    return taken, tuple(kind.form(setup) for kind in operation.gives)
