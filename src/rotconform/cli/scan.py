"""`rotconform scan`."""

import contextlib
import json
import os
import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

import click

from ..basics.errors import GradingError
from ..basics.files import is_standard_output, is_stream, read_text, send
from ..basics.system import cores
from ..basics.text import plain
from ..options.options import WHOLE_MODULE, Options, parse_options
from ..options.settings import FORMAT
from ..reports import outcome
from ..scan.scan import nothing_found
from ..scan.scan import scan as scanned_module
from ..targets.scheduler import Connections, Scheduler
from . import shared


@click.command()
@click.argument("module")
@shared.flags(["include", "exclude", "op", "dim", "dtype", "timeout", "jobs"])
@click.option("--settings", metavar="FILE", help="Add [tool.rotconform] to this file. - is standard output.")
@click.option("--verbose", "-v", is_flag=True, help="Give each function's own reason for not being graded.")
def scan(module: str, settings: str | None, verbose: bool, **values: Any) -> None:
    """Find the functions of a module that can be graded, and stop there.

    This imports the module, and calls those of its functions that speak of rotations. It is no sandbox.
    """
    earlier = _earlier_text(settings) if settings else ""
    module = module.removesuffix(WHOLE_MODULE)
    asked = parse_options(values)
    with shared.listener() as listener:
        scheduler = Scheduler(Connections(), asked.jobs or cores(), listener.progress, survives_bugs=False)
        with contextlib.closing(scheduler):
            scanned = scanned_module(module, asked, None, scheduler)
    if not scanned.found:
        raise nothing_found(module, scanned)
    found = [options for options, _ in scanned.found]
    width = max(len(options.target) for options in found)
    lines = [plain(f"{options.target:{width}}  {options.but(target=None).flags()}") for options in found]
    told = outcome.with_a_row(scanned.ungraded) + (outcome.without_a_row(scanned.ungraded) if verbose else [])
    lines += ["", *(f"{plain(one.function)}  {outcome.standing_of(one)}" for one in told)]
    counts = Counter[str](one.outcome for one in scanned.ungraded)
    counts["graded"] = len({options.target for options in found})
    lines.append(outcome.tally(counts, graded="can be graded"))
    if settings:
        text = earlier + settings_text(found)
        send(settings, text.replace("\n", "\r\n") if earlier and b"\r\n" in Path(settings).read_bytes() else text)
    click.echo("\n".join(lines), err=bool(settings and is_standard_output(settings)))


def settings_text(found: list[Options]) -> str:
    counts = Counter(options.target for options in found)
    lines = ["[tool.rotconform]", f"format = {FORMAT}"]
    met: Counter[str] = Counter()
    for options in found:
        name = options.target + (f" {options.op[0]} {options.dim[0]}D" if counts[options.target] > 1 else "")
        met[name] += 1
        name += f", form {met[name]}" if met[name] > 1 else ""
        lines += ["", f"[tool.rotconform.targets.{_toml(name)}]"]
        for key, value in options.chosen().items():
            lines.append(f"{key.replace('_', '-')} = {_toml(value[0] if isinstance(value, tuple) else value)}")
    return "\n".join([*lines, ""])


def _toml(value: object) -> str:
    """JSON's strings, integers and booleans are TOML's too, but for its halves of characters."""
    return json.dumps(value, ensure_ascii=False)


def _earlier_text(path: str) -> str:
    if is_stream(path) or not os.path.exists(path):
        return ""
    text = read_text(path)
    try:
        tools = tomllib.loads(text).get("tool", {})
        if isinstance(tools, dict) and "rotconform" in tools:
            raise GradingError(f"{path} has [tool.rotconform] already. Pass --settings - and take what you want.")
        tomllib.loads(f"{text}\n[tool.rotconform]\n")
    except tomllib.TOMLDecodeError as error:
        raise GradingError(f"[tool.rotconform] can't be added to {path}: {error}.") from None
    return re.sub(r"\n*\Z", "\n\n", text, count=1) if text.strip() else ""
