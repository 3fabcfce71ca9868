import shutil

import pytest
from helpers import BRIEF, FAKES, cli, cli_report, refusal

from rotconform import GradingError
from rotconform.options.settings import read_settings

ONE_REGIME = (*BRIEF, "--regime", "ordinary")


def test_scipy_rotation_gets_an_a(tmp_path):
    output = cli("grade", "scipy.rotation", *BRIEF, cwd=tmp_path, status=0).stdout
    assert "exp · 3D · float64   grade A" in output
    assert "log · 3D · float64   grade A" in output
    assert not list(tmp_path.iterdir())


def test_scipy_expm_gets_a_c_and_its_rerun_line_works():
    output = cli("grade", "scipy.expm", "--dim", 3, *BRIEF, "--regime", "many-turns", status=1).stdout
    assert "grade C" in output
    (rerun,) = (line.split()[2:] for line in output.splitlines() if "rerun" in line)
    assert "grade C" in cli(*rerun, status=1).stdout
    cli(*rerun, "--min-grade", "C", status=0)


def test_a_rerun_line_keeps_the_sign_of_a_zero(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from planted import PLANTS\nf = PLANTS['exp-3d-float64-negative-zero'].function\n"
    )
    output = cli("grade", "mine:f", *BRIEF, "--regime", "signed-zeros", cwd=tmp_path, status=1).stdout
    (rerun,) = (line.split()[2:] for line in output.splitlines() if "rerun" in line)
    assert "(-0.0, " in cli(*rerun, cwd=tmp_path, status=1).stdout


def test_the_gate_and_extended_regimes():
    huge = ("scipy.rotation", "--op", "exp", *ONE_REGIME, "--regime", "huge")
    assert cli_report(*huge, status=0)["results"][0]["grade"] == "A"
    cli("grade", *huge, "--extended", status=1)
    textbook = ("planted.exps:textbook", *BRIEF, "--regime", "small")
    assert cli_report(*textbook, status=0)["results"][0]["grade"] == "B"
    assert "rerun" in cli("grade", *textbook, "--min-grade", "A", status=1).stdout


@pytest.mark.parametrize("target", ["mine:group.exp", "mine:Group.SO3.exp", "mine.py:sound", "package/inner.py:sound"])
def test_ways_to_name_a_function(tmp_path, target):
    shutil.copy(FAKES, tmp_path / "mine.py")
    (tmp_path / "package").mkdir()
    shutil.copy(FAKES, tmp_path / "package/__init__.py")
    (tmp_path / "package/inner.py").write_text("from . import sound\n")
    output = cli("grade", target, *ONE_REGIME, cwd=tmp_path, status=0).stdout
    assert "--op exp --dim 3 --dtype float64 --tangent rotvec --rotation matrix --no-batch" in output


@pytest.mark.parametrize(("arguments", "cause"), [
    (["scipy.rotaton"], "Did you mean 'scipy.rotation'?"),
    (["mylib.so3.exp"], "mylib.so3:exp"),
    (["absent:exp"], "no module 'absent'"),
    (["absent.py:exp"], "no file absent.py"),
    (["needy:exp"], "needs the package 'absent'"),
    ([f"{FAKES}:sonud"], "Did you mean 'sound'?"),
    ([f"{FAKES}:MARKUP"], "not a function"),
    ([f"{FAKES}:wrong_shape"], "returned shape (5,), not (3, 3)"),
    (["reference", "--json", "absent/report.json"], "Can't write absent/report.json"),
    (["reference", "--json", "same", "--html", "same"], "would write over"),
    (["scipy.rotation", "--dim", "4"], "doesn't offer"),
    (["reference", "--shard", "3/2"], "I/N"),
    (["reference", "--baseline", "absent.json"], "--update-baseline"),
    (["reference", "--command", "cat"], "only one of"),
    ([], "Name what to grade"),
])  # fmt: skip
def test_one_clear_message_and_status_2(tmp_path, arguments, cause):
    (tmp_path / "needy.py").write_text("import absent\n")
    message = refusal("grade", *arguments, cwd=tmp_path)
    assert cause in message
    assert message.count("rotconform: ") == 1


def test_a_catalog_entry_that_is_not_installed():
    listed = {line.split()[0]: line for line in cli("list", status=0).stdout.splitlines()}
    assert "scipy 1." in listed["scipy.rotation"]
    assert "no (jaxlie)" in listed["jaxlie"]
    assert "pip install jaxlie" in refusal("grade", "jaxlie")


