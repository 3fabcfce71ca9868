"""Faults whose true story is known, for scoring what is said of them."""

import math
from dataclasses import dataclass

import numpy as np

from . import PLANTS, exps
from .parts import PI, flushed, length, log, quaternion_log, rodrigues, snapped, unit


@dataclass(frozen=True)
class Story:
    # The coordinates that it may be told in, and its hard edges along them. None is a soft edge.
    along: tuple[str, ...] = ()
    centre: float = 0.0
    low: float | None = None
    high: float | None = None
    # A threshold that isn't at an edge.
    jump: float | None = None
    depends_on: tuple[str, ...] = ()


def theta(low=None, high=None, **more):
    return Story(("theta",), low=low, high=high, **more)


def direction(says, *along):
    return Story(along, depends_on=("direction",), says=says)


def stretched(*faults, exp=rodrigues):
    """exp of a vector that is too long by `by` wherever `condition` holds."""

    def function(v):
        v = v.reshape(*v.shape[:-1], 3)
        return exp(v * (1 + sum(by * condition(v) for condition, by in faults)).astype(v.dtype))

    return function


def between(low, high):
    return lambda v: (length(v) > low) & (length(v) < high)


def near(axis, angle, *, either_way=True):
    def condition(v):
        cosine = (unit(v) * unit(np.array(axis, dtype=float))).sum(axis=-1, keepdims=True)
        return (np.abs(cosine) if either_way else cosine) > math.cos(angle)

    return condition


def x(v):
    return v[..., :1]


def y(v):
    return v[..., 1:2]


def z(v):
    return v[..., 2:]


def log_stretched(*faults):
    return lambda R: log(R) * (1 - sum(by * condition(log(R)) for condition, by in faults))


def of_quaternion(wrong):
    def function(q):
        q = q.reshape(*q.shape[:-1], 4)
        return quaternion_log(q) * (1 - wrong(q[..., :1]))

    return function


def one_at_a_time(function):
    def single(v):
        if v.shape != (3,):
            raise ValueError("one rotation vector")
        return function(v)

    return single


def remembering_the_last():
    last = {}

    def exp(v):
        if last.get("key") != (key := np.round(v, 9).tobytes()):
            last.update(key=key, answer=rodrigues(v))
        return last["answer"]

    return one_at_a_time(exp)


def remembering_all():
    cache = {}
    return one_at_a_time(lambda v: cache.setdefault(np.round(v, 10).tobytes(), rodrigues(v)))


def warm_started():
    """One Newton step for the length, from the last call's, where that is close."""
    last = [0.0]

    def exp(v):
        size = float(length(v)[0])
        guess, last[0] = last[0], size
        step = (guess + size * size / guess) / 2 if size > 1e-3 and abs(guess - size) < 1e-4 * size else size
        return rodrigues(unit(v) * step)

    return one_at_a_time(exp)


def continuous_log():
    """It keeps to the side of the last answer, and so passes π."""
    last = [np.zeros(3)]

    def function(R):
        v = log(R.reshape(3, 3))
        if length(v)[0] > 3 and v @ last[0] < -5:
            v = v - 2 * PI * unit(v)
        last[0] = v
        return v

    return function


def two_series(v):
    """Too short below 0.01, and a little too short up to 0.3."""
    size = length(v)
    return rodrigues(v * (1 + np.where(size < 0.01, 1e-3 * size**2, np.where(size < 0.3, 1e-11, 0))))


def fading(v):
    """A series up to 0.01, and beyond it an error that fades out."""
    size = length(v)
    return rodrigues(v + unit(v) * np.where(size < 0.01, 1e-2 * size**3, 1e-14 / np.maximum(size, 0.01) ** 2))


def with_angles(change):
    return exps.with_plane_angles(change)


def absolute_merge(within):
    def change(angles):
        close = np.diff(angles, axis=-1, prepend=-1) < within
        return np.where(close, np.roll(angles, 1, axis=-1), angles)

    return change


def planted(name, *stories):
    return PLANTS[name].options, PLANTS[name].function, stories


def own(op, dim, function, *stories, dtype="float64"):
    return {"op": op, "dim": dim, "dtype": dtype}, function, stories


