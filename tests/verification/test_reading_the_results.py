"""What a user reads: units, times, digits, the grid, and what a report says of itself."""

import hashlib
import html
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import tdd
import verification
from tests.support.faults import FAULTS
from verification.render import checks, credibility

MEMBRANE = """
donor = {}
clearance = "perfect"
times = ["1 h", "90 min", "48 h"]
[[layer]]
name = "m"
thickness = "100 um"
diffusivity = "1e-8 cm^2/s"
partition = 2
"""
# After the lag of h²/6D = 1667 s it passes K D / h = 0.0072 cm/h: 0.34227 cm by 48 h.


def lines(run):
    return [" ".join(line.split()) for line in run.out.splitlines()]


@pytest.mark.parametrize(
    ("donor", "flags", "cleared", "flux"),
    [
        ('"5 mg/mL"', [], "1711 µg/cm²", "36.00 µg/cm²/h"),
        ('"5 mg/mL"', ["--set", "area=2 cm^2"], "3423 µg", "36.00 µg/cm²/h"),
        ('"5 mM"', [], "1711 nmol/cm²", "36.00 nmol/cm²/h"),
        ("1", [], "3423 µm", "72.00 µm/h"),
    ],
)
def test_under_a_donor_amounts_are_in_units_and_never_in_percent(tddv, donor, flags, cleared, flux):
    Path("m.toml").write_text(MEMBRANE.format(donor))
    run = tddv("solve", "m.toml", *flags)
    assert {
        f"cleared {cleared} by 48 h",
        f"steady flux {flux}",
        "permeability coefficient 0.0072 cm/h",
        "lag time 27.78 min",
    } <= set(lines(run))
    assert "%" not in run.out
    assert re.findall(r"^(\d+ \w+) ", run.out, re.MULTILINE) == ["1 h", "90 min", "48 h"]
    assert tddv("solve", "m.toml", "--json").json["permeability"] == pytest.approx(2e-8, rel=1e-9)


@pytest.mark.parametrize("example", ["franz-cell", "nicotine-patch"])
def test_a_later_time_leaves_the_earlier_rows_as_they_are(tddv, example):
    short, long = (
        lines(tddv("solve", example, "--times", times)) for times in ("4,40 h", "4,40,5000 h")
    )
    rows = [[line.split() for line in run if line.startswith("4 h")] for run in (short, long)]
    assert rows[0] == rows[1] != []


def test_no_digit_is_below_the_tolerance(tddv):
    assert "24 min 10.66 87.40 1.81 0.14 0 0" in lines(tddv("solve", "paper"))
    finer = lines(tddv("solve", "paper", "--rtol", "1e-6", "--atol", "1e-8"))
    assert any(line.startswith("24 min 10.6577 87.3957") for line in finer)


def test_times_stay_as_typed_in_flags_and_in_written_cases(tddv):
    run = tddv("solve", "paper", "--times", "0.5 d,1440 min,1.25 weeks,7200")
    assert re.findall(r"^([\d.]+ \w+) ", run.out, re.MULTILINE) == [
        "0.5 d",
        "1440 min",
        "1.25 weeks",
        "2 h",
    ]
    assert '"24 h", "48 h"]' in tdd.format_case(tdd.load_case("franz-cell"))


@pytest.mark.parametrize(
    ("case", "headings"),
    [
        (["paper"], ["time [h]", "cleared [%]", "flux_out [%/h]", "free@5 um [1]"]),
        (["paper", "--set", "donor=2"], ["cleared [um]", "flux_out [um/h]"]),
        (["franz-cell"], ["cleared [ug/cm^2]", "flux_out [ug/cm^2/h]", "free@5 um [mg/mL]"]),
        (["sampled-cell"], ["cumulative [ug]"]),
        (["nicotine-patch"], ["perfused [mg]", "plasma [ng/mL]", "auc [h*ng/mL]"]),
        (["nicotine-patch", "--set", "patch.initial_free=1"], ["perfused [cm]", "auc [h]"]),
    ],
)
def test_csv_in_the_cases_own_units_reads_back(tddv, case, headings):
    run = tddv("solve", *case, "--csv", "--units", "case", "--depths", "5 um")
    assert set(headings) <= set(run.out.splitlines()[0].split(","))
    Path("own.csv").write_text(run.out)
    checked = tddv("check", *case, "own.csv", "--rtol", "1e-9", "--json").json
    assert (checked["verdict"], checked["ignored"]) == ("PASS", [])


@pytest.mark.parametrize("method", ["exact", "series", "fv"])
def test_the_grid_marks_the_method_at_fault_alone(method):
    result = next(fault for fault in FAULTS if fault.method == method).verify()
    header, *rows = checks.grid(result)
    failed = {
        name for row in rows for name, cell in zip(header, row, strict=True) if cell == "FAIL"
    }
    assert failed == {method}
    assert "FAIL" in [row[1] for row in credibility.factor_rows(result)]


@pytest.mark.slow
def test_the_grid_has_a_verdict_wherever_a_method_was_checked():
    grid = {
        name: cells for name, *cells in checks.grid(verification.verify(rtol=1e-12, atol=1e-14))
    }
    assert "–" not in grid["agrees with the others"]
    assert grid["eigenvalues and series terms"][::2] == ["–", "–"]


@pytest.mark.parametrize("example", ["franz-cell", "nicotine-patch"])
@pytest.mark.sampled(one_in=2)
def test_every_check_has_its_row_and_the_residuals_are_real(example):
    result = verification.verify(example)
    assert [row[0] for row in checks.grid(result)][-1] == "shared code that reports results"
    conditions = [check for check in result.checks if "boundary conditions" in check.name]
    assert [0 < check.measured <= check.limit for check in conditions] == [True] * 3


@pytest.mark.parametrize(
    ("example", "present", "absent"),
    [
        ("franz-cell", ["J=P(cdonor−u)", "∂b∂t=konc−koffb", "u=0"], ["kperf", "CL"]),
        ("paper", ["Jabove=Jbelow=P(uabove−ubelow)", "J=Kclu", "J=0"], ["cdonor"]),
        ("sampled-cell", ["dcdt=Jtop−JbottomL", "uabove=ubelow"], ["Kcl"]),
        ("nicotine-patch", ["∂c∂t=D∂2c∂x2−kperfc", "VdCdt=AR−CLC−∑jQj(C−Cj)"], ["koff"]),
    ],
)
@pytest.mark.sampled(one_in=2)
def test_a_report_has_its_own_equations_its_flux_and_its_inputs(
    tddv, no_drawing, example, present, absent
):
    Path("my case.toml").write_text(tddv("example", example).out, encoding="utf-8")
    assert tddv("verify", "my case.toml", "--methods", "exact,fv", "--report", "r").status == 0
    page = Path("r/index.html").read_text(encoding="utf-8")
    formulas = map(ElementTree.fromstring, re.findall("<math.*?</math>", page, re.DOTALL))
    text = " ".join("".join("".join(formula.itertext()).split()) for formula in formulas)
    assert [formula in text for formula in present + absent] == [True] * len(present) + [
        False
    ] * len(absent)
    assert "tddv verify 'my case.toml' --methods exact,fv --report r" in html.unescape(page)
    assert hashlib.sha256(Path("my case.toml").read_bytes()).hexdigest() in page
    assert "no claim of compliance" in page
    last = [
        row
        for row in Path("r/flux.csv").read_text(encoding="utf-8").splitlines()
        if row.startswith("exact")
    ]
    assert max(float(row.split(",")[2]) for row in last) > 1
