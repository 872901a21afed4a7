"""Measuring time and memory, and printing Markdown tables."""

import gc
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

# A child starts with its parent's peak memory, so a small process stands between.
_LAUNCHER = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # of the largest process


def run_command(arguments: list[str], environment: Mapping[str, str] | None = None) -> Cost:
    """Of `tddv` with these arguments."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, "-P", "-m", "verification"]
    done = subprocess.run([*command, *arguments], capture_output=True, check=True, env=environment)
    return Cost(*map(float, done.stdout.split()))


def seconds(run: Callable[[], object], budget: float = 1.5) -> float:
    """The fastest of as many runs as fit in the budget, which may be only one."""
    taken: list[float] = []
    gc.collect()  # so that no run pays for what the one before left behind
    while sum(taken) < budget:
        start = time.perf_counter()
        run()
        taken.append(time.perf_counter() - start)
    return min(taken)


def megabytes(run: Callable[[], object]) -> float:
    """The most that Python and NumPy hold at once, beyond what they held before."""
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def duration(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{1000 * value:.3g} ms"


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
