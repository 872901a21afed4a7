"""Where batches run: local processes or a Dask cluster. Each has numbered slots, one batch each."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, Protocol

from verification.sweeps.cluster import Cluster
from verification.sweeps.local import LocalWorkers


class Workers(Protocol):
    def slots(self) -> int: ...

    def submit(self, slot: int, task: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def outcome(self, future: Future[Any]) -> Any | None:
        """The task's result, or None if its worker died."""


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    from loky import cpu_count  # it knows a container's quota

    pool = LocalWorkers(jobs or cpu_count()) if scheduler is None else Cluster(scheduler)
    try:
        yield pool
    finally:
        pool.close()
