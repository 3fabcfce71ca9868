"""From a request to its results, as yet without regimes."""

import math

from msgspec.structs import replace

from ..basics.precision import Dtype
from ..basics.references import reference_of
from ..catalog.entries import entry_of
from ..catalog.names import Request
from ..operations.registry import ALL, DEFAULT_OPERATION, OPERATIONS
from ..options.options import TIMEOUT, Options
from ..probing.probe import OtherOperationError, offered, probe
from ..probing.prober import Probed
from ..reports.phrases import rerun_command
from ..results.model import Result, Search, Subject
from ..search.effort import default_cases
from ..targets.target import Target
from .opening import Targets


def results_for(request: Request, targets: Targets) -> list[tuple[Result, bool]]:
    """Each with whether the target hung on every probe."""
    options = request.options
    function = options.target if not callable(options.target) else reference_of(options.target)
    name = request.name or function or options.command or ""
    subject = Subject(
        name=name, function=function, command=options.command, folder=request.folder, module=request.module
    )
    timeout, effort = options.timeout or TIMEOUT, options.effort or "standard"
    entry = entry_of(function)
    found = []
    for dtype in options.dtype or (None,):
        target = targets.get(subject, timeout, dtype)
        library, version = entry.library() if entry else target.library()
        ops = offered(target, name, dtype, options) if ALL in options.op else options.op or (DEFAULT_OPERATION,)
        for op in ops:
            probed = _as_asked_or_by_a_route(target, name, op, dtype, options)
            for finding in probed:
                setup, shared_by = finding.setup, len(probed) if finding.setup.conventions.euler else 1
                cases = math.ceil((options.cases or default_cases(setup, effort)) / shared_by)
                result = Result(
                    operation=setup.operation,
                    dim=setup.dim,
                    dtype=setup.dtype,
                    target=replace(subject, library=library, version=version),
                    conventions=setup.conventions,
                    search=Search(
                        seed=options.seed or 0,
                        cases=cases,
                        effort=effort,
                        timeout=timeout,
                        only=options.regime,
                        shared_by=shared_by,
                    ),
                    min_grade=options.min_grade or "B",
                    max_ratio=options.max_ratio,
                    extended=bool(options.extended),
                    notes=[*request.notes, *finding.notes],
                )
                found.append(
                    (replace(result, rerun=rerun_command(result)) if request.module else result, finding.stuck)
                )
    return sorted(found, key=lambda pair: (list(OPERATIONS).index(pair[0].operation), pair[0].dim))


def _as_asked_or_by_a_route(target: Target, name: str, op: str, dtype: Dtype | None, options: Options) -> list[Probed]:
    """A method says by its class and its name what it is for, so it needs no --op."""
    try:
        return probe(target, name, op, dtype, options)
    except OtherOperationError as error:
        if options.op or not error.by_a_route:
            raise
        return probe(target, name, error.other, dtype, options)
