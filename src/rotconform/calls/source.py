"""Writes the Python source of a call: its arrays, its route, and the reading of its answer."""

import dataclasses
import math
import re
import string
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import Signature
from ..basics.route import CUTS, LISTED, SLICED, SPREAD, Builder, Reader, Route, Space
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, signature_of
from ..results.finding import Handover

Shape = tuple[int, ...]

_MOST_LETTERS = 9
_HANDED = {SPREAD: "*np.moveaxis({}, -1, 0)", LISTED: "{}.tolist()"}
# How a NumPy array is made one of each framework.
CONVERTED = {"numpy": "{}", "torch": "torch.from_numpy({})", "jax": "jax.numpy.asarray({})"}


@dataclass(frozen=True)
class CallWriter:
    """Writes the statements of one try. Its arrays are named a, b, c and so on, and it leaves `answer` set."""

    setup: Setup
    handover: Handover
    # The name in the code of the function, and by reference, those of its builders and its space.
    function: str
    spellings: Mapping[str, str]

    @cached_property
    def signature(self) -> Signature:
        return signature_of(self.setup)

    @property
    def names(self) -> list[str]:
        count = len(self.signature.inputs)
        return list(string.ascii_lowercase[:count]) if count <= _MOST_LETTERS else [f"x{k}" for k in range(count)]

    @property
    def plain_names(self) -> list[str]:
        """Those of the arrays that reach the function as they are, and not inside an object."""
        builders = self.signature.route.builders or [None] * len(self.names)
        return [name for name, builder in zip(self.names, builders, strict=True) if not builder]

    def axes_of(self, name: str) -> int:
        place = self.names.index(name)
        return len(self._leading_shapes[place]) + len(self.signature.inputs[place])

    def arrays(self, first: int = 0, *, as_integers: bool = False) -> dict[str, str]:
        """Returns the expression of each array, by its name. Its cases are the handover's rows, from the `first` on."""
        rows = np.roll(np.array(self.handover.rows), -first, axis=0)
        expressions = {}
        for name, values, leading in zip(self.names, self.signature.cut(rows), self._leading_shapes, strict=True):
            is_whole = as_integers and name in self.plain_names and bool((values == np.rint(values)).all())
            dtype = "int64" if is_whole else self.signature.dtype
            if not leading and values.ndim == 1 and self.signature.framework == "numpy":
                expressions[name] = f"np.{dtype}({(values[0] + 0.0).astype(dtype).item()})"
            else:
                expressions[name] = CONVERTED[self.signature.framework].format(_literal(values, leading, dtype))
        return expressions

    def inputs(self, first: int = 0, *, as_integers: bool = False) -> list[str]:
        return [f"{name} = {text}" for name, text in self.arrays(first, as_integers=as_integers).items()]

    def objects(self) -> list[str]:
        """Returns statements that put an object in the place of each array that the function takes as one."""
        built = zip(self.names, self.signature.route.builders, strict=True)
        return [f"{name} = {_building(builder, name, self.spellings)}" for name, builder in built if builder]

    def call(self, into: str = "answer", *, has_objects: bool = False, out: str | None = None) -> list[str]:
        """Returns statements that call the function, and leave what holds its answer in the variable `into`."""
        signature = self.signature
        route = signature.route
        if has_objects:
            signature = dataclasses.replace(signature, route=route._replace(builders=()))
        arrays = [f"{name}.tolist()" if signature.as_lists else name for name in self.names]
        plain = [*map(ascii, signature.leading), *arrays, *map(ascii, signature.trailing)]
        lines, arguments = routed_arguments(signature, plain, self.spellings, is_one_case=not self._leading_shapes[0])
        if out and route.has_buffer:
            lines = [f"out = {out}" if line.startswith("out = ") else line for line in lines]
        elif out:
            arguments.append(f"{self.handover.output}={out}")
        call = self._invoked([*arguments, *keyword_arguments(signature)])
        holder = out or holder_of(route)
        return [*lines, f"{into} = {call}"] if holder == "answer" else [*lines, call, f"{into} = {holder}"]

    def reading(self, name: str = "answer") -> list[str]:
        reader = self.signature.route.read
        return [f"{name} = {reading_of(reader, name)}"] if reader else []

    def _invoked(self, arguments: Sequence[str]) -> str:
        member = self.function.rpartition(".")[2]
        if self.handover.is_property:
            return f"{arguments[0]}.{member}" if "." in self.function else f"{self.function}.__get__({arguments[0]})"
        if self.signature.route.space and "." in self.function:
            return f"{arguments[0]}.{member}({', '.join(arguments[1:])})"
        return f"{self.function}({', '.join(arguments)})"

    @cached_property
    def _leading_shapes(self) -> list[Shape]:
        """One for each array. An argument of the operation may be written as several."""
        cut = CUTS[self.setup.conventions.arguments]
        shapes = [tuple(shape) or ((1,) if cut.stacked else ()) for shape in self.handover.shapes]
        if cut.joined:
            return shapes[:1]
        forms = OPERATIONS[self.setup.operation].inputs(self.setup)
        return [shape for form, shape in zip(forms, shapes, strict=True) for _ in cut.shapes(form.name, form.shapes)]


