"""The suite's options and parameters, and the reports that it writes."""

import math
import os
import pickle
from importlib import util

import hypothesis
import msgspec
import pytest

from rotconform.basics.errors import GradingError
from rotconform.basics.grades import grade_text
from rotconform.basics.text import plain, plain_lines, rough
from rotconform.gate.merge import joined_results
from rotconform.listings.listing import listing
from rotconform.operations.registry import ALL, OPERATIONS, regimes_of
from rotconform.options.options import FLAGS, parse_options
from rotconform.regimes.everyday import ROUND
from rotconform.reports import outcome, phrases
from rotconform.reports.families import families
from rotconform.reports.formats import FORMATS, check_paths, write_all
from rotconform.results.finding import CALLS
from rotconform.results.result import Result
from rotconform.runs.job import Job
from rotconform.runs.round_trips import ROUND_TRIP
from rotconform.runs.run import plan_for
from rotconform.runs.suite import Suite

# Without it the suite runs in one process.
pytest_plugins = ["xdist.plugin"] if util.find_spec("xdist") else []

# pytest has options of its own with some of our names, such as `keyword`.
_OURS = "rotconform_"
_SUITE = pytest.StashKey[Suite]()
_GRADED = pytest.StashKey[str]()
_RATIOS = pytest.StashKey[list]()
# For each test of the paper's special cases, by --effort.
_EXAMPLES = {"quick": 20, "standard": 100, "deep": 1000}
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


def pytest_load_initial_conftests(args):
    if pytest_plugins:
        # The tests of one regime share a search, so they go to one worker.
        args[:0] = ["--dist", "loadgroup", "-n", "auto"]


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    jobs = config.getoption(_OURS + "jobs")
    if jobs is not None and not hasattr(config, "workerinput"):
        if jobs < 1 or (jobs > 1 and not pytest_plugins):
            raise pytest.UsageError("--jobs must be 1, or with pytest-xdist installed, more.")
        config.option.numprocesses = 0 if jobs == 1 else jobs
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
        config.stash[_SUITE] = Suite(pickle.loads(config.workerinput["rotconform"]))
    searches = [job.search for job in _suite(config).plan.jobs]
    hypothesis.settings.register_profile(
        "rotconform",
        max_examples=max((_EXAMPLES[search.effort] for search in searches), default=1),
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
        report_multiple_bugs=False,
    )
    hypothesis.settings.load_profile("rotconform")


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    # The target is probed once, so that all workers collect the same tests.
    node.workerinput["rotconform"] = pickle.dumps(_suite(node.config).plan)


def _suite(config):
    if _SUITE not in config.stash:
        values = {name: config.getoption(_OURS + name) for name in FLAGS}
        values |= {"target": config.getoption("target"), "jobs": None}
        if not (values["target"] or values["command"] or values["answers"]):
            values |= {"target": "reference", "op": values["op"] or [ALL]}
        try:
            config.stash[_SUITE] = Suite(plan_for(parse_options(values)))
            config.pluginmanager.register(_Reporter(config))
        except GradingError as error:
            raise pytest.UsageError(plain_lines(str(error))) from None
    return config.stash[_SUITE]


def pytest_generate_tests(metafunc):
    suite = metafunc.config.stash[_SUITE]
    if "exp" in metafunc.fixturenames:
        marker = metafunc.definition.get_closest_marker("dim")
        exps = {label.removesuffix(f"-{name}"): job for label, (job, name) in suite.cases().items()}
        chosen = {label: job for label, job in exps.items() if _is_a_whole_exp(job, marker)}
        metafunc.parametrize("job", chosen.values(), ids=list(chosen))
        return
    kind = "law" if "law" in metafunc.fixturenames else "check"
    parameters = []
    for number, (label, (job, name)) in enumerate(suite.cases().items()):
        properties = _laws(job, name) if kind == "law" else _checks(job, name)
        group = [pytest.mark.xdist_group(str(number))] if pytest_plugins else []
        parameters += [pytest.param(job, name, one, id=f"{label}-{one}", marks=group) for one in properties]
    metafunc.parametrize(["job", "name", kind], parameters)


def pytest_collection_modifyitems(items):
    """A test that applies to no job is left out. The paper's come first."""
    applying = [item for item in items if isinstance(item.callspec.params["job"], Job)]
    items[:] = sorted(applying, key=lambda item: "exp" not in item.fixturenames)


def _is_a_whole_exp(job, dim_marker):
    is_live = OPERATIONS[job.operation].laws and job.target.answers is None
    return is_live and not job.search.only and (dim_marker is None or job.dim in dim_marker.args)


