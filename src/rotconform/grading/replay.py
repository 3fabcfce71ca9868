"""Runs single inputs again."""

from collections.abc import Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from ..errors import GradingError, did_you_mean
from ..forms import size_of
from ..operations import OPERATIONS
from ..precision import Array
from ..reports.model import RegimeResult, Result
from ..targets.opening import Targets
from ..targets.outcome import FATAL
from .bench import Bench, Trial
from .gate import judged
from .judge import Judge
from .tally import Tally


def replays(bench: Bench, row: Array) -> Iterator[Trial]:
    """The row in each way that the target is called, and in a batch with each kind of company."""
    modes = bench.setup.conventions.call_modes
    blocks = [(row[None], batched) for batched in modes]
    if modes[0] and not bench.target.is_command:
        blocks += [(np.array([row, other]), True) for other in bench.company(row)]
    for rows, batched in blocks:
        trial = bench.run_rows(rows, batched)
        if trial and trial.source[0] == 0:
            # The company isn't what is being graded.
            yield trial.first()
        if trial and any(fault.kind in FATAL for fault in trial.faults.values()):
            return


def input_size(result: Result) -> int:
    return size_of(OPERATIONS[result.operation].input_form(result.setup).shapes)


def replay(result: Result, regime_name: str, arguments: Sequence[float], targets: Targets) -> RegimeResult:
    """Its `worst` has the details, even if it passes."""
    setup, operation = result.setup, OPERATIONS[result.operation]
    regimes = {regime.name: regime for regime in operation.regimes(result.dim)}
    if regime_name not in regimes:
        raise GradingError(f"There is no regime {regime_name!r} here.{did_you_mean(regime_name, regimes)}")
    regime, size = regimes[regime_name], input_size(result)
    if len(arguments) != size:
        raise GradingError(f"An input for {result.title} has {size} numbers, not {len(arguments)}.")
    if not operation.are_inputs(setup, np.array([arguments]))[0]:
        raise GradingError(f"That input is not {'a rotation' if operation.takes_rotations else 'skew-symmetric'}.")
    bench, tally = (
        Bench(setup, targets.get(result.target, result.search.timeout, result.dtype), regime.quality),
        Tally(),
    )
    for trial in replays(bench, setup.precision.nearest(np.array(arguments))):
        tally.add(trial)
    if not tally.cases:
        raise GradingError("That input is outside --max-angle.")
    graded, _ = Judge(setup, regime.quality).result(regime, tally, detailed=True)
    return judged(replace(graded, core=True), result, None)
