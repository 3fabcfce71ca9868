"""A large module is scanned in two halves, and a worker takes the second."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from helpers import as_in_a_terminal, cli, environment, scanned

_IDLE = 70
_PATIENCE = 60


def many_functions(folder, last):
    """Only the first and the last compute anything. They are dealt out, so the last is in the second half."""
    idle = "".join(f"def rotation_{k:02}():\n    pass\n" for k in range(_IDLE))
    source = (
        "import os, time\nfrom planted import parts\n"
        f"def a_rotation(v):\n    return parts.rodrigues(v)\n{idle}def z_rotation(v):\n    {last}\n"
    )
    (folder / "many.py").write_text(source)


@pytest.mark.parametrize(
    ("last", "told"),
    [
        ("return parts.rodrigues(v)", "many:z_rotation  --op exp"),
        ("os.abort()", "many:z_rotation  not recognised: it crashed"),
    ],
)
def test_it_is_scanned_alike_with_any_number_of_jobs(tmp_path, last, told):
    many_functions(tmp_path, last)
    alone, together = (cli("scan", "many", "-v", "--jobs", jobs, cwd=tmp_path, status=0).stdout for jobs in (1, 2))
    assert alone == together
    assert alone.startswith("many:a_rotation  --op exp")
    assert told in alone


def test_progress_counts_both_halves(tmp_path):
    many_functions(tmp_path, last="time.sleep(0.01)")
    counts = []
    scanned("many", tmp_path, jobs=2, progress=lambda done, total, label: counts.append((done, total)))
    assert counts == sorted(counts)
    assert counts[-1] == (_IDLE + 1, _IDLE + 2)


def test_a_run_that_is_out_of_time_doesnt_wait_for_the_other_half(tmp_path):
    many_functions(tmp_path, last="time.sleep(1e6)")
    done = cli("grade", "many", "--jobs", 2, "--timeout", 1e5, "--max-time", 4, cwd=tmp_path, status=2)
    assert "partial" in (done.stdout + done.stderr).lower()


@pytest.mark.skipif(os.name != "posix", reason="It sends a signal.")
def test_an_interrupt_ends_the_workers_target_too(tmp_path):
    stuck = tmp_path / "stuck"
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    many_functions(tmp_path, last=f"open({str(stuck)!r}, 'w').close(); time.sleep(1e6)")
    command = [sys.executable, "-m", "rotconform", "scan", "many", "--jobs", "2", "--timeout", "1e5"]
    env = environment() | {"TMPDIR": str(scratch)}
    with psutil.Popen(
        command, cwd=tmp_path, env=env, stderr=subprocess.DEVNULL, preexec_fn=as_in_a_terminal
    ) as process:
        end = time.monotonic() + _PATIENCE
        while not stuck.exists() and time.monotonic() < end:
            time.sleep(0.05)
        descendants = process.children(recursive=True)
        process.send_signal(signal.SIGINT)
        assert process.wait(_PATIENCE) == 130
    assert stuck.exists()
    _, alive = psutil.wait_procs(descendants, timeout=5)
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in alive)
    assert not list(scratch.iterdir())
