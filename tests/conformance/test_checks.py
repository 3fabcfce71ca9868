"""Each check of each regime, against the oracle. The search and the checks are those of `rotconform grade`."""

import pytest

from rotconform.grades import LIMIT, grade_of, meets
from rotconform.operations import OPERATIONS
from rotconform.reports import phrases
from rotconform.text import rough


def test_check(result, regime, check):
    if regime.verdict == "skipped":
        pytest.skip(regime.reason)
    if check == "answers":
        if not regime.faults and not regime.absence:
            return
        grade, problem = "F", ", ".join(regime.faults) or regime.reason
    else:
        ratio = regime.ratios.get(check)
        if ratio is None:
            pytest.skip("not applicable: it can't fail here")
        if ratio <= LIMIT:
            return
        is_strict = check in OPERATIONS[result.operation].strict
        grade = "B" if is_strict else grade_of(ratio, 0, result.setup.precision)
        problem = f"{check} ratio {rough(ratio)}"
    if regime.verdict != "failed" or meets(grade, result.min_grade):
        pytest.xfail(f"{problem}: {regime.reason or 'within the gate'}")
    pytest.fail(f"{problem}\n{phrases.failure_text(result, regime)}", pytrace=False)
