"""rotconform inside your own tests: one assertion on one answer, or a pytest test for each regime."""

import contextlib
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import hypothesis
from hypothesis.errors import InvalidArgument
from numpy.typing import DTypeLike

from . import strategies
from .basics.drawn import remembered
from .basics.errors import GradingError
from .operations.plainly import as_arguments, first_setup
from .operations.registry import OPERATIONS
from .operations.special import special_rows
from .options.options import parse_options
from .reports import phrases
from .runs.assertion import AssertionOptions, WorstCheck, as_array, dtype_of, judged
from .runs.example_line import example_line
from .runs.run import plan_for
from .runs.suite import Suite

__all__ = ["assert_conforms", "ratio", "regime_tests", "special_cases"]

_Test = TypeVar("_Test", bound=Callable[..., Any])

# Hypothesis takes one score a label, so each assertion of a test gets a label of its own, up to this many.
_MOST_LABELS = 8
# Hypothesis spends most of its examples on any score that it gets, and a ratio below this leads nowhere.
_ROUNDING = 4
# The score of an answer that has no ratio.
_LARGEST_RATIO = 1e300


def assert_conforms(
    op: str,
    *arguments: Any,
    answer: Any,
    max_ratio: float | None = None,
    strict: bool = False,
    dim: int | None = None,
    dtype: DTypeLike | None = None,
    **conventions: Any,
) -> None:
    """Raises AssertionError unless `answer` is right for one case or a stack, by the checks of `rotconform grade`.

    The dimension, the dtype and the plainest forms follow from the arrays. Other conventions are keywords, named as
    the flags are. `strict` adds the checks that an A needs. Raises GradingError if there is nothing to judge.
    For `sample`, the answer is a stack of draws. For a derivative it is the function itself, or its value and
    derivatives. `max_ratio` is the limit of the dtype unless it is given.

    >>> assert_conforms("exp", 0.5, answer=[[math.cos(0.5), -math.sin(0.5)], [math.sin(0.5), math.cos(0.5)]])
    """
    __tracebackhide__ = True
    if max_ratio is not None and not (isinstance(max_ratio, numbers.Real) and 0 < max_ratio < math.inf):
        raise GradingError(f"max_ratio must be positive and finite, not {max_ratio!r}.")
    verdict = _steering(AssertionOptions(op, dim, dtype, conventions, strict, max_ratio), arguments, answer)
    if verdict.complaint:
        line = example_line([as_array(argument, "An argument") for argument in arguments])
        raise AssertionError(verdict.complaint if line == "@example()" else f"{verdict.complaint}\n{line}")


def ratio(
    op: str,
    *arguments: Any,
    answer: Any,
    strict: bool = False,
    dim: int | None = None,
    dtype: DTypeLike | None = None,
    **conventions: Any,
) -> float:
    """The largest ratio that `assert_conforms` would find. It is infinite for a NaN or a wrong shape.

    >>> round(ratio("distance", [[1, 0], [0, 1]], answer=100 * 2.0**-52))
    100
    """
    return _steering(AssertionOptions(op, dim, dtype, conventions, strict, None), arguments, answer).ratio


def special_cases(
    op: str, dim: int = 3, *, dtype: DTypeLike = "float64", max_angle: float | None = None, **conventions: Any
) -> Callable[[_Test], _Test]:
    """Returns a decorator for a test under `@given(strategies.arguments(...))`, which takes the same arguments.

    It adds the round inputs, and some cases of each regime, as explicit examples. Hypothesis runs those first.
    """
    # This refuses what the strategy does, in the same words.
    strategies.arguments(op, dim, dtype=dtype, max_angle=max_angle, **conventions).validate()
    if OPERATIONS[op].is_random:
        raise InvalidArgument(f"{op} has no special cases, since its one argument is a seed")
    setup = first_setup(op, dim, dtype_of([], dtype), conventions)

    def decorate(test: _Test) -> _Test:
        # Hypothesis runs the example that was added last first.
        for row in special_rows(setup, max_angle)[::-1]:
            test = hypothesis.example(remembered(as_arguments(setup, row)))(test)
        return test

    return decorate


def _steering(terms: AssertionOptions, arguments: Sequence[Any], answer: Any) -> WorstCheck:
    """The verdict. Inside a Hypothesis test, it also leads the search towards larger ratios."""
    verdict = judged(terms, arguments, answer)
    if hypothesis.currently_in_test_context() and verdict.ratio > _ROUNDING:
        score = math.log10(1 + min(verdict.ratio, _LARGEST_RATIO))
        for number in range(1, _MOST_LABELS + 1):
            with contextlib.suppress(InvalidArgument):
                hypothesis.target(score, label=f"digits lost by {terms.op}, assertion {number}")
                break
    return verdict


def regime_tests(target: str | Callable[..., Any] | None = None, **options: Any) -> Callable[..., None]:
    """A test for each operation and regime. Bind it to a name that starts with `test_`.

    The arguments are those of `rotconform.grade`. What a `baseline` knows is an expected failure, and so is an
    extended regime that is under the gate.
    """
    # Only this needs pytest.
    import pytest

    try:
        suite = Suite(plan_for(parse_options({"target": target, **options})))
    except GradingError as error:
        message = str(error)
        # One failing test, rather than an error at collection, which would stop all the others.
        return lambda: pytest.fail(message, pytrace=False)
    cases = suite.cases()

    @pytest.mark.parametrize("regime", [*cases, *(["vanished"] if suite.objections else [])])
    def test(regime: str) -> None:
        if regime not in cases:
            pytest.fail(suite.objections, pytrace=False)
        job, name = cases[regime]
        part = suite.graded(job, name)
        (graded,) = part.regimes
        if graded.verdict == "failed":
            pytest.fail("\n".join([phrases.failure_text(part, graded), *part.notes]), pytrace=False)
        if graded.verdict == "skipped":
            pytest.skip(graded.reason)
        if graded.verdict in ("known", "advisory"):
            pytest.xfail(f"grade {graded.grade}: {phrases.remark(graded)}")

    return test
