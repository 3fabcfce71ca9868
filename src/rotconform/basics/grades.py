"""The one grading rule."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

from .precision import LIMIT as LIMIT
from .precision import Precision

Grade: TypeAlias = Literal["A", "B", "C", "F"]
Gate: TypeAlias = Literal["A", "B", "C"]


def grade_of(gating: float, strict: float, precision: Precision) -> Grade:
    """The grade for the largest gating and strict ratios. A fault counts as an infinite gating ratio."""
    if gating <= precision.limit:
        return "A" if strict <= precision.limit else "B"
    return "C" if gating <= precision.half_the_digits else "F"


def worst_grade(grades: Iterable[Grade | None]) -> Grade | None:
    return max((grade for grade in grades if grade), default=None)


def meets(grade: Grade | None, gate: Gate) -> bool:
    return grade is not None and grade <= gate


def grade_text(grade: str | None) -> str:
    return grade or "–"


def conforms(grade: Grade | None) -> bool:
    return meets(grade, "B")
