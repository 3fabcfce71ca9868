"""The commands. Each imports what only it needs, so that all start quickly."""

from typing import Any

import click

from ..basics.files import send
from ..basics.text import plain
from ..basics.version import VERSION
from ..catalog.entries import CATALOG, beyond_the_usual
from ..operations.registry import OPERATIONS
from ..options.options import FLAGS, parse_options
from ..options.settings import find_settings
from ..reports.formats import check_paths
from ..results.storage import load_report
from ..results.storage import schema as report_schema
from ..runs.requests import registered_names
from . import shared
from .conformance import conformance
from .help import GroupedCommand, help_all
from .listing import listing
from .manual import manual
from .replay import replay
from .scan import scan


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


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="rotconform")
def rotconform() -> None:
    """Grades rotation code against high-precision oracles.

    Exit status: 0 meets the gate, 1 doesn't, 2 couldn't grade.
    """


rotconform.add_command(conformance)
rotconform.add_command(list_targets)
rotconform.add_command(listing)
rotconform.add_command(manual)
rotconform.add_command(replay)
rotconform.add_command(scan)


@rotconform.command(cls=GroupedCommand)
@click.argument("target", required=False)
@shared.flags(FLAGS)
@click.option("--update-baseline", is_flag=True, help="Write this run's results to the baseline.")
@click.option("--shard", metavar="I/N", help="Do one of N parts of the run; `merge` joins their reports.")
@shared.outputs
@help_all
def grade(update_baseline: bool, shard: str | None, verbose: bool, **values: Any) -> int:
    """Grade a module, a function, a program or a file of answers.

    TARGET is a module, package.module:function, path/file.py:function, or a name from `rotconform list`. Without one,
    the targets under [tool.rotconform] in pyproject.toml are graded. Conventions that you leave open are worked out.
    """
    from ..runs.run import Interrupted, run

    paths = shared.take_paths(values)
    asked = parse_options(values)
    settings = find_settings()
    check_paths(paths, sparing=[asked.baseline or settings.shared.baseline, asked.answers, asked.vectors])
    part = shared.parse_shard(shard)
    try:
        with shared.listener() as listener:
            report = run(asked, settings, update_baseline=update_baseline, shard=part, listener=listener)
    except Interrupted as interrupt:
        if any(result.cases for result in interrupt.report.results):
            shared.show(interrupt.report, paths, verbose=verbose)
        raise
    if update_baseline and report.partial:
        click.echo("The baseline wasn't updated, since the run was cut short.", err=True)
    elif update_baseline:
        said = f"Wrote the baseline {report.run.baseline}{':' if report.updates else ', which is unchanged.'}"
        click.echo("\n  ".join(map(plain, [said, *report.updates])), err=True)
    more = [] if asked.op or asked.target in settings.targets else beyond_the_usual(asked.target)
    closing = f"--op all would add {', '.join(more)}." if more else ""
    return shared.deliver(report, paths, verbose=verbose, closing=closing)


@rotconform.command()
@click.argument("stored", metavar="REPORT.json")
@shared.outputs
def report(stored: str, verbose: bool, **values: Any) -> None:
    """Show a stored report, or write it in other formats."""
    paths, loaded = shared.take_paths(values), load_report(stored)
    check_paths(paths, sparing=[stored])
    shared.deliver(loaded, paths, verbose=verbose)


@rotconform.command()
@click.argument("shards", metavar="SHARD.json...", nargs=-1, required=True)
@shared.outputs
def merge(shards: tuple[str, ...], verbose: bool, **values: Any) -> int:
    """Join the reports of all the shards of a run, and gate on the whole."""
    from ..gate.merge import merged

    paths, whole = shared.take_paths(values), merged([(path, load_report(path)) for path in shards])
    check_paths(paths, sparing=list(shards))
    return shared.deliver(whole, paths, verbose=verbose)


@rotconform.command()
@click.argument("old")
@click.argument("new")
def compare(old: str, new: str) -> None:
    """Show what changed between two JSON reports."""
    from ..gate.compare import changes

    click.echo("\n".join(changes(load_report(old), load_report(new))))


@rotconform.command()
def schema() -> None:
    """Print the JSON schema of reports."""
    send("-", report_schema())


@rotconform.command()
@shared.flags([*shared.CONVENTIONS, "cases", "seed"])
@click.option("--json", metavar="FILE", help="Write them as JSON. `grade --vectors` takes this or the CSV back.")
@click.option("--csv", metavar="FILE", help="Write them as CSV. With no file named, this goes to standard output.")
@click.option("--inputs", metavar="FILE", help="Write the inputs alone, one a line.")
def vectors(json: str | None, csv: str | None, inputs: str | None, **values: Any) -> None:
    """Export test vectors, for code that can't be called from here.

    The default is exp in 3D and float64, with S as a matrix. `grade --answers` grades what comes back.
    """
    from ..offline.vectors import OPENINGS, make_vectors

    paths = {kind: path for kind, path in {"json": json, "csv": csv, "inputs": inputs}.items() if path} or {"csv": "-"}
    check_paths(paths, sparing=[], openings=OPENINGS)
    made = make_vectors(parse_options(values))
    for kind, path in paths.items():
        send(path, getattr(made, kind)())


@rotconform.command(context_settings={"ignore_unknown_options": True})
@click.argument("numbers", nargs=-1)
@click.option("--entries", "form", flag_value="entries", help="The numbers are a, b, c, ...: the default for 1 or 6.")
@click.option("--rotvec", "form", flag_value="rotvec", help="They are a rotation vector: the default for 3.")
@click.option("--matrix", "form", flag_value="matrix", help="They are S, row by row.")
@click.option("--digits", type=click.IntRange(1, 1000), default=17, help="Default: 17.")
def explain(numbers: tuple[str, ...], form: str | None, digits: int) -> None:
    """Describe one S: its invariants, its case in the paper, its planes, and exp(S).

    Decimals and fractions are taken exactly as typed. A hex float names a double.
    """
    from .explain import explanation, numbers_in, skew_from

    click.echo(explanation(skew_from(numbers_in(" ".join(numbers)), form or None), digits))
