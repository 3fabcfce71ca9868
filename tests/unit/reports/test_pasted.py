"""A pasted test fails on the faulty implementation, and passes on the reference."""

import shlex
import subprocess
import sys

import numpy as np
import pytest
from conventional import FORMS, dressed
from helpers import FAKES, ROOT, cli, environment, quick
from pasting import assert_tells_apart, pasted
from planted import PLANTS, exps, parts

from rotconform import reference


def spoiled(function):
    def wrong(*arguments):
        answer = function(*arguments)
        return tuple(part * (1 + 1e-12) for part in answer) if isinstance(answer, tuple) else answer * (1 + 1e-12)

    return wrong


@pytest.mark.parametrize("op", ["exp", "log"])
@pytest.mark.parametrize(("number", "form"), list(enumerate(FORMS)))
def test_every_form(op, number, form):
    sound = dressed(op, *form, ["single", "batch"][number % 2])
    assert_tells_apart(quick(spoiled(sound), op=op, regime="ordinary", cases=50), spoiled(sound), sound)


def reversed_factor(S):
    angles, P = reference.factor(S)
    return angles[..., ::-1], np.roll(P, 2, axis=-1)


def mutating(v):
    R = parts.rodrigues(v)
    v *= 2
    return R


def far_log(R):
    return parts.log(R) - 2 * np.pi * parts.unit(parts.log(R))


@pytest.mark.parametrize(
    ("check", "faulty", "sound", "options"),
    [
        ("small-angle", exps.textbook, parts.rodrigues, {"regime": "small"}),
        ("orthogonality", lambda v: parts.rodrigues(v) * (1 + 3e-14), parts.rodrigues, {"regime": "many-turns"}),
        (
            "determinant",
            lambda v: parts.rodrigues(v) * np.where(parts.length(v) > 1e14, -1, 1)[..., None],
            parts.rodrigues,
            {"regime": "huge", "max_angle": 1e100},
        ),
        ("nan", exps.underflowing, parts.rodrigues, {"regime": "underflow"}),
        ("accuracy", PLANTS["exp-3d-float64-negative-zero"].function, parts.rodrigues, {"regime": "signed-zeros"}),
        ("mutation", mutating, parts.rodrigues, {}),
        ("accuracy", exps.guard_for_whole_batch, parts.rodrigues, {"regime": "mixed-batch"}),
        (
            "accuracy",
            spoiled(lambda v: parts.rodrigues(np.radians(-v))),
            lambda v: parts.rodrigues(np.radians(-v)),
            {"transposed": True, "degrees": True},
        ),
        ("accuracy", exps.padded_norm(1e-4), parts.rodrigues, {"dtype": "float32"}),
        ("accuracy", spoiled(parts.jacobian), parts.jacobian, {"op": "jacobian"}),
        (
            "backward-error",
            spoiled(lambda R: -np.degrees(parts.log(R))),
            lambda R: -np.degrees(parts.log(R)),
            {"op": "log", "transposed": True, "degrees": True},
        ),
        ("skewness", lambda R: reference.log(R) + 1e-12 * np.eye(3), reference.log, {"op": "log"}),
        ("branch", far_log, parts.log, {"op": "log", "tangent": "rotvec"}),
        (
            "residual",
            PLANTS["factor-6d-float64-merges-angles"].function,
            reference.factor,
            {"op": "factor", "dim": 5, "regime": "clustered-angles"},
        ),
        ("order", reversed_factor, reference.factor, {"op": "factor", "dim": 4}),
    ],
)
def test_every_check(check, faulty, sound, options):
    result = quick(faulty, **{"dim": 3, "regime": "ordinary"} | options)
    assert result.regimes[0].failure.check == check
    assert_tells_apart(result, faulty, sound)


@pytest.mark.parametrize(
    "options",
    [
        {"target": f"{FAKES}:raises", "regime": "half-turn"},
        {"target": "planted.exps:short_quaternion", "regime": "small"},
        {"target": "scipy.rotation", "op": "exp", "regime": "huge"},
        {
            "target": None,
            "command": shlex.join([sys.executable, str(ROOT / "tests/filter.py"), "inexact"]),
            "regime": "half-turn",
            "dim": 3,
        },
    ],
)
def test_it_runs_as_pasted(tmp_path, options):
    result = quick(**options)
    source = pasted(result)
    assert "import rotconform" not in source
    assert "from rotconform" not in source
    (tmp_path / "test_pasted.py").write_text(source)
    done = subprocess.run(
        [sys.executable, "-m", "pytest"], cwd=tmp_path, env=environment(), capture_output=True, text=True
    )
    assert "1 failed" in done.stdout
    assert "E       assert" in done.stdout.replace("AssertionError: ", "") or "ValueError: <script>" in done.stdout


@pytest.mark.parametrize(("name", "count"), [("remembers_the_last", 1), ("long_batches", 1), ("two_windows", 2)])
def test_a_reports_tests_make_the_calls_that_it_takes(tmp_path, name, count):
    regimes = ("--regime", "tiny", "--regime", "small", "--regime", "ordinary")
    cli("grade", f"planted.stories:{name}", "--jobs", 1, *regimes, "--json", "r.json", cwd=tmp_path, status=1)
    source = cli("replay", "r.json", "--test", cwd=tmp_path, status=0).stdout
    sound = source.replace(f"planted.stories import {name}", "planted.parts import rodrigues")
    for text, outcome in ((source, "failed"), (sound, "passed")):
        (tmp_path / f"test_{outcome}.py").write_text(text)
        command = [sys.executable, "-m", "pytest", f"test_{outcome}.py"]
        done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True)
        assert f" {count} {outcome} in" in done.stdout
