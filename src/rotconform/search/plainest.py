"""Properties of everyday inputs and of shapes, put to Hypothesis, which shrinks what fails."""

import functools
import random
from collections.abc import Callable
from typing import TypeVar

import hypothesis
from hypothesis import strategies as st
from hypothesis.errors import Flaky, NoSuchExample
from hypothesis.extra.numpy import array_shapes

from ..basics.precision import Array
from ..calls.source import Shape
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, inputs_at, regimes_of
from ..regimes.everyday import RANDOM, ROUND
from ..regimes.points import points

_T = TypeVar("_T")
_EXAMPLES = 25
_SHAPES = 6
_LONGEST_SIDE = 16


def plainest_input(setup: Setup, fails: Callable[[Array], bool], seed: int) -> Array | None:
    """Returns a row for which `fails` is true, shrunk towards the plainest round input. None if none is found."""
    return _found(_rows(setup), fails, seed, _EXAMPLES)


def smallest_shape(axes: tuple[int, int], fails: Callable[[Shape], bool], seed: int) -> Shape | None:
    """Returns a shape for which `fails` is true, shrunk. `axes` are the fewest and the most that it may have."""
    return _found(array_shapes(min_dims=axes[0], max_dims=axes[1], max_side=_LONGEST_SIDE), fails, seed, _SHAPES)


@functools.cache
def drawn_shapes(axes: tuple[int, int], seed: int) -> list[Shape]:
    """Returns those that `smallest_shape` tries while none fails. They are drawn once for all functions."""
    shapes = []

    def note(shape: Shape) -> bool:
        shapes.append(shape)
        return False

    smallest_shape(axes, note, seed)
    return shapes


def _found(strategy: st.SearchStrategy[_T], fails: Callable[[_T], bool], seed: int, examples: int) -> _T | None:
    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        database=None,
        deadline=None,
        derandomize=False,
        verbosity=hypothesis.Verbosity.quiet,
    )
    try:
        return hypothesis.find(strategy, fails, settings=settings, random=random.Random(seed))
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
