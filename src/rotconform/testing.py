"""rotconform inside your own pytest suite."""

from collections.abc import Callable
from typing import Any

import pytest

from .basics.errors import GradingError
from .options.options import parse_options
from .reports import phrases
from .runs.suite import Suite, plan_for

__all__ = ["regime_tests"]


def regime_tests(target: str | Callable[..., Any] | None = None, **options: Any) -> Callable[..., None]:
    """A test for each operation and regime. Bind it to a name that starts with `test_`.

    The arguments are those of `rotconform.grade`. What a `baseline` knows is an expected failure, and so is an
    extended regime that is under the gate.
    """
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
        result, name = cases[regime]
        part = suite.graded(result, name)
        (graded,) = part.regimes
        if graded.verdict == "failed":
            pytest.fail("\n".join([phrases.failure_text(part, graded), *result.notes]), pytrace=False)
        if graded.verdict == "skipped":
            pytest.skip(graded.reason)
        if graded.verdict in ("known", "advisory"):
            pytest.xfail(f"grade {graded.grade}: {phrases.remark(graded)}")

    return test
