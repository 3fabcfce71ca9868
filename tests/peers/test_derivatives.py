"""The derivatives of every operation, in real PyTorch and real JAX."""

import json
import re
import sys
import types

import derivatives
import jax
import numpy as np
import pytest
import torch
from helpers import ROOT, cli, cli_report
from pasting import assert_tells_apart
from planted import slopes
from planted.differentiable import CONVENTIONS, SUBJECTS, Sound

import rotconform
from rotconform.operations.registry import usual_setup
from rotconform.reports.snippet import pasted_test
from rotconform.search.harness import Harness
from rotconform.targets.connection import InProcess
from rotconform.testing import assert_conforms, ratio

KIT = Sound("torch")
QUICK = {"effort": "quick", "dim": 3, "source": False}
MODULE = '''
import torch
from planted.differentiable import Sound

_kit = Sound("torch")


class Turn:
    """A rotation, kept as a matrix."""

    def __init__(self, matrix):
        self._matrix = matrix

    def matrix(self):
        return self._matrix

    @staticmethod
    def exp(v):
        unused = torch.where(v[..., :1] > 1e3, (v * v).sum(-1, keepdim=True).sqrt(), v)
        return Turn(_kit.from_quat(_kit.exp(unused)))


def quaternion_to_matrix(q):
    return _kit.from_quat(q.detach().reshape(4))
'''
FEW_REGIMES = ("--regime", "round", "--regime", "random", "--effort", "quick", "--jobs", 1)


@pytest.mark.parametrize("subject", [one for one in SUBJECTS if one[1] in (3, 4)], ids=lambda one: f"{one[2]}-{one[1]}")
def test_sound_code_conforms_in_both_orders(subject):
    op, dim, method, conventions = subject
    setup = usual_setup(f"{op}-hessian", dim, **conventions).but(framework="torch")
    rows = np.vstack(list(derivatives.rows_of(setup, seeds=1, count=2, longest_list=12)))
    trial = Harness(setup, InProcess(getattr(KIT, method))).run_rows(rows, True)
    assert trial.severity().max() <= setup.limit
    assert (trial.ratios["second-derivative"] > 0).any()


def test_each_planted_fault_has_a_sound_value_and_fails_by_arb_too():
    for plant in slopes.plants().values():
        setup = usual_setup(plant.op, 3, **plant.pins).but(framework="torch")
        trial = Harness(setup, InProcess(plant.function)).run_rows(np.array([plant.witness]), True)
        of_the_value, of_the_derivative = derivatives.arb_ratios(plant)
        assert of_the_value <= setup.limit < of_the_derivative, plant.name
        assert trial.severity()[0] == pytest.approx(of_the_derivative, rel=1e-2), plant.name


@pytest.mark.parametrize(("framework", "op", "fault", "words"), [
    ("torch", "slerp-grad", slopes.root_of_zero, "its gradient is NaN"),
    ("torch", "se-log-grad", slopes.dead_zone, "its gradient is wrong"),
    ("torch", "exp-hessian", slopes.bent, "its second derivative is imprecise"),
    ("jax", "invert-hessian", slopes.bent, "its second derivative is imprecise"),
])  # fmt: skip
def test_a_finding_has_a_test_that_needs_only_the_framework(framework, op, fault, words):
    kit, of = Sound(framework), op.rpartition("-")[0]
    sound = getattr(kit, of.replace("-", "_"))
    faulty = fault(kit, sound, 1)
    options = {"framework": framework, "batch_only": True, "regime": "round", **CONVENTIONS[of], **QUICK}
    with jax.enable_x64(True):
        (result,) = rotconform.grade(faulty, op=op, **options).results
        assert result.findings[0].text.startswith(words)
        assert re.findall(r"^import (\w+)", pasted_test(result, result.findings[0].worst, "round"), re.M) == [framework]
        assert_tells_apart(result, faulty, sound)


def test_a_scan_goes_through_objects_and_an_older_baseline_still_passes(tmp_path):
    (tmp_path / "mine.py").write_text(MODULE)
    environment = {"PYTHONPATH": str(ROOT / "benchmarks")}
    arguments = ("mine.py", *FEW_REGIMES, "--exclude", "Sound")
    results = cli_report(*arguments, cwd=tmp_path, env=environment, status=1)["results"]
    by_operation = {result["operation"]: result for result in results}
    assert {name: one["grade"] for name, one in by_operation.items()} == {"exp": "A", "exp-grad": "F", "from-quat": "A"}
    assert "sqrt" in by_operation["exp-grad"]["findings"][0]["source"]["code"]
    assert "its derivatives weren't graded" in by_operation["from-quat"]["caveats"]

    gated = ("grade", *arguments, "--baseline", "b.json")
    cli(*gated, "--derivatives", 0, "--update-baseline", cwd=tmp_path, env=environment)
    cli(*gated, cwd=tmp_path, env=environment, status=1)
    baseline = json.loads((tmp_path / "b.json").read_text())
    baseline["targets"][0]["edition"] = 3
    (tmp_path / "b.json").write_text(json.dumps(baseline))
    assert "newer than the baseline" in cli(*gated, cwd=tmp_path, env=environment).stdout


def test_no_derivative_is_an_f_if_it_was_asked_for_or_the_baseline_has_one(tmp_path):
    def detached(q):
        return KIT.from_quat(q.detach())

    options = {"rotation": "quat-wxyz", "regime": "random", **QUICK}
    assert rotconform.grade(detached, op="from-quat-grad", **options).grade == "F"
    assert rotconform.grade(detached, op="from-quat", derivatives=1, **options).grade == "F"
    options |= {"op": "all", "baseline": tmp_path / "baseline.json"}
    assert rotconform.grade(lambda q: KIT.from_quat(q), update_baseline=True, **options).grade == "A"
    report = rotconform.grade(detached, **options)
    assert (report.passed, report.grade) == (False, "F")


