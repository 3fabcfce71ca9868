"""`rotconform grade --help` and `--help-all`."""

import re
import shlex

from click.testing import CliRunner

from rotconform.cli.commands import grade, rotconform
from rotconform.forms.conventions import CONVENTIONS

EVERY_FLAG = {one.name for one in grade.params} - {"target"} | {"help"}


def printed(flag):
    done = CliRunner().invoke(rotconform, ["grade", flag], terminal_width=78)
    assert done.exit_code == 0, done.output
    return done.output


def flags_in(text):
    return {name.replace("-", "_") for name in re.findall(r"^  (?:-\w, )?--(?:no-)?([\w-]+)", text, re.MULTILINE)}


def test_the_help_is_short_and_opens_with_three_examples_that_parse():
    lines = printed("--help").splitlines()
    assert len(lines) <= 70
    assert lines[2] == "Examples:"
    targets = [grade.make_context("grade", shlex.split(line)[2:]).params["target"] for line in lines[3:6]]
    assert targets == ["mylib", "mylib.so3:exp", "mylib"]


def test_only_conventions_and_routes_wait_for_help_all():
    assert EVERY_FLAG - flags_in(printed("--help")) == {*CONVENTIONS, "batch", "batch_only", "keyword"}
    assert flags_in(printed("--help-all")) == EVERY_FLAG
