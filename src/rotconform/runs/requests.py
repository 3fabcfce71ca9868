"""From a request to its results, as yet without regimes."""

import contextlib
import math
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.precision import Dtype
from ..basics.references import reference_of
from ..catalog.entries import entry_of
from ..catalog.names import Request
from ..forms.conventions import Setup
from ..operations.registry import ALL, DEFAULT_OPERATION, OPERATIONS, input_form
from ..options.options import TIMEOUT, Options
from ..probing.messages import about_the_route
from ..probing.probe import OtherOperationError, offered, probe, right_as_another
from ..probing.samplers import samplers_of
from ..probing.settle import Probed
from ..reports.phrases import rerun_command
from ..results.caveats import with_remarks
from ..results.result import Result, Search, Subject
from ..search.effort import default_cases
from ..targets.connection import Connection
from .opening import Targets


class Planned(NamedTuple):
    result: Result
    # The target hung on every probe.
    stuck: bool
    # The setup that its answers do fit, where that takes a convention which wasn't declared.
    fits_as: Setup | None
    # It raises on every input in this dimension.
    only_raises: bool = False


def results_for(request: Request, targets: Targets) -> list[Planned]:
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
            if OPERATIONS[op].is_random:
                setups = [sampler.setup for sampler in samplers_of(target, name, dtype, options)]
                probed = [Probed(setup, about_the_route(target, setup)) for setup in setups]
            else:
                probed = _on_its_own(target, name, op, dtype, options)
            for finding in probed:
                setup = finding.setup
                shared_by = (
                    sum(input_form(one.setup) == input_form(setup) for one in probed) if setup.conventions.euler else 1
                )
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
                )
                result = with_remarks(result, [*request.notes, *finding.notes])
                if request.module:
                    result = replace(result, rerun=rerun_command(result))
                found.append(Planned(result, finding.stuck, finding.fits_as, finding.only_raises))
    return sorted(found, key=lambda one: (list(OPERATIONS).index(one.result.operation), one.result.dim))


def with_forms_named(planned: Sequence[Planned]) -> list[Planned]:
    """Of one function's results in one operation, dimension and dtype, the first form goes without saying."""
    first: dict[object, str] = {}
    named = []
    for one in planned:
        result = one.result
        form = input_form(result.setup)
        is_the_first = first.setdefault(result.group, form) == form
        named.append(one if is_the_first else one._replace(result=replace(result, form=form)))
    return named


def _on_its_own(target: Connection, name: str, op: str, dtype: Dtype | None, options: Options) -> list[Probed]:
    """Where other functions were called in its process, anything but a clean fit is confirmed in a fresh one."""
    if target.has_called_others:
        with contextlib.suppress(GradingError):
            probed = _as_asked_or_recognised(target, name, op, dtype, options)
            if all(one.is_right for one in probed):
                return probed
        target.restart()
    return _as_asked_or_recognised(target, name, op, dtype, options)


def _as_asked_or_recognised(
    target: Connection, name: str, op: str, dtype: Dtype | None, options: Options
) -> list[Probed]:
    """A function whose answers say what it computes needs no --op."""
    if options.op or not target.calls_are_cheap:
        return probe(target, name, op, dtype, options)
    try:
        probed = probe(target, name, op, dtype, options)
    except OtherOperationError as error:
        return probe(target, name, error.other, dtype, options)
    if any(one.is_right or one.fits_as or one.stuck for one in probed) or options.tangent:
        return probed
    other = right_as_another(target, op, dtype, options)
    return probe(target, name, other, dtype, options) if other else probed
