"""A property of everyday inputs, put to Hypothesis."""

import random
from collections.abc import Callable

import hypothesis
from hypothesis import strategies as st
from hypothesis.errors import Flaky, NoSuchExample

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, inputs_at, regimes_of
from ..regimes.everyday import RANDOM, ROUND
from ..regimes.points import points

_EXAMPLES = 25


def plainest_input(setup: Setup, fails: Callable[[Array], bool], seed: int) -> Array | None:
    """A row for which `fails` is true, shrunk towards the plainest round input. None if none is found."""
    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=_EXAMPLES,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        database=None,
        deadline=None,
        derandomize=False,
        verbosity=hypothesis.Verbosity.quiet,
    )
    try:
        return hypothesis.find(_rows(setup), fails, settings=settings, random=random.Random(seed))
    except (NoSuchExample, Flaky):
        return None


def _rows(setup: Setup) -> st.SearchStrategy[Array]:
    operation = OPERATIONS[setup.operation]
    regimes = {regime.name: regime for regime in regimes_of(setup)}
    listed = regimes[ROUND].sweep(0, setup.dim, 0, regimes[ROUND].most_cases or 1)
    round_rows = inputs_at(operation, setup, regimes[ROUND], listed)[1][:: operation.copies(setup)]
    anywhere = points(regimes[RANDOM].width(setup.dim))
    return st.one_of(
        st.integers(0, len(round_rows) - 1).map(lambda place: round_rows[place]),
        anywhere.map(lambda point: inputs_at(operation, setup, regimes[RANDOM], point[None])[1][0]),
    )