def test_the_second_derivative_of_project_is_judged_alike_at_every_scale():
    setup = usual_setup("project-hessian", 2).but(framework="torch")
    rows = np.array([-0.8, 0.4, -0.41, -0.83]) * 2.0 ** np.arange(-20, 21, 10)[:, None]
    assert Harness(setup, InProcess(KIT.project)).run_rows(rows, True).severity().max() < 4


def test_the_pasted_test_of_an_adapter_with_an_inner_function_runs():
    flags = {"op": "slerp-grad", "regime": "zero", "dtype": "float64", "cases": 20}
    (result,) = rotconform.grade("jax.rotation", **QUICK, **flags).results
    names = {}
    exec(pasted_test(result, result.findings[0].shown, "zero"), names)
    with pytest.raises(AssertionError):
        names["test_slerp_grad_3d_float64_zero"]()


def test_a_module_and_a_tuple():
    class Log(torch.nn.Module):
        def forward(self, q):
            return KIT.log_as_an_axis(q.reshape(4))

    report = rotconform.grade(Log(), op="log", derivatives=2, regime="random", cases=300, **QUICK)
    assert [(one.operation, one.grade) for one in report.results] == [
        ("log", "A"),
        ("log-grad", "A"),
        ("log-hessian", "A"),
    ]


def test_loss_scaling_shows_in_matrix_exp():
    options = {"op": "exp-grad", "dtype": "float32", "regime": ["random", "loss-scaling"], "batch_only": True, **QUICK}
    (result,) = rotconform.grade(torch.linalg.matrix_exp, **options).results
    (finding,) = result.findings
    assert finding.text.endswith("when the incoming gradient is 65,536")
    names = {}
    exec(
        pasted_test(result, finding.worst, "loss-scaling").replace(
            "from torch._C._linalg import linalg_matrix_exp as function", ""
        ),
        names,
    )
    names["function"] = torch.linalg.matrix_exp
    with pytest.raises(AssertionError):
        names["test_exp_grad_3d_float32_loss_scaling"]()


def test_a_fault_that_the_value_has_is_told_once():
    def exp(v):
        return KIT.exp(torch.where((v * v).sum(-1, keepdim=True) < 1e-4, 0 * v, v))

    options = {"regime": "small", "batch_only": True, "tangent": "rotvec", **QUICK}
    value, gradient = rotconform.grade(exp, op="exp", derivatives=1, **options).results
    assert (len(value.findings), gradient.findings, gradient.passed) == (1, [], False)
    assert "which is told there" in gradient.caveats[0]
    assert rotconform.grade(exp, op="exp-grad", **options).results[0].findings


def test_an_assertion_on_a_gradient_fails_for_a_wrong_value():
    v = torch.tensor([0.3, -1.0, 2.0], dtype=torch.float64)
    assert_conforms("exp-grad", v, answer=KIT.exp)
    with pytest.raises(AssertionError, match="value"):
        assert_conforms("exp-grad", v, answer=lambda v: KIT.exp(v) - KIT.exp(v).detach())


def test_a_fault_of_the_route_is_not_the_functions(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import torch\n"
        "class Turn:\n"
        "    def __init__(self, R): self._R = R.reshape(3, 3)\n"
        "    def matrix(self): return torch.where(self._R > 5, (self._R**2).sqrt(), self._R)\n"
        "    def inverse(self): return Turn(self._R.T)\n"
    )
    arguments = ("mine.py:Turn.inverse", "--op", "invert-grad", "--dim", 3, *FEW_REGIMES)
    (result,) = cli_report(*arguments, cwd=tmp_path)["results"]
    assert result["grade"] == "A"


@pytest.mark.parametrize("dtype", ["float16", "bfloat16"])
def test_sixteen_bits(dtype):
    def exp(v):
        return KIT.exp(v if v.dtype == torch.float64 else v.float()).to(v.dtype)

    options = {"op": "exp", "derivatives": 1, "dtype": dtype, "tangent": "rotvec", "cases": 1000, **QUICK}
    assert [(one.dtype, one.grade) for one in rotconform.grade(exp, **options).results] == [(dtype, "A")] * 2
    v = torch.tensor([0.3, -1.0, 2.0], dtype=getattr(torch, dtype))
    assert_conforms("exp-grad", v, answer=exp)
    assert 0 < ratio("exp", jax.numpy.asarray(v.float().numpy(), dtype), answer=exp(v)) < 2
    (result,) = rotconform.grade("torch.matrix_exp", op="exp", dtype=dtype, regime="zero", jobs=1, **QUICK).results
    assert result.grade == "F"
    assert_tells_apart(result, torch.linalg.matrix_exp, lambda S: torch.linalg.matrix_exp(S.float()).to(S.dtype))


def test_the_manuals_test_tells_a_sound_function_from_a_faulty_one(monkeypatch):
    (source,) = re.findall(r"```py\n(.*?)```", (ROOT / "docs/training.md").read_text(), re.DOTALL)

    def run(exp):
        module = types.SimpleNamespace(rotvec_to_matrix=lambda v: KIT.from_quat(exp(v)))
        monkeypatch.setitem(sys.modules, "mylib", module)
        names = {}
        exec(source, names)
        names["test_gradient"]()

    with pytest.raises(AssertionError, match="is NaN where it should be"):
        run(slopes.root_of_zero(KIT, KIT.exp, 1))
    run(KIT.exp)
