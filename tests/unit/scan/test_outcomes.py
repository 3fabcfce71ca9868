"""Every public name has one outcome, and every format agrees on the gate."""

import json
import tempfile
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import BRIEF, cli, cli_report, refusal
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from properties import quickly

import rotconform

SHORT = (*BRIEF, "--regime", "ordinary", "--cases", 50)
HEAD = "import os\nimport numpy as np\nfrom planted import parts\n"
SOUND = "def so3_exp(v):\n    return parts.rodrigues(v)\n"
# For each part: its source, its outcome, and the exit status that it asks for.
FUNCTIONS = {
    "rotvec_to_matrix": ("(v):\n    return parts.rodrigues(v)", "graded", 0),
    "exp_roughly": ("(v):\n    return parts.rodrigues(v) * (1 + 1e-9)", "graded", 1),
    "so3_log": ("(R):\n    return R[2, 1] * missing", "broken", 2),
    "log_map": ("(R):\n    return np.full(3, np.nan)", "broken", 2),
    "matrix_to_quat": ("(R):\n    return np.no_such_thing(R)", "broken", 2),
    "quat_to_matrix": ("(q):\n    os.abort()", "broken", 2),
    "quat_to_euler": ("(q):\n    from .absent import convert", "broken", 2),
    "random_rotation": ("():\n    return missing()", "broken", 2),
    "exp_twice": ("(v):\n    return parts.rodrigues(2 * v.reshape(3))", "suspect", 0),
    "euler_to_quat": ("(e):\n    import absent_package", "not-imported", 0),
    "rotation_name": ("(R):\n    return 'R'", "not-recognised", 0),
    "rotation_summary": ("(R):\n    return missing", "not-recognised", 0),
    "quat_to_rotvec": ("(q):\n    raise ValueErorr('only lists')", "not-recognised", 0),
    "helper": ("(x):\n    return x", "not-tried", 0),
    "save_rotation": ("(R):\n    return R", "not-tried", 0),
}
SUBMODULES = {
    "extra": ("import absent_package", "not-imported", 0),
    "spoilt": ("def (", "broken", 2),
    "tests": ("raise SystemExit", "not-tried", 0),
}
PARTS = FUNCTIONS | SUBMODULES


def package(folder, names):
    """Writes `mylib`, with a sound exp and these parts. Returns the outcome that each name should have."""
    (folder / "mylib").mkdir(exist_ok=True)
    functions = [f"def {name}{FUNCTIONS[name][0]}\n" for name in names if name in FUNCTIONS]
    (folder / "mylib/__init__.py").write_text("".join([HEAD, SOUND, *functions]))
    for name in SUBMODULES.keys() & set(names):
        (folder / f"mylib/{name}.py").write_text(SUBMODULES[name][0])
    outcomes = {f"mylib{':' if name in FUNCTIONS else '.'}{name}": PARTS[name][1] for name in names}
    return outcomes | {"mylib:so3_exp": "graded"}


def is_clean(sarif):
    (run,) = json.loads(sarif)["runs"]
    return run["invocations"][0]["executionSuccessful"] and all(one["level"] != "error" for one in run["results"])


@settings(quickly(6), phases=[Phase.explicit, Phase.generate])
@given(st.sets(st.sampled_from(sorted(PARTS)), max_size=5))
@example(set(PARTS))
@example({name for name, part in PARTS.items() if not part[2]})
@example({"log_map"})
def test_the_outcomes_add_up_and_every_format_agrees_on_the_gate(names):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        expected = package(folder, sorted(names))
        files = ("--json", "r.json", "--junit", "r.xml", "--sarif", "r.sarif")
        done = cli("grade", "mylib", *SHORT, *files, cwd=folder)
        report, junit, sarif = ((folder / name).read_text() for name in files[1::2])
    report = json.loads(report)
    found = [(one["function"], one["outcome"]) for one in report["ungraded"]]
    found += {(result["target"]["name"], "graded") for result in report["results"]}
    assert sorted(found) == sorted(expected.items())
    assert report["public_names"] == len(expected)
    counts = Counter(expected.values())
    assert f"graded, {counts['suspect']} suspect" in done.stdout
    assert f"Of {len(expected)} public name" in done.stdout

    status = min({PARTS[name][2] for name in names} - {0}, default=0)
    root = ElementTree.fromstring(junit)
    says_it_is_met = [
        "\nPasses the gate" in done.stdout,
        root.get("failures") == root.get("errors") == "0",
        is_clean(sarif),
    ]
    assert (done.returncode, says_it_is_met) == (status, [status == 0] * 3)


