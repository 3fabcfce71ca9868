"""Hypothesis's part in the search. It draws the same seeded points for every regime."""

import functools

import numpy as np

from ..basics.precision import Array

# Points are drawn once, with this many coordinates. A regime that has more goes round them again.
_WIDTH = 37


def drawn_points(width: int, seed: int, count: int) -> Array:
    """The first is all zeros, which is the plainest, and needs no Hypothesis."""
    if count <= 1:
        return np.zeros((count, width))
    return _drawn(seed, count)[:, np.arange(width) % _WIDTH]


@functools.cache
def _drawn(seed: int, count: int) -> Array:
    import hypothesis

    from ..regimes.points import points

    drawn: list[Array] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=count,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        report_multiple_bugs=False,
    )
    @hypothesis.given(points(_WIDTH))
    def examples(point: Array) -> None:
        drawn.append(point)

    examples()
    return np.array(drawn)
