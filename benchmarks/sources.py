"""How often a finding's line is named, whether it is the right one, and what that costs.

Run: python benchmarks/sources.py [leaderboard] [unseen] [libraries] [suite] [sarif]
"""

import contextlib
import gc
import importlib
import json
import pkgutil
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from types import FunctionType
from unittest import mock

from msgspec.structs import replace

import rotconform
from rotconform.basics.grades import conforms
from rotconform.reports.families import families
from rotconform.reports.sarif import to_sarif
from rotconform.runs import run
from rotconform.source.rewriting import Hooks, Observer, rewritten

HERE = Path(__file__).parent
# For each target, lines that are known to lead to the fix, at the versions in requirements.txt.
LIBRARIES = {
    "modern_robotics": ["core.py:138", "core.py:161"],
    "pyquaternion": ["quaternion.py:886"],
    "pyrr": ["vector.py:36"],
    "pyrr.quaternion:create_from_axis": ["quaternion.py:70"],
    "spatialmath.base": ["transforms3d.py:2089", "transforms3d.py:1542"],
    "navpy": [],
    "pylinalg": [],
    "rowan": [],
    "squaternion": [],
    "paper": [],
}
# Its fault lies within 1e-5 of θ = 1, which a quick search can miss.
EFFORTS = {"pyrr.quaternion:create_from_axis": "standard"}
# On the leaderboard, the arithmetic of these is in a compiled extension: whole libraries, and some of others.
COMPILED_LIBRARIES = {"geoopt", "gtsam", "mujoco", "opencv-python", "pin", "scipy", "torch"}
COMPILED_ROWS = {
    *(("numpy-quaternion", operation) for operation in ("exp", "log", "slerp", "distance")),
    ("transformations:euler_from_matrix", "to-euler"),
    ("transformations:euler_from_quaternion", "to-euler"),
    ("transformations:quaternion_from_matrix", "to-quat"),
    ("transformations:quaternion_slerp", "slerp"),
    ("geomstats.geometry.special_orthogonal:SpecialOrthogonal.exp", "exp"),
    ("pymanopt.manifolds.group:SpecialOrthogonalGroup.exp", "exp"),
}
VALIDATOR = ["npx", "--yes", "@microsoft/sarif-multitool@5.7.0", "validate"]


def gating(report):
    told = [one.finding for family in families(report) for one in family.told]
    return [finding for finding in told if finding.verdict == "failed"]


def leaderboard():
    """Counts the lines in the stored leaderboard, and grades nothing."""
    stored = json.loads((HERE.parent / "reports" / "leaderboard.json").read_text())
    in_python = [library for library in stored["libraries"] if library["language"] == "Python"]
    rows = [(library["name"], row) for library in in_python for row in library["rows"]]
    in_source = [row for name, row in rows if not is_compiled(name, row)]
    for title, counted in [("Python libraries", [row for _, row in rows]), ("Python source", in_source)]:
        findings = [finding for row in counted for finding in row["findings"] if not conforms(finding["grade"])]
        named = sum(bool(finding["source"]) for finding in findings)
        print(f"{title}: a line for {named} of {len(findings)} findings that gate ({named / len(findings):.0%})")


def is_compiled(library, row):
    return library in COMPILED_LIBRARIES or (row["target"], row["operation"]) in COMPILED_ROWS


def unseen():
    """Each function has one fault, with its writer's label of the lines where it could be mended, and a fix."""
    from unseen import UNSEEN

    tally = Counter()
    for entry in UNSEEN:
        source = next((finding.source for finding in gating(graded_in(HERE, entry)) if finding.source), None)
        outcome = "no line" if source is None else judged(entry, source)
        tally[outcome] += 1
        print(f"{entry['function'].__name__}: {outcome}", f"({source.evidence} at `{source.code}`)" if source else "")
    print(f"of {len(UNSEEN)} functions:", "; ".join(f"{count} {outcome}" for outcome, count in tally.most_common()))


def graded_in(folder, entry):
    function = entry["function"]
    file = f"{function.__module__.replace('.', '/')}.py"
    with contextlib.chdir(folder):
        return rotconform.grade(f"{file}:{function.__name__}", op=entry["op"], dim=entry["dim"], effort="quick", jobs=1)


def judged(entry, source):
    """Where the writer's fix is for the named line, it is made in a copy, which is graded again."""
    labels = [entry["line"]] if isinstance(entry["line"], str) else entry["line"]
    lines = (HERE / source.file).read_text().split("\n")
    named = lines[source.line - 1].strip()
    if named != labels[0]:
        return "at another of its labelled lines" if named in labels else "at a line that isn't labelled"
    lines[source.line - 1] = lines[source.line - 1].replace(named, entry["fix"])
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(HERE / "unseen", Path(folder, "unseen"), ignore=shutil.ignore_patterns("__pycache__"))
        Path(folder, source.file).write_text("\n".join(lines))
        return "mended at the named line" if graded_in(folder, entry).passed else "not mended by its fix"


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

    def timed(*arguments, with_source_lines=run.with_source_lines):
        start = time.perf_counter()
        report = with_source_lines(*arguments)
        spent.append(time.perf_counter() - start)
        return report

    start = time.perf_counter()
    with mock.patch.object(run, "with_source_lines", timed):
        report = rotconform.grade(name, op="all", effort=EFFORTS.get(name, "quick"), jobs=1)
    return report, sum(spent) / (time.perf_counter() - start - sum(spent))


class StepCounter(Observer):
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
    before, after, hooks, counter = Outcomes(), Outcomes(), Hooks(), StepCounter()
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


def sarif():
    """Has Microsoft's validator read a file with findings that are new, known and without a line, and a spoilt copy."""
    report = rotconform.grade("modern-robotics", op="log", effort="quick", jobs=1)
    (result,) = report.results
    findings = [*result.findings, *(replace(one, verdict="known") for one in result.findings if one.source)]
    results = [replace(result, findings=findings)]
    text = to_sarif(replace(report, results=results, run=replace(report.run, baseline="baseline.json")))
    errors = sarif_errors(text)
    print(f"SARIF: {len(errors)} errors", *errors, sep="\n")
    assert not errors
    assert sarif_errors(text.replace('"startLine"', '"firstLine"'))


def sarif_errors(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.sarif")
        path.write_text(text, encoding="utf-8")
        output = subprocess.run([*VALIDATOR, path], capture_output=True, text=True, check=True).stdout
    return [line for line in output.splitlines() if ": error " in line]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (leaderboard, unseen, libraries, suite, sarif)}
    for part in sys.argv[1:] or parts:
        parts[part]()
