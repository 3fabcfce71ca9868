"""Describes one S in the paper's terms."""

import re
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from .. import oracles, reference
from ..basics.errors import GradingError
from ..basics.numbers import parse_number
from ..basics.precision import Array
from ..oracles._closed_form import exact_invariants
from ..oracles._exact import is_skew

LARGEST_DIM = 8

_FACTOR_CASES = {
    132: "(d, e, f) = 0",
    133: "only a",
    134: "(a, b, c) = 0",
    135: "only f",
    136: "δ = 0",
    137: "δ ≠ 0 and ρ ≠ 0",
    139: "ρ = 0",
}


def numbers_in(text: str) -> list[Fraction]:
    """Each at the exact value that was typed, so that 0.1 is a tenth and a typed δ = 0 is exact."""
    numbers = []
    for word in filter(None, re.split(r"[\s,;\[\]()]+", text)):
        try:
            nearest = parse_number(word) if "/" not in word else float(Fraction(word))
            if not np.isfinite(nearest) or (nearest == 0 and re.search(r"[1-9].*[eE]", word)):
                raise GradingError(f"{word!r} is outside the range of a double.")
            numbers.append(Fraction(word) if re.fullmatch(r"[-+\d./eE]+", word) and nearest else Fraction(nearest))
        except (ValueError, ZeroDivisionError, OverflowError):
            raise GradingError(f"{word!r} is not a number.") from None
    return numbers


def skew_from(numbers: list[Fraction], form: str | None) -> Array:
    count = len(numbers)
    form = form or {1: "entries", 3: "rotvec", 6: "entries"}.get(count, "matrix")
    if form == "rotvec":
        if count != 3:
            raise GradingError(f"A rotation vector has 3 numbers, not {count}.")
        numbers = [-numbers[2], numbers[1], -numbers[0]]
    sizes = {n * n if form == "matrix" else n * (n - 1) // 2: n for n in range(2, LARGEST_DIM + 1)}
    if count not in sizes:
        raise GradingError(
            f"Give S as 6 entries (a to f), a rotation vector of 3 numbers, or a matrix up to "
            f"{LARGEST_DIM}×{LARGEST_DIM} row by row; not as {count} numbers."
        )
    n = sizes[count]
    if form == "matrix":
        S = np.array(numbers, dtype=object).reshape(n, n)
        if not is_skew(S):
            raise GradingError("The matrix is not skew-symmetric: Sᵀ ≠ −S.")
        return S
    S = np.full((n, n), Fraction(0), dtype=object)
    S[np.nonzero(np.tri(n, k=-1))[::-1]] = numbers
    return np.asarray(S - S.T)


def explanation(S: Array, digits: int) -> str:
    n, shown = len(S), min(digits, 17)
    lines = ["S =", *_matrix([[mpmath.mpf(float(x)) for x in row] for row in S], 15), ""]
    if n <= 4:
        values = oracles.invariants(S, digits + 5)
        lines += [f"{symbol} = {mpmath.nstr(value, digits)}" for symbol, value in zip("θδραβ", values, strict=True)]
        lines += ["", f"exp: {_exp_case(S)}"]
    else:
        lines += [f"θ = {float(reference.angle(S.astype(float))):.{shown}g}", "", "exp: above 4D, by the series (7)"]
    if n == 4:
        case = oracles.factor_case(S)
        lines.append(f"factorisation: {_FACTOR_CASES[case]}, equation ({case})" if case else "factorisation: any P")
        angles, P = oracles.factor(S, digits + 5)
    else:
        turns, frame = reference.factor(S.astype(float))
        angles = [mpmath.mpf(x) for x in turns.tolist()]
        P = mpmath.matrix(frame.tolist())
        shown = min(shown, 14)
    lines += ["", "planes (exp(S) turns v towards u):"]
    for k, angle in enumerate(angles):
        lines.append(f"  by {mpmath.nstr(angle, shown)}")
        lines += [f"    {name} = {_vector(P[:, 2 * k + j], shown)}" for j, name in enumerate("uv")]
    if n % 2:
        lines.append(f"  fixed axis {_vector(P[:, n - 1], shown)}")
    # An entry may be far below 1, and is still shown to its last digit, unless it is below 10^−(digits + 700).
    R = oracles.exp(S, 2 * digits + 720).apply(lambda x: x if abs(x) > mpmath.mpf(10) ** -(digits + 700) else 0 * x)
    return "\n".join([*lines, "", "R = exp(S) =", *_matrix(R.tolist(), digits)])


def _exp_case(S: Array) -> str:
    exact = exact_invariants(S)
    if exact.theta_squared == 0:
        return "S = 0, so R = I"
    if len(S) < 4:
        return "2D, equation (40)" if len(S) == 2 else "3D, Rodrigues' formula, equation (53)"
    if exact.delta == 0:
        return "δ = 0, a simple rotation, equation (65)"
    if exact.rho_squared == 0:
        return f"ρ = 0, {'left' if exact.delta > 0 else 'right'}-isoclinic, equation (88)"
    return "δ ≠ 0 and ρ ≠ 0, a double rotation, equation (86)"


def _vector(column: Any, digits: int) -> str:
    return f"({', '.join(mpmath.nstr(x, digits) for x in column)})"


def _matrix(rows: list[list[Any]], digits: int) -> list[str]:
    cells = [[mpmath.nstr(x, digits) for x in row] for row in rows]
    width = max(len(cell) for row in cells for cell in row)
    return ["  " + "  ".join(cell.rjust(width) for cell in row) for row in cells]
