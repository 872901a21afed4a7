"""Every command on cases with saturation."""

import math
from pathlib import Path

import numpy as np
import pytest

import reference_fd
import tdd
import verification
from tdd import Case, Layer
from tests.support.cases import DISPERSED, FEW_SITES
from tests.support.random_cases import random_saturating
from verification.verdict.answer.equilibrium import resting_amounts
from verification.verdict.answer.steady import closed_forms

# One stirred layer, whose solves are quick enough to search with.
ENZYME = Case(
    (Layer("a", 3e-3, math.inf, initial_free=7, metabolism=2e-3, km=0.9),),
    clearance=0,
    times=tuple(np.linspace(500, 6000, 12)),
)


@pytest.mark.usefixtures("no_drawing")
def test_the_example_passes_on_two_methods_and_shows_the_linear_model(tddv):
    run = tddv("verify", "matrix-patch", "--json", "--report", "report")
    found, case = run.json, tdd.load_case("matrix-patch")
    assert (found["verdict"], [*found["methods"]]) == ("PASS", ["spectral", "fv"])
    assert "Only two methods" in found["reason"]
    ours, linear = tdd.solve(case), tdd.solve(case.linearised())
    gap = np.abs(ours["matrix.bound"] - linear["matrix.bound"]).max() / ours.dose
    assert found["linear_error"] == pytest.approx(gap, rel=1e-5)
    idle = {check["name"] for check in found["checks"] if not check["applies"]}
    assert {"exact solution and series", "fv: order in time"} <= idle
    page = Path("report/index.html").read_text(encoding="utf-8")
    assert "is not adequate" in page
    assert "linear model" in next(Path("report").rglob("linear-model-1.csv")).read_text("utf-8")


def test_solve_chooses_spectral_and_refuses_exact(tddv):
    assert tddv("solve", "matrix-patch", "--json").json["method"] == "spectral"
    assert tddv("solve", "matrix-patch", "--method", "exact").refused("spectral", "fv")
    assert tddv("verify", "matrix-patch", "--methods", "exact,fv").refused("spectral", "fv")


def test_spectral_can_join_the_methods_of_a_linear_case():
    result = verification.assert_verified(FEW_SITES.linearised(), methods="exact,spectral")
    assert result.to_dict()["linear_error"] == 0


def test_a_case_beyond_the_budget_is_inconclusive(monkeypatch):
    monkeypatch.setattr("reference_fd.saturating.integration._MOST_WORK", 10_000)
    result = verification.verify(FEW_SITES)
    assert (result.verdict, result.linear_error) == ("INCONCLUSIVE", None)
    assert result.reason.startswith("fv reached its limit of work")


def test_the_closed_forms():
    case = Case((Layer("a", 1.0, 1.0, 20.0, 1.0, capacity=5.0),), math.inf, donor=1.0)
    assert closed_forms(case) == pytest.approx((1.0, 1.401919928), rel=1e-9)
    solid = Layer("a", 2.0, 1.0, 0, 1.0, initial_bound=9, solubility=1.5)
    found = resting_amounts(Case((solid, Layer("b", 1.0, 1.0, partition=4)), 0))
    assert found == pytest.approx({"a.free": 3, "a.bound": 9, "b.free": 6, "b.bound": 0})


def test_check_judges_by_spectral_and_names_a_limit_that_is_ignored():
    def solver(case):
        found = reference_fd.solve(case)
        return {"time": found.time, "a.free": found["a.free"]}

    assert "spectral solution" in verification.check_solver(ENZYME, solver).reason
    assert verification.check_solver(ENZYME, solver).verdict == "PASS"
    result = verification.check_solver(ENZYME, lambda case: solver(case.linearised()))
    assert result.diagnosis == ("the km ignored in a",)


def test_check_claims_no_more_than_its_reference_can_show():
    def solver(case):
        found = tdd.solve(case, rtol=1e-6, atol=1e-9)
        return {"time": found.time, "cleared": found["cleared"]}

    result = verification.check_solver(DISPERSED, solver, rtol=1e-11, atol=0)
    assert (result.verdict, "not accurate enough" in result.reason) == ("INCONCLUSIVE", True)


def test_a_fit_finds_a_km_that_the_case_did_not_have():
    truth = tdd.solve(ENZYME)
    noise = 1e-4 * np.random.default_rng(3).standard_normal(12)
    data, steps = {"time": truth.time, "a.free": truth["a.free"] + noise}, []
    fit = verification.fit(ENZYME.linearised(), data, free=["a.km"], progress=steps.append)
    assert fit.verdict == "PASS"
    assert fit.parameters["a.km"].low < 0.9 < fit.parameters["a.km"].high < 0.95
    assert steps


@pytest.mark.usefixtures("no_drawing")
def test_a_sweep_maps_where_the_linear_model_suffices(tmp_path):
    vary = {"a.km": [0.9, 1e4, math.inf]}
    result = verification.sweep(ENZYME, out=tmp_path, vary=vary, verify=False, jobs=1)
    errors = [float(row["linear_error"]) for row in result.rows()]
    assert errors[0] > 0.1 > 1e-3 > errors[1] > errors[2] == 0
    assert any("linear model is within 1 %" in finding for finding in result.findings)
    assert (tmp_path / "figures/linear-model.csv").exists()


@pytest.mark.slow
def test_drug_that_precipitates_in_a_thin_zone_is_no_fail():
    assert verification.verify(random_saturating(10_004)).verdict != "FAIL"
