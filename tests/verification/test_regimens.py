"""Every command, on patches that come off and cells that are sampled."""

import json
import math

import numpy as np
import pytest

import tdd
import verification
from benchmarks import regimens as baselines
from tdd import Case, Layer
from tests.support.cases import CELL, WORN
from tests.support.random_cases import random_regimen

NICOTINE = tdd.load_case("nicotine-patch")
HOURS = np.arange(1.0, 73)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.sampled(one_in=3)
def test_random_regimens_pass(seed):
    verification.assert_verified(random_regimen(seed))


@pytest.mark.parametrize(
    "case",
    [
        Case((Layer("bath", 0.01, math.inf, 2e-4, 1e-5, initial_free=3, metabolism=4e-5),), 0),
        Case(
            (Layer("a", 0.01, math.inf, contact=3e-7), Layer("b", 0.002, math.inf, contact=1e-6)),
            2e-7,
            donor=2,
        ),
        Case((Layer("patch", 1e-4, 2e-13, initial_free=3),), math.inf).replace(
            {"event": [{"at": 1e4, "remove": "patch"}, {"at": 3e4, "apply": "patch"}]}
        ),
        Case((Layer("skin", 1e-4, 2e-13, perfusion=2e-5),), 1e-8, donor=1.0).replace(
            {
                "donor": None,
                "event": [
                    {"at": 1e4, "every": 4e4, "count": 3, "donor": 2.0},
                    {"at": 3e4, "every": 4e4, "count": 3, "donor": 0},
                ],
            }
        ),
    ],
    ids=["one compartment", "two under a donor", "an infinite flux again", "donors in turn"],
)
def test_unusual_regimens_pass(case):
    verification.assert_verified(case)


def test_a_trough_within_the_errors_of_a_piece_s_start_is_no_fault():
    layers = (
        Layer("gel", 3.94e-4, 2e-11, 3.94e-3, 8.22e-4, 8.91, initial_free=1),
        Layer("skin", 1.45e-4, 9.66e-12, 3.72e-4, 1.84e-7, 11.4, contact=2.06e-6),
    )
    case = Case(layers, math.inf, times=(235_531, 4e5, 9.4e6))
    renewed = case.replace({"event": [{"at": 235_530, "apply": "gel"}]})
    assert verification.verify(renewed, methods="exact,fv").verdict != "FAIL"


def test_solve_leads_with_exposure(tddv):
    run = tddv("solve", "nicotine-patch")
    assert all(
        text in run.out
        for text in ("Cmax", "13.66 ng/mL", "last interval's trough", "left in patch")
    )
    data = json.loads(
        tddv("solve", "nicotine-patch", "--json", "--set", "body.clearance=30 L/h").out
    )
    absorbed = data["summary"]["delivered"] * 15e-4
    assert data["summary"]["auc"] == pytest.approx(absorbed / (0.03 / 3600), rel=0.01)
    assert (data["units"]["plasma"], data["units"]["auc"]) == ("kg/m^3", "kg*s/m^3")


@pytest.mark.parametrize("name", ["nicotine-patch", "sampled-cell"])
def test_our_own_table_passes(tddv, tmp_path, name):
    (tmp_path / "own.csv").write_text(tddv("solve", name, "--csv").out, encoding="utf-8")
    assert tddv("check", name, "own.csv").status == 0


def test_another_solvers_plasma_curve(tddv, tmp_path):
    plasma = baselines.scipy_bdf(NICOTINE, 3600 * HOURS, cells=48, rtol=1e-5)["plasma"] / 1e-6
    rows = "".join(f"{hour:g},{value:.5g}\n" for hour, value in zip(HOURS, plasma, strict=True))
    (tmp_path / "pk.csv").write_text(f"time (h),plasma (ng/mL)\n{rows}")
    assert tddv("check", "nicotine-patch", "pk.csv").status == 0
    assert tddv("check", "nicotine-patch", "pk.csv", "--set", "area=15.5 cm2").status == 1


