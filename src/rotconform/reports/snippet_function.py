"""The part of a pasted test that finds the target, and calls it by its route."""

import ast
import keyword
import re
import sys
import textwrap
from importlib import resources
from pathlib import Path

from ..basics import shell
from ..basics.protocol import Signature
from ..basics.references import module_of
from ..basics.route import LISTED, SLICED, SPREAD, Builder, Reader, Route, Space
from ..operations.registry import command_environment, signature_of
from ..results.result import Result
from . import snippet_parts as parts

_HANDED = {SPREAD: "*np.moveaxis({}, -1, 0)", LISTED: "{}.tolist()"}
# How a NumPy array is made one of each framework.
CONVERTED = {"numpy": "{}", "torch": "torch.from_numpy({})", "jax": "jax.numpy.asarray({})"}


def function_source(result: Result) -> tuple[list[str], str]:
    """The imports, and the code that binds the name `function`, and `call` if a plain call won't do."""
    target = result.target
    if target.command is not None:
        return ["import os", "import subprocess"], parts.COMMAND.format(
            argv=ascii(_words(target.command)),
            environment=ascii(command_environment(result.setup)),
            timeout=result.search.timeout,
        )
    imports = framework_imports(result)
    where, _, attributes = (target.function or "").rpartition(":")
    if target.is_adapter and (source := _adapter_source(where, attributes)):
        return imports, source
    signature = signature_of(result.setup)
    route = signature.route
    builders = list(dict.fromkeys(filter(None, route.builders)))
    names = {_builder_name(builders, one): one.reference for one in builders}
    names |= {"Space": route.space.kind} if route.space else {"function": target.function or ""}
    bindings = [_binding(name, reference) for name, reference in names.items()]
    imports += dict.fromkeys(line for more, _ in bindings for line in more)
    definitions = [definition for _, definition in bindings if definition]
    if route.space:
        definitions.append(f"function = {_method_source(attributes.rpartition('.')[2])}")
    wrapper = "" if route.is_plain else _wrapper(signature, builders)
    return imports, "\n\n\n".join(filter(None, ["\n".join(definitions), wrapper]))


def framework_imports(result: Result) -> list[str]:
    framework = result.conventions.framework
    imports = [] if framework == "numpy" else [f"import {framework}"]
    if framework == "jax" and result.dtype == "float64":
        imports.append('jax.config.update("jax_enable_x64", True)')
    return imports


def _method_source(name: str) -> str:
    """Returns source that calls the method by its name, since the object that a factory makes is of another class."""
    return f"lambda own, *arguments: getattr(own, {name!a})(*arguments)"


def _builder_name(builders: list[Builder], builder: Builder) -> str:
    return "build" if builder == builders[0] else "build_other"


def _binding(name: str, reference: str) -> tuple[list[str], str]:
    where, _, attributes = reference.rpartition(":")
    if not _is_dotted(attributes) or not (where.endswith(".py") or _is_dotted(where)):
        return [], f"{name} = ...  # the {name} that was graded"
    first, dot, rest = attributes.partition(".")
    if where.endswith(".py"):
        root, module = module_of(Path(where))
        if module in sys.stdlib_module_names or "." in Path(where).stem:
            loader = "runpy"
            lookup = f"runpy.run_path({where!a})[{first!a}]{dot}{rest}"
        else:
            loader = "importlib"
            lookup = f"importlib.import_module({module!a}).{attributes}"
        return [f"import {loader}", "import sys"], f"sys.path.insert(0, {str(root)!a})\n{name} = {lookup}"
    if not rest:
        return [f"from {where} import {first} as {name}"], ""
    return [f"from {where} import {first}"], f"{name} = {attributes}"


