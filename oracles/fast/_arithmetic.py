"""Double-double arrays, from the error-free transformations of Knuth and Dekker.

Each operation errs by a few 2⁻¹⁰⁶ of its operands' size. Magnitudes must stay below 2⁹⁹⁵.
Temporaries are updated in place, which halves the time on blocks that fit the cache.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Operand: TypeAlias = "DD | Array | float"

_SPLITTER = 2.0**27 + 1
# Enough steps for a defect of 0.1, and a defect whose square is below the rounding of double-double.
_MOST_NEWTON_STEPS = 6
_SQUARES_TO_NOTHING = 1e-14


class DD:
    """The unevaluated sum hi + lo of two float64 arrays."""

    __slots__ = ("_halves", "hi", "lo")
    __array_ufunc__ = None

    def __init__(self, hi: Any, lo: Any = None) -> None:
        self.hi: Array = hi
        self.lo: Array = np.zeros_like(hi) if lo is None else lo
        self._halves: tuple[Array, Array] | None = None

    @classmethod
    def constant(cls, value: Fraction) -> "DD":
        hi = float(value)
        return cls(np.float64(hi), np.float64(float(value - Fraction(hi))))

    def __len__(self) -> int:
        return len(self.hi)

    def __getitem__(self, index: Any) -> "DD":
        return DD(self.hi[index], self.lo[index])

    def __setitem__(self, index: Any, value: "DD") -> None:
        self.hi[index] = value.hi
        self.lo[index] = value.lo
        self._halves = None

    def map(self, exact: Callable[[Array], Array]) -> "DD":
        """Apply a linear function that rounds nothing, such as a reshaping."""
        return DD(exact(self.hi), exact(self.lo))

    @property
    def T(self) -> "DD":
        return DD(self.hi.swapaxes(-1, -2), self.lo.swapaxes(-1, -2))

    def scaled(self, power_of_two: "Array | float") -> "DD":
        return DD(self.hi * power_of_two, self.lo * power_of_two)

    def minus(self, other: "DD") -> Array:
        """The difference, rounded once to a double."""
        difference: Array = self.hi - other.hi
        difference += self.lo
        difference -= other.lo
        return difference

    def __neg__(self) -> "DD":
        return DD(-self.hi, -self.lo)

    def __add__(self, other: Operand) -> "DD":
        hi: Any = other.hi if isinstance(other, DD) else other
        total = self.hi + hi
        taken = total - self.hi
        error = self.hi - (total - taken)
        taken -= hi
        error -= taken
        error += self.lo
        if isinstance(other, DD):
            error += other.lo
        return _normalised(total, error)

    def __sub__(self, other: Operand) -> "DD":
        return self + -other

    def __mul__(self, other: Operand) -> "DD":
        factor = _as_dd(other)
        (a, b), (c, d) = self.halves(), factor.halves()
        product = self.hi * factor.hi
        error = a * c
        error -= product
        error += a * d
        error += b * c
        error += b * d
        if factor is other:
            error += self.hi * factor.lo
        error += self.lo * factor.hi
        return DD(product, error)

    def __truediv__(self, other: Operand) -> "DD":
        divisor = _as_dd(other)
        first = self.hi / divisor.hi
        return _normalised(first, self.minus(divisor * first) / divisor.hi)

    def sqrt(self) -> "DD":
        """The root of a positive number."""
        first = DD(np.sqrt(self.hi), 0.0)
        return _normalised(first.hi, self.minus(first * first) / (2 * first.hi))

    def rounded(self) -> Array:
        return np.asarray(self.hi + self.lo)

    def halves(self) -> tuple[Array, Array]:
        """hi as two numbers of 26 bits, whose products are exact. Kept, since most numbers are multiplied again."""
        if self._halves is None:
            upper = self.hi * _SPLITTER
            upper -= upper - self.hi
            self._halves = upper, self.hi - upper
        return self._halves


def _as_dd(value: Operand) -> DD:
    return value if isinstance(value, DD) else DD(value, 0.0)


def _normalised(large: Array, small: Array) -> DD:
    hi = large + small
    small -= hi - large
    return DD(hi, small)


def where(condition: Array, chosen: DD, otherwise: DD) -> DD:
    return DD(np.where(condition, chosen.hi, otherwise.hi), np.where(condition, chosen.lo, otherwise.lo))


def stack(parts: Sequence[DD], *shape: int) -> DD:
    """Components of shape (N,), or scalars, as one array of shape (N, *shape). Each stays contiguous, for speed."""

    def joined(arrays: list[Array]) -> Array:
        return np.array(arrays).reshape(*shape, np.size(arrays[0])).transpose(len(shape), *range(len(shape)))

    return DD(joined([part.hi for part in parts]), joined([part.lo for part in parts]))


def exponents(values: Array) -> Array:
    """Of each case's largest entry, shaped to scale it."""
    return np.asarray(np.frexp(np.abs(values).max(axis=tuple(range(1, values.ndim)), keepdims=True))[1])


