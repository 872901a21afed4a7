import re

import pytest

import tdd
from tests.support.cases import PATCH
from tests.support.faults.of_properties import BREAKS
from verification import Check, Verdict
from verification.properties import laws, search


@pytest.fixture(autouse=True)
def forget_solutions():
    yield
    laws.solved.cache_clear()


@pytest.mark.parametrize("centre", [None, "franz-cell"])
@pytest.mark.sampled(one_in=2)
def test_every_property_holds(centre):
    findings = list(search.search(centre and tdd.load_case(centre), examples=3, seed=1))
    assert [(f.verdict, f.held + f.undecided) for f in findings] == [("PASS", 3)] * 18


@pytest.mark.parametrize("name", laws.PROPERTIES)
def test_every_property_can_break(name):
    with BREAKS[name].planted():
        assert search.deciding_check(name, PATCH).verdict == "FAIL"


def only_property(monkeypatch, verdict_for):
    def law(case):
        yield Check("thickness", Verdict(verdict_for(case["l1"])), None, None, "too thick")

    monkeypatch.setattr(laws, "PROPERTIES", {"thin skin": law})


def test_a_counterexample_is_shrunk_and_written(tddv, monkeypatch, tmp_path):
    only_property(monkeypatch, lambda thickness: "FAIL" if thickness > 2.2e-3 else "PASS")
    run = tddv("properties", "paper", "--examples", 50)
    assert (run.status, "counterexample-thin-skin.toml" in run.out) == (1, True)
    (path,) = tmp_path.iterdir()
    assert tdd.load_case(path) == tdd.load_case("paper").replace({"l1": "2.51 mm"})


def test_a_case_that_crashes_is_saved(tddv, monkeypatch, tmp_path):
    only_property(monkeypatch, lambda thickness: "PASS" if thickness < 2.2e-3 else 1 / 0)
    run = tddv("properties", "paper", "--examples", 50)
    assert (run.status, "ZeroDivisionError" in run.err) == (4, True)
    assert tdd.load_case(tmp_path / "crash-thin-skin.toml")["l1"] == pytest.approx(2.51e-3)


def test_undecided_cases_are_counted(tddv, monkeypatch):
    only_property(monkeypatch, lambda thickness: "INCONCLUSIVE" if thickness > 1e-3 else "PASS")
    run = tddv("properties", "paper", "--examples", 30)
    held, undecided = map(int, re.search(r"held in (\d+) cases, (\d+) undecided", run.out).groups())
    assert (run.status, held + undecided, min(held, undecided) > 0) == (0, 30, True)


@pytest.mark.slow
def test_what_the_series_cannot_resolve_is_no_pass(tddv):
    run = tddv(
        "properties", "paper", "--set=beta1=1e14 1/s", "--set=delta1=1e14 1/s", "--examples=1"
    )
    assert run.status == 3
    assert "INCONCLUSIVE: convergence in terms (held in 0 cases, 1 undecided)" in run.out
    assert "INCONCLUSIVE: mass conservation" in run.out
