"""What one request comes to: the results to fill in, and for a module, what else the scan saw."""

from dataclasses import dataclass, field

from ..basics.errors import GradingError
from ..basics.progress import Progress
from ..catalog.names import Request
from ..offline.answers import graded_answers
from ..results.report import Ungraded
from ..scan.scan import nothing_found, scan
from ..search.failures import Searched
from ..targets.loading import NoSuchModuleError
from .mishaps import ungraded_by
from .opening import Targets
from .requests import Planned, results_for, with_forms_named

_FOUND_BY_THE_SCAN = ("target", "op", "dim")


@dataclass
class Visit:
    request: Request
    planned: list[Planned] = field(default_factory=list)
    # A file of answers is searched as it is read.
    answered: list[Searched] = field(default_factory=list)
    ungraded: list[Ungraded] = field(default_factory=list)
    # Of a module: every name in it, and for each function all its names.
    seen: list[str] | None = None
    aliases: dict[str, list[str]] = field(default_factory=dict)
    # The error to raise if there is nothing to say of it at all.
    emptiness: str = ""

    @property
    def name(self) -> str:
        """What a baseline knows the target by."""
        return self.request.module or self.request.name or self.planned[0].result.target.name


def visit(request: Request, targets: Targets, progress: Progress) -> Visit:
    options = request.options
    if options.answers is not None:
        result, searched = graded_answers(request.name or options.answers, options)
        return Visit(request, [Planned(result, False, None)], searched)
    if options.vectors is not None:
        raise GradingError("--vectors goes with --answers.")
    if request.module:
        return _of_a_module(request, request.module, targets, progress)
    progress(0, 1, "probing")
    try:
        return Visit(request, with_forms_named(results_for(request, targets)))
    except GradingError as error:
        if not request.is_one_of_all:
            raise
        reason = f"couldn't be probed as {options.op[0]}: {str(error).splitlines()[0]}"
        return Visit(request, ungraded=[Ungraded(options.target, reason)], emptiness=str(error))


def _of_a_module(request: Request, module: str, targets: Targets, progress: Progress) -> Visit:
    try:
        scanned = scan(module, request.options, request.folder, progress, ungraded_by)
    except NoSuchModuleError:
        raise GradingError(request.unknown) from None
    found = Visit(
        request,
        ungraded=scanned.ungraded,
        seen=scanned.seen,
        aliases=scanned.aliases,
        emptiness=str(nothing_found(module, scanned)),
    )
    for done, (options, notes) in enumerate(scanned.found):
        progress(done, len(scanned.found), "probing")
        own = request.options.over(options).but(**{name: getattr(options, name) for name in _FOUND_BY_THE_SCAN})
        try:
            found.planned += results_for(Request(None, own, request.folder, module, notes=tuple(notes)), targets)
        except GradingError as error:
            # The user's own flags may rule a function out. Otherwise it has been seen to compute an operation.
            gates = own == options.over(request.options)
            reason = f"couldn't be probed: {str(error).splitlines()[0]}"
            found.ungraded.append(Ungraded(options.target, reason, gates))
        except Exception as error:
            found.ungraded.append(ungraded_by(error, options.target))
    found.planned = with_forms_named(found.planned)
    return found
