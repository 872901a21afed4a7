"""Where batches run: local processes or a Dask cluster. Each has numbered slots, one batch each."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, Protocol

from tdd import InputError
from tdd.base.errors import printable

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 60


class Workers(Protocol):
    def slots(self) -> int: ...

    def submit(self, slot: int, task: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def outcome(self, slot: int, future: Future[Any]) -> Any | None:
        """The task's result, or None if its worker died."""


class _Local:
    """A pool of one for each slot, so that a death is that one batch's alone."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pools: dict[int, Any] = {}

    def slots(self) -> int:
        return self._jobs

    def submit(self, slot: int, task: Callable[..., Any], *arguments: Any) -> Future[Any]:
        import loky  # unlike multiprocessing's, its workers do not run the user's script again

        if slot in self._pools:
            try:
                return self._pools[slot].submit(task, *arguments)
            except loky.BrokenProcessPool:
                self._pools.pop(slot).shutdown(kill_workers=True)
        self._pools[slot] = loky.ProcessPoolExecutor(
            1, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        return self._pools[slot].submit(task, *arguments)

    def outcome(self, slot: int, future: Future[Any]) -> Any | None:
        import loky

        return None if isinstance(future.exception(), loky.BrokenProcessPool) else future.result()

    def close(self) -> None:
        for pool in self._pools.values():
            pool.shutdown(kill_workers=True)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class _Cluster:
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
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted, self._staffed = 0, -math.inf, time.monotonic()

    def slots(self) -> int:
        """Two per thread that the cluster has now, which keeps it busy and its queue short."""
        now = time.monotonic()
        if now > self._counted + 1:
            if self._client.status != "running":
                raise self._refusal("the scheduler is gone. Restart it")
            try:
                self._threads, self._counted = sum(self._client.nthreads().values()), now
            except OSError:
                raise self._refusal("the scheduler is gone. Restart it") from None
        if self._threads:
            self._staffed = now
        elif now > self._staffed + _WORKER_WAIT_SECONDS:
            raise self._refusal("the cluster has had no worker for a minute. Start one")
        return 2 * max(self._threads, 1)

    def submit(self, slot: int, task: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._executor.submit(task, *arguments)

    def outcome(self, slot: int, future: Future[Any]) -> Any | None:
        if future.cancelled():
            raise self._refusal("the scheduler dropped the work. See that it is running")
        error = future.exception()
        if isinstance(error, self._dask.KilledWorker):
            return None
        if error is not None:  # a regime's own errors come back as rows, so this is the cluster's
            raise self._refusal(
                f"the cluster could not run the work ({error!r}). "
                "See that it is up and that every worker has this version of tdd-verify"
            )
        return future.result()

    def close(self) -> None:
        self._client.close()

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"--scheduler {self._address}: {problem}, then run the command again.")


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    import loky

    pool = _Local(jobs or loky.cpu_count()) if scheduler is None else _Cluster(scheduler)
    try:
        yield pool
    finally:
        pool.close()
