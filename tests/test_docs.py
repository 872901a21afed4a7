"""Every example in the README and the docs is run, in the order of its page."""

import glob
import re
import shlex
import shutil

import pytest

import reference_fd
import tdd
import verification
from tests.support.cases import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block that follows "`name`:" is the content of that file.
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def comparable(line):
    return " ".join(re.sub("─+", "─", line).split())


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_session(tddv, folder, session):
    for step in session.split("$ ")[1:]:
        command, *expected = step.splitlines()
        command, _, target = command.partition(" > ")
        if command.startswith("cat "):
            parts = (folder / name for name in command.split()[1:])
            (folder / target).write_bytes(b"".join(part.read_bytes() for part in parts))
            continue
        run = tddv(
            *(name for word in shlex.split(command)[1:] for name in glob.glob(word) or [word])
        )
        assert run.status == 0, (command, run)
        printed = set(map(comparable, run.out.splitlines()))
        assert {comparable(line) for line in expected if line != "..."} <= printed
        if target:
            (folder / target).write_text(run.out, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(tddv, tmp_path, monkeypatch, no_drawing, page):
    shutil.copy(ROOT / "docs/examples/my_solver.py", tmp_path)
    others = shutil.ignore_patterns("[!fp]*")
    shutil.copytree(ROOT / "tdd/examples", tmp_path / "cases", ignore=others)
    monkeypatch.syspath_prepend(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for file, language, block in BLOCK.findall(text):
        if file:
            (tmp_path / file).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, names)
        elif language == "console":
            run_session(tddv, tmp_path, block)
        elif language == "yaml" and (command := re.search("tddv verify .*", block)):
            run_session(tddv, tmp_path, "$ " + command[0])
    for name, function in names.items():
        if name.startswith("test_"):
            function()
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors_of(linked), (target, anchor)


def test_every_public_name_is_documented():
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    for package in (tdd, reference_fd, verification):
        for name in package.__all__:
            assert getattr(package, name)
            assert re.search(rf"[`.]{name}\b", text), name
