"""A finding's example in one sentence: the call, what came back, and what is right."""

import numpy as np

from ..basics.precision import Array
from ..basics.text import plain, rough
from ..forms.arrays import MATRIX
from ..forms.conventions import Setup
from ..forms.form import Form
from ..operations.cases import WILD
from ..operations.registry import OPERATIONS, is_of_a_branch, is_of_the_rotation, value_of
from ..operations.slopes import derivative_text
from ..operations.trial import WRONG
from ..results.finding import Case, Comparison, degrees_text
from ..results.rotations import aligns, angle_off, answered_matrix, compared_rotations
from ..results.spoken import number_text, rotation_text, value_text


def call_text(arguments: list[float], setup: Setup) -> str:
    forms = OPERATIONS[setup.operation].inputs(setup)
    return f"{value_of(setup.operation)}({_values_text(forms, np.array(arguments), setup)})"


def example_text(case: Case, setup: Setup) -> str:
    colon = ":" if OPERATIONS[setup.operation].order else ""
    return f"{call_text(case.arguments, setup)}{colon} {outcome_text(case, setup)}"


def outcome_text(case: Case, setup: Setup) -> str:
    """What came back, and what is right."""
    return plain(_outcome(case, setup))


def _values_text(forms: tuple[Form, ...], row: Array, setup: Setup, *, is_answer: bool = False) -> str:
    parts = np.split(row, np.cumsum([form.size for form in forms]))
    return ", ".join(
        value_text(form, part, setup, is_answer=is_answer) for form, part in zip(forms, parts, strict=False)
    )


def _outcome(case: Case, setup: Setup) -> str:
    comparison = case.comparison
    if OPERATIONS[setup.operation].order and case.answer and case.check not in ("mutation", "complex"):
        return derivative_text(setup, np.array(case.arguments), np.array(case.answer, dtype=float), case.check)
    if case.is_fault or comparison is None or comparison.error is None:
        return case.message
    operation = OPERATIONS[setup.operation]
    answer = _values_text(operation.outputs(setup), np.array(case.answer, dtype=float), setup, is_answer=True)
    if is_of_a_branch(case.check):
        return f"gave {answer}, which turns {rough(comparison.error)} rad too far"
    if words := _as_rotations(case, answer, setup):
        return words
    if words := _by_its_angle(case, answer, setup):
        return words
    if case.check in ("determinant", "rotation") and comparison.error >= WRONG:
        return f"gave {answer}, which is no rotation"
    # The trace, which project compares, means nothing to a reader.
    if case.check == "trace":
        return f"gave {answer}, which isn't the nearest rotation"
    if max(map(abs, filter(None, case.answer or [])), default=0) >= WILD:
        return f"gave {answer}"
    if comparison.expected and operation.entries(case.check, np.shape(comparison.expected)) is not None:
        return _by_an_entry(comparison, setup)
    return f"gave {answer}, whose {case.check} error is {rough(comparison.error)}"


def _as_rotations(case: Case, answer: str, setup: Setup) -> str | None:
    """Returns the two rotations in words, for an answer that is wrong enough for words to show it."""
    angle = angle_off(case, setup)
    operation = OPERATIONS[setup.operation]
    if aligns(setup) and angle and angle >= WRONG:
        words = rotation_text(answered_matrix(case, setup), setup)
        return f"gave {words}, which misses b by {degrees_text(angle)}"
    pair = compared_rotations(case, setup)
    if pair is None or np.abs(pair[0] - pair[1]).max() < WRONG:
        return None
    actual, expected = (rotation_text(R, setup) for R in pair)
    if actual == expected or (angle is None and not operation.takes_just(MATRIX)):
        return None
    if operation.outputs(setup)[0].has_objects:
        return f"gave {actual}; right is {expected}"
    return f"gave {answer}, which is {actual}; right is {expected}"


def _by_its_angle(case: Case, answer: str, setup: Setup) -> str | None:
    """Returns how far off its angle is, for an answer that isn't unique, and whose rotation is slightly off."""
    assert case.comparison
    angle = angle_off(case, setup)
    operation = OPERATIONS[setup.operation]
    if not (operation.by_residual and angle and is_of_the_rotation(case.check)):
        return None
    if angle < (case.comparison.error or 0) / 2 and not operation.takes_just(MATRIX):
        return None
    return f"gave {answer}, which is {rough(angle)} rad from {operation.wording.held_against}"


def _by_an_entry(comparison: Comparison, setup: Setup) -> str:
    assert comparison.actual
    assert comparison.expected
    operation = OPERATIONS[setup.operation]
    i, j = comparison.entry
    entry = f"[{i},{j}]" if np.size(comparison.actual) > 1 else ""
    got, right = (number_text(M[i][j], setup) for M in (comparison.actual, comparison.expected))
    # A quaternion, say, has no such entry among its own numbers.
    form = operation.outputs(setup)[0]
    is_of_another_form = operation.wording.compared in ("R", "T") and form.shapes != (np.shape(comparison.actual),)
    lead = "an answer with " if operation.by_residual or is_of_another_form else ""
    return f"gave {lead}{operation.wording.compared}{entry} = {got}; right is {right}"
