"""exp of any real square matrix through its eigenvalues: section 1.3."""

import math
from typing import Any

import mpmath

from ._exact import Matrix, Rationals, bits_for_exp, identity, inverse, matrix, square
from ._polynomials import (
    bits_to_separate_roots,
    characteristic_polynomial,
    derivative,
    distinct_roots,
    evaluate,
    squarefree,
)


def semisimple_nilpotent(M: Any) -> tuple[Rationals, Rationals]:
    """(S, N) with M = S + N, S diagonalisable, N nilpotent and SN = NS, as exact arrays of Fractions."""
    A = square(M)
    q = squarefree(characteristic_polynomial(A))
    # Newton's method on q(S) = 0 ends after finitely many steps, because each one squares a nilpotent residual.
    S = A
    while (residual := evaluate(q, S)).any():
        S = S - residual @ inverse(evaluate(derivative(q), S))
    return S, A - S


def exp_diagonalised(M: Any, digits: int = 50) -> Matrix:
    """P·exp(D)·P⁻¹, (8). A defective M has no such form, and is refused."""
    if semisimple_nilpotent(M)[1].any():
        raise ValueError("the matrix is not diagonalisable; use exp_semisimple_nilpotent")
    return exp_semisimple_nilpotent(M, digits)


def exp_semisimple_nilpotent(M: Any, digits: int = 50) -> Matrix:
    """P·exp(D)·P⁻¹·exp(N), (9)."""
    S, N = semisimple_nilpotent(M)
    with mpmath.workprec(_bits(S, N, digits)):
        values, vectors = zip(*_eigenpairs(S), strict=True)
        P = _from_columns(list(vectors))
        exp_S = P * mpmath.diag([mpmath.exp(value) for value in values]) * P**-1
        return exp_S.apply(mpmath.re) * _exp_nilpotent(N)


def exp_real_blocks(M: Any, digits: int = 50) -> Matrix:
    """Q·exp(E)·Q⁻¹·exp(N) with a real Q and the real blocks of (20): (24)."""
    S, N = semisimple_nilpotent(M)
    with mpmath.workprec(_bits(S, N, digits)):
        columns: list[Matrix] = []
        blocks = mpmath.zeros(len(S))
        for value, vector in _eigenpairs(S):
            k = len(columns)
            growth = mpmath.exp(mpmath.re(value))
            turn = mpmath.im(value)
            if turn == 0:
                columns.append(vector.apply(mpmath.re))
                blocks[k, k] = growth
            elif turn > 0:
                columns += [vector.apply(mpmath.re), vector.apply(mpmath.im)]
                blocks[k, k] = blocks[k + 1, k + 1] = growth * mpmath.cos(turn)
                blocks[k, k + 1] = growth * mpmath.sin(turn)
                blocks[k + 1, k] = -blocks[k, k + 1]
        Q = _from_columns(columns)
        return Q * blocks * Q**-1 * _exp_nilpotent(N)


def _bits(S: Rationals, N: Rationals, digits: int) -> int:
    # Close roots cost their bits twice: once in the roots, and again in the projectors.
    return bits_for_exp(S + N, digits) + 2 * bits_to_separate_roots(characteristic_polynomial(S))


def _eigenpairs(S: Rationals) -> list[tuple[Any, Matrix]]:
    """A full set for a diagonalisable S. Projectors, unlike back substitution, cope with repeated eigenvalues."""
    roots = distinct_roots(characteristic_polynomial(S))
    # A root is real if it is nearer to its own mirror image than any other root is.
    roots = [mpmath.re(z) if min(roots, key=lambda w: abs(w - mpmath.conj(z))) is z else z for z in roots]
    n, A = len(S), matrix(S)
    pairs = []
    for root in roots:
        projector = mpmath.eye(n)
        for other in roots:
            if other is not root:
                projector = projector * (A - mpmath.eye(n) * other) / (root - other)
        multiplicity = int(mpmath.nint(mpmath.re(sum(projector[i, i] for i in range(n)))))
        for _ in range(multiplicity):
            vector = max((projector[:, j] for j in range(n)), key=mpmath.norm)
            vector /= mpmath.norm(vector)
            projector -= vector * (vector.H * projector)
            pairs.append((root, vector))
    return pairs


def _from_columns(columns: list[Matrix]) -> Matrix:
    return mpmath.matrix([list(column) for column in columns]).T


def _exp_nilpotent(N: Rationals) -> Matrix:
    total, power = identity(len(N)), N
    for k in range(1, len(N)):
        total, power = total + power / math.factorial(k), power @ N
    return matrix(total)
