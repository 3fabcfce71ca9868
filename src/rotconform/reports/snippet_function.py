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
from ..calls.source import code_names, keyword_arguments, routed_answer, routed_arguments
from ..operations.registry import command_environment, signature_of
from ..results.result import Result
from . import snippet_parts as parts
from .snippet_derivative import MODULES


def function_source(result: Result, *, with_a_wrapper: bool = True) -> tuple[list[str], str]:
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
    names = {name: reference for reference, name in code_names(signature).items()}
    names |= {} if route.space else {"function": target.function or ""}
    bindings = [_binding(name, reference) for name, reference in names.items()]
    imports += dict.fromkeys(line for more, _ in bindings for line in more)
    definitions = [definition for _, definition in bindings if definition]
    if route.space:
        definitions.append(f"function = {_method_source(attributes.rpartition('.')[2])}")
    wrapper = _wrapper(signature) if with_a_wrapper and not route.is_plain else ""
    return imports, "\n\n\n".join(filter(None, ["\n".join(definitions), wrapper]))


def framework_imports(result: Result) -> list[str]:
    framework = result.conventions.framework
    imports = [] if framework == "numpy" else [f"import {framework}"]
    if framework == "jax" and result.dtype == "float64":
        imports.append('jax.config.update("jax_enable_x64", True)')
    return imports


def detached(answer: str, signature: Signature) -> str:
    """Returns the expression, made fit for NumPy. What an object holds may be one of PyTorch's parameters."""
    is_held = signature.framework == "torch" and signature.route.read and signature.route.read.kind
    return f"torch.as_tensor({answer}).detach()" if is_held else answer


def _method_source(name: str) -> str:
    """Returns source that calls the method by its name, since the object that a factory makes is of another class."""
    return f"lambda own, *arguments, **keywords: getattr(own, {name!a})(*arguments, **keywords)"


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


def _wrapper(signature: Signature) -> str:
    """The source of `call`, which takes the arguments of a plain call, and gives the answer as numbers."""
    route = signature.route
    names = [f"a{k}" for k in range(signature.arity - route.extra_arguments)]
    # The function may be a property, which can't be called.
    function = "(function if callable(function) else function.__get__)" if route.builders else "function"
    lines, arguments = routed_arguments(signature, names, code_names(signature))
    arguments += keyword_arguments(signature)
    numbers = detached(routed_answer(route), signature)
    if signature.derivatives:
        numbers = re.sub(r"\bnp\.", f"{MODULES[signature.framework]}.", routed_answer(route))
    lines += [f"answer = {function}({', '.join(arguments)})", f"return {numbers}"]
    return f"def call({', '.join(names)}):\n" + textwrap.indent("\n".join(lines), "    ")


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
    adapter.decorator_list = []
    for node in ast.walk(adapter):
        if isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.arg):
            node.annotation = None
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
