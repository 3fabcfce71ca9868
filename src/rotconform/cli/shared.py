"""What the commands have in common."""

import contextlib
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import click
from rich.console import Console, Group
from rich.text import Text

from ..basics.errors import NO_VERDICT, GradingError
from ..basics.files import is_standard_output
from ..basics.progress import Progress
from ..listings.listing import listing
from ..options.options import FLAGS
from ..reports import terminal
from ..reports.families import Family
from ..reports.formats import FORMATS, write_all
from ..results.report import Report
from ..results.result import Result
from ..runs.listener import Listener

_F = TypeVar("_F", bound=Callable[..., Any])

CONVENTIONS = (
    "op",
    "dim",
    "dtype",
    "tangent",
    "rotation",
    "pose",
    "to",
    "to_pose",
    "axes",
    "blocks",
    "arity",
    "euler",
    "homogeneous",
    "transposed",
    "degrees",
    "side",
    "any_branch",
    "max_angle",
)

_ABOUT = {
    "json": "JSON",
    "markdown": "Markdown",
    "html": "one HTML page",
    "junit": "JUnit XML",
    "badge": "an SVG badge",
    "sarif": "SARIF, from which a code host marks each finding's line",
}
_QUIET_SECONDS = 15
# For the bar and the prompt.
_LINES_SPARED = 3


def flags(names: Iterable[str], *, hidden: bool = False) -> Callable[[_F], _F]:
    def decorate(command: _F) -> _F:
        for name in reversed(list(names)):
            flag, spelled = FLAGS[name], name.replace("_", "-")
            if flag.kind is bool:
                option = click.option(f"--{spelled}/--no-{spelled}", default=None, help=flag.help, hidden=hidden)
            else:
                metavar = flag.metavar or "|".join(flag.choices)
                about = f"{flag.help} May be repeated." if flag.many else flag.help
                option = click.option(
                    f"--{spelled}", type=flag.kind, multiple=flag.many, metavar=metavar, help=about, hidden=hidden
                )
            command = option(command)
        return command

    return decorate


def outputs(command: _F) -> _F:
    command = click.option("--verbose", "-v", is_flag=True, help="Show every table, and every case below A.")(command)
    for format in reversed(FORMATS):
        about = f"Write the report as {_ABOUT[format]}. - is standard output."
        command = click.option(f"--{format}", metavar="FILE", help=about)(command)
    return command


def take_paths(values: dict[str, Any]) -> dict[str, str]:
    return {format: path for format in FORMATS if (path := values.pop(format)) is not None}


def deliver(report: Report, paths: dict[str, str], *, verbose: bool, closing: str = "") -> int:
    try:
        write_all(report, paths, listing)
    finally:
        show(report, paths, verbose=verbose, closing=closing)
    if report.passed:
        return 0
    return NO_VERDICT if report.is_undecided else 1


def show(report: Report, paths: dict[str, str], *, verbose: bool, closing: str = "") -> None:
    """Prints the report on standard output, unless one of the files is to go there."""
    taken = any(map(is_standard_output, paths.values()))
    stored = "" if is_standard_output(paths.get("json", "-")) else paths["json"]
    terminal.show(report, Console(stderr=taken, highlight=False), verbose=verbose, closing=closing, stored=stored)


def parse_shard(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{1,4})/(\d{1,4})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise GradingError(f"--shard must be I/N with I from 1 to N, such as 2/4, not {text!r}.")
    return int(match[1]), int(match[2])


@contextlib.contextmanager
def listener() -> Iterator[Listener]:
    """Yields a listener that prints lines on stderr. In a terminal it shows the finished rows until the report does."""
    if not sys.stderr.isatty():
        yield Listener(_now_and_then(), say)
        return
    from rich import progress as bars
    from rich.live import Live
    from rich.markup import escape

    console = Console(stderr=True, highlight=False)
    bar = bars.Progress(console=console)
    task = bar.add_task("probing", total=None)
    rows: list[Text] = []

    def advance(done: int, total: int, label: str) -> None:
        bar.update(task, completed=done, total=total, description=escape(label))

    def finished(results: list[Result]) -> None:
        row = terminal.row(Family(results))
        row.truncate(console.width, overflow="ellipsis")
        rows.append(row)

    def shown() -> Group:
        return Group(*rows[-max(1, console.height - _LINES_SPARED) :], bar)

    with Live(get_renderable=shown, console=console, transient=True, redirect_stdout=False):
        yield Listener(advance, lambda text: console.print(Text(f"rotconform: {text}")), finished)


def _now_and_then() -> Progress:
    last = time.monotonic()

    def line(done: int, total: int, label: str) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS and done < total:
            say(f"{done} of {total}: {label}")
            last = time.monotonic()

    return line


def say(text: str) -> None:
    print(f"rotconform: {text}", file=sys.stderr)
