import pytest

import tdd
from reference_fd import assembly
from tdd.exact import transform
from tests.support.cases import PATCH
from tests.support.faults import FAULTS, Fault
from verification.properties import laws, search

BY_NAME = {fault.name: fault for fault in FAULTS}
BREAKS = {
    "orthogonality": BY_NAME["partition lost from the inner product"],
    "no missed mode": BY_NAME["the 60th mode dropped"],
    "convergence in terms": BY_NAME["plain sum's modal equations scaled by 2"],
    "mass conservation": BY_NAME["bound load never released"],
    "positivity": BY_NAME["sign of the bound profile"],
    "cleared never falls": BY_NAME["sign of the outflow"],
    "linearity in the load": Fault(
        "exact", "load squared", transform._network, "layer.initial_free", "layer.initial_free**2"
    ),
    "same in other units": Fault(
        "fv", "a constant in SI", assembly.face_resistances, "1 / h if", "1e6 + 1 / h if"
    ),
    "splitting changes nothing": Fault(
        "exact",
        "perfect contact left finite",
        transform._solve_ladder,
        "layer.contact",
        "min(layer.contact, 1e-5)",
    ),
    "sealed equilibrium": BY_NAME["partition lost from binding"],
}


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
