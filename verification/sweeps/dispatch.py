"""Parameter sets go to the workers a few batches at a time. A sweep survives a worker's death."""

import itertools
from collections import deque
from collections.abc import Iterator
from concurrent import futures
from typing import Any, NamedTuple

from tdd import InputError
from tdd.base.arrays import Floats, Integers
from verification.results.release import release
from verification.results.sweep import Job, Row
from verification.sweeps import outcomes
from verification.sweeps.workers import Workers

_LARGEST_BATCH = 1_000  # parameter sets that are solved together, without verification


class _Assignment(NamedTuple):
    indices: list[int]
    is_retry: bool = False


def dispatch(
    pool: Workers, job: Job, values: Floats, pending: Integers
) -> Iterator[list[tuple[int, Row]]]:
    """Yield the rows of the `pending` parameter sets, batch by batch as they finish.

    When a worker dies, each parameter set of its batch runs again alone. If the worker dies again,
    that set is recorded as an error.
    """
    largest = _LARGEST_BATCH // (10 if job.base.needs_summary else 1)  # those cases are far slower
    size = 1 if job.methods else max(1, min(largest, len(pending) // (8 * pool.slots())))
    fresh = (_Assignment(pending[at : at + size].tolist()) for at in range(0, len(pending), size))
    retries: deque[_Assignment] = deque()
    running: dict[futures.Future[Any], tuple[int, _Assignment]] = {}
    finished: list[tuple[int, Row]] = []
    while True:
        busy = {slot for slot, _ in running.values()}
        for slot in itertools.filterfalse(busy.__contains__, range(pool.slots())):
            if (batch := retries.popleft() if retries else next(fresh, None)) is None:
                break
            future = pool.submit(slot, outcomes.evaluate, job, values[batch.indices].tolist())
            running[future] = slot, batch
        if finished:  # after submitting, so that workers are busy while rows are stored
            yield finished
            finished = []
        if not running:
            return
        for future in futures.wait(running, 1, futures.FIRST_COMPLETED).done:
            slot, batch = running.pop(future)
            rows = pool.outcome(future)
            if rows is not None:
                _refuse_other_releases(rows)
                finished += zip(batch.indices, rows, strict=True)
            elif batch.is_retry:
                finished.append(
                    (batch.indices[0], outcomes.error_row("The worker process died twice."))
                )
            else:
                retries.extend(_Assignment([index], is_retry=True) for index in batch.indices)


def _refuse_other_releases(rows: list[Row]) -> None:
    for theirs in {row.get("release") for row in rows} - {release()}:
        raise InputError(
            f"a worker has tdd-verify {theirs}, and this is release {release()}. Its rows are not "
            "stored. Install the same release on every worker, then run the command again."
        )