def cases_of(handover: Handover, setup: Setup, places: Array) -> Array:
    """Returns the input row that each of these places of the answer is for, counted along the flattened stack."""
    rows = np.array(handover.rows)
    whole = np.broadcast_shapes(*map(tuple, handover.shapes))
    parts = []
    for part, shape in zip(OPERATIONS[setup.operation].split(setup, rows), handover.shapes, strict=True):
        chosen = np.broadcast_to(np.arange(math.prod(shape)).reshape(shape), whole).ravel()[places]
        parts.append(part[chosen % len(rows)])
    return np.hstack(parts)


def code_names(signature: Signature) -> dict[str, str]:
    """Returns the name that a pasted test, and the target's process, have for each builder and the space."""
    route = signature.route
    references = dict.fromkeys(builder.reference for builder in route.builders if builder)
    names = dict(zip(references, ("build", "build_other"), strict=False))
    return names | ({route.space.kind: "Space"} if route.space else {})


def keyword_arguments(signature: Signature) -> list[str]:
    return [f"{name}={value!a}" for name, value in signature.keywords]


def round_trip_lines(signature: Signature, rows: Array, leading: Shape) -> list[str]:
    """Returns statements that make a stack into an object, and read that back."""
    (builder,) = signature.route.builders
    assert builder
    assert signature.route.read
    array = CONVERTED[signature.framework].format(_literal(signature.cut(rows)[0], leading, signature.dtype))
    made = _building(builder, array, code_names(signature))
    return [f"answer = {made}", f"answer = {reading_of(signature.route.read, 'answer')}"]


def _literal(values: Array, leading: Shape, dtype: str) -> str:
    """Returns the source of an array with these leading axes, which goes round the values as often as it needs to."""
    shape = (*leading, *values.shape[1:])
    count = math.prod(leading)
    typed = "" if dtype in ("float64", "int64") else f", dtype=np.{dtype}"
    if not count:
        return f"np.zeros({shape}{typed})"
    numbers = (values[:count] + 0.0).astype(int if dtype == "int64" else float)
    if count > len(values):
        return f"np.resize(np.array({numbers.tolist()}{typed}), {shape})"
    return f"np.array({numbers.reshape(shape).tolist()}{typed})"


def _building(builder: Builder, array: str, spellings: Mapping[str, str]) -> str:
    return f"{spellings[builder.reference]}({_HANDED.get(builder.manner, '{}').format(array)})"


def routed_arguments(
    signature: Signature, names: list[str], spellings: Mapping[str, str], *, is_one_case: bool = False
) -> tuple[list[str], list[str]]:
    """Returns the statements that come before the call, and the call's arguments.

    `names` are the arguments of a plain call. `spellings` has the name in the code of each builder and of the space.
    """
    route = signature.route
    arguments = list(names)
    for k, builder in enumerate(route.builders, len(signature.leading)):
        if builder:
            arguments[k] = _building(builder, names[k], spellings)
    lines = _extra_arrays(signature, names[len(signature.leading)], is_one_case=is_one_case)
    arguments = route.arranged(arguments, "out", "identity")
    if route.space:
        arguments.insert(0, _space_source(route.space, spellings[route.space.kind]))
    if route.output == "self":
        lines.append(f"own = {arguments[0]}")
        arguments[0] = "own"
    return lines, arguments


def _extra_arrays(signature: Signature, first: str, *, is_one_case: bool) -> list[str]:
    """Returns statements that make the buffer and the base point, for as many cases as `first` holds."""
    route = signature.route
    lines = []
    shape = str(signature.buffer_shape)
    identity = f"np.eye({route.base_size}, dtype=np.{signature.dtype})"
    if (route.has_buffer or route.base) and not is_one_case:
        lines.append(f"stack = tuple(np.shape({first}))[: np.ndim({first}) - {len(signature.inputs[0])}]")
        shape = f"stack + {shape}"
        identity = f"np.tile({identity}, (*stack, 1, 1))"
    converted = CONVERTED[signature.framework].format
    if route.has_buffer:
        lines.append(f"out = {converted(f'np.full({shape}, np.nan, np.{signature.dtype})')}")
    if route.base:
        lines.append(f"identity = {converted(identity)}")
    return lines


def routed_answer(route: Route) -> str:
    """Returns the expression for the answer's numbers, once the call has set `answer`."""
    holder = holder_of(route)
    return reading_of(route.read, holder) if route.read else holder


def holder_of(route: Route) -> str:
    """Returns the variable that has the answer after the call."""
    return {"first": "out", "last": "out", "self": "own"}.get(route.output or "", "answer")


def _space_source(space: Space, kind: str) -> str:
    keywords = [f"{name}={value!a}" for name, value in space.keywords]
    return f"{kind}({', '.join([*map(ascii, space.arguments), *keywords])})"


def reading_of(reader: Reader, holder: str) -> str:
    if reader.items:
        return f"np.concatenate([np.ravel(part) for part in {holder}[:{reader.items}]])"
    if reader.names == (SLICED,):
        return f"{holder}[:]"
    parts = [f"{holder}.{name}" for name in reader.names if re.fullmatch(r"\w+(\(\))?", name)] or [holder]
    return parts[0] if len(parts) == 1 else f"np.stack([{', '.join(parts)}], -1)"
