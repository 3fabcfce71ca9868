"""The suite's options, parameters and fixtures.

The target is graded once, as by `rotconform grade`, before the first test. The tests of the checks read that report.
"""

import contextlib
import os
import pickle
from importlib import util

import hypothesis
import pytest

from rotconform.basics.errors import GradingError
from rotconform.basics.text import plain_lines
from rotconform.cli import shared
from rotconform.conformance.summary import Summary, wants_tracebacks
from rotconform.operations.registry import ALL, OPERATIONS, regimes_of
from rotconform.options.options import FLAGS, parse_options
from rotconform.regimes.everyday import ROUND
from rotconform.reports.formats import FORMATS, check_paths
from rotconform.results.finding import CALLS
from rotconform.runs.job import Job
from rotconform.runs.listener import Listener
from rotconform.runs.round_trips import ROUND_TRIP
from rotconform.runs.run import Interrupted, plan_for, run_plan
from rotconform.runs.suite import Suite

# For its flags, such as -n. Without them the tests run in one process, and only the grading in several.
pytest_plugins = ["xdist.plugin"] if util.find_spec("xdist") else []

# pytest has options of its own with some of our names, such as `keyword`.
_OURS = "rotconform_"
_SUITE = pytest.StashKey[Suite]()
_SUMMARY = pytest.StashKey[Summary]()
# By the key of each job that has been graded.
_RESULTS = pytest.StashKey[dict]()
_RATIOS = pytest.StashKey[list]()
# For each test of the paper's special cases, by --effort.
_EXAMPLES = {"quick": 20, "standard": 100, "deep": 1000}
# What a test raises when the target is at fault.
_FAILURES = (AssertionError, pytest.fail.Exception)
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
    for name, flag in FLAGS.items():
        spelled = name.replace("_", "-")
        dest = _OURS + name
        if flag.kind is bool:
            group.addoption(f"--{spelled}", dest=dest, action="store_const", const=True, help=flag.help)
            group.addoption(f"--no-{spelled}", dest=dest, action="store_const", const=False, help="The opposite.")
        else:
            metavar = flag.metavar or "|".join(flag.choices)
            action = "append" if flag.many else "store"
            group.addoption(f"--{spelled}", dest=dest, action=action, type=flag.kind, metavar=metavar, help=flag.help)


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    # pytest's own JUnit file has every test, where that of a report has one for each regime.
    config.option.xmlpath = config.option.xmlpath or _paths(config).get("junit")
    return (yield)


def _paths(config):
    folder = config.getoption("reports")
    paths = {format: os.path.join(folder, name) for format, name in _FILES.items()} if folder else {}
    return paths | {format: config.getoption(format) for format in FORMATS if config.getoption(format)}


def pytest_sessionstart(session):
    config = session.config
    if hasattr(config, "workerinput"):
        plan, config.stash[_RESULTS] = pickle.loads(config.workerinput["rotconform"])
        config.stash[_SUITE] = Suite(plan)
    else:
        with _errors_as_usage():
            _prepare(config)
    searches = [job.search for job in config.stash[_SUITE].plan.jobs]
    # Shrinking is slow, and only a traceback shows much of it.
    shrinking = [hypothesis.Phase.shrink] if wants_tracebacks(config) else []
    hypothesis.settings.register_profile(
        "rotconform",
        max_examples=max((_EXAMPLES[search.effort] for search in searches), default=1),
        phases=[hypothesis.Phase.generate, *shrinking],
        # Each assertion prints its input in full, where Hypothesis would round it.
        verbosity=hypothesis.Verbosity.quiet,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
        report_multiple_bugs=False,
    )
    hypothesis.settings.load_profile("rotconform")


@contextlib.contextmanager
def _errors_as_usage():
    try:
        yield
    except GradingError as error:
        raise pytest.UsageError(plain_lines(str(error))) from None


def _prepare(config):
    """Makes the plan, and checks that its reports can be written."""
    values = {name: config.getoption(_OURS + name) for name in FLAGS} | {"target": config.getoption("target")}
    if not (values["target"] or values["command"] or values["answers"]):
        values |= {"target": "reference", "op": values["op"] or [ALL]}
    workers = config.getoption("numprocesses", None)
    if values["jobs"] is None and workers is not None:
        values["jobs"] = max(workers, 1)
    plan = plan_for(parse_options(values))
    folder = config.getoption("reports")
    try:
        os.makedirs(folder or ".", exist_ok=True)
    except OSError as error:
        raise GradingError(f"Can't make the folder {folder}: {error.strerror}.") from None
    asked = plan.invocation.asked
    check_paths(_paths(config), sparing=[asked.baseline, asked.answers, asked.vectors])
    config.stash[_SUITE] = Suite(plan)
    config.stash[_SUMMARY] = Summary(config, plan, _paths(config))
    config.pluginmanager.register(config.stash[_SUMMARY])


