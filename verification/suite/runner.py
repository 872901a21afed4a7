"""This module runs a user's command many times in parallel, and leaves no process behind."""

import os
import shlex
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from tdd import InputError
from tdd.base.errors import quoted

SKIPPED = 77  # the exit status by which a solver says that it lacks a feature
_POLL_SECONDS = 0.01
_LAST_BYTES, _LAST_LINES = 600, 3


@dataclass(eq=False)
class Run:
    """One call of the command, for one case and spacing.

    Its exit `status` stays None if it did not end by itself.
    """

    case: str
    spacing: float
    words: list[str]
    out: Path
    status: int | None = None
    timed_out: bool = False

    def log(self, stream: str) -> Path:
        return self.out.with_suffix(f".{stream}")

    @property
    def last_words(self) -> str:
        """A phrase that quotes the end of stderr, or else of stdout, where some report errors."""
        for stream in ("stderr", "stdout"):
            with suppress(OSError), self.log(stream).open("rb") as file:
                file.seek(max(0, file.seek(0, os.SEEK_END) - _LAST_BYTES))
                lines = [line.strip() for line in file.read().decode(errors="replace").splitlines()]
                if any(lines):
                    return f"its {stream} ends: {' | '.join([*filter(None, lines)][-_LAST_LINES:])}"
        return "its stderr is empty"


def split_command(command: str) -> list[str]:
    """Split a command into words as a shell would. On Windows a backslash is part of a path."""
    try:
        words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError:
        raise InputError("a quote is not closed. Close it.") from None
    if missing := [name for name in ("{case}", "{out}") if not any(name in w for w in words)]:
        raise InputError(
            f"the command lacks {' and '.join(missing)}. Write it as in: "
            "python solver.py {case} {spacing} {out}"
        )
    if operators := [word for word in words if word in (">", ">>", "<", "|", "&&", "||", "2>&1")]:
        raise InputError(
            f"{quoted(operators[0])} needs a shell, and the command is run without one. Put it "
            "into a script, and name that."
        )
    if shutil.which(words[0]) is None:
        raise InputError(
            f"there is no program {quoted(words[0])} that can be run. Give its path, as in "
            "./solver, or put its interpreter first."
        )
    return words


def filled(words: Sequence[str], case: Path, spacing: float, out: Path) -> list[str]:
    """Fill in {case}, {spacing} and {out} in the words of a command.

    Paths get forward slashes, which need no escaping inside the quotes of any language.
    """
    values = {"{case}": case.as_posix(), "{spacing}": f"{spacing:.15g}", "{out}": out.as_posix()}
    found = list(words)
    for name, value in values.items():
        found = [word.replace(name, value) for word in found]
    return found


def run_all(
    runs: Sequence[Run], jobs: int, timeout: float, progress: Callable[[int, int], None]
) -> None:
    """Carry out the runs, `jobs` at a time. If one does not succeed, skip the rest of its case."""
    waiting, total = list(runs), len(runs)
    active: dict[Run, tuple[subprocess.Popen[bytes], float]] = {}
    progress(0, total)
    with _signals_as_interrupts():
        try:
            while waiting or active:
                while waiting and len(active) < jobs:
                    run = waiting.pop(0)
                    active[run] = _started(run), time.monotonic() + timeout
                time.sleep(_POLL_SECONDS)
                for run, (process, deadline) in list(active.items()):
                    run.status = process.poll()
                    run.timed_out = run.status is None and time.monotonic() > deadline
                    if run.status is None and not run.timed_out:
                        continue
                    _stop(process)
                    del active[run]
                    if run.status != 0:
                        waiting = [other for other in waiting if other.case != run.case]
                    progress(total - len(waiting) - len(active), total)
        finally:
            for process, _ in active.values():
                _stop(process)


def _started(run: Run) -> "subprocess.Popen[bytes]":
    # Output goes to files: a pipe can fill up, or be held open by a child of the solver.
    with run.log("stdout").open("wb") as stdout, run.log("stderr").open("wb") as stderr:
        try:
            return subprocess.Popen(
                run.words,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )
        except OSError as error:
            raise InputError(
                f"--run: {quoted(run.words[0])} cannot be started ({error.strerror}). If it is a "
                "script, put its interpreter first."
            ) from None


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Kill the process, and every process that it has started."""
    if os.name == "nt":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    """Treat SIGTERM and SIGHUP like Ctrl-C until the block ends.

    A cancelled CI job or a closed terminal would otherwise end this process before it has stopped
    the solvers.
    """
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    taken = [n for n in numbers if is_main and signal.getsignal(n) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