def test_settings_grade_a_whole_project(tmp_path):
    (tmp_path / "mylib.py").write_text("from planted.parts import log, rodrigues as exp\n")
    (tmp_path / "docs").mkdir()
    (tmp_path / "pyproject.toml").write_text("""
        [tool.rotconform]
        effort = "quick"
        regime = "tiny"
        jobs = 1
        [tool.rotconform.targets]
        forth = "mylib:exp"
        back = { target = "mylib:log", op = "log", dtype = ["float64", "float32"] }
    """)

    def graded(*arguments):
        results = cli_report(*arguments, cwd=tmp_path / "docs", status=0)["results"]
        return [(result["target"]["name"], result["operation"], result["dtype"]) for result in results]

    assert graded() == [("forth", "exp", "float64"), ("back", "log", "float64"), ("back", "log", "float32")]
    assert graded("--op", "log", "--dtype", "float32") == [("back", "log", "float32")]
    assert graded("forth") == [("forth", "exp", "float64")]


@pytest.mark.parametrize(("text", "cause"), [
    ("[tool.rotconform]\nmin-grad = 'A'", "Did you mean 'min-grade'"),
    ("[tool.rotconform.target.a]\ntarget = 'a:b'", "Did you mean 'targets'"),
    ("[tool.rotconform.targets.a]\ntarget = 'a:b'\ntangnet = 'skew'", "Did you mean 'tangent'"),
    ("[tool.rotconform.targets.a]\ndim = 3", "needs a target"),
    ("[tool.rotconform.targets.a]\ntarget = 'a:b'\njobs = 2", "whole run"),
    ("[tool.rotconform]\ncases = '10'", "whole number"),
    ("[tool.rotconform]\nformat = 2", "up to format 1"),
    ("[tool.rotconform]\nformat = '1'", "without quotes"),
    ("[tool.rotconform\n", "valid TOML"),
])  # fmt: skip
def test_bad_settings(tmp_path, text, cause):
    (tmp_path / "pyproject.toml").write_text(text)
    with pytest.raises(GradingError, match=cause):
        read_settings(tmp_path / "pyproject.toml")


def test_a_package_registers_targets_through_an_entry_point(tmp_path):
    (tmp_path / "plug.py").write_text(
        'TARGETS = [{"target": "planted.parts:rodrigues"}, {"target": "planted.parts:log", "op": "log"}]\n'
    )
    (tmp_path / "plug-1.2.dist-info").mkdir()
    (tmp_path / "plug-1.2.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: plug\nVersion: 1.2\n")
    (tmp_path / "plug-1.2.dist-info/entry_points.txt").write_text("[rotconform.targets]\nplug.so3 = plug:TARGETS\n")
    env = {"PYTHONPATH": f"{tmp_path}:{FAKES.parent.parent / 'benchmarks'}"}
    assert "plug 1.2" in cli("list", env=env).stdout
    results = cli_report("plug.so3", *ONE_REGIME, env=env, status=0)["results"]
    assert [result["operation"] for result in results] == ["exp", "log"]


@pytest.mark.parametrize(("arguments", "expected"), [
    (["0.6", 0, 0, 0, 0, "-0.8"], ["δ = -0.48", "ρ = 0.28", "α = 0.6", "equation (86)", "equation (137)"]),
    (["0.1,0.2,0.3,0.3,-0.2,0.1"], ["left-isoclinic", "equation (139)"]),
    (["0.1 0.1 0.1 0.1 0.2 0.1"], ["δ = 0.0", "equation (65)", "equation (136)"]),
    (["--rotvec", 0, 0, 1, "--digits", 30], ["equation (53)", "fixed axis", "0.540302305868139717400936607443"]),
    (["[[0, -1], [1, 0]]"], ["equation (40)", "-0.84147098480789651"]),
    (["--entries", *range(10)], ["series", "fixed axis"]),
])  # fmt: skip
def test_explain(arguments, expected):
    output = cli("explain", *arguments, status=0).stdout
    assert all(text in output for text in expected), output


@pytest.mark.parametrize(
    ("numbers", "cause"), [("1 2", "not as 2"), ("1 2 3 4", "skew"), ("1 x 3", "'x'"), ("1e999", "range")]
)
def test_explain_refuses(numbers, cause):
    assert cause in refusal("explain", numbers)
