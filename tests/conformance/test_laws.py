"""The paper's laws, on inputs that Hypothesis draws from each core regime and shrinks."""

import contextlib

import hypothesis
import pytest
from hypothesis import strategies as st

from rotconform import strategies
from rotconform.basics.text import rough
from rotconform.gate.verdicts import excuses_anything
from rotconform.search.bench import Bench, FaultError, OutsideError
from rotconform.search.effort import BUDGETS

_WITH_SHRINKING = [hypothesis.Phase.generate, hypothesis.Phase.shrink]
_FRACTIONS = st.integers(-64, 64).map(lambda k: k / 128)


class _Broken(Exception):
    pass


def test_law(suite, result, name, law):
    (graded,) = suite.graded(result, name).regimes
    if graded.absence or {"crash", "hang"} & set(graded.faults):
        pytest.skip(graded.reason if graded.absence else "it crashes or hangs here")
    bench = Bench(result.setup, suite.targets.get(result.target, result.search.timeout, result.dtype))
    limit = result.largest_ratio
    entry = suite.plan.entry(result)
    # A law calls the target on inputs of other regimes too, so any known failure can break it.
    expected_to_break = excuses_anything(entry, result)
    laws, ratios = bench.operation.laws, []

    @hypothesis.seed(result.search.seed)
    @hypothesis.settings(
        max_examples=BUDGETS[result.search.effort].explored,
        phases=_WITH_SHRINKING if graded.verdict == "passed" else [hypothesis.Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
        report_multiple_bugs=False,
    )
    @hypothesis.given(strategies.skews(dim=result.dim, regime=name, dtype=result.dtype), _FRACTIONS, _FRACTIONS)
    def holds(S, s, t):
        with contextlib.suppress(OutsideError):
            ratios.append(laws[law].ratio(bench.evaluate, result.setup.precision, S.astype(float), s, t))
            if ratios[-1] > limit:
                raise _Broken(f"ratio {rough(ratios[-1])} for S = {S.tolist()}, s = {s}, t = {t}")

    problem = None
    try:
        holds()
    except (_Broken, FaultError) as error:
        problem = f"{laws[law].statement} is broken: {error}"
    if problem and expected_to_break:
        pytest.xfail(problem)
    if problem:
        pytest.fail(problem, pytrace=False)
    if not ratios:
        pytest.skip("outside --max-angle")
