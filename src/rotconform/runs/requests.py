"""From what the user typed to the functions, commands and files to grade."""

import re
from dataclasses import dataclass, replace
from importlib import metadata

from ..basics.errors import GradingError, did_you_mean
from ..catalog.entries import CATALOG, usual_operations
from ..forms.conventions import CONVENTIONS
from ..operations.registry import ALL, DEFAULT_OPERATION, OPERATIONS, value_of
from ..options.options import TIMEOUT, WHOLE_MODULE, Options, parse_options
from ..options.settings import Settings
from ..results.caveats import Remark
from ..targets import serve
from ..targets.child import Child, ChildLostError
from ..targets.isolated import START_UP

ENTRY_POINTS = "rotconform.targets"
USUAL_DIMS = (2, 3, 4)
_DRIVE = re.compile(r"^[A-Za-z]:[\\/]")
# With these, a user chooses among what a name offers, or excuses it.
_THE_USERS = ("euler", "side", "any_branch")


@dataclass(frozen=True)
class Request:
    """One function, command, file or module, with all its options."""

    name: str | None
    options: Options
    folder: str | None = None
    # The module that is to be scanned, or that the function was found in.
    module: str | None = None
    notes: tuple[Remark, ...] = ()
    # It is one of all that a name offers, and an older version of the library may lack it.
    is_one_of_all: bool = False
    # The highest order of derivative to grade beside each value, unless --derivatives says.
    usual_order: int = 0

    @property
    def orders(self) -> int:
        return self.usual_order if self.options.derivatives is None else self.options.derivatives


def registered_names() -> dict[str, metadata.EntryPoint]:
    return {point.name: point for point in metadata.entry_points(group=ENTRY_POINTS) if point.name not in CATALOG}


def requests_for(asked: Options, settings: Settings) -> list[Request]:
    if asked.target is None and asked.command is None and asked.answers is None:
        if not settings.targets:
            raise GradingError(
                "Name what to grade: a module, module:function, path/file.py:function, a name from `rotconform list`, "
                "--command or --answers. Or name the project's targets under [tool.rotconform] in pyproject.toml."
            )
        names = list(settings.targets)
    elif isinstance(asked.target, str) and asked.target in settings.targets:
        names = [asked.target]
    else:
        return _expanded(Request(None, asked.over(settings.shared)))
    requests = []
    for name in names:
        own = settings.targets[name].over(settings.shared)
        if narrowed := _narrowed(own, asked.but(target=None), anything=_is_name(own.target) or len(names) == 1):
            requests += _expanded(Request(name, narrowed, settings.folder), optional=len(names) > 1)
    if not requests:
        raise GradingError(f"None of the targets {', '.join(names)} has that --op and --dim.")
    return requests


def _is_name(target: object) -> bool:
    """True for a name, as opposed to `module:function`. The colon of a drive, as in C:/rotations.py, parts nothing."""
    return isinstance(target, str) and ":" not in _DRIVE.sub("", target.removesuffix(WHOLE_MODULE))


def _narrowed(own: Options, asked: Options, *, anything: bool = False) -> Options | None:
    """--op and --dim choose among what a target declares. With `anything`, an undeclared op may be any."""
    declared = own.op or (asked.op if anything else (DEFAULT_OPERATION,))
    ops = declared if ALL in asked.op else tuple(op for op in asked.op if {op, value_of(op), ALL} & {*declared})
    dims = tuple(dim for dim in asked.dim if not own.dim or dim in own.dim)
    if (asked.op and not ops) or (asked.dim and not dims):
        return None
    return asked.but(op=ops, dim=dims).over(own)


def _expanded(request: Request, *, optional: bool = False) -> list[Request]:
    target, asked = request.options.target, request.options.but(target=None)
    usual_order = int(ALL in asked.op)
    if not _is_name(target):
        return [replace(request, usual_order=usual_order)]
    if target in CATALOG:
        offers = _from_catalog(target, asked)
    elif target in (registered := registered_names()):
        offers = [offer for table in _tables(registered[target]) if (offer := _narrowed(table, asked))]
    else:
        return [
            replace(request, module=target.removesuffix(WHOLE_MODULE), usual_order=usual_order or int(not asked.op))
        ]
    if not offers and not optional:
        raise GradingError(
            f"{target} doesn't offer that --op, --dim, --side and --euler. `rotconform list` shows what it does."
        )
    is_one_of_all = ALL in asked.op and len(offers) > 1
    named = replace(request, name=request.name or target, is_one_of_all=is_one_of_all, usual_order=usual_order)
    return [replace(named, options=offer) for offer in offers]


def unknown_target(target: str, settings: Settings) -> str:
    """Returns the message for a name that is neither listed nor a module."""
    hint = did_you_mean(target, [*CATALOG, *registered_names(), *settings.targets])
    if not hint and "." in target and not target.endswith(".py"):
        hint = f" A function is written with a colon, as in {':'.join(target.rsplit('.', 1))}."
    return f"There is no target named {target!r}, and no such module.{hint} `rotconform list` shows the names."


def _from_catalog(name: str, asked: Options) -> list[Options]:
    entry = CATALOG[name]
    if not entry.installed:
        package = entry.packages[0]
        raise GradingError(f"{name} needs the package {package}, which isn't installed: pip install {package}")
    if unsupported := [dtype for dtype in asked.dtype if dtype not in entry.dtypes]:
        raise GradingError(f"{name} computes in {' and '.join(entry.dtypes)} only, not in {unsupported[0]}.")
    # How an adapter writes things is a fact about it, whatever a project's settings say of its own code.
    asked = asked.but(**dict.fromkeys(name for name in CONVENTIONS if name not in _THE_USERS))
    offers: list[Options] = []
    usual = usual_operations({op for offer in entry.offers for op in offer.op})
    for offer in entry.offers:
        is_differentiable = offer.framework != "numpy"
        derivatives = [op for op in asked.op if is_differentiable and value_of(op) in offer.op and op not in offer.op]
        for op in (*offer.op, *derivatives):
            dims = tuple(dim for dim in asked.dim or USUAL_DIMS if dim in offer.dim and dim in OPERATIONS[op].dims)
            repeated = any(one.op == (op,) and one.dim == dims and offer.euler in (None, one.euler) for one in offers)
            wishes = ((asked.side, offer.side), (asked.euler, offer.euler))
            another = any(wanted and own and wanted != own for wanted, own in wishes)
            if dims and (ALL in asked.op or op in (asked.op or usual)) and not repeated and not another:
                offers.append(asked.but(op=(op,), dim=dims, dtype=asked.dtype or ("float64",)).over(offer))
    # What was asked for by name is never dropped in silence.
    served = {item for offer in offers for item in (*offer.op, *offer.dim)}
    return offers if served >= {*asked.op, *asked.dim} - {ALL} else []


def _tables(point: metadata.EntryPoint) -> list[Options]:
    child = Child({})
    try:
        tables = child.call(serve.registered, f"{point.module}:{point.attr}", timeout=TIMEOUT + START_UP)
    except ChildLostError as lost:
        raise GradingError(f"While loading the entry point {point.name}, Python {lost.fault.message}") from None
    finally:
        child.close()
    offers = [parse_options(table, f"The entry point {point.name}: ") for table in tables]
    if any(_is_name(offer.target) or not (isinstance(offer.target, str) or offer.command) for offer in offers):
        raise GradingError(f'Each table of the entry point {point.name} needs a "module:function" or a command.')
    return offers
