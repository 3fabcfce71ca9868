"""The first step: from what the user named to jobs, by the catalog, the scan, probing and files of answers."""

import contextlib
import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from ..basics.errors import GradingError, did_you_mean
from ..basics.precision import Dtype
from ..basics.references import reference_of
from ..catalog.entries import entry_of, has_tangent_gradients
from ..forms.conventions import Setup
from ..offline.answers import graded_answers
from ..operations.registry import ALL, DEFAULT_OPERATION, OPERATIONS, input_form, regimes_of, value_of
from ..options.options import TIMEOUT, Options
from ..options.settings import Settings
from ..probing.messages import about_the_route
from ..probing.probe import OtherOperationError, offered, probe, right_as_another
from ..probing.samplers import samplers_of
from ..probing.settle import Probed
from ..results.finding import CALLS
from ..results.report import Ungraded
from ..results.result import Search, Subject
from ..scan.scan import nothing_found, scan
from ..search.allotment import default_cases
from ..targets.connection import Connection
from ..targets.loading import NoSuchModuleError
from ..targets.scheduler import Connections, InternalError, Scheduler
from .derivatives import TANGENT_GRADIENTS, derivative_setups
from .job import Job
from .requests import Request, requests_for, unknown_target


@dataclass(frozen=True)
class Discovered:
    """What one request comes to: its jobs, and for a module, what else the scan saw."""

    request: Request
    jobs: list[Job] = field(default_factory=list)
    ungraded: list[Ungraded] = field(default_factory=list)
    # Of a module: every name in it, and for each function all its names.
    seen: list[str] | None = None
    aliases: dict[str, list[str]] = field(default_factory=dict)
    # The error to raise if there is nothing to say of it at all.
    emptiness: str = ""

    @property
    def name(self) -> str:
        """The name by which a baseline knows the target."""
        return self.request.module or self.request.name or self.jobs[0].target.name


def discover(asked: Options, settings: Settings, scheduler: Scheduler) -> list[Discovered]:
    """Returns what each request comes to. A name from the catalog or the settings may stand for several."""
    targets = [_discovered(request, settings, scheduler) for request in requests_for(asked, settings)]
    # A derivative may be asked for by its name, and by its order too.
    named = {job.key for target in targets for job in target.jobs if job.is_asked}
    for target in targets:
        target.jobs[:] = [job for job in target.jobs if job.is_asked or job.key not in named]
    _check([job for target in targets for job in target.jobs])
    return targets


def job_under(setup: Setup, request: Request, connections: Connections) -> Job:
    """Returns the job that grades a function or a command in this very setup. Nothing is inferred."""
    subject, target = _connected(request, setup.dtype, connections)
    return _job(request, subject, Probed(setup, about_the_route(target, setup)), shared_by=1)


def _discovered(request: Request, settings: Settings, scheduler: Scheduler) -> Discovered:
    options = request.options
    if options.answers is not None:
        return Discovered(request, [_job_of_answers(request.name or options.answers, options)])
    if options.vectors is not None or options.columns is not None:
        raise GradingError(f"--{'columns' if options.columns else 'vectors'} goes with --answers.")
    if request.module:
        try:
            return _of_a_module(request, request.module, scheduler)
        except NoSuchModuleError:
            raise GradingError(unknown_target(options.target, settings)) from None
    scheduler.progress(0, 1, "probing")
    try:
        return Discovered(request, _with_forms_named(_probed_jobs(request, scheduler.connections)))
    except GradingError as error:
        if not request.is_one_of_all:
            raise
        reason = f"couldn't be probed as {options.op[0]}: {str(error).splitlines()[0]}"
        return Discovered(request, ungraded=[Ungraded(options.target, reason)], emptiness=str(error))


def _of_a_module(request: Request, module: str, scheduler: Scheduler) -> Discovered:
    asked = request.options.op
    scanned = scan(module, request.options.but(op=tuple(map(value_of, asked))), request.folder, scheduler)
    jobs = []
    ungraded = list(scanned.ungraded)
    found = [
        (options, notes, op)
        for options, notes in scanned.found
        for op in [op for op in asked if value_of(op) in options.op] or options.op
    ]
    for done, (options, notes, op) in enumerate(found):
        scheduler.progress(done, len(found), "probing")
        own = request.options.over(options).but(target=options.target, op=(op,), dim=options.dim)
        try:
            one = dataclasses.replace(request, name=None, options=own, notes=tuple(notes))
            jobs += _probed_jobs(one, scheduler.connections)
        except GradingError as error:
            # The user's own flags may rule a function out. Otherwise it has been seen to compute an operation.
            gates = own == options.over(request.options)
            ungraded.append(Ungraded(options.target, f"couldn't be probed: {str(error).splitlines()[0]}", gates))
        except Exception as error:
            ungraded.append(InternalError.of(error, is_survived=scheduler.survives_bugs).ungraded(options.target))
    emptiness = str(nothing_found(module, scanned))
    return Discovered(request, _with_forms_named(jobs), ungraded, scanned.seen, scanned.aliases, emptiness)


