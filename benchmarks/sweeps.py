"""A sweep's throughput with one and two workers, and its growth with the number of regimes."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import duration, table

_VARY = ["--vary", "beta0=1e-6..1e-2 1/s", "--vary", "P=1e-7..1e-5 cm/s"]
# A child starts with its parent's peak memory, so a small process stands between.
_LAUNCHER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def _sweep(samples: int, jobs: int, *flags: str) -> list[str]:
    """The whole command: start-up, regimes, table and page."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--samples", str(samples), "--jobs", str(jobs), "--out", folder, *flags]
        command = [sys.executable, "-m", "verification", "sweep", "paper", *_VARY, *options]
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", _LAUNCHER, *command], capture_output=True, check=True
        )
        taken = time.perf_counter() - start
        page = (Path(folder) / "index.html").stat().st_size
    measured = (
        duration(taken),
        f"{samples / taken:.3g}",
        f"{int(done.stdout) / 1024:.0f}",
        f"{page / 1e6:.1f}",
    )
    return [f"{samples:,}", " ".join(flags) or "verified", str(jobs), *measured]


def measure() -> None:
    runs = [
        (256, 1),
        (256, 2),
        *((n, jobs, "--no-verify") for n, jobs in ((10**4, 2), (10**5, 2))),
    ]
    header = ["regimes", "mode", "workers", "time", "per second", "largest process, MB", "page, MB"]
    table(header, (_sweep(*run) for run in runs))  # type: ignore[arg-type]
