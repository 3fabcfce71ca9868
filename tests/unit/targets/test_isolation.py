"""Real child processes, misbehaving for real."""

import math
import signal
import subprocess
import sys
import tempfile
import time

import psutil
import pytest
from helpers import BRIEF, FAKES, ROOT, as_in_a_terminal, cli_report, environment, quick, refusal, regime_of

from rotconform import GradingError, grade
from rotconform.basics import shell

REGIMES = ["half-turn", "many-turns"]
SEGFAULT = "crashed with an access violation" if sys.platform == "win32" else "was killed by SIGSEGV"


def program(habit):
    return shell.join([sys.executable, "-S", str(ROOT / "tests/filter.py"), habit])


def assert_traced(result, kind, says):
    worst = regime_of(result, "half-turn").worst
    assert (result.grade, worst.check, worst.ratio) == ("F", kind, None)
    assert says in worst.message
    assert 3 < math.hypot(*worst.arguments) < 3.2
    assert regime_of(result, "many-turns").grade == "A"


@pytest.mark.parametrize(("name", "kind", "says"), [
    ("segfaults", "crash", SEGFAULT), ("batch_segfaults", "crash", SEGFAULT), ("hangs", "hang", "no answer in 2 s"),
    ("exits", "crash", "SystemExit"), ("exits_hard", "crash", "status 7"), ("raises", "exception", "ValueError"),
    ("overwrites", "mutation", "changed its input"),
])  # fmt: skip
def test_a_function_is_traced_to_its_input_and_the_run_goes_on(name, kind, says):
    assert_traced(quick(f"{FAKES}:{name}", regime=REGIMES, timeout=2), kind, says)


@pytest.mark.parametrize(("habit", "kind", "says"), [
    ("aborts", "crash", "out of cheese"), ("hangs", "hang", "no answer in 1.5 s"), ("skips", "crash", "0 lines for 1"),
    ("floods", "crash", "too much"), ("babbles", "shape", "oops"),
])  # fmt: skip
def test_a_command_is_traced_to_its_input_and_the_run_goes_on(habit, kind, says):
    result = quick(None, command=program(habit), regime=REGIMES, timeout=1.5, dim=3, tangent="rotvec", cases=1000)
    assert_traced(result, kind, says)


def test_a_command_that_never_flushes_needs_no_flags():
    (result,) = cli_report("--command", program("sound"), *BRIEF, status=0)["results"]
    assert (result["grade"], result["dim"], result["conventions"]["rotation"]) == ("A", 3, "quat-wxyz")


@pytest.mark.parametrize("habit", ["float32", "float32-printf"])
def test_a_command_that_computes_in_float32_is_graded_so(habit):
    result = quick(None, command=program(habit), regime=["tiny", "ordinary"])
    assert (result.dtype, result.grade) == ("float32", "A")
    assert "is a float32" in result.notes[0]


def test_a_command_is_told_what_is_graded():
    assert quick(None, command=program("told"), dtype="float32", regime="tiny").grade == "A"


@pytest.mark.parametrize(("command", "cause"), [
    (program("broken"), "cannot open libfoo.so"), (program("short"), "too few digits"),
    (program("nine-digits"), "too few digits"), ("./absent", "Can't start"),
    ('"open', "split"), (" ", "empty"),
])  # fmt: skip
def test_a_broken_adapter_is_not_bad_code(command, cause):
    with pytest.raises(GradingError, match=cause):
        quick(None, command=command, dim=3)


def test_printing_warning_reading_and_a_reused_buffer_disturb_no_search():
    (result,) = cli_report(f"{FAKES}:noisy", *BRIEF, "--cases", 500, status=1)["results"]
    # The buffer is a fault, and it is told once, where it belongs.
    assert [regime["name"] for regime in result["regimes"] if regime["core"] and regime["grade"] != "A"] == ["calls"]
    assert [finding["depends_on"] for finding in result["findings"] if finding["core"]] == [["kept-answer"]]


def test_a_target_that_always_hangs_is_asked_only_a_few_times():
    result = quick(f"{FAKES}:always_hangs", timeout=0.3)
    assert result.grade == "F"
    assert [(regime.name, regime.cases) for regime in result.regimes if regime.cases] == [("ordinary", 1)]


