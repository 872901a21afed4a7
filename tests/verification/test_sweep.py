import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import pytest

import tdd
import verification
from tests.support.cases import ROOT

RANGE = {"beta0": "1e-6..1e-2 1/s"}
QUICK = ["sweep", "paper", "--vary", "beta0=1e-6..1e-2 1/s", "--samples", "600", "--no-verify"]
COMMAND = [sys.executable, "-m", "verification"]


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_rows(folder):
    return (folder / "progress.sqlite").exists() and (
        folder / "progress.sqlite"
    ).stat().st_size > 80_000


@pytest.fixture(scope="module")
def local_table(tmp_path_factory):
    out = tmp_path_factory.mktemp("local")
    verification.sweep("paper", vary=RANGE, samples=600, verify=False, out=out, jobs=1)
    return (out / "results.csv").read_text()


@pytest.mark.slow
def test_a_verified_sweep(tddv, tmp_path):
    (tmp_path / "t.csv").write_text(
        "name,beta1 (1/s),delta1 (1/s)\n=1+1,1.5e-4,1e-4\n<b>,1e14,1e14\n"
    )
    run = tddv("sweep", "paper", "--table", "t.csv", "--out", "s", "--junit", "j.xml")
    assert (run.status, "1 PASS, 1 INCONCLUSIVE" in run.out) == (3, True)
    usual, trapped = verification.SweepResult(tmp_path / "s", {}).rows()
    assert (usual["label"], usual["verdict"], trapped["verdict"]) == (
        "'=1+1",
        "PASS",
        "INCONCLUSIVE",
    )
    assert float(usual["fraction_delivered"]) == pytest.approx(0.98138, abs=1e-5)
    peak = tdd.solve_exact(tdd.load_case("paper")).peak("skin.free")
    assert float(usual["skin.free peak_time [s]"]) == pytest.approx(peak.time)
    assert int(usual["terms"]) < int(usual["plain_terms"])
    assert [path.name for path in (tmp_path / "s/cases").iterdir()] == ["regime-2.toml"]
    assert tdd.load_case("s/cases/regime-2.toml")["beta1"] == 1e14
    assert ElementTree.parse("j.xml").getroot().get("errors") == "1"
    page = (tmp_path / "s/index.html").read_text(encoding="utf-8")
    assert all(
        text in page for text in ("Verdict map", "Terms needed", "parameter set 2 &lt;b&gt;")
    )


@pytest.mark.xdist_group("sweeps")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.sampled(one_in=2)
def test_resuming_after_a_signal(tddv, tmp_path, local_table, no_page, stop):
    process = subprocess.Popen(
        [*COMMAND, *QUICK, "--out", "s", "--jobs", "1"],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_for(lambda: has_rows(tmp_path / "s"))
    os.killpg(process.pid, stop) if stop == signal.SIGINT else process.kill()
    errors = process.communicate(timeout=30)[1]  # ends only when the workers are gone too
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert b"Traceback" not in errors
    run = tddv(*QUICK, "--out", "s")
    assert 0 < int(run.err.split("/")[0]) < 600
    assert (tmp_path / "s/results.csv").read_text() == local_table


@pytest.mark.xdist_group("sweeps")
@pytest.mark.slow
def test_resuming_after_a_full_disk(tddv, tmp_path, local_table, no_page):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    done = subprocess.run(
        [*COMMAND, *QUICK, "--out", "s"], preexec_fn=little_room, capture_output=True
    )
    assert (done.returncode, b"cannot be written" in done.stderr) == (2, True)
    assert b"Traceback" not in done.stderr
    assert tddv(*QUICK, "--out", "s").status == 0
    assert (tmp_path / "s/results.csv").read_text() == local_table


@pytest.mark.xdist_group("sweeps")
def test_a_dask_cluster_that_loses_a_worker(tmp_path, monkeypatch, local_table, no_page):
    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        return subprocess.Popen(
            [*command, "--scheduler-file", tmp_path / "at.json"], stderr=subprocess.DEVNULL
        )

    def kill_one(done, total):
        if done > total / 3:
            cluster[1].kill()

    import distributed

    cluster = [start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")]
    try:
        cluster += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(scheduler_file=tmp_path / "at.json", timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            address = client.scheduler.address
        with monkeypatch.context() as patch:
            patch.setattr("verification.sweeps.cluster.release", lambda: "0.0.1")
            with pytest.raises(tdd.InputError, match="same release"):
                verification.sweep("paper", vary=RANGE, out=tmp_path / "other", scheduler=address)
        verification.sweep(
            "paper",
            vary=RANGE,
            samples=600,
            verify=False,
            out=tmp_path / "s",
            scheduler=address,
            progress=kill_one,
        )
        assert cluster[1].wait(timeout=10) == -signal.SIGKILL
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert (tmp_path / "s/results.csv").read_text() == local_table


def test_a_stored_format_1_folder_resumes_and_no_other_sweep_overwrites_it(tddv, tmp_path, no_page):
    shutil.copytree(ROOT / "tests/data/format-1/sweep", tmp_path / "s")
    stored = (tmp_path / "s/results.csv").read_text()
    command = ["sweep", "paper", "--vary", "beta0=1e-6..1e-2 1/s", "--samples", 2, "--out", "s"]
    assert tddv(*command, "--seed", 1).refused("different sweep", "values")
    assert tddv(*command, "--rtol", 1e-3).refused("different sweep", "rtol")
    assert tddv(*command, "--set", "l0=3 um").refused("different sweep", "case")
    run = tddv(*command)
    assert (run.status, run.err[:3]) == (0, "2/2")
    assert (tmp_path / "s/results.csv").read_text() == stored
    assert json.loads((tmp_path / "s/sweep.json").read_text())["format"] == 1


def test_regimes_share_their_times_when_the_case_has_none(tmp_path, no_page):
    case = tdd.load_case("paper").replace({"times": None})
    result = verification.sweep(
        case, vary={"D1": [1e-14, 1e-10]}, verify=False, out=tmp_path, jobs=1
    )
    slow, fast = (float(row["fraction_delivered"]) for row in result.rows())
    assert slow < 0.01 < 0.99 < fast


def test_refusals_come_before_any_work(tddv, tmp_path):
    (tmp_path / "results.csv").write_text("someone's own")
    assert tddv(*QUICK, "--out", ".").refused("results.csv")
    assert tddv("sweep", "paper", "--out", "s").refused("--vary", "--table")
    assert tddv("sweep", "paper", "--out", "s", "--table", "no.csv").refused("no.csv")
    assert tddv(*QUICK, "--out", "s", "--jobs", 0).refused("jobs")
    assert [path.name for path in tmp_path.iterdir()] == ["results.csv"]