@pytest.mark.parametrize(
    "sides", [[1], [1 + 1e-10], [1, 1 + 1e-10]], ids=["before", "after", "both"]
)
@pytest.mark.sampled(one_in=2)
def test_a_value_at_an_event_may_be_from_either_side(tddv, tmp_path, sides):
    hours = [(hour, side) for hour in HOURS for side in (sides if hour % 8 == 0 else [1])]
    held = tdd.solve_exact(NICOTINE, [3600 * hour * side for hour, side in hours])["patch.free"]
    lines = [f"{hour:g},{100 * value:.6g}" for (hour, _), value in zip(hours, held, strict=True)]
    (tmp_path / "p.csv").write_text("\n".join(["time [h],patch.free [mg/cm2]", *lines]))
    assert tddv("check", "nicotine-patch", "p.csv").status == 0
    lines = [line if not line.startswith("16,") else "16,0.6" for line in lines]  # from neither
    (tmp_path / "p.csv").write_text("\n".join(["time [h],patch.free [mg/cm2]", *lines]))
    assert tddv("check", "nicotine-patch", "p.csv").status == 1


@pytest.mark.parametrize(
    ("case", "changes", "column", "named"),
    [
        (WORN, {"event": None}, "plasma", "a missed event: remove patch at 16 h"),
        (
            CELL,
            {"event": [{"at": ["2 h", "30 h"], "sample": "receptor", "volume": "6 mL"}]},
            "receptor.free",
            "a missed event: sample receptor at 9 h",
        ),
        (
            WORN,
            {"event": [{"at": "17 h", "remove": "patch"}]},
            "plasma",
            "remove patch at 17 h, not 16 h",
        ),
    ],
    ids=["removal", "one sample", "late"],
)
@pytest.mark.sampled(one_in=2)
def test_a_missed_event_is_named(case, changes, column, named):
    def solver(case):
        times = 3600 * (HOURS[::3] + 0.5)
        return {"time": times, column: tdd.solve_exact(case.replace(changes), times)[column]}

    result = verification.check_solver(case, solver)
    assert (result.verdict, result.diagnosis) == ("FAIL", (named,))


def test_a_cumulative_amount_without_its_samples_is_named():
    times = 3600 * (HOURS[::3] + 0.5)
    uncorrected = {"time": times, "cumulative": tdd.solve_exact(CELL, times)["receptor"]}
    result = verification.check_solver(CELL, lambda case: uncorrected)
    assert result.diagnosis == ("no correction for sampling",)


def test_a_sweep_of_exposure(tmp_path):
    vary = {"body.clearance": "30..120 L/h", "patch.diffusivity": ["1e-9 cm^2/s", "stirred"]}
    result = verification.sweep(
        "nicotine-patch", vary=vary, samples=4, verify=False, out=tmp_path, jobs=1
    )
    *_, row = result.rows()
    changes = {
        "body.clearance": f"{row['body.clearance [L/h]']} L/h",
        "patch.diffusivity": row["patch.diffusivity [cm^2/s]"],
    }
    solution = tdd.solve_exact(NICOTINE.replace(changes))
    said, names = solution.summary, ("cmax [kg/m^3]", "tmax [s]", "auc [kg*s/m^3]", "left_in_patch")
    expected = said["cmax"], said["tmax"], said["auc"], said["left_in_patch"] / solution.dose
    assert [float(row[name]) for name in names] == pytest.approx(expected, rel=1e-7, abs=0)
    assert "Cmax against" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_a_sweep_refuses_a_receptor_smaller_than_its_samples(tddv):
    run = tddv("sweep", "sampled-cell", "--vary", "receptor.volume=0.1..10 mL", "--out", "s")
    assert run.refused("larger than")


def test_a_report_marks_events_on_a_linear_axis(tddv, tmp_path):
    assert tddv("verify", "nicotine-patch", "--methods", "exact,fv", "--report", "r").status == 0
    page = (tmp_path / "r/index.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("At 16 h: patch is taken off.", "on 7 sites", "Cmax"))
    figure = (tmp_path / "r/plasma.svg").read_text(encoding="utf-8")
    assert all(f">{text}</text>" in figure for text in ("event", "0", "4", "8", "time (d)"))


def test_a_curves_own_slope_is_no_jump_at_an_event():
    case = tdd.load_case("nicotine-patch").replace({"rotation": None, "times": ["4 h", "24 h"]})
    checks = verification.verify(case, methods="exact", rtol=1e-10, atol=1e-12).checks
    assert [check.verdict for check in checks if check.name == "answer: events"] == ["PASS"]
