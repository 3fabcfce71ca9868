"""The further forms of input that a function takes, such as an axis and an angle beside a rotation vector.

Each has its own path through the code, so each is graded. But code often takes a shape by accident, and was never
meant to be right on it. So a further form counts only if it is right on all the probes, and on random inputs too.
One that is answered wrongly is told on the row, unless an accident is the likelier cause.
"""

from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, input_form, input_outline
from ..options.options import Options
from . import messages
from .comparing import relative_errors
from .evidence import NEARLY
from .guesses import Guess, Guesser
from .patterns import Pattern, patterns, pinned_for
from .probes import ANGLES, wide_rows


def other_forms(guesser: Guesser, guess: Guess, pins: Options) -> list[Guess]:
    """Returns a guess for each, called in the same way as this one. A user who pins the form gets that one alone."""
    setup = guess.setup
    conventions = setup.conventions
    operation = OPERATIONS[setup.operation]
    is_pinned = any(name in pins.chosen() for kind in operation.takes.values() for name in kind.choices)
    # A command is told one form, and an object hides the form that it was made from.
    if is_pinned or conventions.build or conventions.arguments not in ("natural", "stacked"):
        return []
    if not (guess.matched and guesser.target.takes_arguments):
        return []
    found = []
    met = [setup]
    for pattern in patterns(setup.operation, (setup.dim,), setup.dtype, pinned_for(setup.operation, pins.chosen())):
        if any(_is_one_form(pattern.first, one) for one in met) or is_often_an_accident(pattern.first):
            continue
        answered = _answered(guesser, guess, pattern)
        if meant := next((other for other in answered if _is_surely_meant(guesser, other)), None):
            found.append(meant)
            met.append(meant.setup)
        elif misfit := next((other for other in answered if _converts_alike(other.setup, setup)), None):
            guess.remarks.append(messages.misfit_form(misfit))
    return found


def _is_one_form(first: Setup, second: Setup) -> bool:
    """True for the same numbers in another order, and for the same form with an optional argument left out."""
    return input_outline(first) == input_outline(second) or input_form(first) == input_form(second)


def _answered(guesser: Guesser, guess: Guess, pattern: Pattern) -> list[Guess]:
    """Returns the guesses of this pattern in which it gives an answer of the right size."""
    names = OPERATIONS[pattern.op].open_conventions
    found = []
    for other in pattern.setups:
        if other.conventions.euler != guess.setup.conventions.euler:
            continue
        forms = {name: getattr(other.conventions, name) for name in names}
        candidate = guesser.make(guess.setup.but(**forms, homogeneous=False, planes=None), guess.batched)
        if candidate.answered:
            found.append(candidate)
        elif candidate.fault_kind != "shape":
            break
    return found


def _converts_alike(other: Setup, first: Setup) -> bool:
    """True if one rotation, in either form, gives an array of the same size. Code seldom does that by accident."""
    operation = OPERATIONS[first.operation]
    return len(operation.takes) == 1 and operation.answer_size(other) == operation.answer_size(first) > 1


def is_often_an_accident(setup: Setup) -> bool:
    """Indexing ignores a matrix's border, or the lack of one. And conjugating three numbers only negates them."""
    conventions = setup.conventions
    is_a_negation = OPERATIONS[setup.operation].hints.rearranges and conventions.rotation == "rotvec"
    return conventions.homogeneous or conventions.pose == "top-rows" or is_a_negation


def _is_surely_meant(guesser: Guesser, guess: Guess) -> bool:
    if not guess.is_right or guess.fit.right < len(ANGLES):
        return False
    rows = wide_rows(guess.setup)
    answers = guesser.answers(guess.setup, rows, guess.batched).rows
    return len(answers) == len(rows) and bool((relative_errors(guess.reading, rows, answers) < NEARLY).all())
