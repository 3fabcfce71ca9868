"""The command `conformance`, which hands its arguments to pytest."""

import os
import sys
from importlib import resources, util

import click

from ..basics.errors import NO_VERDICT, GradingError

_HELP = """\
Usage: rotconform conformance [OPTIONS]

  Run the pytest suite: every check of `rotconform grade`, and Hypothesis tests
  of the paper's laws and special cases. It prints the findings and the verdict.

Examples:
  rotconform conformance --target mylib
  rotconform conformance --target mylib.so3:exp --effort quick --reports out
  rotconform conformance --target mylib -k test_law --tb=short

Options:
  --target TARGET   A module, a function or a name from `rotconform list`.
                    Default: the reference, with --op all.
  --reports FOLDER  Write JSON, Markdown, HTML, JUnit and a badge there.
  -k EXPRESSION     Run only the tests whose names match.
  --tb=short        Show pytest's traceback of each failing test.
  -v                Show those, and the table of every regime.
  --help-all        List every flag, pytest's among them.

It takes the flags of `rotconform grade --help` too, such as --op, --effort,
--baseline and --jobs, but not --update-baseline or --shard.

Exit status: 0 passes, 1 fails, 2 couldn't run to the end."""


# click would find its -h inside one of pytest's arguments, such as -korthogonal.
@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def conformance(arguments: tuple[str, ...]) -> int:
    """Run the pytest suite: every check, law and special case."""
    if {"-h", "--help"} & set(arguments):
        click.echo(_HELP)
        return 0
    if not util.find_spec("pytest"):
        raise GradingError("The suite needs pytest: pip install pytest")
    import pytest

    # Other plugins have flags of the same names, such as --timeout and --html.
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    for variable in ("PYTEST_ADDOPTS", "PYTEST_PLUGINS"):  # they are meant for the user's own suite
        os.environ.pop(variable, None)
    sys.dont_write_bytecode = True
    suite = str(resources.files("rotconform.conformance"))
    # Until pytest knows our flags it takes their values for paths, and would load the conftest.py above them.
    own_plugin_only = ["--noconftest", "-p", "rotconform.conformance.conftest"]
    passed_on = ["--help" if argument == "--help-all" else argument for argument in arguments]
    status = pytest.main([suite, "-c", os.path.join(suite, "pytest.ini"), *own_plugin_only, *passed_on])
    # pytest has further statuses, all of which mean that there is no verdict.
    return min(int(status), NO_VERDICT)
