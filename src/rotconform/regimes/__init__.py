"""Regimes: named families of inputs, each a pure function of a point in the unit cube.

The sweep, Hypothesis, the climb and the shrinker all choose points, so none of them can leave the regime.
"""

from .regime import (
    CORE_THETA,
    EDITIONS,
    LARGEST_DIM,
    Quality,
    Regime,
    of_edition,
    share_out,
    since_edition,
    sweep_counts,
)
from .rotations import rotation_regimes
from .skews import skew_regimes

__all__ = [
    "CORE_THETA",
    "EDITIONS",
    "LARGEST_DIM",
    "Quality",
    "Regime",
    "of_edition",
    "rotation_regimes",
    "share_out",
    "since_edition",
    "skew_regimes",
    "sweep_counts",
]
