"""How often a finding's line is named, whether it is the right one, and what that costs.

Run: python benchmarks/sources.py [unseen] [libraries] [suite]
"""

import contextlib
import gc
import importlib
import linecache
import pkgutil
import sys
import time
from pathlib import Path
from types import FunctionType
from unittest import mock

import rotconform
from rotconform.reports.families import families
from rotconform.runs import run
from rotconform.source.rewriting import Hooks, Observer, rewritten

HERE = Path(__file__).parent
# For each target, lines that are known to lead to the fix, at the versions in requirements.txt.
LIBRARIES = {
    "modern_robotics": ["core.py:138", "core.py:161"],
    "pyquaternion": ["quaternion.py:886"],
    "pyrr": ["vector.py:36", "quaternion.py:70"],
    "spatialmath.base": ["transforms3d.py:2089", "transforms3d.py:1542"],
    "navpy": [],
    "pylinalg": [],
    "rowan": [],
    "squaternion": [],
    "paper": [],
}


def gating(report):
    told = [one.finding for family in families(report) for one in family.told]
    return [finding for finding in told if finding.verdict == "failed"]


def unseen():
    """Each function has one fault, and its writer's own label of the lines where it could be mended."""
    from unseen import UNSEEN

    named = astray = 0
    for entry in UNSEEN:
        function = entry["function"]
        with contextlib.chdir(HERE):
            name = f"{function.__module__}:{function.__name__}"
            report = rotconform.grade(name, op=entry["op"], dim=entry["dim"], effort="quick", jobs=1)
        source = next((finding.source for finding in gating(report) if finding.source), None)
        if source is None:
            print(f"{name}: no line, in {len(gating(report))} findings")
            continue
        labels = [entry["line"]] if isinstance(entry["line"], str) else entry["line"]
        lines = [linecache.getline(str(HERE / source.file), n).strip() for n in (source.line, source.origin) if n]
        is_labelled = any(line in labels for line in lines)
        named += 1
        astray += not is_labelled
        print(f"{name}: {source.evidence} at `{source.code}`{'' if is_labelled else f', but the label is {labels}'}")
    print(f"a line for {named} of {len(UNSEEN)} functions; {astray} of those lines aren't the labelled one")


def libraries():
    findings = []
    for name, known in LIBRARIES.items():
        report, share = graded_and_timed(name)
        own = gating(report)
        sources = [finding.source for finding in own if finding.source]
        places = {f"{Path(one.file).name}:{line}" for one in sources for line in (one.line, one.origin)}
        missed = [place for place in known if place not in places]
        print(f"{name}: {len(sources)} of {len(own)} findings, in {share:.1%} more time; known lines missed: {missed}")
        for finding in own:
            source = finding.source
            print(f"    {finding.text}:", source and f"{source.file}:{source.line} {source.evidence} `{source.code}`")
        findings += own
    print(f"a line for {sum(bool(finding.source) for finding in findings)} of {len(findings)} findings")


def graded_and_timed(name):
    """The report, and the time that its lines took over that of the rest of the run."""
    spent = []

    def timed(*arguments, with_sources=run.with_sources):
        start = time.perf_counter()
        report = with_sources(*arguments)
        spent.append(time.perf_counter() - start)
        return report

    start = time.perf_counter()
    with mock.patch.object(run, "with_sources", timed):
        report = rotconform.grade(name, op="all", effort="quick", jobs=1)
    return report, sum(spent) / (time.perf_counter() - start - sum(spent))


class Counter(Observer):
    steps = 0

    def value(self, site, value):
        self.steps += 1
        return value


class Outcomes(dict):
    def pytest_runtest_logreport(self, report):
        self[report.nodeid, report.when] = report.outcome


def suite(package="transforms3d"):
    """Runs a library's own tests, and runs them again with every one of its functions rewritten."""
    import pytest

    module = importlib.import_module(package)
    folder = Path(module.__file__).parent
    for found in pkgutil.iter_modules(module.__path__):
        importlib.import_module(f"{package}.{found.name}")
    arguments = [str(folder / "tests"), "-q", "-p", "no:cacheprovider", "--no-summary", "--rootdir", str(folder)]
    before, after, hooks, counter = Outcomes(), Outcomes(), Hooks(), Counter()
    pytest.main(arguments, plugins=[before])
    hooks.observe(counter)
    functions = [one for one in gc.get_objects() if type(one) is FunctionType]
    own = [one for one in functions if Path(one.__code__.co_filename).parent == folder]
    for function in own:
        function.__code__ = rewritten(function.__code__, hooks)
    pytest.main(arguments, plugins=[after])
    passed = sum(outcome == "passed" and when == "call" for (_, when), outcome in after.items())
    print(f"{package}: {len(own)} functions rewritten, {counter.steps:,} steps seen, {passed} tests passed")
    assert counter.steps
    assert before == after


if __name__ == "__main__":
    for part in sys.argv[1:] or ["unseen", "libraries", "suite"]:
        {"unseen": unseen, "libraries": libraries, "suite": suite}[part]()
