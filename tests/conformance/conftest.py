"""The suite's options and parameters, and the reports that it writes."""

import os
import pickle

import msgspec
import pytest

from rotconform.basics.errors import GradingError
from rotconform.basics.grades import grade_text
from rotconform.basics.text import plain, plain_lines
from rotconform.gate.merge import joined_results
from rotconform.operations.registry import ALL, OPERATIONS, regimes_of
from rotconform.options.options import FLAGS, parse_options
from rotconform.reports import outcome, phrases
from rotconform.reports.families import families
from rotconform.reports.formats import FORMATS, check_paths, write_all
from rotconform.results.model import Result
from rotconform.runs.suite import Suite, plan_for

_SUITE = pytest.StashKey[Suite]()
_GRADED = pytest.StashKey[str]()
_FLAGS = {name: flag for name, flag in FLAGS.items() if name != "jobs"}
_FILES = {
    "json": "report.json",
    "markdown": "report.md",
    "html": "report.html",
    "junit": "junit.xml",
    "badge": "badge.svg",
}


def pytest_addoption(parser):
    group = parser.getgroup("rotconform")
    group.addoption("--target", help="What `rotconform grade` takes as TARGET. Default: reference, with --op all.")
    group.addoption("--reports", metavar="FOLDER", help="Write the report there, in every format.")
    for format in FORMATS:
        group.addoption(f"--{format}", metavar="FILE", help="Write the report in this format.")
    for name, flag in _FLAGS.items():
        spelled = name.replace("_", "-")
        if flag.kind is bool:
            group.addoption(f"--{spelled}", dest=name, action="store_const", const=True, help=flag.help)
            group.addoption(f"--no-{spelled}", dest=name, action="store_const", const=False, help="The opposite.")
        else:
            metavar = flag.metavar or "|".join(flag.choices)
            action = "append" if flag.many else "store"
            group.addoption(f"--{spelled}", dest=name, action=action, type=flag.kind, metavar=metavar, help=flag.help)


def pytest_sessionstart(session):
    config = session.config
    if hasattr(config, "workerinput"):
        config.stash[_SUITE] = Suite(pickle.loads(config.workerinput["rotconform"]))
    else:
        _suite(config)


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    # The target is probed once, so that all workers collect the same tests.
    node.workerinput["rotconform"] = pickle.dumps(_suite(node.config).plan)


def _suite(config):
    if _SUITE not in config.stash:
        values = {name: config.getoption(name) for name in ("target", *_FLAGS)}
        if not (values["target"] or values["command"] or values["answers"]):
            values |= {"target": "reference", "op": values["op"] or [ALL]}
        try:
            config.stash[_SUITE] = Suite(plan_for(parse_options(values)))
            config.pluginmanager.register(_Reporter(config))
        except GradingError as error:
            raise pytest.UsageError(plain_lines(str(error))) from None
    return config.stash[_SUITE]


def pytest_generate_tests(metafunc):
    parameters = []
    for number, (label, (result, name)) in enumerate(metafunc.config.stash[_SUITE].cases().items()):
        operation = OPERATIONS[result.operation]
        core = any(regime.name == name and regime.core for regime in regimes_of(result.setup))
        if "law" not in metafunc.fixturenames:
            properties = ["answers", *operation.checks]
        elif core and result.target.answers is None:
            properties = [name for name, law in operation.laws.items() if result.dim in (law.dims or [result.dim])]
        else:
            properties = []
        group = pytest.mark.xdist_group(str(number))
        parameters += [pytest.param(result, name, one, id=f"{label}-{one}", marks=group) for one in properties]
    metafunc.parametrize(["result", "name", "law" if "law" in metafunc.fixturenames else "check"], parameters)


@pytest.fixture
def suite(request):
    return request.config.stash[_SUITE]


@pytest.fixture
def part(request, suite, result, name):
    """The result with one regime graded, which also travels to the process that writes the reports."""
    graded = suite.graded(result, name)
    request.node.stash[_GRADED] = msgspec.json.encode(graded).decode()
    return graded


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if call.when == "call":
        report.rotconform = item.stash.get(_GRADED, None)
    return report


class _Reporter:
    def __init__(self, config):
        self.plan, self.graded, self.lines = config.stash[_SUITE].plan, {}, []
        folder = config.getoption("reports")
        self.paths = {format: os.path.join(folder, name) for format, name in _FILES.items()} if folder else {}
        self.paths |= {format: config.getoption(format) for format in FORMATS if config.getoption(format)}
        try:
            os.makedirs(folder or ".", exist_ok=True)
        except OSError as error:
            raise GradingError(f"Can't make the folder {folder}: {error.strerror}.") from None
        check_paths(self.paths, sparing=[self.plan.asked.baseline, self.plan.asked.answers, self.plan.asked.vectors])

    def pytest_runtest_logreport(self, report):
        if encoded := getattr(report, "rotconform", None):
            part = msgspec.json.decode(encoded, type=Result)
            self.graded[part.key, part.regimes[0].name] = part

    def pytest_sessionfinish(self, session):
        if self.plan.report([]).objections:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
        by_result = [[self.graded.get((one.result.key, name)) for name in one.names] for one in self.plan.gradings]
        if not all(part for parts in by_result for part in parts):
            self.lines = ["Not every regime was graded, so there is no grade and no report."]
            return
        report = self.plan.report([joined_results(parts, [part.regimes[0] for part in parts]) for parts in by_result])
        write_all(report, self.paths)
        for family in families(report):
            self.lines.append(f"{grade_text(family.grade)}  {phrases.name_of(family.lead)}  {family.title}")
            self.lines += [f"   note: {note}" for note in family.notes]
            self.lines += [
                f"   {phrases.summary(told.finding)} {family.sequences(told)}".rstrip()
                for told in family.told
                if told.finding.core or told.result.extended
            ]
            self.lines += [f"   {phrases.gone_text(text)}" for result in family.results for text in result.gone]
        self.lines += [plain(f"{kind}: {text}") for kind, text in report.objections]
        self.lines += [outcome.verdict(report), *(f"Wrote {plain(path)}" for path in self.paths.values())]

    def pytest_terminal_summary(self, terminalreporter):
        terminalreporter.section("rotconform")
        for line in self.lines:
            terminalreporter.line(line)
