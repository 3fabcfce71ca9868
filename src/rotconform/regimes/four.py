"""The 4D regimes: the special cases of the paper's sections 4 and 5.4, exactly and nearly."""

import math
from collections.abc import Callable

import numpy as np

from ..basics.geometry import from_isoclinic_halves, skew_from_entries, upper_triangle
from ..basics.precision import Array
from . import angles
from .draws import Draws, Span, normalised
from .regime import Regime

# Takes θ, and gives entries (6, N).
Shape = Callable[[Draws, Array], Array]


def with_tiny(name: str, about: str, build: Callable[[Draws, Array], Array]) -> tuple[Regime, Regime]:
    """A family of entries at usual angles, and again at tiny ones."""
    return (
        Regime(name, about, lambda draw: skew_from_entries(build(draw, angles.usual(draw)))),
        Regime(
            f"{name}-tiny", "the same, θ below 1e-6", lambda draw: skew_from_entries(build(draw, angles.tiny(draw)))
        ),
    )


def double_rotation(draw: Draws, alpha: Array, beta: Array) -> Array:
    """Entries with these angles. α carries the sign of δ."""
    left, right = draw.direction(3), draw.direction(3)
    # With parallel halves the two planes share no entry, so an α far below ε·β survives rounding.
    right = np.where(draw.chance(0.75), right, left * draw.sign())
    return np.asarray(alpha / 2 * from_isoclinic_halves(left, -right) + beta / 2 * from_isoclinic_halves(left, right))


def _delta_zero(draw: Draws, theta: Array) -> Array:
    # S = x·yᵀ − y·xᵀ has δ = 0. With integers of half the mantissa's length, no entry is rounded.
    x = draw.direction(4)
    perpendiculars = np.array([[x[1], -x[0], x[3], -x[2]], [x[2], -x[3], -x[0], x[1]], [x[3], x[2], -x[1], -x[0]]])
    y = (perpendiculars * -draw.direction(3)[:, None]).sum(axis=0)
    mantissa, exponent = np.frexp(theta)
    x_bits = draw.precision.bits // 2
    y_bits = draw.precision.bits - 1 - x_bits
    x, y = np.rint(np.ldexp(x * mantissa, x_bits)), np.rint(np.ldexp(y, y_bits))
    i, j = upper_triangle(4)
    return np.asarray(np.ldexp(x[i] * y[j] - x[j] * y[i], exponent - x_bits - y_bits))


def _delta_near(draw: Draws, theta: Array) -> Array:
    delta = draw.offset()
    beta_share = np.sqrt((1 + np.sqrt(1 - 4 * delta**2)) / 2)
    return double_rotation(draw, theta * delta / beta_share, theta * beta_share)


def _isoclinic(sign: int, *, near: bool) -> Shape:
    def build(draw: Draws, theta: Array) -> Array:
        main = draw.direction(3) * theta
        if near:
            # With halves of lengths θ·cos(t)/√2 and θ·sin(t)/√2, ρ = sin 2t.
            tilt = np.arcsin(draw.distance()) / 2
            main, other = main * np.cos(tilt), draw.direction(3) * theta * np.sin(tilt)
        else:
            other = np.zeros_like(main)
        return np.asarray(from_isoclinic_halves(*(main, other)[::sign]) * math.sqrt(0.5))

    return build


def _only(*choices: tuple[int, ...], near: bool = False) -> Shape:
    """Entries that are zero outside one of these sets of positions, or nearly so."""

    def build(draw: Draws, theta: Array) -> Array:
        positions = np.array(choices)[draw.integer(len(choices))].T
        entries = np.zeros((6, draw.count))
        entries[positions, np.arange(draw.count)] = draw.direction(len(positions))
        if near:
            entries = normalised(entries + draw.distance() * draw.direction(6))
        return np.asarray(entries * theta)

    return build


def _near_pi(place: Callable[[Array, Array], tuple[Array, Array]]) -> Callable[[Draws], Array]:
    """`place` makes (α, β) from an angle near a multiple of π, and a free one."""

    def build(draw: Draws) -> Array:
        special = draw.offset() + angles.multiple(draw, math.pi, math.pi, top=32)
        free = draw.number(Span(0, 0, share=0.2), Span(1e-3, 0.1, logarithmic=True, share=0.2), Span(0.1, 3))
        alpha, beta = place(special, free)
        return skew_from_entries(double_rotation(draw, alpha * draw.sign(), beta))

    return build


def _both_near_pi(draw: Draws) -> Array:
    alpha, beta = (draw.offset() + angles.multiple(draw, math.pi, math.pi, top=13) for _ in range(2))
    return skew_from_entries(double_rotation(draw, alpha * draw.sign(), beta))


_ABC = (0, 1, 2)
_DEF = (3, 4, 5)
_BLOCKS = ((0, 5), (1, 4), (2, 3))

FOUR_D = (
    *with_tiny("delta-zero", "δ = 0 exactly, so α = 0", _delta_zero),
    *with_tiny("delta-near", "δ near 0, on both sides", _delta_near),
    *with_tiny("rho-zero-left", "ρ = 0 exactly, with (a, b, c) = (f, −e, d)", _isoclinic(+1, near=False)),
    *with_tiny("rho-zero-right", "ρ = 0 exactly, with (a, b, c) = −(f, −e, d)", _isoclinic(-1, near=False)),
    *with_tiny("rho-near-left", "ρ near 0, with δ near ½", _isoclinic(+1, near=True)),
    *with_tiny("rho-near-right", "ρ near 0, with δ near −½", _isoclinic(-1, near=True)),
    *with_tiny("def-zero", "(d, e, f) = 0: a 3D rotation", _only(_ABC)),
    *with_tiny("abc-zero", "(a, b, c) = 0", _only(_DEF)),
    *with_tiny("block-diagonal", "only a and f, only b and e, or only c and d", _only(*_BLOCKS)),
    Regime(
        "near-embedded",
        "(d, e, f) or (a, b, c) near 0",
        lambda draw: skew_from_entries(_only(_ABC, _DEF, near=True)(draw, angles.usual(draw))),
    ),
    Regime(
        "near-block",
        "nearly block-diagonal",
        lambda draw: skew_from_entries(_only(*_BLOCKS, near=True)(draw, angles.usual(draw))),
    ),
    Regime("alpha-pi", "α at and near multiples of π", _near_pi(lambda special, free: (special, special + free))),
    Regime("beta-pi", "β at and near multiples of π", _near_pi(lambda special, free: (free, special))),
    Regime(
        "sum-pi", "β + α at and near multiples of π", _near_pi(lambda special, free: (free / 2, special - free / 2))
    ),
    Regime("difference-pi", "β − α at and near multiples of π", _near_pi(lambda special, free: (free, special + free))),
    Regime("both-pi", "α and β both at and near multiples of π", _both_near_pi),
)
