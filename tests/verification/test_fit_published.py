"""Other people's data with known results. docs/evidence.md says where they are from."""

import csv
import math
import os
import re
from pathlib import Path

import numpy as np
import pytest

import tdd
import verification
from tests.support.cases import ROOT

FOLDER = Path(os.environ.get("FIT_DATA", ROOT.parent / "shared/outside"))
pytestmark = pytest.mark.skipif(
    not (FOLDER / "nist").is_dir(), reason="FIT_DATA names no folder of data"
)
BOTH = ["a.diffusivity", "a.partition"]


def slab(thickness, clearance=math.inf, donor=None, diffusivity=1e-10, **others):
    return tdd.Case([tdd.Layer("a", thickness, diffusivity, **others)], clearance, donor)


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("name", ["BoxBOD", "Misra1a"])
def test_nist(name, start):
    path = FOLDER / f"nist/{name}.dat"
    b1, b2 = (np.array(row.split(), float) for row in re.findall(r" b\d =(.*)", path.read_text()))
    y, x = np.loadtxt(path, skiprows=60).T
    case = slab(1, 0, initial_bound=b1[start], unbinding=b2[start])
    result = verification.fit(
        case, {"time": x, "a.free": y}, free=["a.initial_bound", "a.unbinding"]
    )
    assert result.verdict == "PASS"
    for found, certified in zip(result.parameters.values(), (b1, b2), strict=True):
        assert found.value == pytest.approx(certified[2], rel=1e-6)
        assert found.stderr == pytest.approx(certified[3], rel=1e-4)


@pytest.mark.parametrize(("run", "expected"), [(7, 2.342), (8, 2.256), (9, 2.270)])
def test_carbon_dioxide(run, expected):
    path = FOLDER / f"co2-permeation/run{run}-derived.csv"
    result = verification.fit(slab(1e-3, donor=1), path, free=BOTH, map="#2=flux_out[cm/s]")
    found = result.parameters["a.diffusivity"]
    assert 1e11 * found.value == pytest.approx(expected, rel=2e-3)  # the file has every 30th row
    assert found.low < 2.44e-11 < found.high  # the authors' own, from the lag time
    assert (result.verdict, result.misfit, found.widening > 8) == ("PASS", True, True)


@pytest.mark.parametrize("name", ["B", "C"])
def test_focus(name):
    result = verification.fit(
        slab(1, 0, diffusivity=math.inf, initial_free=100),
        FOLDER / f"focus/FOCUS_2006_{name}.csv",
        free=["a.initial_free", "a.metabolism", "a.binding", "a.unbinding"],
        map={"time": "time[d]", "value": "a"},
    )
    values = np.array([own.value for own in result.parameters.values()]) * [1, 86400, 86400, 86400]
    assert result.verdict == {"B": "INCONCLUSIVE", "C": "PASS"}[name]
    if name == "C":
        assert values == pytest.approx([85.0027, 0.395044, 0.0615987, 0.0207636], rel=1e-5)


@pytest.mark.parametrize("thickness", [6.5, 10.5, 12.7, 29.5])
def test_films_report_their_misfit(thickness):
    result = verification.fit(
        slab(1e-6 * thickness, initial_free=1),
        FOLDER / "film-release/release.csv",
        free="a.diffusivity",
        map="released_percent=released[%]",
        where={"thickness_um": thickness},
    )
    assert "Systematic misfit" in result.reason
    assert 0.04 < result.residuals[0].rms < 0.06


@pytest.mark.slow
def test_every_polyurethane_run_ends_in_a_result():
    path = FOLDER / "polyurethane-franz/long-derived.csv"
    runs = {row["workbook_row"]: row for row in csv.DictReader(path.read_text().splitlines())}
    assert len(runs) == 29
    for label, row in runs.items():
        donor = 1000 * float(row["stock_solute_g"]) / float(row["stock_water_g"])
        case = slab(float(row["thickness_cm"]) / 100, donor=1).replace({"donor": f"{donor} mg/mL"})
        maps = "amount_mg_per_cm2=cleared[mg/cm^2]"
        result = verification.fit(case, path, free=BOTH, map=maps, where={"workbook_row": label})
        assert result.points == 6
        assert result.verification.verdict == "PASS"


def test_nicotine_at_other_doses_and_over_a_week():
    body = tdd.load_case("nicotine-patch").body
    layers = [tdd.Layer("patch", 1e-4, math.inf, initial_free=1), tdd.Layer("sc", 2e-5, 1e-14)]
    case = tdd.Case(layers, math.inf, times=(30 * 3600,), area=7e-4, body=body).replace(
        {"patch.initial_free": "30 mg", "event": [{"at": "24 h", "remove": "patch"}]}
    )

    def experiment(name, column, file="Single", **changes):
        data = FOLDER / f"nicotine-plasma/Nicotine_Bannon89_{file}.txt"
        maps = {"#1": "time[h]", f"#{column}": "plasma[ng/mL]"}
        return {"name": name, "data": data, "map": maps, "set": changes, "hold_out": bool(changes)}

    experiments = [
        experiment("30 mg", 3),
        experiment("15 mg", 2, **{"area": "3.5 cm^2", "patch.initial_free": "15 mg"}),
        experiment("60 mg", 4, **{"area": "14 cm^2", "patch.initial_free": "60 mg"}),
        experiment("week", 2, "Multiple", rotation={"every": "24 h", "count": 7}),
    ]
    study = {"case": case, "free": ["sc.diffusivity", "sc.partition"], "experiment": experiments}
    result = verification.validate(study, verify=False)
    errors = [100 * x for own in result.predictions for x in (own.peak_error, own.area_error)]
    assert errors == pytest.approx([1.4, 0.0, 2.7, 18.9, 16.1, 51.8], abs=0.1)
    assert result.verdict == "FAIL"
