import math
import os
import re
from pathlib import Path

import numpy as np
import pytest

import tdd
import verification
from docs.examples.my_solver import solve
from tdd import Case, Layer
from tests import diagnosis_survey
from tests.support.cases import PATCH, ROOT
from verification.properties.boxes import PRACTICAL, random_case
from verification.verdict.answer.steady import closed_forms

PAPER = tdd.load_case("paper")
CASE = PATCH.replace({"times": [600, 2000, 7000, 20_000, 60_000, 200_000]})
SPACINGS = [1 / 8, 1 / 16, 1 / 32]
TIMES = np.array([1200.0, 3600, 14_400, 86_400])
TMAP8 = Path(os.environ.get("TMAP8_GOLD", ROOT.parent / "shared/outside/tmap8"))


def write(path, columns, digits=".10g", separator=","):
    rows = [[format(value, digits) for value in row] for row in zip(*columns.values(), strict=True)]
    Path(path).write_text("\n".join(map(separator.join, [list(columns), *rows])), encoding="utf-8")
    return path


def test_the_tutorials_solver_passes_at_order_two():
    result = verification.check_solver(CASE, solve, spacings=SPACINGS, order=2)
    assert (result.verdict, result.checks[-1].measured) == ("PASS", pytest.approx(2, abs=0.05))
    assert result.to_dict()["gci"]["cleared"]["order"] == pytest.approx(2, abs=0.1)
    assert verification.check_solver(CASE, solve, spacings=SPACINGS, order=3).verdict == "FAIL"


def with_error(error):
    def solver(case, spacing):
        exact = tdd.solve_exact(case)["cleared"]
        return {"cleared": exact * (1 + error(spacing) * np.linspace(1, -0.5, len(exact)) ** 3)}

    return solver


def test_converging_faster_than_declared_is_no_fail():
    result = verification.check_solver(CASE, solve, spacings=SPACINGS, order=1)
    assert (result.verdict, "higher order" in result.checks[-1].reason) == ("PASS", True)


def test_two_errors_that_cancel_are_not_a_faster_order():
    solver = with_error(lambda h: h**2 - 0.9 / 32**2)
    assert verification.check_solver(CASE, solver, spacings=SPACINGS, order=2).verdict != "PASS"


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (lambda h: 5 * h, "first order"),
        (lambda h: 0.3 + h**2, "does not fall with the spacing"),
        (lambda h: 20 * h**2 + 0.04, "time integrator"),
    ],
)
def test_a_finer_mesh_is_not_advised_where_it_would_not_help(error, words):
    advice = verification.check_solver(CASE, with_error(error), spacings=SPACINGS, order=2).advice
    assert words in advice
    assert not re.search("(?i)finer|refine|too coarse", advice)


def planted(changes, time=1, amount=1, offset=0):
    def wrong(case, spacing=1 / 32):
        found = solve(
            case.replace(changes | {"times": np.multiply(case.times, time) + offset}), spacing
        )
        return {name: amount * values for name, values in found.items()} | {"time": case.times}

    return wrong


MISTAKES = {
    "sc.diffusivity = 1.8e-13 m²/s, not 6e-14 m²/s": planted({"sc.diffusivity": 1.8e-13}),
    "vehicle.unbinding = 0.00036 1/s, not 0.0003 1/s": planted({"beta0": 3.6e-4}),
    "binding and unbinding swapped in sc": planted({"sc.binding": 1.6e-4, "sc.unbinding": 5e-4}),
    "no binding in dermis": planted({"dermis.binding": 0}),
    "the contact resistance ignored above sc": planted({"sc.contact": "perfect"}),
    "the partition ignored in sc": planted({"sc.partition": 1}),
    "the partition inverted in every layer": planted(
        {f"{layer.name}.partition": 1 / layer.partition for layer in CASE.layers}
    ),
    "diffusivity swapped between vehicle and dermis": planted(
        {"vehicle.diffusivity": 8e-12, "dermis.diffusivity": 3e-12}
    ),
    "a time offset: values are those of 5 min later": planted({}, offset=300),
    "the clearance taken as a perfect sink": planted({"clearance": "perfect"}),
    "a unit factor in time: times divided by 60": planted({}, time=1 / 60),
    "a unit factor in amount: every value multiplied by 1000": planted({}, amount=1e3),
}


