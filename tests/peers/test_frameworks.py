"""Real PyTorch and real JAX."""

import itertools
import re

import jax
import jax.numpy as jnp
import jaxlie
import power
import pytest
import torch
from conventional import FORMS, dressed
from helpers import cli_report, quick
from leaderboard.entries import entry_of
from leaderboard.pages import write
from pasting import assert_tells_apart
from planted import FAULTY, PLANTS
from planted.gradients import exp_in, log_in

import rotconform
from rotconform import reference
from rotconform.basics.grades import LIMIT
from rotconform.options.options import Options
from rotconform.probing.evidence import Question
from rotconform.probing.probe import probe
from rotconform.probing.recognise import Recogniser
from rotconform.targets.connection import InProcess
from rotconform.targets.routes import survey
from rotconform.testing import ratio

both_frameworks = pytest.mark.parametrize("framework", ["torch", "jax"])


@both_frameworks
@pytest.mark.parametrize("op", ["exp", "log"])
def test_every_mix_is_recognised(framework, op):
    arrays = {"torch": {"unwrap": torch.Tensor.numpy, "wrap": torch.from_numpy}, "jax": {"wrap": jnp.asarray}}[
        framework
    ]
    mixes = itertools.cycle(itertools.product(["single", "both", "batch"], [False, True], ["float64", "float32"]))
    for (dim, tangent, rotation), (calls, flat, dtype) in zip(FORMS * 2, mixes, strict=False):
        function = dressed(op, dim, tangent, rotation, calls, flat=flat, dtype=dtype, **arrays)
        (finding,) = probe(InProcess(function), "it", op, None, Options())
        setup, found = finding.setup, finding.setup.conventions
        assert (setup.dim, found.tangent, found.rotation, found.calls) == (dim, tangent, rotation, calls)
        assert (found.framework, setup.dtype) == (framework, dtype)


@both_frameworks
@pytest.mark.parametrize(("op", "faults"), [
    ("exp-grad", {"zero": {"guarded": False}}),
    ("log-grad", {"symmetric-half-turn": {"quotient": True}, "below-half-turn": {"clamp": 1e-5}}),
])  # fmt: skip
def test_field_faults_fail_and_their_twin_passes(framework, op, faults):
    """A NaN through the unused branch, at zero and at a half turn, and a silent zero near a half turn."""
    build = exp_in if op == "exp-grad" else log_in
    for regime, fault in faults.items():
        result = quick(build(framework, **fault), op=op, regime=regime, effort="standard")
        assert (result.grade, result.conventions.framework) == ("F", framework)
        assert_tells_apart(result, build(framework, **fault), build(framework))
    assert rotconform.grade(build(framework), op=op).grade == "A"


@pytest.mark.parametrize("name", [name for name in FAULTY if PLANTS[name].framework != "numpy"])
def test_arb_proves_each_label(name):
    assert power.proved_ratio(PLANTS[name], power.graded(PLANTS[name], effort="quick", regime="zero")) > LIMIT


def test_a_constant_at_zero_is_a_silent_zero():
    def exp(S):
        return torch.linalg.matrix_exp(S) if S.any() else torch.eye(3, dtype=S.dtype).expand(S.shape)

    (regime,) = quick(exp, op="exp-grad", dim=3, regime="zero").regimes
    assert (regime.grade, regime.worst.check) == ("F", "derivative")


def test_torch_code_that_takes_numpy_on_its_main_path_alone():
    def exp(S):
        return torch.linalg.matrix_exp(torch.as_tensor(S)) if S.any() else torch.eye(3, dtype=S.dtype)

    result = quick(exp, dim=3, regime="zero", batch=False)
    assert (result.grade, result.conventions.framework) == ("A", "torch")


def test_jax_code_that_branches_in_python():
    def exp(v):
        return exp_in("jax")(v) if v[0] > 0 else exp_in("jax")(v + 0)

    assert quick(exp, op="exp-grad", regime="zero", batch=False).grade == "A"


def test_a_transposed_quaternion_log_is_differentiated_rightly():
    log = log_in("torch")
    result = quick(lambda q: -log(q.roll(1, -1)), op="log-grad", transposed=True, regime="ordinary")
    assert (result.grade, result.conventions.rotation) == ("A", "quat-xyzw")


