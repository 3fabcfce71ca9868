"""An entry of the catalog, and the short ways to write one."""

import importlib.util
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any, get_args

from ..basics.precision import Dtype
from ..options.options import Options

BOTH: tuple[Dtype, ...] = ("float64", "float32")
_EVERY_DTYPE: tuple[Dtype, ...] = get_args(Dtype)


@dataclass(frozen=True)
class CatalogEntry:
    # The package to install, the first of several that provide the module if there is a choice.
    packages: tuple[str, ...]
    module: str
    offers: list[Options]
    dtypes: tuple[Dtype, ...] = ("float64",)
    environment: dict[str, str] = field(default_factory=dict)

    @property
    def installed(self) -> bool:
        return importlib.util.find_spec(self.module.partition(".")[0]) is not None

    def library(self) -> tuple[str, str]:
        for package in self.packages:
            try:
                return package, metadata.version(package)
            except metadata.PackageNotFoundError:
                continue
        return self.packages[0], ""


def offer(ops: str, function: str, tangent: str | None = None, dims: tuple[int, ...] = (3,), **more: Any) -> Options:
    """Every convention is pinned. One for Euler angles that names no sequence is told each in turn."""
    pinned = {"tangent": tangent, "rotation": "matrix", "batch": False, "framework": "numpy", "arguments": "natural"}
    pinned |= dict.fromkeys(("transposed", "degrees", "frobenius", "unhalved", "reverse"), False)
    # Without a pose, a product is one of rotations.
    pinned |= {"pose": "homogeneous"} if ops.startswith("se-") else {}
    return Options(target=function, dim=dims).but(op=tuple(ops.split()), **(pinned | more))


def in_torch(package: str, module: str, *offers: Options) -> CatalogEntry:
    return CatalogEntry((package,), module, [one.but(framework="torch", batch=True) for one in offers], _EVERY_DTYPE)


def in_jax(package: str, module: str, *offers: Options) -> CatalogEntry:
    batched = [one.but(framework="jax", batch=True) for one in offers]
    return CatalogEntry((package,), module, batched, _EVERY_DTYPE, {"JAX_ENABLE_X64": "1"})


def in_numpy(package: str, module: str, *offers: Options) -> CatalogEntry:
    return CatalogEntry((package,), module, list(offers))
