"""The command line. Exit status: 0 meets the gate, 1 doesn't, 2 couldn't grade."""

import gc
import os
import signal
import sys
import tempfile
import traceback
from typing import Any, NoReturn

from ..basics.files import cause_of, forgiving, is_a_closed_pipe, loss_of
from ..basics.system import collect_seldom, keep_freed_memory

_INTERRUPTED = 130


def main() -> NoReturn:
    # Before NumPy loads. Its threads would only get in the way of the worker processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    keep_freed_memory()
    collect_seldom()
    sys.stdout, sys.stderr = forgiving(sys.stdout), forgiving(sys.stderr)
    signal.signal(signal.SIGTERM, _interrupt)
    # Under nohup it is ignored, and stays so.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, _interrupt)
    # Hypothesis would otherwise leave a folder wherever the command is run.
    with tempfile.TemporaryDirectory(prefix="rotconform-", ignore_cleanup_errors=True) as folder:
        os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", folder)
        status = _run()
    # The collector needn't walk everything on the way out. Any earlier, this would make Hypothesis warn.
    gc.freeze()
    sys.exit(status)


def _run() -> int:
    import click

    from ..basics.errors import NO_VERDICT, GradingError
    from ..basics.text import plain_lines

    try:
        from .commands import rotconform

        status = int(rotconform.main(prog_name="rotconform", standalone_mode=False) or 0)
        # A reader of the summary may leave early, as `head` does. That changes no verdict.
        if (loss := loss_of(sys.stdout)) and not is_a_closed_pipe(loss):
            raise GradingError(f"Can't write to standard output: {cause_of(loss)}.")
        return status
    except GradingError as error:
        print(f"rotconform: {plain_lines(str(error))}", file=sys.stderr)
    except click.ClickException as error:
        error.show()
    except (KeyboardInterrupt, click.Abort):
        print("rotconform: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except MemoryError:
        print("rotconform: there isn't enough memory for this, so there is no grade.", file=sys.stderr)
    except Exception:
        # Python's own status would be 1, which here accuses the target.
        traceback.print_exc()
        print("rotconform: this is a bug in rotconform, and says nothing of the target.", file=sys.stderr)
    return NO_VERDICT


def _interrupt(*_: Any) -> None:
    raise KeyboardInterrupt
