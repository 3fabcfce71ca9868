"""`rotconform list`."""

import click

from ..basics.text import plain
from ..catalog.entries import CATALOG
from ..operations.registry import OPERATIONS
from ..options.settings import find_settings
from ..runs.requests import registered_names


@click.command("list")
def list_targets() -> None:
    """Show the named targets, and which are installed."""
    rows = [("name", "installed", "operations")]
    for name, entry in CATALOG.items():
        package, version = entry.library()
        offered = []
        for op, operation in OPERATIONS.items():
            if dims := [dim for offer in entry.offers if op in offer.op for dim in offer.dim if dim in operation.dims]:
                offered.append(f"{op} {min(dims)}{f'-{max(dims)}' * (max(dims) > min(dims))}D")
        rows.append((name, f"{package} {version}" if entry.installed else f"no ({package})", ", ".join(offered)))
    for name, point in registered_names().items():
        rows.append(
            (name, f"{point.dist.name} {point.dist.version}" if point.dist else "yes", f"as {point.value} says")
        )
    for name, options in find_settings().targets.items():
        rows.append((name, "pyproject.toml", options.flags()))
    widths = [max(len(row[k]) for row in rows) + 2 for k in range(2)]
    for name, installed, operations in rows:
        click.echo(plain(f"{name:{widths[0]}}{installed:{widths[1]}}{operations}"))
