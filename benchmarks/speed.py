"""Speed and memory, as ratios within one run. Run: python benchmarks/speed.py"""

import json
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

HERE = Path(__file__).parent
FOUR_D = ["planted.exps:split", "--dim", "4", "--jobs", "1"]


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
        assert process.returncode == 0
        (result,) = json.loads(report.read_text())["results"]
        return elapsed, sum(regime["cases"] for regime in result["regimes"]), peak / 1e6


def main():
    ours, arb, expm = oracles()
    print(f"fast oracle: {ours * 1e6:.2f} µs a case, {arb / ours:.0f}× Arb's speed, {expm / ours:,.0f}× mpmath's")
    usual = home_made()
    print(f"home-made check: {1000 / usual:.0f} cases a second")
    elapsed, cases, _ = whole_process("scipy.rotation", "--op", "exp")
    print(
        f"scipy.rotation exp: {cases:,} cases in {elapsed:.1f} s, {elapsed / usual:.2f} of the home-made check's 1,000"
    )
    small, large = (whole_process(*FOUR_D, "--cases", str(cases)) for cases in (10**6, 10**7))
    for elapsed, cases, memory in (small, large):
        rate = cases / elapsed * usual / 1000
        print(f"{cases:,} cases: {elapsed:.1f} s, {rate:,.0f}× the home-made rate, {memory:.0f} MB")
    print(f"ten times the cases: {large[0] / small[0]:.1f} times the time, {large[2] / small[2]:.2f} times the memory")


if __name__ == "__main__":
    main()