@pytest.mark.parametrize("spacings", [None, SPACINGS])
@pytest.mark.parametrize("name", MISTAKES)
@pytest.mark.sampled(one_in=3)
def test_a_planted_mistake_is_caught_and_named(name, spacings):
    result = verification.check_solver(CASE, MISTAKES[name], spacings=spacings)
    assert (result.verdict, result.diagnosis) == ("FAIL", (name,))


def test_a_small_mistake_is_found_by_the_order_and_named_from_the_limit():
    case, wrong = CASE.replace({"sc.partition": 49}), planted({"sc.partition": 50})
    assert verification.check_solver(case, wrong, spacings=SPACINGS, rtol=0.03).verdict == "PASS"
    result = verification.check_solver(case, wrong, spacings=SPACINGS, order=2, rtol=0.03)
    assert result.verdict == "FAIL"
    assert "matches the exact solution with sc.partition = 50, not 49." in result.advice


def test_an_error_that_levels_off_fails_however_small():
    def levelling(case, spacing):
        return {"cleared": tdd.solve_exact(case)["cleared"] * (1 + 1e-8 + 1e-7 * spacing**2)}

    result = verification.check_solver(CASE, levelling, spacings=SPACINGS, order=2)
    assert (result.verdict, "levels off" in result.reason) == ("FAIL", True)


def test_one_column_that_levels_off_is_not_hidden_by_the_others():
    def stuck(case, spacing):
        return solve(case, spacing) | {"cleared": 1.0002 * tdd.solve_exact(case)["cleared"]}

    result = verification.check_solver(PAPER, stuck, spacings=iter(SPACINGS), order=2)
    assert (result.verdict, "cleared levels off" in result.reason) == ("FAIL", True)


def test_few_digits_or_other_times_do_not_spoil_the_order(tddv):
    runs = [solve(PAPER, spacing) for spacing in SPACINGS]
    flags = "--spacing", "1/8,1/16,1/32", "--order", 2
    files = [
        write(f"{n}.csv", {k: r[k] for k in ("time", "vehicle.free")}, ".3e")
        for n, r in enumerate(runs)
    ]
    assert tddv("check", "paper", *files, *flags).status == 0
    files = [
        write(f"{n}.csv", {k: r[k][: 4 - n] for k in ("time", "vehicle.free")})
        for n, r in enumerate(runs)
    ]
    assert tddv("check", "paper", *files, *flags).status == 0


@pytest.mark.parametrize(
    ("text", "flags", "status", "words"),
    [
        ("t [h],mu_0\n2,0.19853\n4,\n8,\n", [], 3, "2 of its cells are empty, first in row 3"),
        ("x [um],c\n10,0.198697\n40,0.19811\n40,0.19811\n", ["--time", "2h"], 1, "depth 40 µm"),
        ("t [h],flux_out\n8,0.000000\n20,0.000000\n", [], 3, "print more digits"),
        ("t [h],flux_out\n8,0.000000e+00\n20,0.000000e+00\n", [], 1, "100 % of the peak"),
        ("t [h],mu_0\n0.4,0.11\n2,0.20\n", ["--rtol", "1e-6"], 0, "as far as its digits show"),
        ("t [h],mu_0\n0.4,-0.10658\n2,-0.19853\n", [], 1, "multiplied by -1"),
        ("t [h],mu_0\n0.4,10.658\n2,19.853\n", [], 1, "multiplied by 100"),
        ("0.4 10.658\n2 19.853\n", ["--map=1=time[h]", "--map=2=mu_0[%]"], 0, "PASS"),
        ('t (h),"Free (%), Probe 1"\n2,19.853\n', ["--map=Free (%), Probe 1=mu_0"], 0, "PASS"),
    ],
)
@pytest.mark.sampled(one_in=2)
def test_awkward_files(tddv, text, flags, status, words):
    Path("a.csv").write_text(text)
    run = tddv("check", "paper", "a.csv", *flags)
    assert (run.status, words in run.out) == (status, True), run


def test_the_reason_of_a_pass_names_the_worst_column():
    result = verification.check_solver("membrane-patch", lambda case: solve(case, 1 / 16))
    assert f"in {max(result.checks, key=lambda check: check.measured).name}:" in result.reason


