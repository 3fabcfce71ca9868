"""Each check of each regime, against the oracle. The search and the checks are those of `rotconform grade`."""

import pytest

from rotconform.basics.grades import LIMIT
from rotconform.basics.text import rough
from rotconform.operations.registry import OPERATIONS
from rotconform.reports import phrases
from rotconform.results.finding import CALLS
from rotconform.runs.round_trips import ROUND_TRIP


def test_check(result, name, check):
    (regime,) = (regime for regime in result.regimes if regime.name == name)
    if regime.verdict == "skipped":
        pytest.skip(regime.reason)
    if check == ROUND_TRIP:
        if all(finding.check != ROUND_TRIP for finding in result.findings):
            return
        problem, gates = "the round trip fails", True
    elif check == CALLS:
        if not regime.failure:
            return
        problem, gates = "another way of calling gives another answer", True
    elif check == "answers":
        if not regime.faults and not regime.absence:
            return
        problem, gates = ", ".join(regime.faults) or regime.reason, True
    else:
        ratio = regime.ratios.get(check)
        if ratio is None:
            pytest.skip("not applicable: it can't fail here")
        is_strict = check in OPERATIONS[result.operation].strict
        gates = ratio > result.largest_ratio and (result.min_grade == "A" or not is_strict)
        if ratio <= LIMIT and not gates:
            return
        problem = f"{check} ratio {rough(ratio)}"
    if regime.verdict != "failed" or not gates:
        pytest.xfail(f"{problem}: {regime.reason or 'within the gate'}")
    pytest.fail(f"{problem}\n{phrases.failure_text(result, regime)}", pytrace=False)