def exp3(function, *stories):
    return own("exp", 3, function, *stories)


_SIGN, _BATCH = ("sign",), ("batch",)
_HISTORY, _DIRECTION = Story(depends_on=("history",)), Story(depends_on=("direction",))

# name: (options, function, a story for each finding)
STORIES = {
    "window": planted("exp-3d-float64-window", theta(2.310, 2.312)),
    "window-far": planted("exp-3d-float64-window-far", theta(37.1, 37.2)),
    "window-float32": planted("exp-3d-float32-window", theta(1.900, 1.902)),
    "identity-below": planted("exp-3d-float64-identity-below", theta(high=1e-12)),
    "series": planted("exp-3d-float64-second-order-below", theta(high=2e-4)),
    "cancellation": planted("jacobian-3d-float64-cancellation", theta(low=1e-4)),
    "short-two-pi": planted("exp-3d-float64-short-two-pi", theta(low=2 * PI)),
    "underflow": planted("exp-3d-float64-underflow", theta()),
    "nan-at-zero": planted("exp-3d-float64-nan-at-zero", theta()),
    "log-zero-below": planted("log-3d-float64-zero-below", theta(high=1e-12)),
    "snaps-half-turn": planted("exp-3d-float64-snaps-half-turn", Story(("theta",), PI, high=1e-12)),
    "late-half-turn": planted("log-3d-float64-late-half-turn-branch", Story(("theta",), PI, low=1e-4)),
    "every-half-turn": exp3(
        stretched((lambda v: np.abs(length(v) % (2 * PI) - PI) < 1e-3, 1e-10)), Story(("half-turn",), high=1e-3)
    ),
    "distance-arccos": planted("distance-3d-float64-chord", Story(("theta",), PI)),
    # Directions
    "near-a-diagonal": exp3(stretched((near((1, -1, 0), 0.014), 1e-9)), _DIRECTION),
    "near-an-odd-axis": exp3(stretched((near((0.31, 0.52, -0.8), 0.2), 1e-10)), _DIRECTION),
    "towards-minus-z": exp3(stretched((near((0, 0, -1), 0.01, either_way=False), 1e-9)), _DIRECTION),
    "z-shortcut": planted("exp-3d-float64-z-shortcut", _DIRECTION),
    "in-a-plane": exp3(stretched((lambda v: np.abs(y(unit(v))) < 1e-6, 1e-10)), _DIRECTION),
    "an-octant": exp3(stretched((lambda v: (v < 0).all(axis=-1, keepdims=True), 1e-11)), _DIRECTION),
    "a-sign-pattern": planted("exp-3d-float64-one-sign-pattern", _DIRECTION),
    "one-branch": own(
        "log",
        3,
        log_stretched((lambda v: (length(v) > 2 * PI / 3) & (np.abs(v).argmax(axis=-1)[..., None] == 1), 1e-10)),
        Story(("theta",), low=2 * PI / 3, depends_on=("direction",)),
    ),
    "negative-angles": planted(
        "exp-2d-float64-window", Story(("theta",), low=0.786, high=0.787, depends_on=("direction",))
    ),
    # Ties and zeros
    "a-tie": exp3(stretched((lambda v: (np.abs(x(v)) == np.abs(z(v))) & (x(v) != 0), 1e-10)), _DIRECTION),
    "body-diagonals": planted("exp-3d-float64-diagonal-shortcut", _DIRECTION),
    "a-tie-in-2d": planted("log-2d-float64-tie", Story()),
    "negative-zero": planted("exp-3d-float64-negative-zero", Story()),
    "negative-zero-w": planted("log-3d-float64-negative-zero-w", Story()),
    "lost-signs": planted("log-3d-float64-loses-signs", Story(("theta",), PI)),
    # Signs
    "minus-q": own(
        "log",
        3,
        of_quaternion(lambda w: 2 * (w < -0.8)),
        theta(high=2 * math.acos(0.8), depends_on=_SIGN),
    ),
    "plus-q": own(
        "log",
        3,
        of_quaternion(lambda w: 1e-9 * ((w > 0.2) & (w < 0.3))),
        theta(2 * math.acos(0.3), 2 * math.acos(0.2), depends_on=_SIGN),
    ),
    "long-way": planted("distance-3d-float64-long-way-for-minus-q", theta(depends_on=_SIGN)),
    # Batches
    "single-calls": planted("exp-3d-float64-single-calls-only", theta(high=1e-6, depends_on=_BATCH)),
    "batches": exp3(
        stretched((lambda v: between(1, 2)(v) & (v.ndim > 1), 1e-10)),
        theta(1, 2, depends_on=_BATCH),
    ),
    "company": planted("exp-3d-float64-guard-for-whole-batch", theta(depends_on=_BATCH)),
    "long-batches": exp3(
        stretched((lambda v: between(1, 2)(v) & (v.size > 3000), 1e-10)), theta(1, 2, depends_on=_BATCH)
    ),
    # Histories
    "remembers-the-last": exp3(remembering_the_last(), _HISTORY),
    "remembers-all": exp3(remembering_all(), _HISTORY),
    "warm-start": exp3(warm_started(), _HISTORY),
    "continuity": own("log", 3, continuous_log(), _HISTORY),
    # 4D and above
    "drops-alpha": planted("exp-4d-float64-drops-alpha", Story(("delta",), high=1e-12)),
    "isoclinic-shortcut": planted("exp-4d-float64-isoclinic-shortcut", Story(("rho",), high=2e-12)),
    "one-handed": planted(
        "exp-4d-float64-right-isoclinic-shortcut",
        Story(("rho",), high=2e-12),
    ),
    "printed-formula": planted("exp-4d-float64-printed-formula", Story(("rho", "difference"), low=1e-4)),
    "beta-window": planted("exp-4d-float64-window", Story(("beta",), low=1.230, high=1.233)),
    "snaps-alpha": planted("exp-4d-float64-snaps-alpha", Story(("alpha",), PI, high=1e-11, depends_on=("direction",))),
    "snaps-beta": planted("log-4d-float64-snaps-half-turn", Story(("beta",), PI, high=1e-11)),
    "close-angles-4d": own("exp", 4, with_angles(absolute_merge(1e-7)), Story(("difference",), high=1e-7)),
    "close-angles-6d": own("exp", 6, with_angles(absolute_merge(1e-7)), Story(("gap",), high=1e-7)),
    "small-angle-5d": own("exp", 5, with_angles(lambda angles: flushed(angles, 1e-8)), Story(("alpha",), high=1e-8)),
    # A jump away from the edge
    "two-series": exp3(two_series, theta(high=0.3, jump=0.01)),
    "fading": exp3(fading, theta(jump=0.01)),
    # Several at once
    "two-windows": exp3(
        stretched((between(0.02, 0.05), 1e-7), (between(1e-5, 1e-4), 1e-6)), theta(0.02, 0.05), theta(1e-5, 1e-4)
    ),
    "three-in-one-regime": exp3(
        stretched((between(1.0, 1.2), 1e-8), (between(1.3, 1.4), 1e-11), (between(4.0, 4.05), 1e-12)),
        theta(1.0, 1.2),
        theta(1.3, 1.4),
        theta(4.0, 4.05),
    ),
    "window-and-axis": exp3(
        stretched((between(0.5, 0.6), 1e-8), (near((1, 1, 1), 0.02), 1e-11)),
        theta(0.5, 0.6),
        _DIRECTION,
    ),
    "both-ends-of-log": own(
        "log",
        3,
        lambda R: unit(log(R)) * snapped(PI, 1e-6)(flushed(length(log(R)), 1e-5)),
        theta(high=1e-5),
        Story(("theta",), PI, high=1e-6),
    ),
    "nan-and-series": exp3(
        lambda v: exps.first_order_below(1e-5)(v) * np.where(between(2, 2.1)(v), np.nan, 1)[..., None],
        theta(2, 2.1),
        theta(high=1e-5),
    ),
}


def __getattr__(name):
    """Each is a target by its name, as in planted.stories:two_windows."""
    if name.replace("_", "-") in STORIES:
        return STORIES[name.replace("_", "-")][1]
    raise AttributeError(name)
