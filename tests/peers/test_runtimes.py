"""What JAX and numba need of the process that they run in."""

import os
import shlex
import subprocess
import sys

import pytest
from helpers import BRIEF, cli, cli_report, environment

JAX_EXP = """
import jax.numpy as jnp

ONE = jnp.array(0.1) / 0.1 + {}

def exp(angle):
    c, s = jnp.cos(angle * ONE), jnp.sin(angle * ONE)
    return jnp.stack([c, -s, s, c], axis=-1)
"""


@pytest.fixture(autouse=True)
def as_a_user_starts(monkeypatch):
    monkeypatch.delenv("JAX_ENABLE_X64")


def test_a_float64_failure_in_jax_passes_its_rerun_and_its_test_once_mended(tmp_path):
    (tmp_path / "mine.py").write_text(JAX_EXP.format("1e-12"))
    run = ("mine:exp", *BRIEF, "--regime", "ordinary", "--json", "r.json")
    output = cli("grade", *run, cwd=tmp_path, env={"JAX_ENABLE_X64": "1"}, status=1).stdout
    (rerun,) = (shlex.split(line)[2:] for line in output.splitlines() if line.split()[:1] == ["rerun"])
    (tmp_path / "test_it.py").write_text(cli("replay", "r.json", "--test", cwd=tmp_path).stdout)
    for error, status in (("1e-12", 1), ("0", 0)):
        (tmp_path / "mine.py").write_text(JAX_EXP.format(error))
        cli(*rerun, cwd=tmp_path, status=status)
        cli("replay", "r.json", cwd=tmp_path, status=status)
        assert subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, env=environment()).returncode == status


def test_jax_stays_on_the_cpu_with_one_thread(tmp_path):
    count = "sum('XLAEigen' in open(f'/proc/self/task/{t}/comm').read() for t in os.listdir('/proc/self/task'))"
    spy = f"import jax, os\nopen('seen', 'w').write(f'{{jax.config.jax_platforms}} ' + str({count}))\n"
    (tmp_path / "mine.py").write_text(JAX_EXP.format(0) + spy)
    cli_report("mine:exp", *BRIEF, "--regime", "zero", cwd=tmp_path, status=0)
    assert (tmp_path / "seen").read_text() == "cpu 1"


def test_numbas_cache_serves_the_users_own_import_afterwards(tmp_path):
    (tmp_path / "quick.py").write_text("""
import numba, numpy as np

@numba.njit(cache=True)
def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

def exp(angle):
    return turn(float(angle))
""")
    cli_report("quick.py:exp", *BRIEF, "--regime", "zero", cwd=tmp_path, status=0)
    use = "import quick; quick.exp(1); assert quick.turn.stats.cache_hits"
    assert subprocess.run([sys.executable, "-c", use], cwd=tmp_path, env=os.environ).returncode == 0