def near_one(values: DD) -> DD:
    """Each case times the power of two that brings its largest entry near 1."""
    exponent = exponents(values.hi)
    return values.map(lambda part: np.ldexp(part, -exponent))


def squared_length(vectors: DD) -> DD:
    squares = vectors * vectors
    first, *others = (squares[:, k] for k in range(vectors.hi.shape[1]))
    return sum(others, first)


def normalised(vectors: DD) -> DD:
    """(N, m) vectors over their lengths. Zero stays zero."""
    scaled = near_one(vectors)
    squared = squared_length(scaled) + 1.0 * ~scaled.hi.any(axis=1)
    return scaled / squared.sqrt()[:, None]


def matmul(A: DD, B: DD, *, fine: bool = True) -> DD:
    """Stacked products, to n·2⁻⁹⁵·|A|·|B|, or in half the time to n·2⁻⁷²·|A|·|B| if not `fine`.

    The factors are cut into slices so short that a plain product of slices is exact (Ozaki's scheme).
    """
    bits = (52 - A.hi.shape[-1].bit_length()) // 2
    (A1, A_rest), (B1, B_rest) = _sliced(A.hi, bits), _sliced(B.hi, bits)
    if not fine:
        return DD(_product(A1, B1), 0.0) + (_product(A1, B_rest + B.lo) + _product(A_rest + A.lo, B.hi))
    (A2, A3), (B2, B3) = _sliced(A_rest, bits), _sliced(B_rest, bits)
    A3 += A.lo
    B3 += B.lo
    tail = _product(A1, B3) + _product(A2, B2 + B3) + _product(A3, B.hi)
    return DD(_product(A1, B1), 0.0) + DD(_product(A1, B2), tail) + _product(A2, B1)


def embedded(M: DD, size: int) -> DD:
    """Stacked matrices as the upper left of larger identities."""
    n = M.hi.shape[-1]
    if n == size:
        return M
    larger = DD(np.tile(np.eye(size), (len(M), 1, 1)))
    larger[:, :n, :n] = M
    return larger


def orthogonalised(M: DD) -> DD:
    """The orthogonal matrices nearest to ones that are nearly so. Each Newton-Schulz step squares the defect."""
    identity = DD(np.eye(M.hi.shape[-1]))
    for _ in range(_MOST_NEWTON_STEPS):
        defect = matmul(M.T, M).minus(identity)
        M = M - M.hi @ defect / 2
        if np.abs(defect).max(initial=0.0) < _SQUARES_TO_NOTHING:
            break
    return M


def _sliced(M: Array, bits: int) -> tuple[Array, Array]:
    """M as a head of `bits` bits, on one grid for each matrix, and the exact rest."""
    exponent = np.frexp(np.maximum.reduce(np.abs(M), axis=(-2, -1), keepdims=True))[1]
    shift = np.ldexp(1.5, exponent + (52 - bits))
    head = M + shift
    head -= shift
    return head, M - head


def _product(A: Array, B: Array) -> Array:
    if A.ndim == 3 and A.shape[-1] <= 4 and A.strides[0] == B.strides[0] == A.itemsize:
        # With the cases contiguous, einsum runs along them, and beats one BLAS call for each tiny matrix.
        return np.asarray(np.einsum("nij,njk->nik", A, B))
    return np.asarray(A @ B)
