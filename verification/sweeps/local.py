"""Each slot has its own local worker process, so a worker that dies loses only one batch.

The usual pools start helper processes that import from the working folder, where a user's
`signal.py` breaks them, and they do not say why a worker could not start.
"""

import os
import pickle
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy

import tdd
from tdd import InputError
from verification.sweeps import outcomes
from verification.sweeps.serve import GREETING, receive, send

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; from verification.sweeps.serve import serve; serve()"
)


class _Worker:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  (it lives as long as the process)
        inherited = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *_import_path()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ
            | _ONE_THREAD
            | {"PYTHONPATH": os.pathsep.join(_without_user_folders(inherited))},
            # Only the parent should get Ctrl-C. One option is for POSIX, and one for Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._is_ready = False

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, task: Callable[..., Any], *arguments: Any) -> Any | None:
        """Return the task's result, or None if the process died while running it."""
        if not self._is_ready and self._exchange(outcomes.prepare) is None:
            self._log.seek(0)
            said = self._log.read().decode(errors="replace").strip().splitlines()
            raise _cannot_work(said[-1] if said else f"it ended with status {self._process.wait()}")
        self._is_ready = True
        return self._exchange(task, *arguments)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        for file in filter(None, (self._process.stdin, self._process.stdout, self._log)):
            with suppress(OSError):  # what could not be sent is still in its buffer
                file.close()

    def _exchange(self, task: Callable[..., Any], *arguments: Any) -> Any | None:
        try:
            send(self._process.stdin, pickle.dumps((task, arguments)))
            if not self._is_ready:
                next(line for line in self._process.stdout or () if line.endswith(GREETING))
            result, error = pickle.loads(receive(self._process.stdout))
        except (EOFError, OSError, StopIteration):
            self.kill()
            return None
        if error is not None:
            raise _cannot_work(error)
        return result


class LocalWorkers:
    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._workers: dict[int, _Worker] = {}
        self._waiters = ThreadPoolExecutor(jobs)

    def slots(self) -> int:
        return self._jobs

    def submit(self, slot: int, task: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if slot in self._workers and not self._workers[slot].is_alive:
            self._workers.pop(slot).close()
        if slot not in self._workers:
            try:
                self._workers[slot] = _Worker()
            except OSError as error:
                raise _cannot_work(str(error)) from None
        return self._waiters.submit(self._workers[slot].run, task, *arguments)

    def outcome(self, future: Future[Any]) -> Any | None:
        return future.result()

    def close(self) -> None:
        for worker in self._workers.values():
            worker.kill()
        self._waiters.shutdown()
        for worker in self._workers.values():
            worker.close()


def _import_path() -> list[str]:
    """Return this process's import path for a worker, without the user's folders.

    If our packages lie in the working folder, it is put back after the standard library.
    """
    path = _without_user_folders(sys.path)
    for package in (tdd, numpy):
        root = str(Path(str(package.__file__)).parents[1])
        if root not in path:
            installed = (at for at, entry in enumerate(path) if entry.endswith("-packages"))
            path.insert(next(installed, len(path)), root)
    return path


def _without_user_folders(path: list[str]) -> list[str]:
    """Remove the working folder and the folder of the user's script from an import path."""
    script = sys.argv[0] if sys.argv and sys.argv[0].endswith(".py") else "script"
    users = {os.path.realpath(folder) for folder in (".", os.path.dirname(script) or ".")}
    users -= {os.path.realpath(folder) for folder in sysconfig.get_paths().values()}
    return [entry for entry in map(str, path) if os.path.realpath(entry or ".") not in users]


def _cannot_work(cause: str) -> InputError:
    return InputError(
        f"a worker process cannot run ({cause}). Correct that, then run the command again. "
        "The finished parameter sets are stored."
    )
