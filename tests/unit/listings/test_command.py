"""`rotconform listing`, and the fix of a finding."""

import re
import shlex
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner
from helpers import BRIEF, ROOT, cli, cli_report, quick
from listings import covering, every_setup

import rotconform
from rotconform import reference
from rotconform.cli.commands import rotconform as command_line
from rotconform.listings.listing import listing
from rotconform.operations.fixes import LANGUAGES, listing_command, nearest_listed
from rotconform.operations.recipes import RECIPES
from rotconform.operations.registry import usual_setup
from rotconform.reports import phrases
from rotconform.results.result import Subject

ARCCOS_LOG = """
import numpy as np

def log(R):
    angle = np.arccos(np.clip((np.trace(R) - 1) / 2, -1, 1))
    return np.array([R[2, 1] - R[1, 2], R[0, 2] - R[2, 0], R[1, 0] - R[0, 1]]) / (2 * np.sinc(angle / np.pi))
"""


def printed(command, capfd):
    command_line.main(shlex.split(command)[1:], standalone_mode=False)
    return capfd.readouterr().out


def test_each_listing_is_what_the_command_at_its_top_prints(capfd):
    for number, setup in enumerate(covering(every_setup("float32"))):
        language = LANGUAGES[number % len(LANGUAGES)]
        source = listing(setup, language)
        assert printed(source.splitlines()[1].lstrip("#/ "), capfd) == source


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_listing_has_a_licence_short_lines_and_no_helper_that_it_doesnt_use(language):
    holder = re.search("Copyright.*", (ROOT / "LICENSE").read_text())[0]
    for setup in covering(every_setup()):
        source = listing(setup, language)
        assert holder in source
        code = [line for line in source.splitlines() if "rotconform listing" not in line]
        assert max(map(len, code)) <= 120, max(code, key=len)
        helpers = re.findall(r"^(?:def (?=_)|static inline \w+ |function |fn )(\w+)", source, re.MULTILINE)
        assert all(source.count(f"{name}(") > 1 for name in helpers)


@pytest.mark.parametrize(("flags", "cause"), [
    ("project", "'project' has no listing"), ("exp --dim 5", "none in 5D"), ("exp --degrees", "--degrees"),
    ("log --transposed", "--transposed"), ("log --euler ZYX", "--euler ZYX"), ("exp --rotation rotor", "rotor"),
    ("exp --dim 4 --tangent planes", "planes"), ("exp --dim 4 --tangent rotvec", "doesn't exist in 4D"),
    ("se-exp --pose top-rows", "top-rows"), ("to-quat --dim 4 --pair right-left", "--pair right-left"),
    ("exp --program", "--program is for c"), ("exp --dtype float16 --language c", "float16"),
])  # fmt: skip
def test_what_has_no_listing_is_refused_by_name(flags, cause):
    outcome = CliRunner().invoke(command_line, ["listing", *flags.split()])
    assert isinstance(outcome.exception, rotconform.GradingError)
    assert cause in str(outcome.exception)


def test_the_fix_of_a_finding_conforms_under_the_functions_own_conventions(tmp_path):
    (tmp_path / "mine.py").write_text(ARCCOS_LOG)
    run = ("mine:log", "--op", "log", *BRIEF, "--cases", 1500)
    shown = cli("grade", *run, "--json", "before.json", cwd=tmp_path, status=1).stdout
    (before,) = rotconform.load_report(tmp_path / "before.json").results
    (fix,) = {finding.fix for finding in before.findings if finding.verdict == "failed"}
    assert f"fix      {fix}\n" in shown
    assert all(finding.fix is None for finding in before.findings if finding.verdict != "failed")
    (tmp_path / "mine.py").write_text(cli(*shlex.split(fix)[1:], status=0).stdout.replace("so3_log", "log"), "utf-8")
    (after,) = cli_report(*run, cwd=tmp_path, env={"PYTHONDONTWRITEBYTECODE": "1"}, status=0)["results"]
    assert (after["grade"], after["conventions"]["tangent"]) == ("A", before.conventions.tangent)


def test_a_programs_own_instructions_build_and_grade_it(tmp_path):
    source = cli("listing", "slerp", "--rotation", "quat-xyzw", "--dtype", "float32", "--language", "c", "--program")
    (tmp_path / "listing.c").write_text(source.stdout, "utf-8")
    build, grade = (shlex.split(line.removeprefix("//")) for line in source.stdout.splitlines()[3:5])
    subprocess.run(build, cwd=tmp_path, check=True)
    assert "grade A" in cli(*grade[1:], *BRIEF, "--cases", 1500, cwd=tmp_path, status=0).stdout


def test_a_line_says_what_still_differs_and_every_format_has_the_fix():
    def in_degrees(angles):
        return reference.from_euler("ZYX", np.radians(angles)).round(9)

    report = rotconform.grade(in_degrees, op="from-euler", regime="ordinary", effort="quick", source=False)
    (result,) = report.results
    facts = dict(phrases.finding_facts(result, result.findings[0]))
    assert facts["fix"] == "rotconform listing from-euler --dim 3 --rotation matrix --euler ZYX --language numpy"
    assert "degrees" in facts["but"]
    assert all(facts["fix"] in rotconform.render(report, one) for one in ("json", "markdown", "html", "junit", "sarif"))


def test_a_finding_has_no_fix_where_there_is_no_listing_or_it_doesnt_gate():
    def rounded(S):
        return reference.exp(S).round(9)

    def strict(S):
        return (reference.exp(S) + 1) - 1

    assert [one.fix for one in quick(rounded, dim=5, regime="ordinary", cases=200).findings] == [None]
    assert {one.fix for one in quick(strict, dim=3, regime="tiny", cases=200).findings} == {None}
    assert quick(strict, dim=3, regime="tiny", cases=200, min_grade="A").findings[0].fix


def test_a_derivative_gets_the_fix_of_its_value_in_its_own_framework():
    nearest = nearest_listed(usual_setup("log-grad", 3, tangent="rotvec", rotation="quat-wxyz"))
    command = listing_command(nearest.setup, "jax")
    assert command == "rotconform listing log --dim 3 --tangent rotvec --rotation quat-wxyz --language jax"


@pytest.mark.parametrize(("program", "language"), [
    ("./rotation", "c"), ("node rotation.mjs", "javascript"), ("python3 r.py", "numpy"),
    ("target/release/rotation", "rust"), ("./nodes", "c"),
])  # fmt: skip
def test_a_programs_fix_is_in_the_language_that_its_command_shows(program, language):
    spec = SimpleNamespace(target=Subject(name=program, command=program))
    assert phrases.language_of(spec) == language


def test_the_manual_names_each_operation_and_language():
    page = (ROOT / "docs/listings.md").read_text()
    assert all(f"`{name}`" in page for name in [*RECIPES, *LANGUAGES])
