"""Which layers count as the patch, the skin and the receptor."""

import pytest

import tdd
import verification
from tdd.model.roles import parts_of

CELL = tdd.load_case("sampled-cell")
MICROGRAM = 1e-9 / CELL.area


def parts(changes):
    case = CELL.replace(changes)
    return [" ".join(case.layer_names[part]) for part in parts_of(case)]


@pytest.mark.parametrize("layer", ["receptor", "sc", "dermis"])
def test_a_trace_of_drug_changes_no_layers_part(layer):
    solution = tdd.solve_exact(CELL.replace({f"{layer}.initial_free": "1 ng"}))
    found = solution.summary | {name: solution[name][-1] for name in ("cumulative", "released")}
    expected = {
        "delivered": 380.05,
        "cumulative": 380.05,
        "left_in_skin": 36.81,
        "released": 416.86,
    }
    for name, micrograms in expected.items():
        assert found[name] / MICROGRAM == pytest.approx(micrograms, abs=0.01), name


CASES = [
    ({}, ["solution", "sc dermis", "receptor"]),
    ({"sc.initial_free": "50 ug"}, ["solution sc", "dermis", "receptor"]),
    ({"sc.initial_free": "50 ug", "sc.role": "skin"}, ["solution", "sc dermis", "receptor"]),
    ({"dermis.role": "patch"}, ["solution sc dermis", "", "receptor"]),
    ({"solution.role": "skin"}, ["", "solution sc dermis", "receptor"]),
    ({"dermis.role": "Receptor"}, ["solution", "sc", "dermis receptor"]),
    ({"receptor.role": "skin"}, ["solution", "sc dermis receptor", ""]),
    ({"receptor.initial_free": "5 mg"}, ["solution", "sc dermis", "receptor"]),
    ({"receptor.initial_free": "5 g"}, ["solution sc dermis receptor", "", ""]),
    (
        {"receptor.initial_free": "5 g", "receptor.role": "receptor", "solution.role": "patch"},
        ["solution", "sc dermis", "receptor"],
    ),
]


@pytest.mark.parametrize(("changes", "expected"), CASES)
@pytest.mark.sampled(one_in=3)
def test_a_role_outranks_what_is_inferred(changes, expected):
    assert parts(changes) == expected
    result = verification.verify(CELL.replace(changes), methods="exact")
    assert [check.name for check in result.checks if check.verdict != "PASS"] == ["agreement"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sc.role": "receiver"}, 'layer "sc": role is "receiver". Did you mean "receptor"|Choose'),
        ({"sc.role": "receptor", "dermis.role": "skin"}, '"dermis" has the role "skin", but lies'),
    ],
)
def test_bad_roles_are_refused(changes, message):
    with pytest.raises(tdd.InputError, match=message):
        CELL.replace(changes)
