"""Workers on a Dask cluster."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from tdd import InputError
from tdd.base.errors import printable
from verification.results.release import release

_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 60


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
        self._check_releases()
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

    def outcome(self, future: Future[Any]) -> Any | None:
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

    def _check_releases(self) -> None:
        """Before any work. A worker that joins later is found out by the rows that it signs."""

        def own_release() -> str:  # nested, so that it travels whole to a worker that lacks it
            import importlib.metadata

            try:
                return str(importlib.import_module("verification.results.release").release())
            except ImportError:
                return importlib.metadata.version("tdd-verify")

        for worker, theirs in self._client.run(own_release, on_error="return").items():
            if theirs != release():
                self.close()
                has = f"tdd-verify {theirs}" if isinstance(theirs, str) else "no tdd-verify"
                raise self._refusal(
                    f"the worker {worker} has {has}, and this is release {release()}. "
                    "Install the same release on every worker"
                )

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"--scheduler {self._address}: {problem}, then run the command again.")
