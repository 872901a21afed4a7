"""The tolerance and the dose, on answers that are made up so that each number is known."""

import math

import numpy as np
import pytest

import tdd
from tdd import Case, InputError, Layer, Solution
from tdd.answer.fields import Fields
from tdd.answer.request import Request
from tdd.answer.tolerance import Tolerance
from tdd.model.depths import Depths

CASE = Case((Layer("a", 2, 1, initial_free=10), Layer("b", 4, 1, initial_bound=2.5)), 1, donor=9)
DEPTHS = Depths(np.array([0, 0, 1]), np.array([0.0, 1.0, 0.5]), np.array([3.0, 1.0, 2.0]))
VALUES = {
    "a.free": [5, -7],
    "a.bound": [0, 0],
    "b.free": [1, 2],
    "b.bound": [4, 3],
    "cleared": [6, 8],
    "flux_out": [9, 1],
    "supplied": [20, 12],  # so the dose is 30 + 20
}
ANSWER = Fields(
    {name: np.array(values, float) for name, values in VALUES.items()},
    {"free": np.array([[3.0, 13, 1], [1, 1, -6]]), "bound": np.array([[0.0, 0, 2], [0, 4, 1]])},
    np.array([[1.0, 2, 3], [4, 5, 6]]),
)
PROFILES = ["a.free profile", "b.free profile", "a.bound profile", "b.bound profile"]


def tolerance(times=(2, 5), case=CASE, rtol=0.1, atol=0.01):
    return Tolerance(Request.of(case, times, DEPTHS, rtol, atol), ANSWER)


def test_peaks_and_doses_of_each_measure():
    found = tolerance()
    assert found.measures == [*VALUES, *PROFILES]
    assert found.peaks == pytest.approx([7, 0, 2, 4, 8, 9, 20, 7, 6, 2, 2])
    assert found.doses == pytest.approx([50, 50, 50, 50, 50, 10, 50, 25, 12.5, 25, 12.5])
    assert found.by_name(found.peaks)["flux_out"] == 9


def test_the_stack_is_judged_by_no_more_than_a_donor_can_put_into_it():
    found = tolerance(case=CASE.replace({"donor": 1}))
    doses = found.by_name(found.doses)
    assert (doses["a.free"], doses["cleared"]) == (30 + 1 * (2 + 4), 50)


def test_what_is_allowed():
    expected = [1.2, 0.5, 0.7, 0.9, 1.3, 1.0, 2.5, 0.95, 0.725, 0.45, 0.325]
    assert tolerance().allowed == pytest.approx(expected)


def test_the_start_counts_as_a_peak_if_it_is_asked_for():
    expected = [2.5, 0.5, 0.7, 1.5, 1.3, 1.0, 2.5, 1.25, 0.725, 0.45, 0.375]
    assert tolerance([0, 2, 5]).allowed == pytest.approx(expected)


def test_an_infinite_first_flux_allows_nothing_more():
    case = CASE.replace({"clearance": "perfect", "b.initial_free": 1})
    request = tolerance([0, 2, 5], case, atol=0).request
    assert Tolerance(request, 0.01 * ANSWER).allowed[5] == pytest.approx(0.009)


def test_shares_of_what_is_allowed():
    relative = tolerance(atol=0)
    assert relative.shares(0.03 * ANSWER) == pytest.approx([0.3, 0] + [0.3] * 9)
    assert relative.worst_share(ANSWER.map(np.ones_like)) == math.inf
    assert tolerance().worst_share(ANSWER.map(np.ones_like)) == pytest.approx(1 / 0.325)


@pytest.mark.parametrize(("error", "converged"), [(0.24, True), (0.25, True), (0.26, False)])
def test_converged_means_within_the_tolerance(error, converged):
    request = tolerance(rtol=0.25, atol=0).request
    assert Solution("", {}, request, ANSWER, lambda: error * ANSWER, None).converged is converged


def test_the_default_tolerances():
    request = tdd.solve_exact(CASE, [1]).request
    assert (request.rtol, request.atol) == (1e-4, 1e-6)


@pytest.mark.parametrize(
    ("rtol", "atol"), [(0, 0), (1, 0.1), (0.1, 1), (-1e-9, 0.1), (0.1, math.nan)]
)
def test_bad_tolerances(rtol, atol):
    with pytest.raises(InputError, match="tol "):
        tolerance(rtol=rtol, atol=atol)


def test_arithmetic_reaches_every_array():
    packed = ANSWER.packed()
    assert packed[0].tolist() == [5, 0, 1, 4, 6, 9, 20, 3, 13, 1, 0, 0, 2, 1, 2, 3]
    assert ((ANSWER + 2 * ANSWER).packed() == 3 * packed).all()
    assert (abs(ANSWER - 3 * ANSWER).packed() == 2 * abs(packed)).all()
    assert ANSWER.unpack(packed).fluxes.tolist() == [[1, 2, 3], [4, 5, 6]]


def test_rows_follow_the_times_as_they_were_given():
    solution = Solution("", {}, tolerance([5, 0, 2, 5]).request, ANSWER, 0.5 * ANSWER, None)
    assert solution.time.tolist() == [5, 0, 2, 5]
    assert solution["a.free"].tolist() == [-7, 20, 5, -7]
    assert solution.errors["cleared"].tolist() == [4, 0, 3, 4]
    assert solution.profiles["bound"][:, 2].tolist() == [1, 2.5, 2, 1]
    assert solution.profile_errors["bound"][:, 2].tolist() == [0.5, 0, 1, 0.5]
    assert solution.fluxes[:, 0].tolist() == [4, 0, 1, 4]
    assert solution.flux_errors[:, 0].tolist() == [2, 0, 0.5, 2]
    assert solution.dose == 50
    assert solution.fraction("cleared").tolist() == [0.16, 0, 0.12, 0.16]


@pytest.mark.parametrize(
    ("times", "instants"),
    [([0.5, 0.5, 2], [0.5, 2]), ([0, 0.5], [0.5]), ([1, 3, 2], [1, 2, 3]), ([3, 2], [2, 3])],
)
def test_a_method_gets_each_positive_time_once_and_in_order(times, instants):
    assert tolerance(times).request.instants.tolist() == instants


def test_the_limit_on_times_by_depths():
    with pytest.raises(InputError, match="5,001,000 times x depths"):
        Request.of(CASE, np.ones(1667), Depths.even(CASE, 1500))
