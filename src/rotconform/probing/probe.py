"""The setups to grade a target in, or the reason why no grade would be fair."""

from collections.abc import Sequence

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.precision import PRECISIONS, Dtype
from ..basics.route import parse_keyword
from ..operations.registry import OPERATIONS, PLAIN_OPERATIONS, usual_setup, value_of
from ..options.options import Options
from ..oracles._sequences import SEQUENCES
from ..targets.child import ChildLostError
from ..targets.connection import Connection
from . import messages
from .claims import named_like, own_name, rare_forms_in
from .comparing import ANGLES, rows_at
from .dimensions import dimensions, raises_by_a_fault
from .evidence import Question
from .guesses import Guess, Guesser, other_sequences
from .patterns import refuse_the_impossible
from .recognise import Recogniser, lookalike
from .settle import Probed, Settler


class OtherOperationError(GradingError):
    """The target answers like another operation than the one that was asked for."""

    def __init__(self, name: str, op: str, other: str) -> None:
        super().__init__(f"{name} doesn't answer like {op}, but it does like {other}: pass --op {other}.")
        self.other = other


def probe(target: Connection, name: str, op: str, dtype: Dtype | None, pins: Options) -> list[Probed]:
    """A setup for each dimension to grade. Also the smoke test: raises GradingError if no grade would be fair."""
    if dtype and PRECISIONS[dtype].is_narrow:
        return _in_sixteen_bits(target, name, op, dtype, pins)
    return _probed(target, name, op, dtype, pins)


def _in_sixteen_bits(target: Connection, name: str, op: str, dtype: Dtype, pins: Options) -> list[Probed]:
    """Two or three digits can't tell conventions apart, so it is recognised in a wider type if it takes one."""
    try:
        probed = _probed(target, name, op, None, pins)
    except OtherOperationError:
        raise
    except GradingError:
        probed = _probed(target, name, op, dtype, pins)
    for one in probed:
        one.setup = replace(one.setup, dtype=dtype).but(widened=False)
        one.fits_as = one.fits_as and replace(one.fits_as, dtype=dtype).but(widened=False)
        one.notes = [note for note in one.notes if not messages.is_about_float32(note)]
        if objection := OPERATIONS[op].objection(one.setup):
            raise GradingError(f"{objection}.")
    setup = replace(probed[0].setup, operation=value_of(op))
    answers = target.run(setup, rows_at(setup, ANGLES), setup.conventions.call_modes[0])
    if len(answers.lost) == len(answers.rows):
        raise GradingError(f"{name} gives no answer in {dtype}: it {answers.faults[0].message}")
    return probed


def _probed(target: Connection, name: str, op: str, dtype: Dtype | None, pins: Options) -> list[Probed]:
    computed = OPERATIONS[op].differentiates
    if computed and (not target.takes_arguments or pins.framework == "numpy"):
        raise GradingError(f"{op} needs a Python function that PyTorch or JAX can differentiate.")
    if pins.keyword and not target.takes_arguments:
        raise GradingError("--keyword is for a Python function. A command takes its options in --command.")
    names = [parse_keyword(text)[0] for text in pins.keyword]
    if twice := next((one for one in names if names.count(one) > 1), None):
        raise GradingError(f"--keyword gives {twice} twice.")
    refuse_the_impossible(op, pins)
    if pins.euler and "euler" in OPERATIONS[op].meaningful(pins.chosen()):
        named = _named_by_a_keyword(target, name, op, dtype, pins)
        if named:
            return named
    question = Question((computed or op,), pins, dtype, is_asked=True, needs_gradients=bool(computed))
    recogniser = Recogniser(target, question)
    guesser, found = recogniser.guesser, recogniser.recognised()
    if not any(guess.matched for guess in found):
        _refuse_a_lookalike(name, op, recogniser.scored)
    probed = _settled(guesser, question, found)
    absent = [dim for dim in pins.dim if all(one.setup.dim != dim for one in probed)]
    if not probed and not guesser.has_hung and not computed:
        _refuse_another_operation(guesser, name, op, dtype, pins)
    if absent or not probed:
        tried = [guess for guess in guesser.made if not absent or guess.setup.dim == absent[0]]
        raise GradingError(messages.failure(name, op, tried, takes_arguments=target.takes_arguments))
    if probed[0].setup.conventions.euler and not pins.euler and not probed[0].stuck:
        probed = [one for form in probed for one in _with_other_sequences(guesser, form)]
    return [_as_a_derivative(op, one) for one in probed] if computed else probed


def offered(target: Connection, name: str, dtype: Dtype | None, pins: Options) -> list[str]:
    """The operations that a function or a command answers like. Derivatives must be asked for."""
    found = [guess.setup.operation for guess in _recognised(target, PLAIN_OPERATIONS, dtype, pins)]
    if not found:
        raise GradingError(f"{name} doesn't answer like any operation. Pass the --op that it is meant for, to see why.")
    return sorted(set(found), key=PLAIN_OPERATIONS.index)


