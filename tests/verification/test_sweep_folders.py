"""Whose folder it is, what a resume runs again, and who computed the rows."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import pytest

import tdd
import verification
from tests.support import treachery
from tests.support.cases import ROOT
from verification.results.release import release
from verification.sweeps import outcomes, store

PAPER = tdd.load_case("paper")


def sweep(out, values=(1.5, 3), **options):
    vary = {"skin.partition": values}
    return verification.sweep(PAPER, vary=vary, verify=False, out=out, **{"jobs": 1} | options)


def test_of_two_sweeps_started_together_one_owns_the_folder(tmp_path, monkeypatch, no_page):
    both, connect = threading.Barrier(2, timeout=30), sqlite3.connect

    def together(*arguments, **options):
        both.wait()  # each has by now found the folder empty
        return connect(*arguments, **options)

    with monkeypatch.context() as patch, ThreadPoolExecutor(2) as pool:
        patch.setattr(store.sqlite3, "connect", together)
        runs = {value: pool.submit(sweep, tmp_path, [value]) for value in (0.5, 90)}
    ((winner, result),) = [(v, run.result()) for v, run in runs.items() if not run.exception()]
    expected = tdd.solve_exact(PAPER.replace({"skin.partition": winner})).fraction("cleared")[-1]
    assert float(next(result.rows())["fraction_delivered"]) == pytest.approx(expected)
    with pytest.raises(tdd.InputError, match="different sweep"):
        sweep(tmp_path, [90.5 - winner])


def test_rows_without_a_manifest_are_no_ones(tmp_path):
    shutil.copy(ROOT / "tests/data/format-1/sweep/progress.sqlite", tmp_path)
    with pytest.raises(tdd.InputError, match="does not belong to this sweep"):
        sweep(tmp_path)


def test_workers_import_nothing_from_the_working_folder(tmp_path, monkeypatch, no_page):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text("print('noise as Python starts', flush=True)")
    monkeypatch.setenv("PYTHONPATH", f".{os.pathsep}{tmp_path / 'site'}")
    for name in ("signal", "random", "numpy"):
        Path(f"{name}.py").write_text("raise SystemExit('imported')")
    assert sweep("s").counts == {"UNVERIFIED": 2}


def test_workers_that_cannot_start_stop_the_sweep_with_the_cause(tmp_path, monkeypatch):
    (tmp_path / "threadpoolctl.py").write_text("raise RuntimeError('a broken install')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(tdd.InputError, match=r"cannot run \(RuntimeError: a broken install"):
        sweep(tmp_path / "s")
    assert not (tmp_path / "s/results.csv").exists()


def test_errors_are_stored_and_a_resume_tries_them_again(tmp_path, monkeypatch, no_page):
    with monkeypatch.context() as patch:
        patch.setattr(outcomes, "evaluate", treachery.dies_at_7_and_raises_at_20)
        result = sweep(tmp_path, range(1, 41), jobs=2)
    assert (result.counts, result.verdict) == ({"ERROR": 2, "UNVERIFIED": 38}, "INCONCLUSIVE")
    errors = {row["regime"]: row["reason"] for row in result.rows() if row["verdict"] == "ERROR"}
    assert "worker process died" in errors["7"]
    assert "must be positive" in errors["20"]
    progress = []
    result = sweep(tmp_path, range(1, 41), progress=lambda done, _: progress.append(done))
    assert (result.counts, progress[0]) == ({"UNVERIFIED": 40}, 38)
    assert not list(tmp_path.glob("cases/*"))
    assert json.loads((tmp_path / "sweep.json").read_text())["computed_by"] == {release(): 40}


def test_rows_of_another_release_are_not_stored(tmp_path, monkeypatch):
    monkeypatch.setattr(outcomes, "evaluate", treachery.of_another_release)
    with pytest.raises(tdd.InputError, match=r"has tdd-verify 9\.9"):
        sweep(tmp_path)
    assert not (tmp_path / "results.csv").exists()


KILLED_WHILE_WRITING = """
import os, sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.executescript("PRAGMA locking_mode = EXCLUSIVE; DELETE FROM rows WHERE regime = 1;")
database.execute("PRAGMA cache_size = 1")
database.executemany("INSERT INTO rows VALUES (?, ?)", ((n, "x" * 999) for n in range(1, 999)))
os._exit(9)
"""


def test_a_format_1_folder_that_was_killed_while_writing_resumes(tmp_path, no_page):
    folder = shutil.copytree(ROOT / "tests/data/format-1/sweep", tmp_path / "s")
    subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, folder / "progress.sqlite"])
    assert (folder / "progress.sqlite-journal").stat().st_size
    result = verification.sweep("paper", vary={"beta0": "1e-6..1e-2 1/s"}, samples=2, out=folder)
    assert result.counts == {"PASS": 2}
    assert result.notes == ("1 stored parameter sets were computed by release 0.1.0.",)
    manifest = json.loads((folder / "sweep.json").read_text())
    assert (manifest["format"], manifest["computed_by"]) == (1, {"0.1.0": 1, release(): 1})


def test_sweeps_in_threads_leave_matplotlib_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setitem(matplotlib.rcParams, "font.size", 23.0)
    before = matplotlib.rcParams.copy()
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(sweep, [tmp_path / "a", tmp_path / "b"]))
    assert [
        key for key in before if key != "backend" and before[key] != matplotlib.rcParams[key]
    ] == []
