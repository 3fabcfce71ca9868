"""Calls a Python function that draws random rotations. This runs in the child process, and needs NumPy alone.

A sampler's parameters are told by their names: a seed or a generator, a count, and a dimension. A name such as `n` may
be either of the last two, so each reading is a way to call it, and the shapes of the answers decide.
"""

import contextlib
import inspect
import itertools
import math
import random
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import Answers, Fault, describe
from ..basics.route import Reader
from . import objects
from .callee import Callee
from .defects import Defect, defect_of, is_unplanned, package_of
from .parameters import signature_of
from .unknown_answers import quietly

Role: TypeAlias = Literal["count", "shape", "dim", "numpy", "integer", "legacy", "torch", "jax"]
# What its name and its docstring say of its distribution.
Claim: TypeAlias = Literal["uniform", "random", "biased"]

_SEEDS: tuple[Role, ...] = ("numpy", "integer", "legacy", "torch", "jax")
_ROLES: dict[str, tuple[Role, ...]] = {
    r"seed|random_seed": ("integer",),
    r"rng|random_state|(random_)?gen(erator)?|(prng_|rng_)?key": _SEEDS,
    r"num|count|amount|(num|n|nb|batch)_\w*(samples|rot\w*|quat\w*|size)|samples": ("count",),
    r"size|shape|batch_shape|batch_axes": ("count", "shape", "dim"),
    r"n": ("count", "dim"),
    r"d|dims?|dimensions?|ndims?|n_dims?": ("dim",),
}
_A_SPREAD = re.compile(r"range|spread|sigma|std|scale|var(iance)?$|cov|kappa|concentr|^(max|min)|limit|bound|angle")
_NOT_UNIFORM = re.compile(r"\b(not|non|isn't|n't be|not be|no)[- ]+(\w+ ){0,2}uniform|nonuniform|(?<!un)biased")
_UNIFORM = re.compile(r"uniform|haar")
_W_IS_LAST = re.compile(r"x\W*y\W*z\W*w\b|scalar.last")
# In its name, which is the first word.
_A_ROTATION_VECTOR = re.compile(r"\w*rot(ation)?_?vec")
USUAL_FORM = "quat-wxyz"
_LONGEST_CALL = 1000


class SamplerArguments(NamedTuple):
    """The parameters that a sampler is given, each with its role."""

    roles: tuple[tuple[str, Role], ...] = ()

    def has(self, *roles: Role) -> bool:
        return any(role in roles for _, role in self.roles)

    @property
    def takes_a_count(self) -> bool:
        return self.has("count", "shape")


class DrawShape(NamedTuple):
    """One way to read an answer as numbers."""

    # None where it is read as it is.
    reader: Reader | None
    shape: tuple[int, ...]
    dtype: str


class FirstDraw(NamedTuple):
    """What one call gave."""

    readings: tuple[DrawShape, ...] = ()
    error: str = ""
    defect: Defect | None = None
    # The error comes from no `raise` in its own package.
    is_unplanned: bool = False


class SamplerTraits(NamedTuple):
    ways: tuple[SamplerArguments, ...]
    claim: Claim
    # How its draws are read if they are vectors, by what its name and its docstring say.
    form: str


def manners_of(callee: Callee) -> SamplerTraits:
    function = callee.function
    signature = signature_of(function)
    parameters = [one for one in signature.parameters.values() if not _is_variadic(one)] if signature else []
    words = f"{getattr(function, '__name__', '')} {inspect.getdoc(function) or ''}".lower()
    claim: Claim = "random"
    if _NOT_UNIFORM.search(words):
        claim = "biased"
    elif _UNIFORM.search(words) and not any(_A_SPREAD.search(one.name.lower()) for one in parameters):
        claim = "uniform"
    ways = tuple(_ways(parameters))
    if not parameters and (signature is None or signature.parameters):
        ways += (SamplerArguments((("", "count"),)),)
    form = "quat-xyzw" if _W_IS_LAST.search(words) else USUAL_FORM
    return SamplerTraits(ways, claim, "rotvec" if _A_ROTATION_VECTOR.match(words) else form)


def _is_variadic(parameter: inspect.Parameter) -> bool:
    return parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)


def _ways(parameters: list[inspect.Parameter]) -> Iterator[SamplerArguments]:
    """Yields the ways to call it. Those that give the most parameters come first."""
    options: list[list[tuple[str, Role] | None]] = []
    for parameter in parameters:
        roles = [role for names, own in _ROLES.items() if re.fullmatch(names, parameter.name.lower()) for role in own]
        is_required = parameter.default is parameter.empty
        if is_required and not roles:
            return
        name = "" if parameter.kind is parameter.POSITIONAL_ONLY else parameter.name
        options.append([*((name, role) for role in roles), *[None] * (not is_required)])
    for mix in itertools.product(*options):
        way = SamplerArguments(tuple(filter(None, mix)))
        meanings = [_meaning(role) for _, role in way.roles]
        if len(set(meanings)) == len(meanings):
            yield way


