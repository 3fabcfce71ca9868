"""What is said of a function that was tried and not recognised: broken, suspect, not imported, or just that."""

import numpy as np

from ..basics.route import BUFFER_PLACES
from ..basics.text import exact_list
from ..forms.rotations import QUATERNIONS
from ..operations.hints import Term
from ..operations.registry import OPERATIONS
from ..probing import messages
from ..probing.attempts import Attempt
from ..probing.claims import claimed_by, is_around, speaks_of
from ..probing.evidence import Evidence
from ..probing.guesses import Guess
from ..probing.recognise import Recogniser, lookalike
from ..results.finding import Source
from ..results.report import Ungraded
from ..targets.defects import Defect
from ..targets.first_answers import FirstAnswer

# The place, among the probes, of the call that is shown: one with a middling angle.
_SHOWN_PROBE = 1
_SHOWN_DIGITS = 4
_MOST_SHOWN_NUMBERS = 32


def unrecognised(reference: str, recogniser: Recogniser, unmeant: list[Guess]) -> Ungraded:
    """Returns its outcome. `unmeant` are the operations that it answers like, without seeming to be meant as them."""
    if unmeant and not any(guess.setup.operation in claimed_by(reference) for guess in unmeant):
        return Ungraded(reference, f"is like {unmeant[0].setup.operation} on some inputs, but may not be meant as that")
    first_answers = [first_answer for _, first_answer in recogniser.first_answers]
    if not any(first_answer.has_numbers or first_answer.is_dropped for first_answer in first_answers):
        return _of_no_answer(reference, recogniser)
    claimed = [guess for guess in claimed_guesses(reference, recogniser) if not guess.is_right]
    if other := next(filter(None, map(lookalike, claimed)), None):
        return Ungraded(reference, f"is {other}, which is a different function")
    if claimed:
        return Ungraded(reference, misfit_text(claimed), outcome="suspect")
    near = messages.nearest([one for one in recogniser.scored if one.evidence >= Evidence.NEAR], takes_arguments=True)
    return Ungraded(reference, "answers like no operation that was tried" + (f": the {near}" if near else ""))


def claimed_guesses(reference: str, recogniser: Recogniser) -> list[Guess]:
    """Returns those of the operations that its name claims, in which it gave answers of the right size."""
    claims = claimed_by(reference)
    claimed = [guess for guess in recogniser.scored if guess.answered and guess.setup.operation in claims]
    if is_around(Term.QUATERNION, reference):
        return [guess for guess in claimed if _suits_quaternions(guess, reference)]
    return claimed


def misfit_text(guesses: list[Guess]) -> str:
    """Returns the words for a suspect: the nearest of these conventions, and one call."""
    # Any function of some numbers takes them flat, or in some dimension.
    guess = min(guesses, key=lambda one: (not one.matched, one.setup.conventions.arguments == "flat", one.fit.error))
    near = messages.nearest([guess], takes_arguments=True)
    tried = f"The {near}" if near else f"None is near, not even {messages.flags_of(guess, takes_arguments=True)}"
    return f"is named like {guess.setup.operation}, and fits no convention. {tried}{_one_call(guess)}"


def needs_text(package: str) -> str:
    return f"needs the package {package!r}, which isn't installed"


def by_its_defect(reference: str, defect: Defect) -> Ungraded:
    if defect.cause == "a missing package":
        return Ungraded(reference, needs_text(defect.text), outcome="not-imported")
    if defect.cause == "a missing file" or not claimed_by(reference):
        return Ungraded(reference, f"answers no input that was tried: it raised {defect.text}")
    source = Source(**defect.place._asdict(), evidence="exception") if defect.place else None
    return Ungraded(reference, f"raised {defect.text}", gates=True, outcome="broken", source=source)


def by_its_failure(reference: str, reason: str) -> Ungraded:
    """Returns the outcome of one that crashes or hangs.

    Unless its name claims an operation, our inputs may well be to blame.
    """
    return Ungraded(reference, reason, True, "broken") if claimed_by(reference) else Ungraded(reference, reason)


def _of_no_answer(reference: str, recogniser: Recogniser) -> Ungraded:
    """Most tries have the wrong shape, and may be refused before they come to a defect. So one is enough."""
    claims = claimed_by(reference)
    for attempt, first_answer in recogniser.first_answers:
        is_claimed = attempt.pattern.op in claims
        if first_answer.defect and (is_claimed or not claims or first_answer.defect.cause != "a bug"):
            return by_its_defect(reference, first_answer.defect)
        if is_claimed and _is_always_nan(recogniser, attempt, first_answer):
            return Ungraded(reference, "gave nothing but NaN", gates=True, outcome="broken")
    errors = [first_answer.error for _, first_answer in recogniser.first_answers]
    if all(errors):
        first = f": the first got {errors[0]}" if errors else ""
        return Ungraded(reference, f"takes none of the inputs that were tried{first}")
    return Ungraded(reference, "gave no finite numbers for the inputs that were tried")


def _is_always_nan(recogniser: Recogniser, attempt: Attempt, first_answer: FirstAnswer) -> bool:
    # A buffer that was never filled is all NaN too.
    if attempt.way.output in BUFFER_PLACES:
        return False
    setups = [setup for size in first_answer.nan_sizes for setup in attempt.pattern.by_size.get(size, ())]
    if not setups or first_answer.kind:
        return bool(setups)
    guess = recogniser.guesser.make(attempt.way.of(setups[0]), attempt.way.batched)
    return guess.answered and bool(np.isnan(guess.answers.rows).all())


def _suits_quaternions(guess: Guess, reference: str) -> bool:
    """Four numbers pass for much else. And the exp and log of the algebra, which give quaternions, are no claim."""
    conventions = guess.setup.conventions
    operation = OPERATIONS[guess.setup.operation]
    is_bare = "tangent" in operation.open_conventions and not speaks_of(Term.TURN, reference)
    if is_bare and conventions.tangent != "rotvec":
        return False
    return conventions.rotation in QUATERNIONS or bool(conventions.build or conventions.read)


def _one_call(guess: Guess) -> str:
    setup = guess.setup
    operation = OPERATIONS[setup.operation]
    if operation.input_size(setup) > _MOST_SHOWN_NUMBERS:
        return ""
    answered = [k for k in range(len(guess.rows)) if k not in guess.answers.lost]
    place = _SHOWN_PROBE if _SHOWN_PROBE in answered else answered[0]
    ends = np.cumsum([form.size for form in operation.inputs(setup)[:-1]], dtype=int)
    given = " and ".join(map(_numbers_text, np.split(guess.rows[place], ends)))
    return f". For {given} it gave {_numbers_text(guess.answers.rows[place])}"


def _numbers_text(numbers: np.ndarray) -> str:
    return f"({exact_list((numbers.round(_SHOWN_DIGITS) + 0.0).tolist())})"
