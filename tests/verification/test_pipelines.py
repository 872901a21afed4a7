"""The gate among pipes, old outputs, links and other people's settings."""

import io
import json
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tdd
from tdd.reading.files import write_atomically
from tests.support.cases import ROOT
from verification.cli import main
from verification.render import canvas

COMMAND = [sys.executable, "-m", "verification"]
CHECK = ["check", "franz-cell", "a.csv"]
OUTPUTS = ["--junit", "j.xml", "--markdown=m.md", "--report", "r"]


@pytest.fixture(autouse=True)
def right_values(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("time [h],cleared [ug/cm2]\n2,4.5976158\n8,39.678785\n")


@pytest.mark.parametrize(
    ("flags", "status"), [([], 0), (["--json", "--rtol=1e-3", "--set=l0=19um"], 1)]
)
def test_a_reader_that_has_gone_changes_neither_files_nor_status(flags, status):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, *CHECK, *flags, "--junit", "j.xml", "--markdown", "/dev/stdout"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (status, b"")
    assert ElementTree.parse("j.xml").getroot().get("failures") == str(status)


def test_no_stale_pass_survives_a_run(tddv, monkeypatch):
    assert tddv(*CHECK, *OUTPUTS).status == 0
    green = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    monkeypatch.setattr(tdd, "solve_exact", None)
    for mistake, status, cause in [
        (["verify", "papr"], 2, "no such case"),
        (["verify", "--no-such-flag"], 2, "command line"),
        (CHECK, 4, "internal error"),
    ]:
        for path, content in green.items():
            path.write_bytes(content)
        assert tddv(*mistake, *OUTPUTS).status == status
        assert ElementTree.parse("j.xml").getroot().get("errors") == "1"
        assert all(cause in Path(name).read_text() for name in ("j.xml", "m.md", "r/index.html"))
        assert not [p for p in green if p.exists() and b"PASS" in p.read_bytes()]


def test_a_verdict_is_withdrawn_before_the_work_and_if_a_later_file_fails(tddv, monkeypatch):
    assert tddv(*CHECK, "--junit", "j.xml").status == 0
    seen, load = [], tdd.Case.of
    monkeypatch.setattr(tdd.Case, "of", lambda d: seen.append(Path("j.xml").read_text()) or load(d))
    assert tddv(*CHECK, "--junit", "j.xml", "--markdown", "a.csv/m.md").refused("cannot be written")
    assert "did not finish" in seen[0]
    assert "cannot be written" in Path("j.xml").read_text()


def test_the_pages_of_several_cases_are_withdrawn_but_not_an_archive(tddv):
    Path("b.csv").write_text(Path("a.csv").read_text())
    assert tddv(*CHECK, "b.csv", "--report", "r").status == 0
    shutil.copytree("r/1-a", "r/2026-12-01")
    assert tddv("verify", "papr", "--report", "r").status == 2
    green = {path.parent.name for path in Path("r").rglob("*.*") if b"PASS" in path.read_bytes()}
    assert green == {"2026-12-01"}


def test_a_broken_installation_is_no_fail_and_leaves_no_pass(tddv):
    assert tddv(*CHECK, "--markdown", "m.md").status == 0
    Path("numpy.py").write_text("raise ImportError('broken')")
    done = subprocess.run([*COMMAND, *CHECK, *OUTPUTS], capture_output=True)
    assert (done.returncode, "PASS" in Path("m.md").read_text()) == (4, False)
    assert ElementTree.parse("j.xml").getroot().get("errors") == "1"


def test_a_report_goes_neither_into_a_sweep_nor_past_an_error(tddv):
    Path("sweep.json").touch()
    assert tddv(*CHECK, "--report", ".").refused("holds a sweep")
    assert tddv(*CHECK, "--report", "x" * 300).refused("cannot be written")


def test_a_failed_run_leaves_other_peoples_files_alone(tddv):
    Path("r").mkdir()
    for name in ("j.xml", "m.md", "r/index.html", "r/result.json"):
        Path(name).write_text("mine")
    assert tddv("verify", "papr", *OUTPUTS).status == 2
    assert {path.read_text() for path in Path().rglob("*.*") if path.suffix != ".csv"} == {"mine"}


def test_standard_output_is_appended_to():
    Path("log.md").write_text("earlier\n")
    Path("link").symlink_to("/dev/stdout")
    with Path("log.md").open("a") as log:
        subprocess.run(
            [*COMMAND, *CHECK, "--markdown=/dev/stdout", "--junit=link"], stdout=log, check=True
        )
    text = Path("log.md").read_text()
    assert text.startswith("earlier\n<?xml")
    assert ("### PASS" in text, text.splitlines()[-1][:5]) == (True, "PASS:")


def test_links_modes_and_pipes_stay_what_they_are():
    real, soft, hard, pipe = map(Path, ("real", "soft", "hard", "pipe"))
    real.write_text("### PASS: old")
    real.chmod(0o640)
    soft.symlink_to(real)
    write_atomically(soft, "### PASS: new")
    assert (soft.is_symlink(), real.read_text(), stat.S_IMODE(real.stat().st_mode)) == (
        True,
        "### PASS: new",
        0o640,
    )
    hard.hardlink_to(real)
    write_atomically(hard, "newer")
    assert real.read_text() == "newer"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(pipe, "piped")
    assert (os.read(reader, 99), pipe.is_fifo()) == (b"piped", True)
    os.close(reader)


@pytest.mark.parametrize("method", ["exact", "fv"])  # FiPy imports Matplotlib too
@pytest.mark.sampled(one_in=2)
def test_a_notebooks_backend_does_not_matter(method):
    odd = os.environ | {"MPLBACKEND": "not_installed"}
    subprocess.run(
        [*COMMAND, "solve", "paper", "--method", method, "--plot=a.png"],
        env=odd,
        check=True,
        capture_output=True,
    )
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_csv_is_utf_8_on_any_terminal(tddv, monkeypatch):
    Path("a.toml").write_text(tddv("example", "paper").out.replace('"skin"', '"皮膚"'), "utf-8")
    with Path("a.csv").open("wb") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", io.TextIOWrapper(file, "cp1252"))
        with pytest.raises(SystemExit):
            main(["solve", "a.toml", "--csv"])
    result = json.loads(tddv("check", "a.toml", "a.csv", "--json").out)
    assert (result["ignored"], result["checks"][2]["name"]) == ([], "皮膚.free [m]")


def test_a_name_that_no_font_has_is_warned_of(tddv):
    unassigned = "\U000e0fff"
    run = tddv("solve", "paper", "--set", f"title=µ{unassigned}", "--plot", "a.png")
    assert (run.status, f'no installed font has "{unassigned}"' in run.err) == (0, True)
    assert canvas.fonts_for("µm² é") == (["DejaVu Sans"], "")


def test_folders_and_packages_named_like_ours(tmp_path):
    Path("verification").mkdir()
    subprocess.run([sys.executable, "-c", "from verification import Verdict"], check=True)
    Path("verification/__init__.py").touch()
    start = [sys.executable, "-c", "import _tddv; _tddv.main()"]
    done = subprocess.run(
        start, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True
    )
    assert (done.returncode, "environment of its own" in done.stderr) == (2, True)


def test_a_missing_argument_is_bad_input(tddv):
    run = tddv("solve")
    assert (run.status, "Missing argument" in run.err) == (2, True)