def test_round_off_has_no_order():
    result = verification.check_solver(
        CASE, lambda c, h: tdd.solve_exact(c), spacings=[2, 1], order=2
    )
    assert (result.verdict, result.checks[-1].measured) == ("PASS", None)


def test_mistakes_that_cannot_be_told_apart_are_all_listed():
    result = verification.check_solver(PAPER, planted({}, amount=2), spacings=SPACINGS)
    assert result.diagnosis == (
        "a unit factor in amount: every value multiplied by 2",
        "vehicle.initial_bound = 2, not 1",
    )


def test_a_reversed_axis_and_swapped_columns_are_named():
    x = np.linspace(5e-6, 3.75e-4, 12)
    exact = tdd.solve_exact(CASE, [2e4], x)
    upward = {"x": 3.8e-4 - x, "t": 2e4 + 0 * x, "c": exact.profiles["free"][0]}
    assert "a reversed axis" in verification.check_solver(CASE, lambda _: upward).diagnosis[0]
    exact = tdd.solve_exact(CASE)
    swapped = {"sc.free": exact["dermis.free"], "dermis.free": exact["sc.free"]}
    result = verification.check_solver(CASE, lambda _: swapped)
    assert result.diagnosis == ('the columns "sc.free" and "dermis.free" swapped',)


def test_two_mistakes_at_once_get_no_diagnosis():
    result = verification.check_solver(CASE, planted({"beta0": 9e-4, "clearance": 4e-9}))
    assert (result.verdict, result.diagnosis) == ("FAIL", ())


@pytest.mark.parametrize("cells", [1, 2, 3])
@pytest.mark.parametrize(
    "case", [CASE, PAPER, random_case(PRACTICAL, 1).replace({"clearance": 1e-7})]
)
@pytest.mark.sampled(one_in=3)
def test_a_coarse_run_gets_no_false_diagnosis(case, cells):
    result = verification.check_solver(case, lambda case: solve(case, 1 / cells), rtol=1e-3)
    assert (result.verdict, result.diagnosis) == ("FAIL", ())


@pytest.mark.parametrize(("seed", "cells", "name"), [(37, 2, "layer2.free"), (56, 2, "cleared")])
def test_one_coarse_curve_gets_no_false_diagnosis(seed, cells, name):
    case = random_case(PRACTICAL, seed).replace({"times": np.linspace(3600, 3e5, 20)})
    result = verification.check_solver(case, lambda case: {name: solve(case, 1 / cells)[name]})
    assert (result.verdict, result.diagnosis) == ("FAIL", ())


@pytest.mark.parametrize("name", ["paper", "franz-cell"])
def test_solve_csv_round_trips(tddv, tmp_path, name):
    first, second = tdd.load_case(name).layer_names
    depths = f"5 um,{first}.bottom,{second}.top"
    (tmp_path / "a.csv").write_text(
        tddv("solve", name, "--csv", "--times", "0,1,9 h", "--depths", depths).out
    )
    run = tddv("check", name, "a.csv", "--rtol", 1e-9, "--json")
    assert (run.status, run.json["ignored"]) == (0, [])
    assert len(run.json["checks"]) == len(tdd.load_case(name).quantities) + 6


def test_the_papers_names_and_mapped_columns(tddv):
    case = tdd.load_case("franz-cell")
    exact = tdd.solve_exact(case, TIMES, "48.75 um")
    columns = {
        "Minutes": TIMES / 60,
        "Receptor": exact["cleared"] * 1e5,
        "mu_1 (%)": 100 * exact.fraction("dermis.free"),
        "probe": exact.profiles["free"][:, 0],
        "pH": TIMES * 0 + 7,
    }
    maps = ["Minutes=time[min]", "receptor=cleared[ug/cm^2]", "probe=free@48.75um[mg/mL]"]
    run = tddv(
        "check", "franz-cell", write("a.csv", columns), *(f"--map={m}" for m in maps), "--rtol=1e-8"
    )
    assert run.status == 0
    assert all(text in run.out for text in ("Receptor", "mu_1", "probe", 'Ignored columns: "pH"'))