def test_jax_without_x64_is_told_so(tmp_path):
    (tmp_path / "mine.py").write_text("import jax\nexp = jax.scipy.linalg.expm\n")
    arguments = ("mine:exp", "--dim", 2, "--regime", "zero", "--jobs", 1)
    (result,) = cli_report(*arguments, cwd=tmp_path, env={"JAX_ENABLE_X64": "0"})["results"]
    assert result["dtype"] == "float32"
    assert "JAX_ENABLE_X64" in result["notes"][0]


def test_the_leaderboard_is_written_and_confirmed(tmp_path):
    entry = entry_of("opencv-python", "quick", None)
    assert entry["doubts"] == []
    write([entry], tmp_path)
    (log,) = (row for row in entry["rows"] if row["operation"] == "log")
    assert all(finding["evidence"]["arb_ratio"] > LIMIT for finding in log["findings"] if finding["grade"] > "B")
    assert all(finding["reproduction"] for finding in log["findings"] if finding["grade"] > "B")
    assert "opencv-python" in (tmp_path / "README.md").read_text()
    assert "cv2.Rodrigues" in (tmp_path / "libraries/opencv-python.html").read_text()


def test_a_call_that_jax_traces_to_a_stack_is_never_compiled(caplog):
    target = InProcess(jaxlie.SO3.from_x_radians)
    target.reference = target._callee.reference = "jaxlie:SO3.from_x_radians"  # as the scan names it
    assert survey(target, "jaxlie:SO3").pairs
    with jax.log_compiles():
        assert not Recogniser(target, Question(("exp", "log"), Options())).recognised()
    compiled = [message for message in caplog.messages if re.match(r"Compiling (jit\()?from_x_radians", message)]
    assert len(compiled) == 1  # for a single angle


def test_a_row_says_that_derivatives_were_not_graded_unless_they_were():
    options = {"dim": 3, "regime": "zero", "jobs": 1}
    (alone,) = rotconform.grade("torch.matrix_exp", op="exp", **options).results
    both = rotconform.grade("torch.matrix_exp", op=["exp", "exp-grad"], **options).results
    assert [result.caveats for result in (alone, *both)] == [["its derivatives weren't graded"], [], []]


def test_a_frameworks_dtype_is_taken_by_an_assertion():
    import jax.numpy as jnp
    import torch

    S = reference.from_rotvec([0.25, 0.5, -1.0])
    R = torch.linalg.matrix_exp(torch.tensor(S, dtype=torch.float32)).double()
    assert ratio("exp", S, answer=R, dtype=torch.float32) == ratio("exp", S, answer=R, dtype=jnp.float32) < 32


def torch_quaternion_in_the_dtype_given(v):
    import torch

    angle = (v * v).sum(-1, keepdim=True).sqrt()
    out = v.new_empty(*v.shape[:-1], 4)
    out[..., :1] = torch.cos(angle / 2)
    out[..., 1:] = v * torch.sinc(angle / (2 * torch.pi)) / 2
    return out


def torch_quaternion_of_floats(v):
    return torch_quaternion_in_the_dtype_given(v * 1.0)


def jax_quaternion_of_floats(v):
    import jax.numpy as jnp

    angle = jnp.linalg.norm(v, axis=-1, keepdims=True)
    return jnp.concatenate([jnp.cos(angle / 2), v * jnp.sinc(angle / (2 * jnp.pi)) / 2], -1)


def jax_quaternion_backwards_in_threes(v):
    q = jax_quaternion_of_floats(v)
    return q[::-1] if q.shape == (3, 4) else q


@pytest.mark.parametrize(("function", "framework", "groups"), [
    (torch_quaternion_in_the_dtype_given, "torch", [["integers"]]), (torch_quaternion_of_floats, "torch", []),
    (jax_quaternion_backwards_in_threes, "jax", [["stack"]]), (jax_quaternion_of_floats, "jax", []),
])  # fmt: skip
def test_the_other_ways_of_calling_serve_the_frameworks(function, framework, groups):
    result = quick(function, op="exp", dim=3, framework=framework, regime="calls")
    assert [finding.depends_on for finding in result.findings] == groups
    assert {"stack", "axes", "integers"} <= set(result.regimes[0].ways)
