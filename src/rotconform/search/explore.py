"""Hypothesis's part in the search. It draws the same seeded points for every regime of one width."""

import functools

import hypothesis
import numpy as np

from ..basics.precision import Array
from ..regimes.points import points


@functools.cache
def drawn_points(width: int, seed: int, count: int) -> Array:
    """As one block, since a round trip to the target costs more than a draw."""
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
    @hypothesis.given(points(width))
    def examples(point: Array) -> None:
        drawn.append(point)

    examples()
    return np.array(drawn)
