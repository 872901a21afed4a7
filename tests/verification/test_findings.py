"""What a sweep says that it has learnt."""

import math
import re

import numpy as np
import pytest
from scipy.stats import qmc

import tdd
import verification
from verification.render import sweep as rendering
from verification.results.regimes import Regimes
from verification.results.sweep import Job
from verification.solving.methods import LINEAR_METHODS
from verification.sweeps.findings import SweepTally
from verification.sweeps.ranges import box_of, boxes_of
from verification.sweeps.sensitivity import first_order

PAPER = tdd.load_case("paper")


def sobol(count, dimensions):
    return qmc.Sobol(dimensions, seed=3).random(count)


def at_random(count, dimensions):
    return np.random.default_rng(5).random((count, dimensions))


@pytest.mark.parametrize(
    ("draw", "count", "allowed"),
    [(sobol, 16_384, 0.005), (at_random, 10_000, 0.02), (sobol, 512, 0.03), (sobol, 64, 0.08)],
)
def test_the_indices_of_ishigamis_function(draw, count, allowed):
    x, y, z = math.pi * (2 * draw(count, 3).T - 1)
    outcome = np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)
    alone = np.array([(1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
    together = 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    # Only ranks count, so any rising map of a parameter leaves its index.
    found = first_order(np.exp(np.column_stack([x, y, z])), outcome)
    assert found == pytest.approx(alone / (alone.sum() + together), abs=allowed)


def test_the_indices_of_a_product_from_the_default_number_of_regimes():
    points, weights = sobol(64, 4), np.array([1.5, 0.7, 0.3, 0])
    variances = weights**2 / 12
    outcome = np.prod(1 + weights * (points - 0.5), axis=1)
    expected = variances / (np.prod(1 + variances) - 1)
    assert first_order(points, outcome) == pytest.approx(expected, abs=0.04)


def test_the_indices_on_a_grid_with_zero_and_perfect():
    first, second = np.indices((4, 8)).reshape(2, -1)
    values = np.column_stack([np.array([0, 1e-8, 1e-6, math.inf])[first], second, 0 * first])
    one, other = np.array([3.0, -1, 0, 2])[first], 0.5 * second
    expected = np.array([one.var(), other.var(), 0]) / (one.var() + other.var())
    assert first_order(values, one + other) == pytest.approx(expected, abs=1e-6)


def test_noise_has_no_driver_and_a_few_regimes_no_ranking():
    *points, noise = at_random(2000, 4).T
    assert first_order(np.column_stack(points), noise).max() < 0.01
    assert first_order(sobol(4, 2), np.arange(4.0)) is None


def test_what_a_copy_could_explain_is_credited_to_neither():
    x, y = sobol(256, 2).T
    assert first_order(np.column_stack([x, 2 * x, y]), x + y) == pytest.approx(
        [0, 0, 0.5], abs=0.01
    )


def test_a_planted_box_is_found_whole():
    points = sobol(1024, 5)
    wanted = (points[:, 1] < 0.7) & (abs(points[:, 3] - 0.5) < 0.3)
    box = box_of(points, wanted)
    assert [bound[:2] for bound in box.bounds] == [(1, True), (3, False), (3, True)]
    assert [bound.last for bound in box.bounds] == pytest.approx([0.7, 0.2, 0.8], abs=0.005)
    assert box.regimes == wanted.sum()


def test_answers_at_random_have_no_box():
    assert box_of(sobol(256, 3), at_random(256, 1)[:, 0] < 0.5) is None


def said(names, values, passes):
    regimes = Regimes(PAPER, names, values)
    tally = SweepTally(regimes, Job(PAPER, tuple(names), LINEAR_METHODS, 1e-4, 1e-6))
    for index, is_passed in enumerate(passes):
        row = {"verdict": "PASS" if is_passed else "INCONCLUSIVE", "plain_terms": 40}
        tally.add(index, row | {"fraction_delivered": 0.5})
    return rendering.sentences(regimes, tally.findings()), tally.findings()


@pytest.mark.parametrize("slope", [0, 0.5, 1, -2])
def test_the_ranges_in_words_are_true_of_every_regime_as_printed(slope):
    points = sobol(256, 3)
    values, passes = 10 ** (4 * points - 6), points[:, 2] + slope * (points[:, 0] - 0.5) < 0.6
    names = ["beta0", "beta1", "delta0"]
    (verdict, terms, delivered), findings = said(names, values, passes)
    assert (
        terms
        == "The paper's series is within the tolerance with 40 terms in all 256 parameter sets."
    )
    assert delivered == "The drug cleared by 8 d is 50 % of the dose."
    assert verdict.startswith(f"The verdict is PASS in {passes.sum()} of 256 parameter sets. ")
    assert set(findings.verdict.ranking[: 2 if slope else 1]) <= {0, 2}
    clauses = re.findall(
        r"This is (true|false) in all (\d+) sets within these ranges: (.+?)\.(?: |$)", verdict
    )
    assert len(clauses) == 2
    for kind, count, ranges in clauses:
        inside = np.ones(256, dtype=bool)
        for name, side, limit in re.findall(r"(\w+) (at most|at least) (\S+) 1/s", ranges):
            column = values[:, names.index(name)]
            inside &= column <= float(limit) if side == "at most" else column >= float(limit)
        assert inside.sum() == int(count)
        assert (passes[inside] == (kind == "true")).all()


def test_zero_and_perfect_in_words():
    values = np.array([[p, b] for p in (1e-8, math.inf) for b in (0, 1e-5, 1e-4, 1e-3)])
    (verdict, *_), _ = said(["P", "beta1"], values, values[:, 0] < 1)
    assert "true in all 4 sets within these ranges: P at most 1e-06 cm/s." in verdict
    assert verdict.endswith("false in all 4 sets within these ranges: P = perfect.")


def test_a_sweep_names_the_parameter_that_drives_delivery(tmp_path):
    vary = {"D0": "1e-7..1e-5 cm^2/s", "beta0": "1e-7..1e-5 1/s", "Kcl": "1e-3..1e-2 cm/s"}
    result = verification.sweep("paper", vary=vary, verify=False, out=tmp_path, jobs=1)
    (finding,) = result.findings
    assert int(re.fullmatch(r".*variance: beta0 (\d+) %\.", finding)[1]) >= 98
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert page.index(finding) < page.index("over beta0 and") < page.index("What drives each")


def test_a_list_that_changes_nothing_leaves_the_indices():
    points = sobol(16, 3)
    outcome = np.exp(2 * points[:, 0]) + 2 * points[:, 1]
    crossed = np.column_stack([np.tile(points, (8, 1)), np.repeat(np.arange(8), 16)])
    expected = [*first_order(points, outcome), 0]
    assert first_order(crossed, np.tile(outcome, 8)) == pytest.approx(expected, abs=0.005)
    assert first_order(crossed[np.arange(128) % 16 < 8], np.tile(outcome[:8], 8)) is None


@pytest.mark.parametrize("seed", range(20))
def test_the_two_boxes_never_overlap(seed):
    points = qmc.Sobol(2, seed=seed).random(16)
    boxes = boxes_of(points, points[:, 0] + 0.8 * points[:, 1] < 0.9)
    inside = np.ones(5000, dtype=bool)
    for parameter, is_upper, last, _ in (bound for box in boxes if box for bound in box.bounds):
        inside &= (at_random(5000, 2)[:, parameter] <= last) == is_upper
    assert any(boxes)
    assert not (all(boxes) and inside.any())


def test_under_a_donor_outcomes_are_not_shares_of_each_regimes_own_dose(tmp_path, no_page):
    vary = {"donor": "1..100 mg/mL", "dermis.thickness": "390..410 um"}
    result = verification.sweep("franz-cell", vary=vary, verify=False, out=tmp_path, jobs=1)
    assert re.search(r"µg/cm²\. Shares of its variance: donor (99|100) %", result.findings[0])
    row = next(result.rows())
    changes = {
        "donor": f"{row['donor [mg/mL]']} mg/mL",
        "dermis.thickness": f"{row['dermis.thickness [um]']} um",
    }
    dose = tdd.solve_exact(tdd.load_case("franz-cell").replace(changes)).dose
    assert float(row["dose [kg/m^2]"]) == pytest.approx(dose)