@pytest.mark.parametrize(("name", "cause"), [("always_segfaults", SEGFAULT), ("always_raises", "compiled for NumPy 1")])
def test_a_target_that_never_answers_is_broken_and_gets_no_grade(name, cause):
    message = refusal("grade", f"{FAKES}:{name}", "--dim", 3, "--tangent", "rotvec", "--arguments", "natural")
    assert cause in message
    assert "isn't installed properly" in message


def test_a_target_that_answers_only_the_identity_is_graded():
    result = quick(f"{FAKES}:segfaults_off_zero", regime="tiny", dim=3, tangent="rotvec", arguments="natural")
    assert result.regimes[0].faults == ["crash"]


def test_a_crash_that_needs_a_batch_is_not_lost():
    worst = quick(f"{FAKES}:segfaults_in_long_batches", regime="tiny").regimes[0].worst
    assert "on no input alone" in worst.message


def test_a_crash_on_a_shape_that_it_does_not_take_is_a_note():
    result = quick(f"{FAKES}:segfaults_without_a_batch", regime="tiny", tangent="rotvec", dim=3)
    assert (result.grade, result.conventions.calls) == ("A", "batch")
    assert SEGFAULT in result.notes[0]


def test_a_slow_batch_is_not_a_hang():
    assert quick(f"{FAKES}:slow_batches", regime="ordinary", cases=2500, timeout=1, batch_only=True).grade == "A"


def test_a_file_can_start_a_pool_by_spawning(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/pooled.py").write_text("""
import functools, multiprocessing
from planted.parts import rodrigues

def work(v):
    return rodrigues(v.reshape(3))

@functools.cache
def pool():
    return multiprocessing.get_context("spawn").Pool(1)

def exp(v):
    return pool().apply(work, [v])
""")
    (result,) = cli_report("lib/pooled.py:exp", *BRIEF, "--regime", "zero", cwd=tmp_path, status=0)["results"]
    assert result["grade"] == "A"


@pytest.mark.parametrize("name", ["json.py", "my.lib.py"])
def test_a_file_whose_name_is_taken_or_has_a_dot(tmp_path, name):
    (tmp_path / name).write_text("from planted.parts import rodrigues as exp\n")
    assert cli_report(f"{name}:exp", *BRIEF, "--regime", "zero", cwd=tmp_path)["results"][0]["grade"] == "A"


def test_a_crash_on_import(tmp_path):
    (tmp_path / "bomb.py").write_text("import ctypes\nctypes.c_int.from_address(8).value\n")
    assert f"While importing bomb:exp, Python {SEGFAULT}" in refusal("grade", "bomb:exp", cwd=tmp_path)


def test_a_refusal_leaves_no_worker_and_no_file(tmp_path, monkeypatch):
    """The workers are started before the target is looked at."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = set(psutil.Process().children())
    with pytest.raises(GradingError, match="no_such_function"):
        grade(f"{FAKES}:no_such_function", op="exp", jobs=3)
    assert set(psutil.Process().children()) <= before
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interrupt_leaves_no_child_and_no_file(tmp_path, ending):
    target = f"{FAKES}:hangs_with_a_child"
    command = [
        sys.executable,
        "-m",
        "rotconform",
        "grade",
        target,
        "--jobs",
        "2",
        "--timeout",
        "500",
        "--json",
        "out.json",
    ]
    pipes = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": as_in_a_terminal}
    process = psutil.Popen(command, cwd=tmp_path, env=environment() | {"TMPDIR": str(tmp_path)}, **pipes)
    marker = tmp_path / "hanging"
    while not (marker.exists() and len(marker.read_text()) == 2):
        assert process.poll() is None
        time.sleep(0.1)
    children = process.children(recursive=True)
    # A worker and two targets with a watchdog each, a copy of each target where it can fork, and the two of those.
    assert len(children) == (10 if sys.platform == "linux" else 8)
    process.send_signal(signal.Signals[ending])
    errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors.splitlines()[-1]) == (130, "rotconform: interrupted")
    alive = psutil.wait_procs(children, timeout=2)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    assert [path.name for path in tmp_path.iterdir()] == ["hanging"]  # nor a temporary one
