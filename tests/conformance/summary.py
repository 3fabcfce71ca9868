"""What the suite prints and writes: a progress line, then the report as `rotconform grade` tells it."""

import math
import sys

import pytest
from msgspec.structs import replace

from rotconform.basics.files import is_standard_output
from rotconform.basics.text import plain, rough
from rotconform.cli import shared
from rotconform.listings.listing import listing
from rotconform.operations.registry import OPERATIONS
from rotconform.reports.formats import write_all

# How pytest's flags start that ask for its own account of each test.
_ASKING = ("--tb", "--full-trace", "--showlocals", "--pdb", "-l", "-r")
_MOST_LISTED = 10
_ADVICE = "--tb=short shows each failing test. --update-baseline is a flag of `rotconform grade`."


def wants_tracebacks(config):
    """Returns True if the user asked for pytest's own output."""
    return _is_verbose(config) or any(str(one).startswith(_ASKING) for one in config.invocation_params.args)


def _is_verbose(config):
    # pytest.ini has -q, which one -v undoes.
    return config.getoption("verbose") >= 0


class Summary:
    """A plugin for the process that pytest was started in."""

    def __init__(self, config, plan, paths):
        # It stays None unless every regime is graded.
        self.report = None
        # Nothing that was graded has failed, but something couldn't be graded.
        self.is_undecided = False
        self._config = config
        self._plan = plan
        self._paths = paths
        self._is_brief = not wants_tracebacks(config)
        self._terminal = config.pluginmanager.get_plugin("terminalreporter")
        self._finished = 0
        self._failed = []
        # For each result, the largest ratio of each law.
        self._laws = {}

    def pytest_collectreport(self, report):
        # Only its traceback tells of such an error.
        self._is_brief &= not report.failed

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_report_teststatus(self):
        """Leaves out the letter for each test, of which there may be thousands."""
        status = yield
        return (status[0], "", "") if self._is_brief else status

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self._failed.append(report)
        if measured := getattr(report, "rotconform_law", None):
            law, ratio = measured
            self._laws.setdefault(tuple(report.rotconform_job), {})[law] = ratio

    def pytest_runtest_logfinish(self):
        self._finished += 1
        if self._is_brief and sys.stdout.isatty():
            self._terminal.rewrite(f"{self._finished:,} tests have run")

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_sessionfinish(self, session):
        """Lets pytest print its counts first, so that the verdict comes last."""
        self._settle_status(session)
        if self._is_brief:
            self._config.option.tbstyle = "no"
            self._terminal.reportchars = ""
            if sys.stdout.isatty():
                self._terminal.rewrite("", erase=True)
        yield
        if not (self._config.option.collectonly or session.exitstatus == pytest.ExitCode.USAGE_ERROR):
            self._deliver()

    def _settle_status(self, session):
        """The gate may be unmet for a reason that no test has."""
        has_failed = self.report and not (self.report.passed or self.report.is_undecided)
        if self._plan.report().objections or (has_failed and session.exitstatus == pytest.ExitCode.OK):
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
        elif self.is_undecided and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.INTERRUPTED

    def _deliver(self):
        if self.report is None:
            objections = [f"{kind}: {text}" for kind, text in self._plan.report().objections]
            no_report = "Not every regime was graded, so there is no grade and no report."
            self._say(*_listed(self._failed if self._is_brief else []), *objections, no_report)
            return
        report = replace(self.report, results=[self._with_laws(result) for result in self.report.results])
        closing = _ADVICE if self._is_brief and self._failed else ""
        try:
            # The JUnit file is pytest's.
            write_all(report, {format: path for format, path in self._paths.items() if format != "junit"}, listing)
        finally:
            shared.show(report, self._paths, verbose=_is_verbose(self._config), closing=closing)
        if self._paths:
            self._say(f"Wrote {', '.join(self._paths.values())}")
        if unexplained := self._unexplained():
            self._say("", *_listed(unexplained), "The suite fails on these tests, which no finding accounts for.")

    def _unexplained(self):
        """Returns the failed tests of results that meet the gate, and those that met a bug in the suite."""
        failing = {result.key for result in self.report.results if not result.passed}
        return [
            test
            for test in self._failed
            if getattr(test, "rotconform_is_a_bug", True) or tuple(test.rotconform_job) not in failing
        ]

    def _with_laws(self, result):
        """Returns the result with notes on its laws."""
        laws = OPERATIONS[result.operation].laws
        ratios = self._laws.get(result.key, {})
        told = {"These laws hold": [], "These laws are broken": []}
        for name in (name for name in laws if name in ratios):
            size = f"ratio {rough(ratios[name])}" if math.isfinite(ratios[name]) else "no answer"
            verb = "hold" if ratios[name] <= result.largest_ratio else "are broken"
            told[f"These laws {verb}"].append(f"{laws[name].statement} ({size})")
        notes = [f"{heading}: {'; '.join(texts)}." for heading, texts in told.items() if texts]
        return replace(result, notes=[*result.notes, *notes])

    def _say(self, *lines):
        stream = sys.stderr if any(map(is_standard_output, self._paths.values())) else sys.stdout
        print(*map(plain, lines), sep="\n", file=stream)


def _listed(tests):
    """Returns a line for each of the first few failed tests, and a count of the rest."""
    lines = []
    for test in tests[:_MOST_LISTED]:
        crash = getattr(test.longrepr, "reprcrash", None)
        message = (crash.message if crash else test.longreprtext).partition("\n")[0]
        name = test.nodeid.partition("::")[2]
        lines.append(f"FAILED {name}: {message.removeprefix('AssertionError: ').removeprefix('Failed: ')}")
    return lines + ([f"and {len(tests) - _MOST_LISTED:,} more"] if len(tests) > _MOST_LISTED else [])
