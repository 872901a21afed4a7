import math

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad

import tdd
from tdd import Case, Layer
from tdd.series import decays
from tdd.series.shapes import Shapes
from tests.support.cases import PATCH, assert_close
from verification.verdict.checks.modes import gram_matrix

PAPER = tdd.load_case("paper")
EQUAL_RATES = PAPER.replace({"beta1": 1e-4})


# As tabulated in the PolyKin library.
@pytest.mark.parametrize(
    ("number", "roots"),
    [
        (0.01, [0.0998, 3.1448, 6.2848, 9.4258, 12.5672, 15.7086]),
        (1, [0.8603, 3.4256, 6.4373, 9.5293, 12.6453, 15.7713]),
        (100, [1.5552, 4.6658, 7.7764, 10.8871, 13.9981, 17.1093]),
    ],
)
def test_roots_of_x_tan_x(number, roots):
    case = Case((Layer("slab", 2e-4, 3e-12, initial_free=1),), clearance=number * 3e-12 / 2e-4)
    found = np.sqrt(tdd.spectrum(case, 6).squared_wavenumbers[:, 0]) * 2e-4
    assert found == pytest.approx(roots, abs=5e-5)


@pytest.mark.parametrize(("change", "count"), [({"delta0": 1e-2}, 12), ({"beta1": 1e-6}, 1)])
def test_imaginary_wavenumbers_occur_in_the_papers_tables(change, count):
    squares = tdd.spectrum(EQUAL_RATES.replace(change), 40).squared_wavenumbers
    assert (squares < 0).any(axis=1).sum() == count


def test_eigenvalues_are_roots_of_the_papers_determinant():
    g = tdd.dimensionless_groups(PAPER)
    l0, l1 = np.sqrt(tdd.spectrum(PAPER, 40).squared_wavenumbers.T) * 1e-3
    first = l1 * (l1 * np.tan(l1) - g["K"]) * (g["gamma"] * l0 * np.tan(l0 * g["l0"]) - g["phi"])
    second = g["gamma"] * g["phi"] * l0 * np.tan(l0 * g["l0"]) * (g["K"] * np.tan(l1) + l1)
    assert first == pytest.approx(second, rel=1e-8)


@pytest.mark.parametrize("contact", [0, 1e-30, 1e-20, 1e-14])
def test_twin_layers_have_pairs_of_orthogonal_modes(contact):
    twins = (Layer("a", 1e-4, 1e-12, initial_free=1), Layer("b", 1e-4, 1e-12, contact=contact))
    modes = tdd.spectrum(Case(twins, 0), 20)
    expected = np.repeat((np.arange(10) * math.pi) ** 2 * 1e-4, 2)
    assert modes.decay_rates == pytest.approx(expected, abs=5e4 * contact + 1e-15)
    assert gram_matrix(modes) == pytest.approx(np.eye(20), abs=1e-10)


@pytest.mark.parametrize("barrier", [1e-6, 2e-6, 4e-6, 1e-3])
def test_twin_wells_behind_a_binding_barrier(barrier):
    well = {"thickness": 1e-4, "diffusivity": 1e-12, "initial_free": 1}
    case = Case((Layer("a", **well), Layer("b", barrier, 1e-14, 0.5), Layer("c", **well)), 0)
    assert gram_matrix(tdd.spectrum(case, 30)) == pytest.approx(np.eye(30), abs=1e-10)


def test_overlaps_equal_quadrature_in_every_branch():
    squares = np.array([-900, -899.99, -4.5, -3.9, -0.9, -1e-12, 0, 1e-9, 1.1, 4.1, 50, 50 + 1e-9])
    shapes = Shapes(squares, np.linspace(1, 2, 12), np.linspace(-1, 3, 12))
    nodes, weights = np.polynomial.legendre.leggauss(120)
    values = shapes.at(nodes).values
    assert shapes.overlaps() == pytest.approx((values.T * weights) @ values, abs=1e-12)
    assert shapes.squared_norms() == pytest.approx(weights @ values**2, abs=1e-12)


@pytest.mark.parametrize("gap", [0, 1e-14, 1e-7, 1e-3, 0.009, 0.011, 5])
def test_three_decays_with_coinciding_rates(gap):
    def two(t):
        return math.exp(-0.3 * t) * (-mpmath.expm1(-gap * t) / gap if gap else t)

    expected = quad(lambda t: two(t) * math.exp(-(0.3 + gap / 3) * (2 - t)), 0, 2, epsabs=1e-14)[0]
    found = decays.Decays(np.array([0.3]), np.array([2.0])).with_two(0.3 + gap, 0.3 + gap / 3)
    assert found[0, 0] == pytest.approx(expected, rel=1e-12)


def test_release_rate_equal_to_an_eigenvalue():
    case = PAPER.replace({"delta0": 0, "delta1": 0})
    case = case.replace({"beta0": tdd.spectrum(case, 3).decay_rates[2]})
    expected = tdd.solve_exact(case).values
    del expected["flux_out"]
    assert_close(tdd.solve_series(case), expected, 1e-5)


def test_plain_series_has_orders_five_in_amounts_and_three_in_cleared():
    exact = tdd.solve_exact(EQUAL_RATES)
    sums = [tdd.solve_series(EQUAL_RATES, terms=terms) for terms in (20, 40)]
    for name, order, finest in (("skin.bound", 5, 2e-8), ("cleared", 3, 3e-5)):
        coarse, fine = (np.abs(s[name] - exact[name]).max() / exact.dose for s in sums)
        assert math.log2(coarse / fine) == pytest.approx(order, abs=0.3)
        assert fine < finest
        assert fine < sums[1].errors[name].max() / exact.dose < 10 * fine


def test_a_short_sums_peak_is_its_own_maximum():
    case = PAPER.replace({"delta0": 1e-2, "times": np.geomspace(10, 1e7, 200)})
    solution = tdd.solve_series(case, terms=20)
    assert solution.peak("skin.free").value == pytest.approx(solution["skin.free"].max(), rel=1e-3)


def test_terms_follow_the_tolerance():
    loose, tight = (tdd.solve_series(PATCH, accelerate=False, rtol=r) for r in (1e-2, 1e-5))
    assert loose.converged
    assert tight.converged
    assert tdd.solve_series(PATCH, rtol=1e-5).resolution["terms"] < tight.resolution["terms"]
    assert loose.resolution["terms"] < tight.resolution["terms"]


@pytest.mark.parametrize("terms", [0, -3, 2.5, True, 10**9])
def test_bad_terms_are_refused(terms):
    with pytest.raises(tdd.InputError, match="terms"):
        tdd.solve_series(PAPER, terms=terms)