def _job_of_answers(name: str, options: Options) -> Job:
    if options.keyword:
        raise GradingError("--keyword is for a Python function, and a file of answers has none.")
    setup, search, notes, searched, checked_rows = graded_answers(options)
    job = _bare_job(Subject(name=name, answers=options.answers), setup, search, options)
    # Its rows are all that can be tried, so they are its fixed inputs.
    answered = {one.regime.name: one._replace(fixed=one.failures) for one in searched}
    return replace(job, remarks=tuple(notes), answered=answered, checked_rows=checked_rows)


def _probed_jobs(request: Request, connections: Connections) -> list[Job]:
    options = request.options
    jobs = []
    for dtype in options.dtype or (None,):
        subject, target = _connected(request, dtype, connections)
        name = subject.name
        ops = offered(target, name, dtype, options) if ALL in options.op else options.op or (DEFAULT_OPERATION,)
        for op in ops:
            if OPERATIONS[op].is_random:
                if options.keyword:
                    raise GradingError("--keyword isn't passed to a sampler. Grade a function that passes it on.")
                setups = [sampler.setup for sampler in samplers_of(target, name, dtype, options)]
                probed = [Probed(setup, about_the_route(target, setup)) for setup in setups]
            else:
                probed = _on_its_own(target, name, op, dtype, options)
            if OPERATIONS[op].order and has_tangent_gradients(subject.library, probed[0].setup):
                raise GradingError(f"{name} has no {op}. {TANGENT_GRADIENTS}")
            derived = derivative_setups(probed, subject, target, request.orders, are_asked=bool(options.derivatives))
            families = [(one.setup.operation, input_form(one.setup)) for one in (*probed, *derived)]
            for number, (one, family) in enumerate(zip((*probed, *derived), families, strict=True)):
                job = _job(request, subject, one, families.count(family) if one.setup.conventions.euler else 1)
                # What the scan noted of the function is told with its value.
                jobs.append(job if number < len(probed) else replace(job, is_asked=False, remarks=()))
    return sorted(jobs, key=lambda job: (list(OPERATIONS).index(job.operation), job.dim))


def _connected(request: Request, dtype: Dtype | None, connections: Connections) -> tuple[Subject, Connection]:
    """Returns the subject, with its library and version, and the connection to it."""
    options = request.options
    function = reference_of(options.target) if callable(options.target) else options.target
    name = request.name or function or options.command or ""
    subject = Subject(
        name=name, function=function, command=options.command, folder=request.folder, module=request.module
    )
    target = connections.get(subject, options.timeout or TIMEOUT, dtype)
    entry = entry_of(function)
    library, version = entry.library() if entry else target.library()
    return replace(subject, library=library, version=version), target


def _job(request: Request, subject: Subject, probed: Probed, shared_by: int) -> Job:
    options = request.options
    effort = options.effort or "standard"
    search = Search(
        seed=options.seed or 0,
        cases=math.ceil((options.cases or default_cases(probed.setup, effort)) / shared_by),
        effort=effort,
        timeout=options.timeout or TIMEOUT,
        only=options.regime,
        shared_by=shared_by,
    )
    return replace(
        _bare_job(subject, probed.setup, search, options),
        remarks=(*request.notes, *probed.notes),
        stuck=probed.stuck,
        only_raises=probed.only_raises,
        fits_as=probed.fits_as,
    )


def _bare_job(subject: Subject, setup: Setup, search: Search, options: Options) -> Job:
    return Job(
        operation=setup.operation,
        dim=setup.dim,
        dtype=setup.dtype,
        target=subject,
        conventions=setup.conventions,
        search=search,
        min_grade=options.min_grade or "B",
        max_ratio=options.max_ratio,
        extended=bool(options.extended),
    )


def _with_forms_named(jobs: Sequence[Job]) -> list[Job]:
    """Returns the jobs, each with its `form`. In one operation, dimension and dtype, the first goes without saying."""
    first: dict[object, str] = {}
    named = []
    for job in jobs:
        form = input_form(job.setup)
        is_the_first = first.setdefault(job.group, form) == form
        named.append(job if is_the_first else replace(job, form=form))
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
    if not target.calls_are_cheap:
        return probe(target, name, op, dtype, options)
    if options.op:
        probed = probe(target, name, op, dtype, options)
        is_unexplained = not any(one.is_right or one.fits_as or one.stuck for one in probed)
        if other := is_unexplained and right_as_another(target, value_of(op), dtype, options):
            for one in probed:
                one.notes.append(f"It answers like {other}. If that is what it is meant as, pass --op {other}.")
        return probed
    try:
        probed = probe(target, name, op, dtype, options)
    except OtherOperationError as error:
        return probe(target, name, error.other, dtype, options)
    if any(one.is_right or one.fits_as or one.stuck for one in probed) or options.tangent:
        return probed
    other = right_as_another(target, op, dtype, options)
    return probe(target, name, other, dtype, options) if other else probed


def _check(jobs: Sequence[Job]) -> None:
    keys = [job.key for job in jobs]
    if len(set(keys)) < len(keys):
        twice = next(key for key in keys if keys.count(key) > 1)
        raise GradingError("{} names {} in {}D and {} twice.".format(*twice))
    known = {regime.name for job in jobs for regime in regimes_of(job.setup)}
    known |= {CALLS for job in jobs if job.can_be_called_otherwise}
    for name in {name for job in jobs for name in job.search.only} - known:
        raise GradingError(f"There is no regime {name!r} here.{did_you_mean(name, known)}")
