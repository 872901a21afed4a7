"""This module runs a sweep's batches on a Dask cluster."""

import math
import pickle
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from tdd import InputError
from tdd.base.errors import printable
from verification.results.release import release

_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 60
_SAME_RELEASE = "Install the same release on every worker and restart it"


def _guarded_task(expected: str) -> Callable[..., Any]:
    """Return a function that checks a worker's release before it runs a task.

    A nested function is pickled with its code, so it runs even on a worker that could not unpickle
    our tasks.
    """

    def run(payload: bytes | None = None) -> Any:
        """Return the task's result, or a text that says why this worker must not run it."""
        import importlib

        try:
            theirs = importlib.import_module("verification.results.release").release()
        except ImportError:
            theirs = "0.1.0, or none"
        if theirs != expected:
            return f"has tdd-verify {theirs}, and this is release {expected}"
        if payload is None:
            return None
        task, arguments = pickle.loads(payload)
        return task(*arguments)

    return run


class Cluster:
    def __init__(self, address: str) -> None:
        self._address = printable(address)
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. In the project's folder, run: pip install '.[dask]'"
            ) from None
        self._dask = distributed
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise self._refusal(
                f"no scheduler answers there ({error}). Check the address"
            ) from None
        self._task = _guarded_task(release())
        self._check_releases()
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted, self._last_had_workers = 0, -math.inf, time.monotonic()

    def slots(self) -> int:
        """Allow two batches per thread, which keeps the cluster busy and its queue short."""
        now = time.monotonic()
        if now > self._counted + 1:
            if self._client.status != "running":
                raise self._refusal("the scheduler is gone. Restart it")
            try:
                self._threads, self._counted = sum(self._client.nthreads().values()), now
            except OSError:
                raise self._refusal("the scheduler is gone. Restart it") from None
        if self._threads:
            self._last_had_workers = now
        elif now > self._last_had_workers + _WORKER_WAIT_SECONDS:
            raise self._refusal("the cluster has had no worker for a minute. Start one")
        return 2 * max(self._threads, 1)

    def submit(self, slot: int, task: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._executor.submit(self._task, pickle.dumps((task, arguments)))

    def outcome(self, future: Future[Any]) -> Any | None:
        if future.cancelled():
            raise self._refusal("the scheduler dropped the work. Check that it is running")
        error = future.exception()
        if isinstance(error, self._dask.KilledWorker):
            return None
        if error is not None:  # errors in solving come back as rows, so the cluster caused this
            raise self._refusal(
                f"the cluster could not run the work ({error!r}). "
                "Check that it is running and that every worker has this version of tdd-verify"
            )
        if isinstance(future.result(), str):
            raise self._refusal(f"a worker {future.result()}. {_SAME_RELEASE}")
        return future.result()

    def close(self) -> None:
        self._client.close()

    def _check_releases(self) -> None:
        """Check each worker's release before any work. Later workers are checked by their tasks."""
        for worker, answer in self._client.run(self._task, on_error="return").items():
            if answer is not None:
                self.close()
                raise self._refusal(f"the worker {worker} {answer}. {_SAME_RELEASE}")

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"--scheduler {self._address}: {problem}, then run the command again.")
