"""Runs single inputs again."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from ..basics.errors import GradingError, did_you_mean
from ..calls.ways import check_handover
from ..gate.verdicts import CallVerdicts, judged_alone
from ..operations.registry import OPERATIONS, regimes_of
from ..operations.sample import WITHOUT_INPUTS
from ..results.finding import CALLS, Case, Handover
from ..results.result import RegimeResult, Spec
from ..search.calls import CallTester, TriedCalls
from ..search.harness import Harness, Witness
from ..search.judge import Judge, Tally
from ..targets.scheduler import Connections


def input_size(spec: Spec) -> int:
    return OPERATIONS[spec.operation].input_size(spec.setup)


def replay(
    spec: Spec,
    regime_name: str,
    arguments: Sequence[float],
    before: Sequence[Sequence[float]],
    connections: Connections,
) -> RegimeResult:
    """Returns a regime of that one input. Its `worst` has the details, even if it passes."""
    setup, operation = spec.setup, OPERATIONS[spec.operation]
    if operation.is_random:
        raise GradingError(f"There is nothing to replay: {WITHOUT_INPUTS}. Grade it again with the same --seed.")
    if regime_name == CALLS:
        raise GradingError("The regime calls has no one input. Replay a report, or grade with --regime calls.")
    regimes = {regime.name: regime for regime in regimes_of(spec.setup)}
    if regime_name not in regimes:
        raise GradingError(f"There is no regime {regime_name!r} here.{did_you_mean(regime_name, regimes)}")
    regime, size = regimes[regime_name], input_size(spec)
    for row in (arguments, *before):
        if len(row) != size:
            raise GradingError(f"An input for {spec.title} has {size} numbers, not {len(row)}.")
    if not operation.are_inputs(setup, np.array([arguments, *before])).all():
        raise GradingError(f"That input is not {operation.nouns(setup)}.")
    harness = Harness(setup, connections.to(spec), regime.quality)
    tally = Tally()
    for trial in harness.replays(Witness(*(setup.precision.nearest(np.array(rows)) for rows in (arguments, before)))):
        tally.add(trial)
    if not tally.cases:
        raise GradingError("That input is outside --max-angle, or the route to and from its objects fails on it.")
    graded, _ = Judge(setup, regime.quality).result(regime, tally, detailed=True)
    return judged_alone(replace(graded, core=True), spec)


def replay_case(spec: Spec, regime_name: str, case: Case, connections: Connections) -> RegimeResult:
    """Returns a regime of that one case of a report, which is called in the way that it was then."""
    if case.handover:
        return _replay_call(spec, case.handover, connections)
    name = "ordinary" if regime_name == CALLS else regime_name
    return replay(spec, name, case.arguments, case.before or [], connections)


def _replay_call(spec: Spec, handover: Handover, connections: Connections) -> RegimeResult:
    """Returns the regime `calls`, with that one try."""
    check_handover(handover, spec.setup)
    failure = CallTester(spec, connections.to(spec)).failure_of(handover)
    return CallVerdicts(spec, TriedCalls(answered=1, failures=[failure] if failure else []), None).regime()