@pytest.mark.slow
def test_a_long_table_from_the_papers_origin(tddv):
    x = np.array([-40, -20, 0, 0, 100, 400, 1000])
    exact = tdd.solve_exact(PAPER, TIMES, (x + 40) * 1e-6).profiles
    columns = {
        "t (h)": np.repeat(TIMES / 3600, 7),
        "x (µm)": np.tile(x, 4),
        "c": exact["free"].ravel(),
    }
    columns["c_b"] = np.where(
        np.tile(np.arange(7), 4) < 2, np.nan, exact["bound"][:, [3, 3, 3, 3, 4, 5, 6]].ravel()
    )
    write("a.tsv", columns, separator="\t")
    assert tddv("check", "paper", "a.tsv", "--origin", "skin", "--rtol", 1e-7).status == 0
    assert tddv("check", "paper", "a.tsv").refused("row 2", "outside the stack", "--origin")
    columns["c"][11] *= 1.5
    run = tddv(
        "check",
        "paper",
        write("a.tsv", columns),
        "--origin",
        "skin",
        "--report",
        "r",
        "--junit",
        "j.xml",
    )
    assert (run.status, "t = 1 h, depth 140 µm (row 13)" in run.out) == (1, True)
    assert Path("r/column-2.svg").exists()


@pytest.mark.parametrize("separator", ["   ", " ", ","])
def test_comsols_text_export(tddv, separator):
    x = np.linspace(0, 1040, 23)
    exact = tdd.solve_exact(PAPER, [0, 3600, 86400], x * 1e-6).profiles["free"]
    columns = {"% x": x} | {
        f"c (mol/m^3) @ t={t}": c for t, c in zip((0, 3600, 86400), exact, strict=True)
    }
    path = Path(write("a.txt", columns, separator=separator))
    head = [
        ("% Model:", "patch.mph"),
        ("% Nodes:", "23"),
        ("% Description:", "Concentration"),
        ("% Length unit:", "µm"),
    ]
    path.write_text(
        "".join(f"{key}{separator}{value}\n" for key, value in head) + path.read_text("utf-8"),
        "utf-8",
    )
    run = tddv("check", "paper", path, "--rtol", 1e-8, "--json")
    assert (run.status, len(run.json["columns"][0]["exact"])) == (0, 46)


@pytest.mark.parametrize(
    ("digits", "bias", "status"), [(".3g", 0, 0), (".3f", 0, 0), (".3g", 0.01, 1), (".0f", 0, 3)]
)
def test_printed_digits_are_allowed_for(tddv, digits, bias, status):
    share = 10 * (1 + bias) * tdd.solve_exact(PAPER, TIMES).fraction("skin.free")
    rows = "".join(f"{t:g},{value:{digits}}\n" for t, value in zip(TIMES, share * 0.4, strict=True))
    Path("a.csv").write_text(f"time,skin.free [um]\n{rows}")
    assert (
        tddv("check", "paper", "a.csv", "--set", "vehicle.initial_bound=0.1", "--rtol", 1e-6).status
        == status
    )


@pytest.mark.parametrize("value", ["0", "1", "NaN", "Inf"])
def test_a_constant_or_nan_fails(tddv, value):
    Path("a.csv").write_text(f"time,mu_e\n3600,{value}\n7200,{value}\n")
    assert tddv("check", "paper", "a.csv").status == 1


def test_files_at_several_spacings(tddv):
    Path("case.toml").write_text(tdd.format_case(CASE))
    files = [write(f"{cells}.csv", solve(CASE, 1 / cells)) for cells in (16, 32, 8)]
    run = tddv("check", "case.toml", *files, "--spacing", "2,1,4 um", "--order", 2, "--report", "r")
    assert (run.status, "GCI" in run.out) == (0, True)
    assert Path("r/convergence-spacing.svg").exists()
    assert tddv("check", "case.toml", *files, "--spacing", "2,1").refused("2 spacings for 3 runs")


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("time,a\n1,2\n", [], ["nothing to compare", '"a"']),
        ("time,cleared\n0,0\n", [], ["nothing to compare"]),
        ("time,cleared\n1,\n2,\n", [], ["nothing to compare"]),
        ("time,cleared\n1,2\n2,x\n", [], ["row 3, column 2"]),
        ("time,cleared\n-1,2\n", [], ["row 2", "time"]),
        ("time,cleared (mg/cm2)\n1,2\n", [], ["relative", "[%]"]),
        ("x,c\n0,1\n", [], ["--time"]),
        ("time,c\n1,1\n", [], ["needs a depth"]),
        ("time,a\n1,2\n", ["--map", "a=cleard"], ['Did you mean "cleared"']),
        ("time,cleared\n1,2\n", ["--map", "b=cleared"], ['no column is named "b"']),
        ("time,cleared\n1,2\n", ["--order", "2"], ["two or more"]),
        ("time,cleared\n1,2\n", ["--origin", "skn"], ['Did you mean "skin"']),
    ],
)
def test_bad_input_is_never_a_pass(tddv, text, flags, words):
    Path("a.csv").write_text(text)
    assert tddv("check", "paper", "a.csv", *flags).refused(*words)


