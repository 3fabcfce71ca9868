"""The paper's laws, on inputs that Hypothesis draws from each core regime."""

import contextlib

import hypothesis
import pytest
from hypothesis import strategies as st

from rotconform import strategies
from rotconform.basics.protocol import FATAL
from rotconform.basics.text import rough
from rotconform.operations.registry import OPERATIONS

# For each law in each regime, by --effort. There are some twenty regimes.
_EXAMPLES = {"quick": 4, "standard": 5, "deep": 200}
_FRACTIONS = st.integers(-64, 64).map(lambda k: k / 128)


def test_law(suite, job, law, core_regimes, ratios):
    names = [regime.name for regime in core_regimes if not (regime.absence or set(FATAL) & set(regime.faults))]
    excused = []
    for name in names:
        exp = suite.plain_exp(job)
        try_law(OPERATIONS[job.operation].laws[law], exp, job, name, ratios)
        excused += exp.excused
    if excused:
        pytest.xfail(excused[0])
    if not ratios:
        pytest.skip("in every regime it crashes, hangs or has no input to try")


def try_law(law, exp, job, regime_name, ratios):
    """Raises AssertionError if the law is broken in that regime. Adds each ratio that it measures to `ratios`."""

    @hypothesis.seed(job.search.seed)
    @hypothesis.settings(max_examples=_EXAMPLES[job.search.effort])
    @hypothesis.given(strategies.skews(job.dim, regime=regime_name, dtype=job.dtype), _FRACTIONS, _FRACTIONS)
    def holds(S, s, t):
        ratio = law.ratio(exp, job.setup.precision, S.astype(float), s, t)
        ratios.append(ratio)
        where = f"ratio {rough(ratio)} for S = {S.tolist()}, s = {s}, t = {t}"
        exp.check(ratio <= job.largest_ratio, f"{law.statement} is broken: {where}")

    with contextlib.suppress(hypothesis.errors.Unsatisfiable):
        holds()
