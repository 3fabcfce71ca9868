"""What the tests of the gate share."""

import numpy as np
from planted import parts

# Few regimes and few cases, so that a run takes a fraction of a second.
SMALL = {"regime": ["tiny", "ordinary", "round"], "cases": 3000}


def off_by(ratio, low=1.0, high=1.5, base=parts.rodrigues, where=None):
    """An error of about this many units, for θ in a window."""

    def exp(v):
        theta = parts.length(v)[..., None]
        inside = (theta > low) & (theta < high) & (where(v)[..., None] if where else True)
        return base(v) + np.where(inside, ratio, 0) * 2.0**-52 * np.maximum(1, theta) * np.eye(3)

    return exp


def one_in(count, salt=0):
    """By the last bits of an input, so that it comes and goes with the rounding."""
    return lambda v: (np.ascontiguousarray(v[..., :1], dtype=float).view("int64") + salt) % count == 0


def reasons(result):
    return [regime.reason for regime in result.regimes if regime.verdict == "failed"]
