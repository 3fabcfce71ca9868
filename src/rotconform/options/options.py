"""The options of a run. The command line, the settings and the Python API all come down to these."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any, get_args

import msgspec
import numpy as np

from ..basics import shell
from ..basics.errors import GradingError, did_you_mean
from ..basics.grades import Gate
from ..basics.precision import Dtype
from ..basics.references import reference_of
from ..basics.route import parse_keyword
from ..forms.conventions import (
    CONVENTIONS,
    Arguments,
    Axes,
    Base,
    Blocks,
    Components,
    Convention,
    Framework,
    Order,
    Output,
    Packing,
    Pair,
    Pose,
    Rotation,
    Side,
    Tangent,
)
from ..operations.registry import ALL, OPERATIONS
from ..regimes import LARGEST_DIM
from ..results.caveats import parse_documented
from ..results.result import Effort

MOST_CASES = 10**9
MOST_JOBS = 256
TIMEOUT = 20.0
# A function that does no more than arithmetic needs far less.
SCAN_TIMEOUT = 3.0
# After a module's name, it has the module scanned even if the catalog has that name.
WHOLE_MODULE = ":*"


class Options(msgspec.Struct, frozen=True, kw_only=True):
    """None, or an empty tuple, is what the user left open."""

    target: Any = None
    command: str | None = None
    answers: str | None = None
    vectors: str | None = None
    columns: str | None = None
    op: tuple[str, ...] = ()
    derivatives: int | None = None
    dim: tuple[int, ...] = ()
    dtype: tuple[Dtype, ...] = ()
    tangent: Tangent | None = None
    rotation: Rotation | None = None
    pose: Pose | None = None
    to: Rotation | None = None
    to_pose: Pose | None = None
    blocks: Blocks | None = None
    arity: int | None = None
    euler: str | None = None
    batch: bool | None = None
    batch_only: bool | None = None
    framework: Framework | None = None
    arguments: Arguments | None = None
    homogeneous: bool | None = None
    output: Output | None = None
    order: Order | None = None
    build: str | None = None
    read: str | None = None
    base: Base | None = None
    space: str | None = None
    vectors_by: str | None = None
    planes: str | None = None
    halved: bool | None = None
    blades: str | None = None
    pair: Pair | None = None
    components: Components | None = None
    packing: Packing | None = None
    axes: Axes | None = None
    frobenius: bool | None = None
    unhalved: bool | None = None
    reverse: bool | None = None
    transposed: bool | None = None
    degrees: bool | None = None
    side: Side | None = None
    any_branch: bool | None = None
    max_angle: float | None = None
    keyword: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    require: tuple[str, ...] = ()
    documented: tuple[str, ...] = ()
    regime: tuple[str, ...] = ()
    cases: int | None = None
    seed: int | None = None
    effort: Effort | None = None
    timeout: float | None = None
    max_time: float | None = None
    min_grade: Gate | None = None
    max_ratio: float | None = None
    extended: bool | None = None
    baseline: str | None = None
    source: bool | None = None
    jobs: int | None = None

    def chosen(self) -> dict[str, Any]:
        return {name: value for name, value in msgspec.structs.asdict(self).items() if not _is_open(value)}

    def over(self, defaults: "Options") -> "Options":
        return msgspec.structs.replace(defaults, **self.chosen())

    def but(self, **changes: Any) -> "Options":
        return msgspec.structs.replace(self, **changes)

    def flags(self) -> str:
        """Returns the flags as a shell would take them."""
        words = []
        for name, value in self.chosen().items():
            flag = name.replace("_", "-")
            if name == "target":
                words.append(value if isinstance(value, str) else reference_of(value))
            elif isinstance(value, bool):
                words.append(f"--{flag}" if value else f"--no-{flag}")
            else:
                repeated = value if isinstance(value, tuple) else [value]
                for one in repeated:
                    words += [f"--{flag}", str(one)]
        return shell.join(words)


@dataclass(frozen=True)
class Flag:
    kind: type
    help: str
    choices: tuple[str, ...] = ()
    many: bool = False
    span: tuple[float, float] | None = None
    metavar: str | None = None


def _flag_of(convention: Convention) -> Flag:
    if convention.kind is int:
        span = (min(convention.values), max(convention.values))
        return Flag(int, convention.help, span=span, metavar=convention.metavar)
    return Flag(convention.kind, convention.help, convention.values, metavar=convention.metavar)


FLAGS = {
    "command": Flag(str, "Grade a program that reads a case a line and writes an answer a line.", metavar='"PROGRAM"'),
    "answers": Flag(
        str, "Grade a file with an input and its output a row, or outputs alone with --vectors.", metavar="FILE"
    ),
    "vectors": Flag(str, "The JSON or CSV from `rotconform vectors` that --answers answers.", metavar="FILE"),
    "columns": Flag(str, "The columns of --answers that hold the input, then the answer.", metavar="2-5,roll,..."),
    "op": Flag(
        str,
        "The operation to grade. Default: detected from the answers, or a listed name's usual ones. One of "
        f"{', '.join(name for name, one in OPERATIONS.items() if not one.order)} or {ALL}. "
        "NAME-grad and NAME-hessian are its derivatives.",
        (*OPERATIONS, ALL),
        many=True,
        metavar="NAME",
    ),
    "derivatives": Flag(
        int,
        f"Also grade PyTorch's or JAX's derivatives up to this order. Default: 1 for a module or --op {ALL}, else 0.",
        span=(0, 2),
        metavar="N",
    ),
    "dim": Flag(int, "Default: those from 2 to 6 that work.", many=True, span=(2, LARGEST_DIM), metavar="N"),
    "dtype": Flag(str, "Default: float64, or float32 if that comes back.", get_args(Dtype), many=True),
    **{name: _flag_of(convention) for name, convention in CONVENTIONS.items()},
    "batch": Flag(bool, "The function takes a stack of inputs too."),
    "batch_only": Flag(bool, "It takes nothing but stacks."),
    "max_angle": Flag(float, "Leave out inputs with θ above this, in radians.", span=(1e-300, math.inf), metavar="θ"),
    "keyword": Flag(str, "Pass this option to the function.", many=True, metavar="NAME=LITERAL"),
    "include": Flag(str, "Of a module, try only the functions that match.", many=True, metavar="PATTERN"),
    "exclude": Flag(str, "Of a module, never call the functions that match.", many=True, metavar="PATTERN"),
    "require": Flag(str, "Exit with 2 if a name that matches isn't graded.", many=True, metavar="PATTERN"),
    "documented": Flag(
        str,
        "A limit that its own documents state, such as 'gimbal-lock up to 1e-3: the docstring'.",
        many=True,
        metavar='"PLACE: WHERE"',
    ),
    "regime": Flag(str, "Grade only this regime.", many=True, metavar="NAME"),
    "cases": Flag(int, "The most cases for each function and operation.", span=(1, MOST_CASES), metavar="N"),
    "seed": Flag(int, "Default: 0.", span=(0, 2**63 - 1), metavar="N"),
    "effort": Flag(str, "How hard to search. Default: standard.", get_args(Effort)),
    "timeout": Flag(
        float,
        f"For one call. Default: {TIMEOUT:g}, and {SCAN_TIMEOUT:g} in a scan.",
        span=(0.01, 1e6),
        metavar="SECONDS",
    ),
    "max_time": Flag(
        float, "For the whole run, which then reports what it has found.", span=(0.01, 1e7), metavar="SECONDS"
    ),
    "min_grade": Flag(str, "The gate. Default: B.", get_args(Gate)),
    "max_ratio": Flag(
        float, "Gate on this ratio instead. Grades stay as they are.", span=(1e-300, math.inf), metavar="R"
    ),
    "extended": Flag(bool, "Gate on the extended regimes too."),
    "baseline": Flag(str, "Fail only on what is worse than in this file.", metavar="FILE"),
    "source": Flag(bool, "Name the line that each finding comes from. Default: on, but for JAX."),
    "jobs": Flag(int, "Processes to use. Default: one for each core.", span=(1, MOST_JOBS), metavar="N"),
}

_KIND_NAMES = {str: "text", int: "a whole number", float: "a number", bool: "true or false"}


def parse_options(values: Mapping[str, Any], where: str = "") -> Options:
    """Checks each key and value. Keys may be spelled with hyphens or underscores."""
    parsed: dict[str, Any] = {}
    for key, value in values.items():
        name = key.replace("-", "_")
        if name not in FLAGS and name != "target":
            known = [known if "_" in key else known.replace("_", "-") for known in ("target", *FLAGS)]
            raise GradingError(f"{where}There is no option {key!r}.{did_you_mean(key, known)}")
        if _is_open(value):
            continue
        label = where + key.replace("_", "-")
        if name == "target" and isinstance(value, ModuleType):
            parsed[name] = value.__name__ + WHOLE_MODULE
        elif name == "target":
            if not isinstance(value, str) and not callable(value):
                raise GradingError(f"{label} must be a function or its name, not {value!r}.")
            parsed[name] = value
        elif FLAGS[name].many:
            listed = value if isinstance(value, list | tuple | range) else [value]
            parsed[name] = tuple(dict.fromkeys(_checked(name, one, label) for one in listed))
        else:
            parsed[name] = _checked(name, value, label)
    if sum(name in parsed for name in ("target", "command", "answers")) > 1:
        raise GradingError(f"{where}Give only one of a target, a command and a file of answers.")
    if parsed.get("batch_only") and parsed.get("batch") is False:
        raise GradingError(f"{where}--batch-only and --no-batch contradict each other.")
    return Options(**parsed)


def _is_open(value: object) -> bool:
    return value is None or (isinstance(value, tuple | list) and not value)


def _checked(name: str, value: Any, label: str) -> Any:
    flag = FLAGS[name]
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    elif isinstance(value, np.generic):
        value = value.item()
    elif name == "dtype" and isinstance(value, type | np.dtype):
        value = np.dtype(value).name
    if flag.kind is float and type(value) is int:
        value = float(value)
    if flag.choices and value not in flag.choices:
        hint = did_you_mean(str(value), flag.choices)
        raise GradingError(f"{label} must be one of {', '.join(flag.choices)}, not {value!r}.{hint}")
    given_kind: type = type(value)
    if given_kind is not flag.kind:
        raise GradingError(f"{label} must be {_KIND_NAMES[flag.kind]}, not {value!r}.")
    if flag.span and not (flag.span[0] <= value <= flag.span[1] and math.isfinite(value)):
        low, high = flag.span
        wanted = f"from {low:,} to {high:,}" if math.isfinite(high) else "positive and finite"
        raise GradingError(f"{label} must be {wanted}, not {value!r}.")
    if name == "keyword":
        parse_keyword(value)
    if name == "documented":
        parse_documented(value, label)
    return value
