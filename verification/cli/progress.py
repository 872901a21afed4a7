"""This module shows progress, as one changing line on a terminal or as a few lines in a log."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as rich
from rich.console import Console

_LOG_SECONDS = 10.0


class Progress:
    def __init__(self, quiet_seconds: float) -> None:
        self._started, self._quiet_seconds = time.monotonic(), quiet_seconds
        self._logged = -math.inf
        self._time_left = rich.TimeRemainingColumn()
        self._bar = rich.Progress(
            rich.BarColumn(),
            rich.TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            refresh_per_second=2,
            transient=True,
        )

    def step(self, doing: str, step: str) -> None:
        """Show the current step of work whose length is not known."""
        if not self._bar.tasks:
            self._bar.add_task("", total=None)
        self._show(f"{doing} for {time.monotonic() - self._started:.0f} s: {step}")

    def count(self, things: str, done: int, total: int) -> None:
        if not self._bar.tasks:
            self._bar.add_task("", total=total, completed=done)
        self._bar.update(self._bar.task_ids[0], completed=done)
        left = self._time_left.render(self._bar.tasks[0])
        self._show(f"{done}/{total} {things}, time left {left}", is_last=done == total)

    def _show(self, line: str, is_last: bool = False) -> None:
        now = time.monotonic()
        if now < self._started + self._quiet_seconds:
            return
        if self._bar.console.is_terminal:
            self._bar.update(self._bar.task_ids[0], description=line)
            self._bar.start()
        elif is_last or now > self._logged + _LOG_SECONDS:
            self._logged = now
            print(line, file=sys.stderr)

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


@contextmanager
def shown(quiet_seconds: float = 0.0) -> Iterator[Progress]:
    """Provide a progress display, which shows nothing during the first `quiet_seconds`."""
    progress = Progress(quiet_seconds)
    try:
        yield progress
    finally:
        progress.close()
