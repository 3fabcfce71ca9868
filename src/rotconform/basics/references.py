"""The `module:name` that a function goes by, and the module that a file is."""

import os
import sys
from pathlib import Path
from typing import Any


def reference_of(function: Any) -> str:
    """Where a function says that it lives. A lambda or a closure goes by the name that its module binds it to."""
    module = getattr(function, "__module__", "")
    name = getattr(function, "__qualname__", type(function).__name__)
    if "<" in name and module in sys.modules:
        name = next((key for key, value in vars(sys.modules[module]).items() if value is function), name)
    return f"{module}:{name}"


def module_of(path: Path) -> tuple[Path, str]:
    """The folder to import a file from, and its name there. A file inside a package goes by the package's name."""
    root, parts = path.parent, [] if path.stem == "__init__" else [path.stem]
    while (root.resolve() / "__init__.py").is_file() and root.resolve().name:
        root, parts = Path(os.path.normpath(root / os.pardir)), [root.resolve().name, *parts]
    return root, ".".join(parts)
