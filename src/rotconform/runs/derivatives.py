"""Which derivatives a run grades beside the values, and which of their findings the values' already tell."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from ..basics.grades import conforms
from ..basics.protocol import Answers
from ..catalog.entries import has_tangent_gradients
from ..forms.conventions import Setup
from ..operations.derivatives import name_of_derivative
from ..operations.jets import split_answers
from ..operations.registry import OPERATIONS
from ..operations.trial import check
from ..probing.comparing import ANGLES, rows_at
from ..probing.guesses import COMMONEST
from ..probing.settle import Probed
from ..results.caveats import NO_DERIVATIVES, Caveat
from ..results.finding import Case, Finding
from ..results.result import Result, Subject
from ..targets.connection import Connection

TANGENT_GRADIENTS = "Its library defines the gradient of a group element on the tangent space, so that isn't graded."
_NUMPY = "It was graded in NumPy, which takes no derivatives. If it takes PyTorch's or JAX's arrays, pass --framework."
_SOME_SEQUENCES = f"Its derivatives are graded in the sequences {', '.join(COMMONEST)}. --op {{}} grades every one."
TOLD_THERE = "it fails where its {} does, which is told there"


def derivative_setups(
    probed: Sequence[Probed], subject: Subject, target: Connection, orders: int, *, are_asked: bool
) -> list[Probed]:
    """Returns the setups of the derivatives up to that order. A value's setup gets a caveat if it has none to grade."""
    derived = []
    # By the form of the input, so that Euler sequences share one try.
    reasons: dict[object, str] = {}
    # A function's sequences share their code, and a derivative costs many calls.
    has_many_sequences = {one.setup.conventions.euler for one in probed} > set(COMMONEST)
    for one in probed:
        operation = OPERATIONS[one.setup.operation]
        if not orders or operation.order or not operation.smoothness or one.stuck or one.only_raises:
            continue
        setups = [_of_order(one.setup, order) for order in range(1, orders + 1)]
        setups = [setup for setup in setups if not OPERATIONS[setup.operation].objection(setup)]
        if not setups:
            continue
        if one.setup.conventions.framework == "numpy":
            one.notes += [Caveat(NO_DERIVATIVES, _NUMPY)] if are_asked else []
            continue
        sequence = one.setup.conventions.euler
        if has_many_sequences:
            one.notes.append(_SOME_SEQUENCES.format(name_of_derivative(operation.name, 1)))
            if sequence not in COMMONEST:
                continue
        forms = operation.inputs(one.setup)
        if forms not in reasons:
            reasons[forms] = _why_not(setups[0], subject, target, are_asked=are_asked)
        if reasons[forms]:
            one.notes.append(Caveat(NO_DERIVATIVES, reasons[forms]))
            continue
        for order, setup in enumerate(setups, 1):
            derived.append(Probed(setup, fits_as=one.fits_as and _of_order(one.fits_as, order)))
    return derived


def _of_order(setup: Setup, order: int) -> Setup:
    return replace(setup, operation=name_of_derivative(setup.operation, order))


def _why_not(setup: Setup, subject: Subject, target: Connection, *, are_asked: bool) -> str:
    """Returns the reason not to grade its gradient, if there is one. One that was asked for must be there."""
    if has_tangent_gradients(subject.library, setup):
        return TANGENT_GRADIENTS
    if are_asked:
        return ""
    operation = OPERATIONS[setup.operation]
    answers = target.run(setup, rows_at(setup, ANGLES), setup.conventions.call_modes[0])
    if len(answers.lost) == len(answers.rows):
        return f"When its gradient is taken, it {answers.faults[0].message}. --derivatives 1 would make that an F."
    size = OPERATIONS[operation.differentiates or ""].answer_size(setup)
    if not split_answers(answers.rows, size, operation.input_size(setup))[1].any():
        return "No gradient gets through it to its input. --derivatives 1 would make that an F."
    return ""


def told_once(results: Sequence[Result]) -> list[Result]:
    """Returns the results, without a derivative's findings where the value, or the gradient, has the same fault."""
    by_place = {(*result.group, result.form, result.conventions.euler): result for result in results}
    told = []
    for result in results:
        operation = OPERATIONS[result.operation]
        of = operation.differentiates or ""
        for name, noun in [(of, "value"), (name_of_derivative(of, 1), "gradient")][: operation.order]:
            lower = by_place.get(
                (result.target.name, name, result.dim, result.dtype, result.form, result.conventions.euler)
            )
            own = [one for one in result.findings if not (lower and _is_told_by(one, lower))]
            is_of_the_core = any(one.core for one in result.findings if one not in own)
            caveats = [TOLD_THERE.format(noun)] if is_of_the_core else []
            result = replace(result, findings=own, caveats=[*result.caveats, *caveats])
        told.append(result)
    return told


def _is_told_by(finding: Finding, lower: Result) -> bool:
    alike = [one for one in lower.findings if one.verdict == finding.verdict and not conforms(one.grade)]
    if finding.worst.answer is None:
        return any(one.check == finding.check for one in alike)
    return bool(alike) and all(_fails_already(case, lower.setup) for case in (finding.worst, finding.shown))


def _fails_already(case: Case, lower: Setup) -> bool:
    """True if the part of its answer that is of a lower order fails. To explain a NaN, that must be an F."""
    operation = OPERATIONS[lower.operation]
    answer = np.array([case.answer or []], dtype=float)[:, : operation.answer_size(lower)]
    if not answer.size:
        return False
    trial = check(operation.cases(lower, np.array([case.arguments])), Answers(answer))
    precision = lower.precision
    return bool(trial.severity()[0] > (precision.half_the_digits if case.check == "nan" else precision.limit))
