import pytest

import tdd
from tests.support.cases import PATCH
from tests.support.faults.of_properties import BREAKS
from verification.properties import laws, search


@pytest.fixture(autouse=True)
def forget_solutions():
    yield
    laws.solved.cache_clear()


@pytest.mark.parametrize("centre", [None, "franz-cell"])
def test_every_property_holds(centre):
    findings = list(search.search(centre and tdd.load_case(centre), examples=4, seed=1))
    assert [(f.examples, f.reason) for f in findings] == [(4, "")] * 10


@pytest.mark.parametrize("name", laws.PROPERTIES)
def test_every_property_can_break(name):
    with BREAKS[name].planted(), pytest.raises(laws.Violation):
        laws.PROPERTIES[name](PATCH)


def test_a_counterexample_is_shrunk_and_written(tddv, monkeypatch, tmp_path):
    def thin_skin(case):
        if case["l1"] > 2.2e-3:
            raise laws.Violation("too thick")

    monkeypatch.setattr(laws, "PROPERTIES", {"thin skin": thin_skin})
    run = tddv("properties", "paper", "--examples", 50)
    assert (run.status, "counterexample-thin-skin.toml" in run.out) == (1, True)
    (path,) = tmp_path.iterdir()
    assert tdd.load_case(path) == tdd.load_case("paper").replace({"l1": "2.51 mm"})