def _grade(config, plan):
    """Grades the suite's plan, or a part of it, for the tests and the summary to read."""
    summary = config.stash[_SUMMARY]
    is_whole = [job.reported for job in plan.jobs] == [job.reported for job in config.stash[_SUITE].plan.jobs]
    if not (plan.jobs or is_whole):
        return
    try:
        with _errors_as_usage(), shared.listener() as listener:
            # The summary has each result's row, so none is printed meanwhile.
            report = run_plan(plan, Listener(listener.progress, listener.notice))
    except Interrupted as interrupt:
        summary.report = interrupt.report if is_whole else None
        raise
    summary.report = report if is_whole else None
    summary.is_undecided = report.is_undecided
    config.stash[_RESULTS] = {result.key: result for result in report.results}


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    # The tests aren't collected in this process, so all that they might read is graded.
    config = node.config
    plan = config.stash[_SUITE].plan
    if _RESULTS not in config.stash:
        _grade(config, plan)
    node.workerinput["rotconform"] = pickle.dumps((plan, config.stash[_RESULTS]))


@pytest.hookimpl(wrapper=True)
def pytest_runtestloop(session):
    config = session.config
    if _RESULTS not in config.stash and not config.option.collectonly:
        wanted = {(item.callspec.params["job"].key, name) for item in session.items for name in _regimes_read(item)}
        _grade(config, config.stash[_SUITE].plan_of(wanted))
    return (yield)


def _regimes_read(item):
    """Returns the names of the regimes whose grades a test needs."""
    parameters = item.callspec.params
    if "check" in parameters:
        return [parameters["name"]]
    return _core_regimes(parameters["job"]) if "law" in parameters else []


def pytest_generate_tests(metafunc):
    suite = metafunc.config.stash[_SUITE]
    if "exp" in metafunc.fixturenames:
        marker = metafunc.definition.get_closest_marker("dim")
        chosen = {label: job for label, job in suite.jobs().items() if _is_a_whole_exp(job, marker)}
        metafunc.parametrize("job", list(chosen.values()), ids=list(chosen))
    elif "law" in metafunc.fixturenames:
        laws = {f"{label}-{law}": (job, law) for label, job in suite.jobs().items() for law in _laws(job)}
        metafunc.parametrize(["job", "law"], list(laws.values()), ids=list(laws))
    else:
        checks = {f"{label}-{one}": (*case, one) for label, case in suite.cases().items() for one in _checks(*case)}
        metafunc.parametrize(["job", "name", "check"], list(checks.values()), ids=list(checks))


def pytest_collection_modifyitems(items):
    """A test that applies to no job is left out. The paper's come first."""
    applying = [item for item in items if isinstance(item.callspec.params["job"], Job)]
    items[:] = sorted(applying, key=lambda item: "exp" not in item.fixturenames)


def _is_a_whole_exp(job, dim_marker):
    is_live = OPERATIONS[job.operation].laws and job.target.answers is None
    return is_live and not job.search.only and (dim_marker is None or job.dim in dim_marker.args)


def _core_regimes(job):
    return [regime.name for regime in regimes_of(job.setup) if regime.core and regime.name in job.reported]


def _laws(job):
    laws = OPERATIONS[job.operation].laws if job.target.answers is None and _core_regimes(job) else {}
    return [name for name, law in laws.items() if job.dim in (law.dims or [job.dim])]


def _checks(job, name):
    if name == CALLS:
        return [CALLS]
    has_a_partner = name == ROUND and job.partners
    return ["answers", *OPERATIONS[job.operation].check_names, *([ROUND_TRIP] if has_a_partner else [])]


@pytest.fixture
def suite(request):
    return request.config.stash[_SUITE]


@pytest.fixture
def result(request, job):
    return request.config.stash[_RESULTS][job.key]


@pytest.fixture
def core_regimes(job, result):
    """The grades of the regimes that the laws are tried in."""
    return [regime for regime in result.regimes if regime.name in _core_regimes(job)]


@pytest.fixture
def exp(suite, job):
    return suite.plain_exp(job)


@pytest.fixture
def ratios(request):
    """Those that a law's test measures, for the summary."""
    return request.node.stash.setdefault(_RATIOS, [])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    exp = item.funcargs.get("exp")
    try:
        yield
    except hypothesis.errors.Unsatisfiable:
        pytest.skip("no input of this kind could be tried")
    if exp and exp.excused:
        pytest.xfail(f"in the baseline: {exp.excused[0]}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    # These are plain values, since they may have to travel from one of xdist's workers.
    parameters = item.callspec.params
    report.rotconform_job = list(parameters["job"].key)
    report.rotconform_is_a_bug = bool(call.excinfo) and not call.excinfo.errisinstance(_FAILURES)
    if call.when == "call" and (ratios := item.stash.get(_RATIOS, None)):
        report.rotconform_law = [parameters["law"], max(ratios)]
    return report
