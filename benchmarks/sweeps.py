"""A sweep's throughput with one and two workers, and its growth with the number of regimes."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.timing import duration, run_command, table

_PAPER_RANGES = "paper", "--vary=beta0=1e-6..1e-2 1/s", "--vary=P=1e-7..1e-5 cm/s"
NICOTINE_RANGES = (
    "nicotine-patch",
    "--vary=sc.diffusivity=1e-10..1e-8 cm^2/s",
    "--vary=body.clearance=20..200 L/h",
)


def run_sweep(
    samples: int,
    jobs: int,
    flags: Sequence[str],
    environment: Mapping[str, str] | None = None,
    of: Sequence[str] = _PAPER_RANGES,
) -> tuple[float, float, float]:
    """The whole command's seconds, its largest process in MB, and its folder in MB."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--samples", str(samples), "--jobs", str(jobs), "--out", folder, *flags]
        cost = run_command(["sweep", *of, *options], environment)
        return *cost, sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e6


def _row(samples: int, jobs: int, *flags: str) -> list[str]:
    seconds, memory, folder = run_sweep(samples, jobs, flags)
    measured = duration(seconds), f"{samples / seconds:,.0f}", f"{memory:.0f}", f"{folder:.0f}"
    return [f"{samples:,}", " ".join(flags) or "verified", str(jobs), *measured]


def measure() -> None:
    rows = (_row(*run) for run in [(64, 1), (10**4, 2, "--no-verify"), (10**5, 2, "--no-verify")])  # type: ignore[arg-type]
    table(
        [
            "parameter sets",
            "mode",
            "workers",
            "time",
            "per second",
            "largest process, MB",
            "folder, MB",
        ],
        rows,
    )