def _laws(job, name):
    is_core = any(regime.name == name and regime.core for regime in regimes_of(job.setup))
    laws = OPERATIONS[job.operation].laws if is_core and job.target.answers is None else {}
    return [law_name for law_name, law in laws.items() if job.dim in (law.dims or [job.dim])]


def _checks(job, name):
    if name == CALLS:
        return [CALLS]
    has_a_partner = name == ROUND and job.partners
    return ["answers", *OPERATIONS[job.operation].check_names, *([ROUND_TRIP] if has_a_partner else [])]


@pytest.fixture
def suite(request):
    return request.config.stash[_SUITE]


@pytest.fixture
def part(request, suite, job, name):
    """The result with one regime graded, which also travels to the process that writes the reports."""
    graded = suite.graded(job, name)
    request.node.stash[_GRADED] = msgspec.json.encode(graded).decode()
    return graded


@pytest.fixture
def exp(suite, job):
    return suite.plain_exp(job)


@pytest.fixture
def ratios(request):
    """Those that a law's test measures, which travel there too."""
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
    if call.when == "call":
        report.rotconform = item.stash.get(_GRADED, None)
    if call.when == "call" and (ratios := item.stash.get(_RATIOS, None)):
        parameters = item.callspec.params
        report.rotconform_law = [list(parameters["job"].key), parameters["law"], max(ratios)]
    return report


class _Reporter:
    def __init__(self, config):
        self.plan = config.stash[_SUITE].plan
        self.paths = _paths(config)
        self.graded = {}
        # For each result, the largest ratio of each law.
        self.laws = {}
        self.lines = []
        folder = config.getoption("reports")
        try:
            os.makedirs(folder or ".", exist_ok=True)
        except OSError as error:
            raise GradingError(f"Can't make the folder {folder}: {error.strerror}.") from None
        asked = self.plan.invocation.asked
        check_paths(self.paths, sparing=[asked.baseline, asked.answers, asked.vectors])

    def pytest_runtest_logreport(self, report):
        if encoded := getattr(report, "rotconform", None):
            part = msgspec.json.decode(encoded, type=Result)
            self.graded[part.key, part.regimes[0].name] = part
        if measured := getattr(report, "rotconform_law", None):
            key, law, ratio = measured
            own = self.laws.setdefault(tuple(key), {})
            own[law] = max(ratio, own.get(law, 0.0))

    def _whole(self, parts):
        """One result, with notes on its laws."""
        result = joined_results(parts, [part.regimes[0] for part in parts])
        laws = OPERATIONS[result.operation].laws
        ratios = self.laws.get(result.key, {})
        told = {"These laws hold": [], "These laws are broken": []}
        for name in (name for name in laws if name in ratios):
            size = f"ratio {rough(ratios[name])}" if math.isfinite(ratios[name]) else "no answer"
            verb = "hold" if ratios[name] <= result.largest_ratio else "are broken"
            told[f"These laws {verb}"].append(f"{laws[name].statement} ({size})")
        notes = [f"{heading}: {'; '.join(texts)}." for heading, texts in told.items() if texts]
        return msgspec.structs.replace(result, notes=[*result.notes, *notes])

    def pytest_sessionfinish(self, session):
        if self.plan.report().objections:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED
        by_result = [[self.graded.get((job.key, name)) for name in job.reported] for job in self.plan.jobs]
        if not all(part for parts in by_result for part in parts):
            self.lines = ["Not every regime was graded, so there is no grade and no report."]
            return
        report = self.plan.report([self._whole(parts) for parts in by_result])
        write_all(report, {format: path for format, path in self.paths.items() if format != "junit"}, listing)
        for family in families(report):
            self.lines.append(f"{grade_text(family.grade)}  {phrases.name_of(family.lead)}  {family.title}")
            self.lines += [f"   {family.caveats}"] if family.caveats else []
            self.lines += [f"   note: {note}" for note in family.notes]
            self.lines += [
                f"   {phrases.summary(told.finding)} {family.sequences(told)}".rstrip()
                for told in family.told
                if told.finding.core or told.result.extended
            ]
            self.lines += [f"   {phrases.gone_text(text)}" for result in family.results for text in result.gone]
        for one in outcome.with_a_row(report.ungraded):
            self.lines.append(f"{outcome.MARKS[one.outcome]}  {plain(one.function)}  {outcome.standing_of(one)}")
        self.lines += [plain(f"{kind}: {text}") for kind, text in report.objections]
        self.lines += [outcome.verdict(report), *(f"Wrote {plain(path)}" for path in self.paths.values())]

    def pytest_terminal_summary(self, terminalreporter):
        terminalreporter.section("rotconform")
        for line in self.lines:
            terminalreporter.line(line)
