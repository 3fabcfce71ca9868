"""A request for a whole module, as requests for its functions, and what the baseline knows of it beyond them."""

from collections.abc import Callable, Sequence

from ..basics.errors import GradingError
from ..catalog.names import Request
from ..gate.baseline import Baseline
from ..gate.known import Entry
from ..results.model import Result, Ungraded
from ..scan.scan import is_chosen, is_wanted, nothing_found, scan
from ..targets.loading import NoSuchModuleError

# Is told how many steps are done, how many there are, and what the last one was about.
Progress = Callable[[int, int, str], None]
_FOUND_BY_THE_SCAN = ("target", "op", "dim")


def scanned(request: Request, progress: Progress) -> tuple[list[Request], list[Ungraded]]:
    assert request.module
    try:
        found = scan(request.module, request.options, request.folder, progress)
    except NoSuchModuleError:
        raise GradingError(request.unknown) from None
    if not found.found:
        raise nothing_found(request.module, found)
    requests = []
    for options, notes in found.found:
        own = request.options.over(options).but(**{name: getattr(options, name) for name in _FOUND_BY_THE_SCAN})
        requests.append(Request(None, own, request.folder, request.module, notes=tuple(notes)))
    return requests, found.ungraded


def vanished(baseline: Baseline, request: Request, results: Sequence[Result]) -> list[Entry]:
    """Its entries that this run would have graded, had the functions been there and been recognised."""
    asked, keys = request.options, {result.key for result in results}
    dtypes = {*asked.dtype} or {"float64", "float32"}
    graded_otherwise = {key[:3] for key in keys} if not asked.dtype else set()
    return [
        entry
        for entry in baseline.entries
        if _is_within(entry.target, request.module or "")
        and is_chosen(entry.target, asked)
        and is_wanted(entry.operation, entry.dim, asked)
        and entry.dtype in dtypes
        and asked.euler in (None, entry.euler)
        and entry.key not in keys
        and not (entry.dtype == "float32" and entry.key[:3] in graded_otherwise)
    ]


def _is_within(function: str, module: str) -> bool:
    where = function.rpartition(":")[0]
    return where == module or (where.startswith(f"{module}.") and not where.endswith(".py"))
