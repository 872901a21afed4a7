"""Batches run in local processes or on a Dask cluster. Each numbered slot takes one at a time."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, Protocol

from verification.solving.cores import usable_cores
from verification.sweeps.cluster import Cluster
from verification.sweeps.local import LocalWorkers


class Workers(Protocol):
    def slots(self) -> int: ...

    def submit(self, slot: int, task: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def outcome(self, future: Future[Any]) -> Any | None:
        """Return the task's result, or None if its worker died."""


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    pool = LocalWorkers(jobs or usable_cores()) if scheduler is None else Cluster(scheduler)
    try:
        yield pool
    finally:
        pool.close()
