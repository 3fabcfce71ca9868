"""The part of a pasted test that finds the target, and calls it by its route."""

import ast
import keyword
import re
import sys
import textwrap
from importlib import resources
from pathlib import Path

import numpy as np

from ..basics import shell
from ..basics.references import module_of
from ..basics.signature import PARTS, SPREAD, Signature
from ..operations.registry import signature_of, told
from ..results.model import Result
from . import snippet_parts as parts


def function_source(result: Result) -> tuple[list[str], str]:
    """The imports, and the code that binds the name `function`, and `call` if a plain call won't do."""
    target, conventions = result.target, result.conventions
    if target.command is not None:
        return ["import os", "import subprocess"], parts.COMMAND.format(
            argv=ascii(_words(target.command)), environment=ascii(told(result.setup)), timeout=result.search.timeout
        )
    imports = {"numpy": [], "torch": ["import torch"], "jax": ["import jax"]}[conventions.framework]
    if conventions.framework == "jax" and result.dtype == "float64":
        imports.append('jax.config.update("jax_enable_x64", True)')
    where, _, attributes = (target.function or "").rpartition(":")
    if target.is_adapter and (source := _adapter_source(where, attributes)):
        return imports, source
    more, definition = _binding("function", target.function or "")
    signature = signature_of(result.setup)
    if signature.route.build:
        for_build, build = _binding("build", signature.route.build.removesuffix(SPREAD))
        more, definition = [*more, *for_build], "\n".join(filter(None, [definition, build]))
    wrapper = "" if signature.route.is_plain else _wrapper(signature)
    return [*imports, *dict.fromkeys(more)], "\n\n\n".join(filter(None, [definition, wrapper]))


def _binding(name: str, reference: str) -> tuple[list[str], str]:
    where, _, attributes = reference.rpartition(":")
    if not _is_dotted(attributes) or not (where.endswith(".py") or _is_dotted(where)):
        return [], f"{name} = ...  # the {name} that was graded"
    first, dot, rest = attributes.partition(".")
    if where.endswith(".py"):
        root, module = module_of(Path(where))
        if module in sys.stdlib_module_names or "." in Path(where).stem:
            loader, lookup = "runpy", f"runpy.run_path({where!a})[{first!a}]{dot}{rest}"
        else:
            loader, lookup = "importlib", f"importlib.import_module({module!a}).{attributes}"
        return [f"import {loader}", "import sys"], f"sys.path.insert(0, {str(root)!a})\n{name} = {lookup}"
    if not rest:
        return [f"from {where} import {first} as {name}"], ""
    return [f"from {where} import {first}"], f"{name} = {attributes}"


def _wrapper(signature: Signature) -> str:
    route, names = signature.route, [f"a{k}" for k in range(signature.arity - bool(signature.route.output))]
    arguments, lines = list(names), []
    if route.build:
        built = "build(*np.moveaxis({}, -1, 0))" if route.build.endswith(SPREAD) else "build({})"
        for k in np.flatnonzero(route.built) + len(signature.leading):
            arguments[k] = built.format(names[k])
    if route.output:
        given = names[len(signature.leading)]
        own_axes = (
            1 if signature.arguments == "flat" else 0 if signature.arguments == "scalars" else len(signature.inputs[0])
        )
        shape = f"np.shape({given})[: np.ndim({given}) - {own_axes}] + {signature.buffer_shape}"
        lines.append(f"out = np.full({shape}, np.nan, np.{signature.dtype})")
    function = "(function if callable(function) else function.__get__)" if route.build else "function"
    lines.append(f"answer = {function}({', '.join(route.arranged(arguments, 'out'))})")
    read = [f"answer.{name}" for name in route.attributes if re.fullmatch(r"\w+(\(\))?", name)]
    returned = (
        "out"
        if route.output
        else read[0]
        if len(read) == 1
        else f"np.stack([{', '.join(read)}], -1)"
        if read
        else "answer"
    )
    if route.read in PARTS:
        returned = f"np.concatenate([np.ravel(part) for part in answer[:{PARTS[route.read]}]])"
    return f"def call({', '.join(names)}):\n" + textwrap.indent("\n".join([*lines, f"return {returned}"]), "    ")


def _adapter_source(module: str, name: str) -> str | None:
    """An adapter for a library, as a function named `function`. Its file is read, not imported."""
    file = resources.files("rotconform") / "catalog" / f"{module.rpartition('.')[2]}.py"
    if not module.endswith("_libraries") or not file.is_file():
        return None
    for node in ast.parse(file.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef) and node.name == name:
            node.name, node.returns = "function", None
            for argument in node.args.args:
                argument.annotation = None
            return ast.unparse(node)
    return None


def _words(command: str) -> list[str]:
    try:
        return shell.split(command)
    except ValueError:
        return [command]


def _is_dotted(name: str) -> bool:
    return all(part.isidentifier() and not keyword.iskeyword(part) for part in name.split("."))