def _wrapper(signature: Signature, builders: list[Builder]) -> str:
    """The source of `call`, which takes the arguments of a plain call, and gives the answer as numbers."""
    route = signature.route
    names = [f"a{k}" for k in range(signature.arity - route.extra_arguments)]
    # The function may be a property, which can't be called.
    function = "(function if callable(function) else function.__get__)" if route.builders else "function"
    spellings = {builder.reference: _builder_name(builders, builder) for builder in builders}
    if route.space:
        spellings[route.space.kind] = "Space"
    lines, arguments = routed_arguments(signature, names, spellings)
    lines += [f"answer = {function}({', '.join(arguments)})", f"return {routed_answer(route)}"]
    return f"def call({', '.join(names)}):\n" + textwrap.indent("\n".join(lines), "    ")


def routed_arguments(
    signature: Signature, names: list[str], spellings: dict[str, str], *, is_one_case: bool = False
) -> tuple[list[str], list[str]]:
    """The statements that come before the call, and the call's arguments.

    `names` are the arguments of a plain call. `spellings` has the name in the code of each builder and of the space.
    """
    route = signature.route
    arguments = list(names)
    for k, builder in enumerate(route.builders, len(signature.leading)):
        if builder:
            given = _HANDED.get(builder.manner, "{}").format(names[k])
            arguments[k] = f"{spellings[builder.reference]}({given})"
    lines = _extra_arrays(signature, names[len(signature.leading)], is_one_case=is_one_case)
    arguments = route.arranged(arguments, "out", "identity")
    if route.space:
        arguments.insert(0, _space_source(route.space, spellings[route.space.kind]))
    if route.output == "self":
        lines.append(f"own = {arguments[0]}")
        arguments[0] = "own"
    return lines, arguments


def _extra_arrays(signature: Signature, first: str, *, is_one_case: bool) -> list[str]:
    """The statements that make the buffer and the base point, for as many cases as the argument `first` holds."""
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
    """The expression for the answer's numbers, once the call has set `answer`."""
    holder = {"first": "out", "last": "out", "self": "own"}.get(route.output or "", "answer")
    return _reading(route.read, holder) if route.read else holder


def _space_source(space: Space, kind: str) -> str:
    keywords = [f"{name}={value!a}" for name, value in space.keywords]
    return f"{kind}({', '.join([*map(ascii, space.arguments), *keywords])})"


def _reading(reader: Reader, holder: str) -> str:
    if reader.items:
        return f"np.concatenate([np.ravel(part) for part in {holder}[:{reader.items}]])"
    if reader.names == (SLICED,):
        return f"{holder}[:]"
    parts = [f"{holder}.{name}" for name in reader.names if re.fullmatch(r"\w+(\(\))?", name)] or [holder]
    return parts[0] if len(parts) == 1 else f"np.stack([{', '.join(parts)}], -1)"


def _adapter_source(module: str, name: str) -> str | None:
    """An adapter for a library, as a function named `function`. Its file is read, not imported."""
    file = resources.files("rotconform") / "catalog" / f"{module.rpartition('.')[2]}.py"
    if not module.endswith("_libraries") or not file.is_file():
        return None
    for node in ast.parse(file.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef) and node.name == name:
            return _standing_alone(node)
    return None


def _standing_alone(adapter: ast.FunctionDef) -> str:
    """Returns its source without annotations, and with `jax.jit` in place of the catalog's decorator."""
    decorators = [node for node in adapter.decorator_list if isinstance(node, ast.Call)]
    adapter.name = "function"
    adapter.returns = None
    adapter.decorator_list = []
    for argument in adapter.args.args:
        argument.annotation = None
    parts = [ast.unparse(adapter)]
    for decorator in decorators:
        arguments = ", ".join(["function", *map(ast.unparse, decorator.keywords)])
        parts.append(f"function = jax.jit({arguments})")
    return "\n\n\n".join(parts)


def _words(command: str) -> list[str]:
    try:
        return shell.split(command)
    except ValueError:
        return [command]


def _is_dotted(name: str) -> bool:
    return all(part.isidentifier() and not keyword.iskeyword(part) for part in name.split("."))
