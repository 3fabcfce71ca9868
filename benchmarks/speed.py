"""Speed and memory, as ratios within one run. Run: python benchmarks/speed.py"""

import itertools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import flint
import hypothesis
import mpmath
import numpy as np
import psutil
from hypothesis import strategies as st
from planted.exps import split

from rotconform import reference
from rotconform.oracles import fast
from rotconform.testing import assert_conforms

HERE = Path(__file__).parent
FOUR_D = ["planted.exps:split", "--dim", "4", "--jobs", "1"]
MOTIONS = {
    f"reference {op}": ("reference", "--op", op, "--dim", "3")
    for op in ("se-exp", "se-log", "jacobian-inverse", "se-jacobian", "se-jacobian-inverse")
}
_ASSERTIONS = 200
_IMPORTS = "import numpy as np\nfrom rotconform import reference\n"
# Nine of them speak of rotations, and not all of those can be graded.
_TEN_NAMES = """
def rotvec_to_matrix_{k}(v): return reference.exp(reference.from_rotvec(v))
def euler_to_matrix_{k}(a, b, c): return reference.from_euler("ZXZ", [a, b, c])
def matrix_to_quat_{k}(R): return reference.to_quat(R)
def scale_rotation_{k}(a): return a * ({k} + 2)
def quat_dot_{k}(a, b): return np.dot(a, b)
def quat_conjugate_{k}(q): return q * [{k} + 1, -1, -1, -1]
def rot_x_{k}(angle): return reference.from_euler("xyz", [angle, 0, 0])
def rotate_{k}(R, v): return R @ v
def save_rotation_{k}(R): return R
def other_{k}(a): return a
"""


def seconds(work, repeats):
    def once():
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def oracles():
    """Seconds for one 4D exp: ours, Arb's and mpmath's, the last two at 128 bits."""
    S = reference.from_entries(np.random.default_rng(0).uniform(-np.pi, np.pi, (4096, 6)))
    block = fast.DD(np.asfortranarray(S))
    with flint.ctx.workprec(128), mpmath.workprec(128):
        balls, matrices = [flint.arb_mat(M.tolist()) for M in S[:500]], [mpmath.matrix(M.tolist()) for M in S[:40]]
        return (
            seconds(lambda: fast.exp(block), 50) / len(S),
            seconds(lambda: [M.exp() for M in balls], 5) / len(balls),
            seconds(lambda: [mpmath.expm(M) for M in matrices], 5) / len(matrices),
        )


def assertions():
    """Seconds for `assert_conforms` on one 4D case, by operation. No case comes twice, since oracles remember some."""
    skews = reference.from_entries(np.random.default_rng(0).uniform(-1, 1, (_ASSERTIONS, 6)))
    rotations = reference.exp(skews)
    cases = {
        "exp": [(S,) for S in skews],
        "log": [(R,) for R in rotations],
        "slerp": [(start, end, 0.3) for start, end in itertools.pairwise(rotations)],
    }
    return {op: statistics.median(assertion(op, case) for case in own) for op, own in cases.items()}


def assertion(op, case):
    answer = getattr(reference, op)(*case)
    return seconds(lambda: assert_conforms(op, *case, answer=answer), 1)


def home_made():
    """Seconds for 1,000 cases of the usual check."""

    @hypothesis.seed(0)
    @hypothesis.settings(max_examples=1000, database=None, deadline=None)
    @hypothesis.given(st.lists(st.floats(-10, 10), min_size=6, max_size=6))
    def check(entries):
        S = reference.from_entries(entries)
        with mpmath.workprec(128), np.errstate(all="ignore"):
            assert np.allclose(
                split(S), np.array(mpmath.expm(mpmath.matrix(S.tolist())).tolist(), dtype=float), atol=1e-8
            )

    return seconds(check, 2)


def whole_process(*arguments):
    """(seconds, cases, the peak of the summed resident memory of its processes in MB)."""
    with tempfile.TemporaryDirectory() as folder:
        report, start, peak = Path(folder, "report.json"), time.perf_counter(), 0
        command = [sys.executable, "-m", "rotconform", "grade", *arguments, "--json", report]
        process = psutil.Popen(command, cwd=HERE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            try:
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
            except psutil.Error:
                continue
            time.sleep(0.05)
        elapsed = time.perf_counter() - start
        assert process.returncode in (0, 1)
        results = json.loads(report.read_text())["results"]
        return elapsed, sum(regime["cases"] for result in results for regime in result["regimes"]), peak / 1e6


def scan_of_200_names():
    with tempfile.TemporaryDirectory() as folder:
        (module := Path(folder, "wide.py")).write_text(_IMPORTS + "".join(_TEN_NAMES.format(k=k) for k in range(20)))
        command = [sys.executable, "-m", "rotconform", "scan", module]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True), 1)


def grading_of(copies):
    """Seconds for a module with this many copies of the ten names."""
    with tempfile.TemporaryDirectory() as folder:
        module = Path(folder, "wide.py")
        module.write_text(_IMPORTS + "".join(_TEN_NAMES.format(k=k) for k in range(copies)))
        return whole_process(module, "--effort", "quick")[0]


def main():
    ours, arb, expm = oracles()
    print(f"fast oracle: {ours * 1e6:.2f} µs a case, {arb / ours:.0f}× Arb's speed, {expm / ours:,.0f}× mpmath's")
    print("one assertion, over mpmath.expm:", ", ".join(f"{op} {own / expm:.2f}" for op, own in assertions().items()))
    usual = home_made()
    print(f"home-made check: {1000 / usual:.0f} cases a second")
    elapsed, cases, _ = whole_process("scipy.rotation", "--op", "exp")
    print(
        f"scipy.rotation exp: {cases:,} cases in {elapsed:.1f} s, {elapsed / usual:.2f} of the home-made check's 1,000"
    )
    for label, arguments in {"scipy.rotation --op all": ("scipy.rotation", "--op", "all"), **MOTIONS}.items():
        elapsed, cases, _ = whole_process(*arguments)
        print(f"{label}: {cases:,} cases in {elapsed:.1f} s, as the home-made check does {1000 * elapsed / usual:,.0f}")
    print(f"a scan of 200 names: as the home-made check does {1000 * scan_of_200_names() / usual:,.0f}")
    print(f"five times the functions: {grading_of(5) / grading_of(1):.1f} times the time")
    small, large = (whole_process(*FOUR_D, "--cases", str(cases)) for cases in (10**6, 10**7))
    for elapsed, cases, memory in (small, large):
        rate = cases / elapsed * usual / 1000
        print(f"{cases:,} cases: {elapsed:.1f} s, {rate:,.0f}× the home-made rate, {memory:.0f} MB")
    print(f"ten times the cases: {large[0] / small[0]:.1f} times the time, {large[2] / small[2]:.2f} times the memory")


if __name__ == "__main__":
    main()
