"""Whether rotations are uniform, which is to say drawn from the Haar distribution.

Under it, each of some statistics has a known distribution, and so becomes uniform on [0, 1] once it is put through its
distribution function. The Kolmogorov distance D is how far the draws are from that. By the Dvoretzky-Kiefer-Wolfowitz
inequality, the largest D of k statistics of N sound draws exceeds √(ln(2k/p)/(2N)) with a probability of at most p.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..basics.geometry import norm, rotation_angles
from ..basics.precision import Array
from ..oracles import fast
from .coordinates import generic_rotations

# So small that a gate never fails by chance.
_CHANCE = 1e-9
_BINS = 24
# Of the statistics that show a bias, the plainest is told, if its D is at least this share of the largest.
_NEARLY_AS_CLEAR = 0.5
# The angles of the fixed rotations Q, each of which gives the entries of Q·R as more statistics.
_FRAMES = (1.3, 2.4)
# The mean of a diagonal entry is 0 for uniform rotations, and 1 at the identity.
_LEANING = 0.1
_FAVOURED = "some directions are favoured"


@dataclass(frozen=True)
class Statistic:
    name: str
    values: Array
    # Its distribution function under the uniform distribution, and the ends of its range.
    law: Callable[[Array], Array]
    span: tuple[float, float]
    # What its low and its high values are called. Or one clause, for a bias either way.
    words: tuple[str, str] | str
    unit: str = ""


@dataclass(frozen=True)
class Deviation:
    """Where a statistic is furthest from its law: the shares of the draws, and of uniform ones, below one value."""

    statistic: Statistic
    value: float
    measured: float
    uniform: float

    @property
    def distance(self) -> float:
        return abs(self.measured - self.uniform)

    @property
    def summary(self) -> str:
        """A few words on the end that the value is nearer to, since the other may be off in the other sense."""
        words = self.statistic.words
        if isinstance(words, str):
            return words
        is_low = self.uniform < 0.5
        has_too_many = (self.measured > self.uniform) == is_low
        return f"too {'many' if has_too_many else 'few'} {words[0] if is_low else words[1]}"

    @property
    def figures(self) -> str:
        statistic = self.statistic
        return (
            f"In {self.measured:.1%} of its draws {statistic.name} is below {self.value:.3g}{statistic.unit}, "
            f"and in {self.uniform:.1%} of uniform ones"
        )

    def histogram(self) -> tuple[Array, Array, Array]:
        """The edges of the bins, and the measured and the uniform share of each."""
        statistic = self.statistic
        edges = np.linspace(*statistic.span, _BINS + 1)
        counts, _ = np.histogram(np.clip(statistic.values, *statistic.span), edges)
        return edges, counts / len(statistic.values), np.diff(statistic.law(edges))


@dataclass(frozen=True)
class Bias:
    # The largest D, and what a sound sampler's stays under.
    distance: float
    bound: float
    # The deviation that tells of it most plainly.
    told: Deviation

    @property
    def is_proved(self) -> bool:
        return self.distance > self.bound

    @property
    def against_the_bound(self) -> str:
        return f"The Kolmogorov distance is {self.distance:.2g}, and a sound sampler's stays under {self.bound:.2g}"


def bias_of(R: Array) -> Bias:
    """Returns how far a stack of rotations is from uniform."""
    deviations = [_deviation(statistic) for statistic in _statistics(R)]
    distance = max(deviation.distance for deviation in deviations)
    bound = math.sqrt(math.log(2 * len(deviations) / _CHANCE) / (2 * len(R)))
    clear = max(bound, _NEARLY_AS_CLEAR * distance) if distance > bound else 0.0
    return Bias(distance, bound, next(one for one in deviations if one.distance >= clear))


def _deviation(statistic: Statistic) -> Deviation:
    values = np.sort(np.clip(statistic.values, *statistic.span))
    uniform = statistic.law(values)
    # The draws' own distribution function steps at each value, so it is compared before the step and after it.
    steps = (np.arange(len(values)) + np.array([[0], [1]])) / len(values)
    side, k = np.unravel_index(np.abs(steps - uniform).argmax(), steps.shape)
    return Deviation(statistic, float(values[k]), float(steps[side, k]), float(uniform[k]))


def _statistics(R: Array) -> Iterator[Statistic]:
    """The plainest come first."""
    n = R.shape[-1]
    if n <= 3:
        yield _angle(R)
    if n == 3:
        yield from _axes(R)
    diagonal = np.diagonal(R, axis1=1, axis2=2).T
    # One diagonal entry tells of one axis. Only all of them together tell of how far the draws turn.
    stays_near = (diagonal.mean(axis=1) > _LEANING).all()
    for k, values in enumerate(diagonal):
        yield _entry(f"R[{k},{k}]", values, n, "too many small turns" if stays_near else _FAVOURED)
    if n == 4:
        yield from _isoclinic_parts(R)
    for i, j in zip(*np.nonzero(~np.eye(n, dtype=bool)), strict=True):
        yield _entry(f"R[{i},{j}]", R[:, i, j], n, _FAVOURED)
    for Q in generic_rotations(n, np.array(_FRAMES) * math.sqrt(n // 2)):
        for values in (Q @ R).reshape(len(R), -1).T:
            yield _entry("a component of a turned axis, in a tilted frame,", values, n, _FAVOURED)


def _angle(R: Array) -> Statistic:
    def law(degrees: Array) -> Array:
        theta = np.radians(degrees)
        return np.asarray((theta - (R.shape[-1] == 3) * np.sin(theta)) / math.pi)

    degrees = np.degrees(rotation_angles(R)[0])
    return Statistic("the angle", degrees, law, (0, 180), ("small angles", "large angles"), "°")


def _axes(R: Array) -> Iterator[Statistic]:
    """The axis is uniform on the sphere, so each of its components is uniform too."""
    vector = (R - R.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]].T
    for name, component in zip("xyz", vector / np.maximum(norm(vector), np.finfo(float).tiny), strict=True):
        yield _entry(f"the {name} of the axis", component, 3, "some axes are favoured")


def _isoclinic_parts(R: Array) -> Iterator[Statistic]:
    """No single entry shows that a sampler leaves out one of the two. Each is a uniform quaternion, up to its sign."""
    outer = np.einsum("iab,jbc,nac->nij", fast.LEFT, fast.RIGHT, R, optimize=True) / 4
    for side, w in (("left", norm(outer[:, 0].T)), ("right", norm(outer[:, :, 0].T))):
        words = f"its {side}-isoclinic part isn't uniform"
        yield Statistic(f"|w| of the {side} quaternion", w, lambda x: 2 * _sphere_law(x, 4) - 1, (0, 1), words)


def _entry(name: str, values: Array, n: int, words: str) -> Statistic:
    return Statistic(name, values, lambda x: _sphere_law(x, n), (-1, 1), words)


def _sphere_law(x: Array, n: int) -> Array:
    """Returns the law of a component x of a uniform unit vector: (1 + x)/2 is Beta((n − 1)/2, (n − 1)/2).

    With x = −cos φ, the density of φ is proportional to sinⁿ⁻² φ, whose integral has a reduction formula.
    """
    sine = np.sqrt(1 - x * x)
    integral = 1 + x if n % 2 else np.arccos(-x)
    whole = 2.0 if n % 2 else math.pi
    for power in range(n % 2 + 2, n - 1, 2):
        integral = (sine ** (power - 1) * x + (power - 1) * integral) / power
        whole *= (power - 1) / power
    return np.asarray(integral / whole)