SOURCE = Case(
    (
        Layer("source", 33e-6, 1e-3, initial_free=1),
        Layer("slab", 33e-6, 2.62465e-11, partition=1.370964),
    ),
    math.inf,
)
SLAB = Case((Layer("slab", 1, 1),), math.inf, donor=1.0)
TRAPS = SLAB.replace({"slab.binding": 1e14, "slab.unbinding": 1e13 * math.exp(-0.1)})
COMPOSITE = Case((Layer("pyc", 33e-6, 1.274e-7), Layer("sic", 66e-6, 2.622e-11)), math.inf, 50.7079)
needs_tmap8 = pytest.mark.skipif(
    not TMAP8.is_dir(), reason="TMAP8_GOLD names no folder of gold files"
)


@needs_tmap8
@pytest.mark.parametrize(
    ("file", "case", "column", "percent_off"),
    [
        (
            "ver-1a",
            SOURCE,
            "released_fraction_right=cleared[fraction]",
            {10: 1.3, 50: 0.25, 140: 0.05},
        ),
        ("ver-1dd", SLAB, "outflux=flux_out", {0.1: -2.3}),
        ("ver-1d", TRAPS, "outflux=flux_out", {0.5: 19}),
        ("ver-1e", COMPOSITE, "concentration_at_x_SiC=free@48.75um", {4.70158: 1.2, 5000: 0.1}),
    ],
)
def test_tmap8_lies_at_its_known_distances(tddv, file, case, column, percent_off):
    Path("case.toml").write_text(tdd.format_case(case))
    (found,) = tddv("check", "case.toml", TMAP8 / f"{file}.csv", "--map", column, "--json").json[
        "columns"
    ]
    for time, expected in percent_off.items():
        at = np.abs(np.subtract(found["time"], time)).argmin()
        assert 100 * (found["value"][at] / found["exact"][at] - 1) == pytest.approx(
            expected, rel=0.1
        )


@needs_tmap8
def test_tmap8s_profile(tddv):
    Path("case.toml").write_text(tdd.format_case(COMPOSITE))
    run = tddv(
        "check",
        "case.toml",
        TMAP8 / "ver-1e-profile.csv",
        "--map",
        "u=free",
        "--time",
        "5000 s",
        "--json",
    )
    assert (run.status, run.json["ignored"]) == (0, ["id", "y", "z"])
    assert run.json["checks"][0]["measured"] == pytest.approx(1e-3, rel=0.6)


@pytest.mark.parametrize("seed", [10_141, 10_281, 10_290])
@pytest.mark.sampled(one_in=3)
def test_a_mistake_that_others_rival_is_not_named(seed):
    """An extra layer, or two wrong parameters, which several listed mistakes fit fairly well."""
    assert diagnosis_survey.trial(seed)[1] == "none"


@needs_tmap8
def test_tmap8s_saturable_traps_lag_by_its_donors_ramp():
    """Its donor rises as tanh(3t), which delays it by ln(2) / 3 = 0.23 s."""
    time, flux = np.loadtxt(TMAP8 / "ver-1d-trapping.csv", delimiter=",", skiprows=1).T[[0, 2]]
    changes = {"slab.unbinding": 1e13 * math.exp(-10), "slab.capacity": 1000}
    lag = closed_forms(TRAPS.replace(changes)).lag_time
    assert lag == pytest.approx(480.08, abs=0.005)
    assert np.trapezoid(1 - flux, time) - lag == pytest.approx(0.19, abs=0.02)
