"""All that a formula may use beyond arithmetic and `abs`. Each language has its own spelling of these."""

from typing import Any, TypeAlias

from numpy import arctan2 as atan2
from numpy import cos, sin, sqrt, where, zeros_like

__all__ = ["atan2", "cos", "detach", "polynomial", "sin", "sqrt", "where", "zeros_like"]

# A number, or an array with one for each case of a stack.
Real: TypeAlias = Any
Vector: TypeAlias = tuple[Real, Real, Real]
# (w, x, y, z)
Quaternion: TypeAlias = tuple[Real, Real, Real, Real]
# (a, b, c, d, e, f) of (61)
Entries: TypeAlias = tuple[Real, Real, Real, Real, Real, Real]
# Matrices are flat, row by row.
Matrix2: TypeAlias = tuple[Real, Real, Real, Real]
Matrix3: TypeAlias = tuple[*Vector, *Vector, *Vector]
Matrix4: TypeAlias = tuple[*Quaternion, *Quaternion, *Quaternion, *Quaternion]


def detach(x: Real) -> Real:
    """Returns x, which derivatives are to treat as a constant."""
    return x


def polynomial(x: Real, coefficients: tuple[float, ...]) -> Real:
    """Returns c[0] + c[1]·x + c[2]·x² + ..., by Horner's rule."""
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total
