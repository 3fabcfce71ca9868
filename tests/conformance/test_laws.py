"""The paper's laws, on inputs that Hypothesis draws from each core regime and shrinks."""

import contextlib

import hypothesis
import pytest
from hypothesis import strategies as st

from rotconform import strategies
from rotconform.basics.text import rough
from rotconform.operations.registry import OPERATIONS
from rotconform.search.allotment import BUDGETS

_WITH_SHRINKING = [hypothesis.Phase.generate, hypothesis.Phase.shrink]
_FRACTIONS = st.integers(-64, 64).map(lambda k: k / 128)


def test_law(suite, job, name, law, ratios):
    (graded,) = suite.graded(job, name).regimes
    if graded.absence or {"crash", "hang"} & set(graded.faults):
        pytest.skip(graded.reason if graded.absence else "it crashes or hangs here")
    exp = suite.plain_exp(job)
    the_law = OPERATIONS[job.operation].laws[law]

    @hypothesis.seed(job.search.seed)
    @hypothesis.settings(
        max_examples=BUDGETS[job.search.effort].explored,
        phases=_WITH_SHRINKING if graded.verdict == "passed" else [hypothesis.Phase.generate],
    )
    @hypothesis.given(strategies.skews(job.dim, regime=name, dtype=job.dtype), _FRACTIONS, _FRACTIONS)
    def holds(S, s, t):
        ratio = the_law.ratio(exp, job.setup.precision, S.astype(float), s, t)
        ratios.append(ratio)
        where = f"ratio {rough(ratio)} for S = {S.tolist()}, s = {s}, t = {t}"
        exp.check(ratio <= job.largest_ratio, f"{the_law.statement} is broken: {where}")

    with contextlib.suppress(hypothesis.errors.Unsatisfiable):
        holds()
    if exp.excused:
        pytest.xfail(exp.excused[0])
    if not ratios:
        pytest.skip("outside --max-angle")