def test_a_broken_function_has_a_row_with_its_exception_and_its_line(tmp_path):
    package(tmp_path, ["so3_log"])
    done = cli("grade", "mylib", *SHORT, "--sarif", "r.sarif", "--markdown", "r.md", cwd=tmp_path, status=2)
    (row,) = (line for line in done.stdout.splitlines() if line.startswith("  !"))
    assert row.endswith("broken: it raised NameError: name 'missing' is not defined, at mylib/__init__.py:7")
    (result,) = json.loads((tmp_path / "r.sarif").read_text())["runs"][0]["results"]
    assert (result["level"], result["locations"][0]["physicalLocation"]["region"]["startLine"]) == ("error", 7)
    assert "| `mylib:so3_log` |  | ! | broken" in (tmp_path / "r.md").read_text()
    cli("grade", "mylib", *SHORT, "--exclude", "so3_log", cwd=tmp_path, status=0)


def test_require_turns_any_other_outcome_into_status_2_even_under_a_baseline(tmp_path):
    package(tmp_path, ["exp_twice", "helper"])
    run = ("grade", "mylib", *SHORT, "--baseline", "b.json")
    cli(*run, "--update-baseline", "--require", "so3_*", cwd=tmp_path, status=0)
    assert (
        "mylib:exp_twice is required, and is named like"
        in cli(*run, "--require", "exp_*", cwd=tmp_path, status=2).stdout
    )
    assert "--require so3_lgo matches no public name" in refusal(*run, "--require", "so3_lgo", cwd=tmp_path)


@pytest.mark.parametrize(
    "reading",
    [
        "def exp(v):\n    return parts.rodrigues(v) * np.loadtxt('data/scale.txt')",
        "SCALE = np.loadtxt('data/scale.txt')\ndef exp(v):\n    return parts.rodrigues(v) * SCALE",
        "def exp(v):\n    assert os.path.exists('data')\n    return parts.rodrigues(v) * np.loadtxt('data/scale.txt')",
    ],
    ids=["in a call", "on import", "in its own words"],
)
def test_a_function_that_reads_a_file_by_a_relative_path_gets_the_same_verdict_in_a_scan(tmp_path, reading):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/scale.txt").write_text("1.000001")
    (tmp_path / "mine.py").write_text(HEAD + reading)
    for target in ("mine:exp", "mine"):
        assert cli_report(target, *SHORT, cwd=tmp_path, status=1)["results"][0]["grade"] == "F"


def test_a_function_that_is_tried_in_the_projects_folder_cannot_write_there(tmp_path):
    (tmp_path / "precious.txt").write_text("kept")
    spoiling = "def rotation_tidy(R):\n    open('precious.txt').close()\n    open('precious.txt', 'w')\n"
    (tmp_path / "mine.py").write_text(HEAD + SOUND + spoiling)
    assert "doesn't let this call change anything" in cli("scan", "mine", "-v", cwd=tmp_path, status=0).stdout
    assert (tmp_path / "precious.txt").read_text() == "kept"


def test_an_earlier_releases_report_gets_its_outcomes_from_its_reasons(tmp_path):
    package(tmp_path, [])
    stored = cli_report("mylib", *SHORT, cwd=tmp_path)
    del stored["public_names"]
    reasons = [
        "crashed: it was killed by SIGSEGV",
        "sounds as if it does more than compute",
        "takes none of the inputs",
    ]
    stored["ungraded"] = [{"function": f"mylib:f{k}", "reason": reason} for k, reason in enumerate(reasons)]
    (tmp_path / "old.json").write_text(json.dumps(stored))
    outcomes = [one.outcome for one in rotconform.load_report(tmp_path / "old.json").ungraded]
    assert outcomes == ["broken", "not-tried", "not-recognised"]
