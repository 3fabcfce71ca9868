"""Works out a target's conventions from its answers to a few ordinary inputs."""

import numpy as np

from ..basics.answers import FATAL
from ..basics.errors import GradingError
from ..basics.precision import Dtype
from ..forms.conventions import RARE_CONVENTIONS, Setup
from ..operations.oracle import FAST
from ..operations.registry import OPERATIONS, PLAIN_OPERATIONS
from ..options.options import Options
from ..oracles._sequences import SEQUENCES
from ..targets.child import ChildLostError
from ..targets.routes import survey
from ..targets.target import Target
from . import messages
from .fit import fits
from .guesses import Guess, Guesser
from .prober import Probed, Prober
from .recognise import Recogniser
from .sequences import other_sequences


class OtherOperationError(GradingError):
    """It answers like another operation than the one that was asked for."""

    def __init__(self, name: str, op: str, other: str) -> None:
        super().__init__(f"{name} doesn't answer like {op}, but it does like {other}: pass --op {other}.")
        self.other = other


def probe(target: Target, name: str, op: str, dtype: Dtype | None, pins: Options) -> list[Probed]:
    """A setup for each dimension to grade. Also the smoke test: raises GradingError if no grade would be fair."""
    if pins.setup:
        return [Probed(pins.setup, messages.about_the_route(target, pins.setup))]
    may_be_rare = not (OPERATIONS[op].differentiates or any(getattr(pins, rare) for rare in RARE_CONVENTIONS))
    if may_be_rare and target.is_of_objects() and target.classes_taken():
        if routed := _by_a_route(target, name, op, dtype, pins):
            return routed
        if survey(target, target.classes_taken()[0]).pairs:
            _refuse_another_operation(target, name, op, dtype, pins)
    prober = Prober(target, op, pins, stops_at_objects=may_be_rare)
    probed, tried = prober.probed(dtype), prober.guesser.made
    _refuse_a_lookalike(name, op, tried)
    is_safe = all(guess.fault_kind not in FATAL or target.is_command for guess in tried) and not prober.differentiated
    unmatched = not any(guess.matched and not guess.answers.were_objects for guess in tried)
    if may_be_rare and unmatched and is_safe and (routed := _by_a_route(target, name, op, dtype, pins)):
        return routed
    if may_be_rare and not probed and any(guess.answers.were_objects for guess in tried):
        _refuse_another_operation(target, name, op, dtype, pins)
        prober = Prober(target, op, pins)
        probed, tried = prober.probed(dtype), prober.guesser.made
    for one in probed:
        one.notes += messages.about_the_route(target, one.setup)
    if len(probed) == 1 and probed[0].setup.conventions.euler and not pins.euler and not probed[0].stuck:
        return _with_other_sequences(prober.guesser, probed[0], is_command=target.is_command)
    absent = [dim for dim in pins.dim if all(one.setup.dim != dim for one in probed)]
    if probed and not absent:
        return probed
    if not probed and is_safe:
        _refuse_another_operation(target, name, op, dtype, pins)
    tried = [guess for guess in tried if not absent or guess.setup.dim == absent[0]]
    raise GradingError(messages.failure(name, op, tried, is_command=target.is_command))


def fits_now(target: Target, setup: Setup) -> Setup | None:
    """This setup if the target still fits it, or else the one that it fits now in that operation and dimension.

    None if it fits none, as when it has become wrong on ordinary inputs.
    """
    if fits(target, setup):
        return setup
    pins = Options(dim=(setup.dim,), max_angle=setup.conventions.max_angle)
    if setup.conventions.naming or target.is_command:
        pins = pins.but(euler=setup.conventions.euler)
    dtype: Dtype | None = "float32" if setup.dtype == "float32" else None
    try:
        probed = probe(target, target.reference, setup.operation, dtype, pins)
    except GradingError:
        return None
    readings = (one.fits_as or one.setup for one in probed)
    return next((reading for reading in readings if fits(target, reading)), None)


def _by_a_route(target: Target, name: str, op: str, dtype: Dtype | None, pins: Options) -> list[Probed]:
    """Or by another of the rare conventions."""
    for guess in _recognised(target, [op], strict=False):
        rare = {key: value for key in RARE_CONVENTIONS if (value := getattr(guess.setup.conventions, key))}
        if rare and guess.setup.dim in (pins.dim or [guess.setup.dim]):
            found = Options(dim=(guess.setup.dim,), framework="torch" if guess.framework == "torch" else None)
            return probe(target, name, op, dtype, pins.over(found.but(**rare)))
    return []


def _recognised(target: Target, ops: list[str], *, strict: bool = True) -> list[Guess]:
    try:
        return [] if target.is_command else Recogniser(target, strict=strict).recognised(ops, ops if not strict else ())
    except ChildLostError:
        return []


def _refuse_another_operation(target: Target, name: str, op: str, dtype: Dtype | None, pins: Options) -> None:
    others = [other for other in PLAIN_OPERATIONS if other != op]
    for other in others if target.is_command else ():
        # Trying every sequence would keep a user waiting for an error message.
        if _answers_like(target, other, dtype, pins.but(euler=pins.euler or SEQUENCES[0])):
            raise OtherOperationError(name, op, other)
    for guess in _recognised(target, others):
        raise OtherOperationError(name, op, guess.setup.operation)


def offered(target: Target, name: str, dtype: Dtype | None, pins: Options) -> list[str]:
    """The operations that a function or a command answers like. Derivatives must be asked for."""
    found = [op for op in PLAIN_OPERATIONS if _answers_like(target, op, dtype, pins)] if target.is_command else []
    found += dict.fromkeys(guess.setup.operation for guess in _recognised(target, PLAIN_OPERATIONS))
    if found:
        return found
    raise GradingError(f"{name} doesn't answer like any operation. Pass the --op that it is meant for, to see why.")


def _refuse_a_lookalike(name: str, op: str, tried: list[Guess]) -> None:
    operation = OPERATIONS[op]
    for guess in () if any(guess.matched for guess in tried) else tried:
        if guess.answered and np.isfinite(guess.answers.rows).all():
            with np.errstate(all="ignore"):
                other = operation.lookalike(operation.cases(guess.setup, guess.rows), guess.answers.rows, FAST)
            if other:
                raise GradingError(f"{name} is {other}. That is a different function from {op}, so it has no grade.")


def _answers_like(target: Target, op: str, dtype: Dtype | None, pins: Options) -> bool:
    matches = Prober(target, op, pins, refuse=False).matches(dtype or "float64")
    return any(guess.convincing or guess.exact for guess in matches)


def _with_other_sequences(guesser: Guesser, first: Probed, *, is_command: bool) -> list[Probed]:
    found = other_sequences(guesser, first.setup, is_command=is_command)
    return [Probed(setup, [*first.notes, *notes]) for setup, notes in found] or [first]
