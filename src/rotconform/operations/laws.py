"""The paper's laws, as ratios. Each unit adds up the errors that a conforming exp may make, so none can fail one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..basics.geometry import generic_skews, largest_entry, norm, skew_angles
from ..basics.precision import Array, Precision
from ..oracles import fast
from ..oracles.fast import DD

_Exp: TypeAlias = Callable[[Array], Array]


@dataclass(frozen=True)
class Law:
    statement: str
    # Takes the target's exp, S, and two numbers from [−½, ½]. Gives an error, and how many units of accuracy it may be.
    measure: Callable[[_Exp, Array, float, float], tuple[Array, float]]
    dims: tuple[int, ...] | None = None

    def ratio(self, exp: _Exp, precision: Precision, S: Array, s: float, t: float) -> float:
        with np.errstate(all="ignore"):
            error, units = self.measure(exp, S, s, t)
            unit = precision.epsilon * max(1.0, float(norm(skew_angles(S[None]))[0]))
            return float(np.nan_to_num(largest_entry(np.atleast_2d(error)[None])[0] / (units * unit), nan=np.inf))


# An error E in one factor of a product of rotations shows as at most √n·|E|. The 1s are for our own rounding.
def _orthogonal(exp: _Exp, S: Array, s: float, t: float) -> tuple[Array, float]:
    R = exp(S)
    return R.T @ R - np.eye(len(S)), 2 * math.sqrt(len(S)) + 1


def _determinant(exp: _Exp, S: Array, s: float, t: float) -> tuple[Array, float]:
    return np.linalg.det(exp(S)) - 1, len(S) ** 1.5 + 1


def _inverse(exp: _Exp, S: Array, s: float, t: float) -> tuple[Array, float]:
    return exp(-S) - exp(S).T, 2 + 1


def _one_parameter(exp: _Exp, S: Array, s: float, t: float) -> tuple[Array, float]:
    return exp(s * S) @ exp(t * S) - exp((s + t) * S), 2 * math.sqrt(len(S)) + 1 + 1


def _conjugation(exp: _Exp, S: Array, s: float, t: float) -> tuple[Array, float]:
    first, second = generic_skews(len(S), np.array([6 * s, 6 * t]))
    Q = fast.exp(DD((first + second)[None])).hi[0]
    turned = Q @ S @ Q.T
    return exp((turned - turned.T) / 2) - Q @ exp(S) @ Q.T, len(S) + 1 + 1


def _embedding(exp: _Exp, S: Array, s: float, t: float) -> tuple[Array, float]:
    embedded, expected = np.zeros((4, 4)), np.eye(4)
    embedded[:3, :3] = S[:3, :3]
    expected[:3, :3] = fast.exp(DD(S[None, :3, :3])).hi[0]
    return exp(embedded) - expected, 1 + 1


def _fixed_axis(exp: _Exp, S: Array, s: float, t: float) -> tuple[Array, float]:
    axis = np.linalg.svd(S)[2][-1]
    return exp(S) @ axis - axis, math.sqrt(len(S)) + 1


LAWS = {
    "orthogonal": Law("RᵀR = I", _orthogonal),
    "determinant": Law("det R = 1", _determinant),
    "inverse": Law("exp(−S) = exp(S)ᵀ", _inverse),
    "one-parameter": Law("exp(sS)·exp(tS) = exp((s + t)S)", _one_parameter),
    "conjugation": Law("exp(QSQᵀ) = Q·exp(S)·Qᵀ", _conjugation),
    "embedding": Law("a 3D rotation embedded in 4D stays itself", _embedding, dims=(4,)),
    "fixed-axis": Law("R fixes the axis of S", _fixed_axis, dims=tuple(range(3, 64, 2))),
}
