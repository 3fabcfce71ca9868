"""`[tool.rotconform]` in pyproject.toml."""

import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..basics.errors import GradingError, did_you_mean
from ..basics.files import read_text
from .options import FLAGS, Options, parse_options

FORMAT = 1

_WHOLE_RUN = ("baseline", "jobs", "source", "max_time")
_GATE_AND_SEARCH = ("min_grade", "max_ratio", "extended", "effort", "seed", "cases", "timeout", "require")
_SOURCES = ("target", "command", "answers")


@dataclass(frozen=True)
class Settings:
    shared: Options = field(default_factory=Options)
    targets: dict[str, Options] = field(default_factory=dict)
    # Where a named target's modules and commands are looked for.
    folder: str | None = None


def find_settings() -> Settings:
    """Returns the settings from the nearest pyproject.toml, in the current folder or above."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "pyproject.toml").is_file():
            return read_settings(Path(os.path.relpath(folder / "pyproject.toml")))
    return Settings()


def read_settings(path: Path) -> Settings:
    try:
        return _settings_in(path)
    except RecursionError:
        raise GradingError(f"{path} is nested too deeply to be read.") from None


def _settings_in(path: Path) -> Settings:
    if "rotconform" not in read_text(path, any_code_page=True):
        return Settings()
    try:
        tools = tomllib.loads(read_text(path)).get("tool", {})
    except tomllib.TOMLDecodeError as error:
        raise GradingError(f"{path} isn't valid TOML: {error}.") from None
    where = f"{path}, [tool.rotconform]: "
    table = dict(_table(_table(tools, f"{path}: tool").get("rotconform", {}), f"{path}: tool.rotconform"))
    version = table.pop("format", FORMAT)
    if type(version) is not int:
        raise GradingError(f"{where}The format is {version!r}, and must be a whole number, without quotes.")
    if not 1 <= version <= FORMAT:
        raise GradingError(f"{where}The format is {version!r}, and this rotconform reads up to format {FORMAT}.")
    named = _table(table.pop("targets", {}), f"{where}targets")
    for key, value in table.items():
        if key.replace("-", "_") not in FLAGS and (isinstance(value, dict | list) or key != "target"):
            known = ["targets", "format", *(name.replace("_", "-") for name in FLAGS)]
            raise GradingError(f"{where}There is no option {key!r}.{did_you_mean(key, known)}")
    shared = _anchored(parse_options(table, where), path.parent)
    targets = {name: _target(path, name, entry) for name, entry in named.items()}
    if source := shared.target or shared.command or shared.answers:
        # The table itself may name one target. Its conventions are then that target's, and the rest is for all.
        targets[source] = shared.but(**dict.fromkeys(_WHOLE_RUN))
        shared = Options(**{name: getattr(shared, name) for name in (*_WHOLE_RUN, *_GATE_AND_SEARCH)})
    return Settings(shared, targets, None if path.parent == Path() else str(path.parent))


def _target(path: Path, name: str, entry: Any) -> Options:
    where = f"{path}, [tool.rotconform.targets.{name}]: "
    options = parse_options({"target": entry} if isinstance(entry, str) else _table(entry, f"{where}It"), where)
    if not any(key in options.chosen() for key in _SOURCES):
        raise GradingError(f'{where}It needs a target, such as target = "mylib:exp", or a command or answers.')
    for key in _WHOLE_RUN:
        if key in options.chosen():
            raise GradingError(
                f"{where}{key.replace('_', '-')} is for the whole run, so it belongs under [tool.rotconform]."
            )
    return _anchored(options, path.parent)


def _table(value: Any, label: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise GradingError(f"{label} must be a table, not {value!r}.")
    return value


def _anchored(options: Options, folder: Path) -> Options:
    """Files are named from the folder of pyproject.toml, wherever the run starts."""
    paths = {key: value for key, value in options.chosen().items() if key in ("answers", "vectors", "baseline")}
    return options.but(**{key: str(folder / value) for key, value in paths.items()})
