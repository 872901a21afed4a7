import base64
import csv
import json
import re
from xml.etree import ElementTree

import pytest

import tdd
from tests.support.cases import PATCH
from tests.support.faults import FAULTS
from verification.paper.recompute import matches

TITLE = "<b>A & $x^$ [/red]</b> \x1b[2J"
LAYER = "_<i>$a^$|[/b]"


@pytest.fixture
def awkward(tmp_path):
    text = tdd.format_case(PATCH.replace({"title": TITLE})).replace('"sc"', f'"{LAYER}"')
    (tmp_path / "a.toml").write_text(text)
    return "a.toml"


def svg_texts(path):
    return [element.text for element in ElementTree.parse(path).findall(".//{*}text")]


def test_every_output_renders_one_result_and_keeps_text_as_text(tddv, tmp_path, awkward):
    run = tddv(
        "verify", awkward, "--all", "--report", "r", "--junit", "j.xml", "--markdown", "m.md"
    )
    assert run.status == 0
    assert "<b>A & $x^$ [/red]</b> \\x1b[2J" in run.out
    assert f"{LAYER}.free" in run.out
    assert "index.html" in run.err

    page = (tmp_path / "r/index.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;A &amp; $x^$ [/red]&lt;/b&gt;" in page
    assert not re.search(r"https?:|<script|<i>|\x1b", page)
    sections = [
        "The problem",
        "The answer",
        "Convergence",
        "Evidence for ASME V&amp;V 40",
        "Checks",
        "To reproduce it",
    ]
    assert re.findall("<h2>(.*)</h2>", page) == sections
    embedded = {base64.b64decode(data) for data in re.findall('base64,([^"]*)', page)}
    figures = list((tmp_path / "r").glob("*.svg"))
    assert embedded == {path.read_bytes() for path in figures}
    assert len(figures) == 11
    assert all(path.with_suffix(".csv").exists() for path in figures)
    assert LAYER in svg_texts(tmp_path / "r/amounts-free.svg")

    names = [c["name"] for c in json.loads((tmp_path / "r/result.json").read_text())["checks"]]
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert [case.get("name") for case in suite] == names
    summary = (tmp_path / "m.md").read_text(encoding="utf-8")
    assert r"&lt;b&gt;A &amp; \$x^\$ \[/red\]&lt;/b&gt;" in summary
    assert all(name in text for name in names for text in (page, summary, run.out))
    assert tdd.load_case("r/verified-case.toml") == tdd.load_case(awkward)

    with (tmp_path / "r/amounts-cleared.csv").open(encoding="utf-8") as file:
        last = [row for row in csv.reader(file) if row[0] == "cleared, exact"][-1]
    assert float(last[2]) == pytest.approx(100 * tdd.solve_exact(PATCH).fraction("cleared")[-1])


@pytest.mark.parametrize("name", ["the paper's printed norm", "NaN in the result"])
@pytest.mark.sampled(one_in=2)
def test_a_failure_in_the_report_and_in_junit(tddv, tmp_path, name):
    with next(fault for fault in FAULTS if fault.name == name).planted():
        assert tddv("verify", "--report", "r", "--junit", "j.xml").status == 1
    assert "What to do next" in (tmp_path / "r/index.html").read_text(encoding="utf-8")
    root = ElementTree.parse(tmp_path / "j.xml").getroot()
    assert int(root.get("failures")) == len(root.findall(".//failure")) > 0


def test_several_cases_exit_with_the_worst(tddv, tmp_path, no_drawing):
    (tmp_path / "traps.toml").write_text(
        tdd.format_case(PATCH.replace({"sc.binding": 1e14, "sc.unbinding": 1e14}))
    )
    run = tddv(
        "verify",
        "paper",
        "traps.toml",
        "--methods",
        "exact,series",
        "--json",
        "--junit",
        "j.xml",
        "--report",
        "r",
    )
    assert run.status == 3
    assert [result["verdict"] for result in run.json["results"]] == ["PASS", "INCONCLUSIVE"]
    assert [int(s.get("errors")) > 0 for s in ElementTree.parse("j.xml").getroot()] == [False, True]
    assert 'href="2-traps/index.html"' in (tmp_path / "r/index.html").read_text(encoding="utf-8")


def test_an_unwritable_output_is_bad_input(tddv, tmp_path):
    (tmp_path / "file").write_text("kept")
    run = tddv("verify", "--methods", "exact,series", "--junit", "file/j.xml")
    assert (run.status, "cannot be written" in run.err) == (2, True)


def test_solve_plot(tddv, tmp_path, awkward):
    assert tddv("solve", awkward, "--plot", "a.svg").status == 0
    assert any(text.startswith("<b>A & $x^$ [/red]</b>") for text in svg_texts("a.svg"))
    assert tddv("solve", "franz-cell", "--times", "1 h", "--plot", "a.png").status == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert tddv("solve", "paper", "--plot", "a.doc").refused(".png")


@pytest.mark.slow
def test_the_paper_recomputed(tddv, tmp_path):
    run = tddv("paper", "--json", "--report", "r")
    document = run.json
    assert (run.status, document["matching"], len(document["cells"])) == (0, 188, 198)
    differing = [
        (cell["table"], cell["rate_per_s"], cell["time"], cell["quantity"])
        for cell in document["cells"]
        if not cell["matches"]
    ]
    assert differing == [
        *((1, 1e-6, None, f"t_peak_{phase}") for phase in "01b"),
        (1, 1e-4, 5, "mu_e"),
        *((2, 1e-2, None, name) for name in ("M_peak_1", "t_peak_b", "M_peak_b")),
        (3, 2e-4, 0.01, "mu_b"),
        (3, 2e-4, 0.05, "mu_b"),
        (4, 1e-8, None, "t_peak_b"),
    ]
    assert len(list((tmp_path / "r").glob("figure-*.svg"))) == 7


@pytest.mark.parametrize(
    ("printed", "value", "expected"),
    [
        ("3.0", 3.09, True),
        ("3.0", 2.96, True),
        ("3.0", 3.1, False),
        ("8e-3", 7.4e-3, False),
        ("<0.01", 0.011, False),
    ],
)
def test_the_matching_rule(printed, value, expected):
    assert matches(printed, value) is expected
