"""Checks as the source of pasted tests."""

from typing import NamedTuple


class Pasted(NamedTuple):
    """A check as a pasted test makes it, in Decimal: some steps, and then the error.

    The source may use `answer`, `decode(answer)`, the helpers in reports/snippet_parts.py, and the fields {n},
    {expected}, {given} and those of `Operation.pasted_facts`.
    """

    steps: tuple[str, ...]
    error: str


EXPECTED = "expected = {expected}"
DECODED = "actual = decode(answer)"
EVERYWHERE = "np.abs(actual - expected).max()"
OFF_DIAGONAL = "np.abs(actual - expected)[~np.eye(len(actual), dtype=bool)].max()"
GRAM = "np.abs(actual.T @ actual - np.eye(len(actual), dtype=int)).max()"

ACCURACY = Pasted((DECODED, EXPECTED), EVERYWHERE)
SMALL_ANGLE = Pasted((DECODED, EXPECTED), OFF_DIAGONAL)
ORTHOGONALITY = Pasted((DECODED,), GRAM)
NO_MIRROR = Pasted((DECODED,), "int(det(actual) <= 0)")
UNIT_AXIS = Pasted(("axis = answer[{axis}]",), "abs((axis @ axis).sqrt() - 1)")
