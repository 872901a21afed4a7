"""No output replaces a file that tddv did not write, and every output replaces its own kind."""

import re
import shutil
from pathlib import Path

import pytest

from _tddv import own_files
from tdd.base.errors import command_line
from verification.solving import cores

QUICK = ("--methods", "exact,fv")
DATA = "time (h),released (%)\n1,10.6\n2,18.9\n4,35.9\n8,55.2\n12,70.5\n24,89.1\n48,99.4\n"
FIT = ("fit", "membrane-patch", "--free", "membrane.diffusivity", *QUICK)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["flux.csv", "flux.svg", "index.html", "verified-case.toml"])
def test_a_report_that_would_replace_a_users_file_writes_nothing(tddv, no_drawing, name):
    Path(name).write_text("format = 1\n")
    assert tddv("verify", *QUICK, "--report", ".").refused(name, "did not write")
    assert contents() == {Path(name): b"format = 1\n"}


@pytest.mark.parametrize(
    "command",
    [
        ("verify", *QUICK, "--junit"),
        ("verify", *QUICK, "--markdown"),
        ("solve", "paper", "--plot"),
        (*FIT, "data.csv", "--out"),
        ("sweep", "paper", "--vary", "beta0=1e-4,1e-3 1/s", "--out", "s", "--junit"),
    ],
)
def test_no_flag_replaces_a_users_file(tddv, command):
    Path("data.csv").write_text(DATA)
    Path("mine.svg").write_text("<svg>my own</svg>")
    before = contents()
    assert tddv(*command, "mine.svg").refused("mine.svg", "did not write")
    assert contents() == before


def test_an_input_is_kept_under_any_name_even_if_tddv_wrote_it(tddv, no_drawing):
    Path("data-1.csv").write_text(DATA)
    assert tddv(*FIT, "data-1.csv", "--report", ".").refused("data-1.csv", "reads that file")
    assert tddv(*FIT, "data-1.csv", "--out", "fitted.toml").status == 0
    Path("link.toml").hardlink_to("fitted.toml")
    before = contents()
    again = ("fit", "fitted.toml", *FIT[2:], "data-1.csv")
    assert tddv(*again, "--out", "link.toml").refused("reads that file")
    assert contents() == before
    assert Path("data-1.csv").read_text() == DATA


def test_a_fitted_case_is_the_users_once_it_is_edited(tddv):
    Path("data.csv").write_text(DATA)
    assert [tddv(*FIT, "data.csv", "--out", "f.toml").status for _ in range(2)] == [0, 0]
    Path("f.toml").write_text(Path("f.toml").read_text() + "# my note\n")
    assert tddv(*FIT, "data.csv", "--out", "f.toml").refused("f.toml")


def test_two_outputs_cannot_share_a_file(tddv):
    assert tddv("verify", *QUICK, "--junit", "x", "--markdown", "x").refused("two outputs")


def test_every_output_is_known_as_ours(tddv):
    Path("data.csv").write_text(DATA)
    tddv(*FIT, "data.csv", "--out", "fitted.toml", "--report", "fit")
    tddv("verify", *QUICK, "--junit", "junit.xml", "--markdown", "summary.md")
    for kind in ("png", "svg", "pdf"):
        tddv("solve", "paper", "--plot", f"plot.{kind}")
    strangers = [path for path in contents() if not own_files.is_ours(path)]
    assert (strangers, len(contents()) > 15) == ([Path("data.csv")], True)


def test_a_report_of_an_earlier_release_is_replaced(tddv):
    assert tddv("verify", *QUICK, "--report", "r").status == 0
    for path, content in contents().items():  # those had no signature
        path.write_bytes(re.sub(rb".*Written by tddv.*\n", b"", content))
    assert tddv("verify", *QUICK, "--set", "beta0=1e-2 1/s", "--report", "r").status == 0
    assert "0.01" in Path("r/verified-case.toml").read_text()


def test_stored_results_and_sweeps_of_earlier_releases_are_ours(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "data/format-1", tmp_path / "old")
    stored = [p for p in tmp_path.rglob("*") if p.name in ("sweep.json", "results.csv")]
    assert stored
    assert all(map(own_files.is_ours, stored))


def test_a_suggested_command_is_quoted_for_windows(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("os.name", "nt")
        typed = command_line(["--map", "Q=cleared[ug/cm^2]", "--sheet", 'a "b"', "C:\\my data\\"])
    assert typed == '--map "Q=cleared[ug/cm^2]" --sheet "a ""b""" "C:\\my data\\\\"'


@pytest.mark.parametrize(("quota", "usable"), [("250000 100000", 3), ("max 100000", 8)])
def test_workers_keep_to_a_containers_quota(monkeypatch, tmp_path, quota, usable):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(cores, "_CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    assert cores.usable_cores() == usable