def right_as_another(target: Connection, op: str, dtype: Dtype | None, pins: Options) -> str | None:
    """The operation other than `op` that it is right as, unless its name claims `op`."""
    if op in named_like(target.reference):
        return None
    found = _recognised(target, [other for other in PLAIN_OPERATIONS if other != op], dtype, pins)
    return next((guess.setup.operation for guess in found if guess.is_right), None)


def _settled(guesser: Guesser, question: Question, found: list[Guess]) -> list[Probed]:
    settler = Settler(guesser, question)
    probed = []
    if found:
        found = sorted(found, key=lambda guess: not guess.matched)
        found, about_dtype = settler.in_its_dtype(settler.in_its_framework(found))
        chosen = dimensions(guesser, question, found)
        for guess in chosen.graded:
            if raises_by_a_fault(guesser, guess):
                probed.append(settler.raising(guess))
                continue
            notes = [*about_dtype, *chosen.notes]
            if not guess.matched:
                notes = [_about_wrong(guesser.target, question, guess)]
            probed.append(settler.probed(guess, notes))
    probed += settler.unanswered({one.setup.dim for one in probed})
    return sorted(probed, key=lambda one: one.setup.dim)


def _about_wrong(target: Connection, question: Question, guess: Guess) -> str:
    setup, pins = guess.setup, question.pins
    note = f"Its {setup.dim}D answers have the right shape, but are wrong on ordinary inputs."
    pinned_forms = [name for name in OPERATIONS[setup.operation].open_conventions if name in pins.chosen()]
    if pinned_forms:
        unpinned = pins.but(**dict.fromkeys(pinned_forms), dim=(setup.dim,))
        for match in Recogniser(target, Question(question.ops, unpinned, setup.dtype, is_asked=True)).recognised():
            if match.is_right:
                flags = messages.flags_of(match, takes_arguments=target.takes_arguments)
                return f"{note} They are right as {flags}."
    return note if pins.dim else f"{note} --dim chooses the dimensions."


def _recognised(target: Connection, ops: Sequence[str], dtype: Dtype | None, pins: Options) -> list[Guess]:
    dtype = None if dtype and PRECISIONS[dtype].is_narrow else dtype
    try:
        reference = target.reference
        rare_forms = rare_forms_in(own_name(reference))
        question = Question(tuple(ops), pins, dtype, named=named_like(reference), rare_forms=rare_forms)
        return Recogniser(target, question).recognised()
    except ChildLostError:
        return []


def _refuse_another_operation(guesser: Guesser, name: str, op: str, dtype: Dtype | None, pins: Options) -> None:
    others = [other for other in PLAIN_OPERATIONS if other != op]
    if not guesser.target.calls_are_cheap:
        # Trying every form and every sequence would keep a user waiting for an error message.
        others = _not_failing_alike(guesser, others)
        pins = pins.but(euler=pins.euler or SEQUENCES[0])
    for guess in _recognised(guesser.target, others, dtype, pins):
        raise OtherOperationError(name, op, guess.setup.operation)


def _not_failing_alike(guesser: Guesser, ops: list[str]) -> list[str]:
    """A broken program fails in the same words whatever it is asked for, so each operation gets one try."""
    if any(guess.fault_kind != "crash" for guess in guesser.made):
        return ops
    words = {guess.summary for guess in guesser.made}
    if len(words) > 1:
        return ops
    tries = {op: guesser.make(usual_setup(op, 3).but(arguments="flat"), True) for op in ops}
    return [op for op, guess in tries.items() if not len(guess.answers.rows) or guess.summary not in words]


def _refuse_a_lookalike(name: str, op: str, tried: list[Guess]) -> None:
    for other in filter(None, map(lookalike, tried)):
        raise GradingError(f"{name} is {other}. That is a different function from {op}, so it has no grade.")


def _as_a_derivative(op: str, one: Probed) -> Probed:
    one.setup = replace(one.setup, operation=op)
    one.fits_as = one.fits_as and replace(one.fits_as, operation=op)
    if one.setup.conventions.framework == "numpy":
        raise GradingError(f"{op} needs a function that PyTorch or JAX can differentiate.")
    if objection := OPERATIONS[op].objection(one.setup):
        raise GradingError(f"{objection}.")
    return one


def _named_by_a_keyword(target: Connection, name: str, op: str, dtype: Dtype | None, pins: Options) -> list[Probed]:
    """Returns the setups of the pinned sequence, if an optional parameter must be told of it."""
    if not target.traits().sequence_parameter:
        return []
    try:
        every = probe(target, name, op, dtype, pins.but(euler=None))
    except GradingError:
        return []
    offered = list(dict.fromkeys(one.setup.conventions.euler or "" for one in every))
    if any(one.setup.conventions.named_by for one in every) and pins.euler not in offered:
        raise GradingError(f"{name} doesn't offer --euler {pins.euler}. It offers {', '.join(offered)}.")
    return [one for one in every if one.setup.conventions.named_by and one.setup.conventions.euler == pins.euler]


def _with_other_sequences(guesser: Guesser, first: Probed) -> list[Probed]:
    found = other_sequences(guesser, first.setup)
    return [Probed(setup, [*first.notes, *notes], is_right=first.is_right) for setup, notes in found] or [first]
