"""This checkout beside a release, in turns, so that both meet the same noise."""

import compileall
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import tdd
from benchmarks import schedule_tasks
from benchmarks.sweeps import NICOTINE_RANGES, run_sweep
from benchmarks.timing import duration, run_command, table
from verification.properties.boxes import PRACTICAL, random_case

_FIRST_RELEASE, _SECOND_RELEASE = "45af9a3", "17332b5"
_ROOT = Path(__file__).parents[1]
_ROUNDS = 5
_CASES = 31
_VERIFY = """import sys, time, tdd, verification
verification.verify("franz-cell")
for name in sys.argv[1:]:
    case, start = tdd.load_case(name), time.perf_counter()
    verification.verify(case)
    print(time.perf_counter() - start)"""


Rows = Callable[[Path, tuple[Path, Path]], Iterator[list[str]]]


def compare() -> None:
    _beside(_FIRST_RELEASE, _rows)


def compare_schedules() -> None:
    _beside(_SECOND_RELEASE, _rows_with_schedules)


def _beside(release: str, rows: Rows) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", release], cwd=_ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "release", filter="data")
        trees = folder / "release", _ROOT
        for tree in trees:
            for package in ("tdd", "reference_fd", "verification", "_tddv"):
                compileall.compile_dir(tree / package, quiet=2)
        table(["what", release, "now", "ratio", "target"], rows(folder, trees))


def _rows_with_schedules(_: Path, trees: tuple[Path, Path]) -> Iterator[list[str]]:
    def tasks(tree: Path) -> list[float]:
        command = [sys.executable, "-P", schedule_tasks.__file__]
        return list(map(float, subprocess.check_output(command, env=_environment(tree)).split()))

    def sweep(tree: Path) -> list[float]:
        return [run_sweep(1024, 1, ["--no-verify"], _environment(tree), of=NICOTINE_RANGES)[0]]

    times = zip(*_least(tasks, trees, 2), strict=True)
    for what, pair, target in zip(schedule_tasks.TASKS, times, schedule_tasks.TARGETS, strict=True):
        yield _row(what, list(pair), target)
    what = "`tddv sweep nicotine-patch --no-verify`, 1,024 parameter sets, whole process"
    yield _row(what, [each[0] for each in _least(sweep, trees, 1)], 20)


def _rows(folder: Path, trees: tuple[Path, Path]) -> Iterator[list[str]]:
    cases = [folder / f"case-{seed}.toml" for seed in range(_CASES)]
    for seed, path in enumerate(cases):
        path.write_text(tdd.format_case(random_case(PRACTICAL, seed)), encoding="utf-8")

    def verify(tree: Path) -> list[float]:
        command = [sys.executable, "-P", "-c", _VERIFY, *["paper"] * 5, *map(str, cases)]
        return list(map(float, subprocess.check_output(command, env=_environment(tree)).split()))

    def report(tree: Path) -> list[float]:
        arguments = ["verify", "--report", str(folder / "report")]
        return [run_command(arguments, _environment(tree)).seconds]

    def sweep(samples: int, *flags: str) -> Callable[[Path], list[float]]:
        return lambda tree: list(run_sweep(samples, 2, flags, _environment(tree))[:2])

    times = _least(verify, trees, _ROUNDS)
    yield _row("`verify`, paper's case", [min(each[:5]) for each in times], 2)
    yield _row("`verify`, median practical case", [statistics.median(t[5:]) for t in times], 2)
    times = _least(report, trees, 3 * _ROUNDS)
    yield _row("`tddv verify --report`, whole process", [each[0] for each in times], 1.5)
    times = _least(sweep(512), trees, 2)
    yield _row("sweep of 512 verified parameter sets", [each[0] for each in times], 2.5)
    (old, old_memory), (new, new_memory) = _least(sweep(100_000, "--no-verify"), trees, 1)
    yield _row("sweep of 100,000 parameter sets, `--no-verify`", [old, new], 5)
    memory = f"{old_memory:.0f} MB", f"{new_memory:.0f} MB", f"{old_memory / new_memory:.2f}×"
    yield ["its largest process", *memory, "1×"]


def _least(
    measure: Callable[[Path], list[float]], trees: tuple[Path, Path], rounds: int
) -> list[list[float]]:
    """For each tree, the least of each of its measurements."""
    found = [[measure(tree) for tree in trees] for _ in range(rounds)]
    return [list(map(min, zip(*own, strict=True))) for own in zip(*found, strict=True)]


def _row(what: str, times: list[float], target: float) -> list[str]:
    return [what, *map(duration, times), f"{times[0] / times[1]:.2f}×", f"{target}×"]


def _environment(tree: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