def _meaning(role: Role) -> str:
    if role in _SEEDS:
        return "seed"
    return "dim" if role == "dim" else "count"


def first_draw(callee: Callee, way: SamplerArguments, dim: int, count: int, pinned: Reader | None) -> FirstDraw:
    """Returns the shape of one answer by the `pinned` reader, or else as it is and by each reader of its class."""
    callee.starting(0)
    try:
        with quietly():
            answer = _call(callee.function, way, dim, count, _seeded(way, 0))
            readings = [] if pinned else list(_by_each_reader(answer, callee.module))
            try:
                readings.insert(0, _draw_shape(answer, pinned))
            except Exception:
                if not readings:
                    raise
    except (Exception, SystemExit) as error:
        package = package_of(callee.function)
        return FirstDraw((), f"raised {describe(error)}", defect_of(error, package), is_unplanned(error, package))
    return FirstDraw(tuple(readings))


def _by_each_reader(answer: Any, near: str) -> Iterator[DrawShape]:
    """A subclass of an array has readers too, and they tell the order of a quaternion where its numbers don't."""
    first = answer[0] if type(answer) in (list, tuple) and answer else answer
    if objects.is_plain(first):
        return
    for reader in objects.readers_of(objects.name_of(first.__class__, near) or "", first):
        with contextlib.suppress(Exception):
            yield _draw_shape(answer, reader)


def _draw_shape(answer: Any, reader: Reader | None) -> DrawShape:
    array = _as_array(answer, reader)
    return DrawShape(reader, array.shape, array.dtype.name)


def drawn(
    callee: Callee, way: SamplerArguments, reader: Reader | None, dim: int, shape: tuple[int, ...], seeds: Array
) -> Answers:
    """One draw of this shape for each seed. One seed in a thousand is used, and the generators run on from it."""
    answers = Answers(np.full((len(seeds), math.prod(shape)), np.nan))
    step = _LONGEST_CALL if way.takes_a_count else 1
    with quietly():
        for start in range(0, len(seeds), step):
            if start % _LONGEST_CALL == 0:
                next_seed = _seeded(way, int(seeds[start]))
            callee.starting(start)
            count = min(step, len(seeds) - start)
            try:
                array = _as_array(_call(callee.function, way, dim, count, next_seed), reader)
            except (Exception, SystemExit) as error:
                answers.faults[start] = Fault("exception", f"raised {describe(error)}")
                continue
            if array.size != count * math.prod(shape):
                answers.faults[start] = Fault("shape", f"returned shape {array.shape}, not {(count, *shape)}")
            elif array.dtype.kind == "c" and array.imag.any():
                answers.faults[start] = Fault("complex", "returned numbers that aren't real")
            else:
                answers.rows[start : start + count] = array.real.reshape(count, -1)
    return answers


def _seeded(way: SamplerArguments, seed: int) -> Callable[[], Any]:
    """Seeds the global generators, and gives what makes the function's own seed for each call."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)
    generator = np.random.default_rng(seed)

    def integer() -> int:
        return int(generator.integers(2**31))

    if way.has("integer"):
        return integer
    if way.has("jax"):
        return lambda: sys.modules["jax"].random.PRNGKey(integer())
    shared: Any = generator
    if way.has("legacy"):
        shared = np.random.RandomState(seed)
    if way.has("torch"):
        shared = sys.modules["torch"].Generator().manual_seed(seed)
    return lambda: shared


def _call(function: Any, way: SamplerArguments, dim: int, count: int, next_seed: Callable[[], Any]) -> Any:
    plain: dict[Role, Any] = {"count": count, "shape": (count,), "dim": dim}
    values = [(name, plain[role] if role in plain else next_seed()) for name, role in way.roles]
    positional = [value for name, value in values if not name]
    return function(*positional, **{name: value for name, value in values if name})


def _as_array(answer: Any, reader: Reader | None) -> Array:
    if reader and (reader.items or type(answer) not in (list, tuple)):
        return _as_array(objects.read(reader, answer), None)
    if isinstance(answer, list | tuple):
        parts = [_as_array(part, reader) for part in answer]
        is_ragged = len({part.shape for part in parts}) > 1
        return np.concatenate([part.ravel() for part in parts]) if is_ragged else np.array(parts)
    array = np.asarray(answer.detach().cpu() if hasattr(answer, "detach") else answer)
    if array.dtype.kind not in "fiuc":
        raise TypeError(f"it returned a {type(answer).__name__}, which can't be read as numbers")
    return array
