"""Estimates and intervals, against values that are found here by other means."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import tdd
import verification
from verification.fitting.error_model import covariance, pattern_tests

HOURS = np.arange(1.0, 25)
NAMES = ["sc.diffusivity", "sc.partition"]
TRUTH = {"sc.diffusivity": 6e-15, "sc.partition": 12.0}
MEMBRANE = tdd.Case([tdd.Layer("sc", 20e-6, 6e-15, partition=12)], math.inf, donor=1.0)


def crank(seconds, diffusivity, partition, thickness=20e-6):
    """What has passed a membrane (Crank's 4.24a)."""
    n, age = np.arange(1, 400)[:, None], diffusivity * seconds / thickness**2
    decay = np.sum((-1.0) ** n / n**2 * np.exp(-((n * np.pi) ** 2) * age), axis=0)
    return partition * thickness * (age - 1 / 6 - 2 / np.pi**2 * decay)


def errors(seed, count=24):
    return np.random.default_rng(seed).standard_normal(count)


def measured(seed=0, size=0.01, **changes):
    curve = crank(3600 * HOURS, *(TRUTH | changes).values())
    return {"time [h]": HOURS, "cleared": curve + size * curve.max() * errors(seed)}


def quick(case, data, **options):
    return verification.fit(case, data, **{"free": NAMES, "verify": False} | options)


def holds(estimate, value):
    return estimate.low < value < estimate.high


@pytest.mark.parametrize("off", [(1, 1), (1e4, 1e-3), (1e-4, 1e3), (1e-3, 1e-3)])
def test_estimates_and_errors_are_those_of_least_squares_from_any_guess(off):
    data = measured()
    guess = MEMBRANE.replace({name: TRUTH[name] * k for name, k in zip(NAMES, off, strict=True)})
    found = quick(guess, data).to_dict()["parameters"]
    values, covariance = optimize.curve_fit(
        lambda t, d, k: 1e4 * crank(t, d * 1e-15, k), 3600 * HOURS, 1e4 * data["cleared"], [6, 12]
    )
    for name, size, value, stderr in zip(
        NAMES, (1e-15, 1), values, np.sqrt(np.diag(covariance)), strict=True
    ):
        assert found[name]["value"] / size == pytest.approx(value, rel=1e-6)
        assert found[name]["stderr"] / size == pytest.approx(stderr, rel=1e-4)


def test_an_interval_ends_where_the_profile_meets_the_f_test():
    data = measured(size=0.04)
    result = quick(MEMBRANE, data, noise="independent")

    def squares(diffusivity):  # the partition is a factor, so its best value has a closed form
        shape = crank(3600 * HOURS, diffusivity, 1.0)
        return np.linalg.lstsq(shape[:, None], data["cleared"])[1][0]

    found = result.parameters["sc.diffusivity"]
    for end in (found.low, found.high):
        rise = (squares(end) / squares(found.value) - 1) * 22
        assert rise == pytest.approx(stats.f.ppf(0.95, 1, 22), rel=0.01)
    assert found.high - found.value > 1.2 * (found.value - found.low)
    variance = squares(found.value) / 24
    assert result.aic == pytest.approx(24 * (math.log(2 * math.pi * variance) + 1) + 2 * 3)
    assert result.correlations["sc.partition"]["sc.diffusivity"] < -0.9


@pytest.mark.parametrize("size", [0, 0.01])
@pytest.mark.parametrize("thickness", ["sc.thickness", "sc.thickness=18..22 um"])
@pytest.mark.sampled(one_in=2)
def test_open_parameters_are_named_with_the_products_that_are_determined(size, thickness):
    result = quick(MEMBRANE, measured(size=size), free=[*NAMES, thickness])
    for estimate in result.parameters.values():
        assert (estimate.low, estimate.high, estimate.stderr) == (None, None, None)
    assert "only sc.partition × sc.thickness and sc.diffusivity / sc.thickness²" in result.reason
    capacity, rate = (combination.estimate for combination in result.combinations)
    assert holds(capacity, 12 * 20e-6)
    assert holds(rate, 6e-15 / 20e-6**2)
    assert result.case["sc.thickness"] == pytest.approx(20e-6, rel=0.1)


def test_without_a_lag_only_the_permeability_is_determined():
    result = quick(MEMBRANE, measured(**{"sc.diffusivity": 6e-12}), noise="independent")
    diffusivity, partition = result.parameters.values()
    assert (diffusivity.high, partition.low) == (None, None)
    assert diffusivity.low < 6e-12
    assert "sc.diffusivity is open above" in result.reason
    (product,) = result.combinations
    assert product.powers == dict.fromkeys(NAMES, 1)
    assert holds(product.estimate, 6e-12 * 12)


def test_an_estimate_at_the_end_of_its_range_is_not_determined():
    result = quick(MEMBRANE, measured(), free={"sc.partition": (1, 10)})
    estimate = result.parameters["sc.partition"]
    assert (estimate.value, estimate.high, estimate.determined) == (pytest.approx(10), None, False)
    assert "upper end of its range" in result.reason


def test_two_solutions_are_both_reported():
    """The free drug's curve keeps its shape when its source and its loss change places."""
    layer = tdd.Layer("gel", 1, math.inf, unbinding=1e-3, metabolism=1e-4, initial_bound=1)
    case, time = tdd.Case([layer], 0), np.geomspace(100, 3e4, 15)
    data = {"time": time, "gel.free": tdd.solve_exact(case, time)["gel.free"] + errors(1, 15) / 200}
    result = quick(case, data, free=["gel.unbinding", "gel.metabolism", "gel.initial_bound"])
    rate = result.parameters["gel.unbinding"]
    assert sorted([rate.value, rate.rival]) == pytest.approx([1e-4, 1e-3], rel=0.05)
    assert (rate.determined, rate.low < 1e-4, rate.high > 1e-3) == (False, True, True)


def test_the_typical_cell_has_students_interval_on_the_logarithms():
    partitions = [7, 9, 12, 14, 20, 25]
    cells = [measured(seed, 0.002, **{"sc.partition": k}) for seed, k in enumerate(partitions)]
    result = quick(MEMBRANE, cells)
    own = np.log([cell.parameters["sc.partition"].value for cell in result.cells])
    assert np.exp(own) == pytest.approx(partitions, rel=0.03)
    typical = result.parameters["sc.partition"]
    assert typical.value == pytest.approx(np.exp(own.mean()))
    expected = np.exp(stats.t.interval(0.95, 5, own.mean(), stats.sem(own)))
    assert [typical.low, typical.high] == pytest.approx(expected)
    assert result.case["sc.partition"] == pytest.approx(typical.value, rel=1e-8)


def test_cells_that_are_copies_do_not_make_the_interval_vanish():
    one = quick(MEMBRANE, measured(), noise="independent").parameters["sc.partition"]
    four = quick(MEMBRANE, [measured()] * 4, noise="independent").parameters["sc.partition"]
    assert math.log(four.high / four.low) == pytest.approx(math.log(one.high / one.low) / 2)


def test_a_cell_that_leaves_a_parameter_open_enters_by_its_profile():
    cells = [measured(seed, **{"sc.diffusivity": d}) for seed, d in enumerate([4e-15, 6e-15] * 3)]
    time = np.linspace(23, 24, 6)
    cells.append(
        {"time [h]": time, "cleared": crank(3600 * time, 5e-15, 12) * (1 + errors(0, 6) / 20)}
    )
    result = quick(MEMBRANE, cells)
    assert not result.cells[-1].parameters["sc.diffusivity"].determined
    typical = result.parameters["sc.diffusivity"]
    assert 3.5e-15 < typical.low < 4.9e-15 < typical.high < 7e-15


def test_each_file_has_its_own_parameter_and_shares_the_rest():
    files = [measured(seed, **{"sc.partition": k}) for seed, k in enumerate([5, 40])]
    result = verification.fit(MEMBRANE, files, free="sc.diffusivity", each="sc.partition")
    assert (result.verdict, result.cells) == ("PASS", [])
    assert holds(result.parameters["sc.diffusivity"], 6e-15)
    each = result.parameters["sc.partition"].each
    assert [holds(each["data 1"], 5), holds(each["data 2"], 40)] == [True, True]
    assert sum(check.name.startswith("fit: the case of") for check in result.checks) == 2


def test_columns_of_different_kinds_have_their_own_scale():
    flux = tdd.solve_exact(MEMBRANE, 3600 * HOURS)["flux_out"]
    data = measured(size=0.1) | {"flux_out": flux + 0.001 * flux.max() * errors(5)}
    result = quick(MEMBRANE, data)
    assert [kind.rms for kind in result.residuals] == pytest.approx([0.1, 0.001], rel=0.4)
    assert result.parameters["sc.diffusivity"].value == pytest.approx(6e-15, rel=2e-3, abs=0)


@pytest.mark.parametrize(("error", "floor"), [("proportional", 0), ("combined", 2e-3)])
def test_errors_that_grow_with_the_value_are_estimated(error, floor):
    case = tdd.Case([tdd.Layer("gel", 1, 1, metabolism=1e-3, initial_free=1)], 0)
    time = np.linspace(20, 8000, 300)
    curve = np.exp(-1e-3 * time)
    data = {"time": time, "gel.free": curve * (1 + 0.05 * errors(1, 300)) + floor * errors(2, 300)}
    result = quick(case, data, free=["gel.metabolism", "gel.initial_free"], error=error)
    (kind,) = result.residuals
    assert (kind.proportional, kind.constant) == pytest.approx((0.05, floor), rel=0.2)
    assert holds(result.parameters["gel.metabolism"], 1e-3)


def test_a_missing_process_is_a_misfit_and_aic_finds_it():
    bound = MEMBRANE.replace({"sc.binding": 1e-4, "sc.unbinding": 4e-5, "sc.diffusivity": 1e-14})
    flux = tdd.solve_exact(bound, 3600 * HOURS)["flux_out"]
    data = {"time [h]": HOURS, "flux_out": flux + 0.005 * flux.max() * errors(3)}
    without = verification.fit(MEMBRANE, data, free=NAMES)
    whole = quick(MEMBRANE, data, free=[*NAMES, "sc.binding", "sc.unbinding"])
    assert (without.verdict, without.misfit, whole.misfit) == ("PASS", True, False)
    assert "misfit" in without.reason
    assert "misfit" not in whole.reason
    assert without.residuals[0].noise == "correlated"
    assert without.parameters["sc.diffusivity"].widening > 1.2
    assert whole.parameters["sc.diffusivity"].widening == 1
    assert whole.aic < without.aic - 20
    assert holds(whole.parameters["sc.binding"], 1e-4)


def linear_trials(make_errors, stated="unknown"):
    """For 400 records, whether the interval of a line's slope holds the truth, and a pattern."""
    basis = np.linalg.qr(np.column_stack([np.ones(24), HOURS]))[0]
    record = covariance.ResidualRecord(HOURS > 1, True, HOURS, HOURS, np.ones(24))
    for seed in range(400):
        true = make_errors(errors(seed))
        left = true - basis @ (basis.T @ true)
        width = stats.t.ppf(0.975, 22) * math.sqrt(left @ left / 22)
        if found := covariance.Likelihoods(record, left, basis).noise(stated, has_pattern=False):
            width = max(width, found.half_width(basis[:, 1]))
        has_pattern = pattern_tests.is_misfit(
            pattern_tests.pattern_of(record, left, basis, [np.ones(24)]).p_value, 0.01
        )
        yield abs(basis[:, 1] @ true) <= width, has_pattern


@pytest.mark.slow
def test_widened_intervals_hold_their_level_and_the_alarm_its_rate():
    held, alarms = np.mean([*linear_trials(lambda fresh: fresh)], axis=0)
    assert 0.92 < held < 0.98
    assert 0.02 < alarms < 0.08
    held, alarms = np.mean([*linear_trials(np.cumsum)], axis=0)
    assert 0.92 < held < 0.98
    assert alarms > 0.8
    assert np.mean([*linear_trials(np.cumsum, "independent")], axis=0)[0] < 0.5


@pytest.mark.parametrize(
    ("example", "heading", "names"),
    [
        ("membrane-patch", "released [%]", ["membrane.diffusivity", "reservoir.thickness"]),
        ("franz-cell", "free@sc", ["sc.thickness", "donor"]),
        ("franz-cell", "bound@sc.bottom", ["sc.thickness"]),
        ("sampled-cell", "cumulative", ["solution.initial_free"]),
        ("nicotine-patch", "plasma", ["body.clearance"]),
    ],
)
def test_exact_data_give_their_parameters_back(example, heading, names):
    case = tdd.load_case(example)
    exact = tdd.solve_exact(case, depths="sc.bottom")
    curves = {
        "released [%]": lambda: 100 * exact.fraction("released"),
        "free@sc": lambda: exact["sc.free"] / case["sc.thickness"],
        "bound@sc.bottom": lambda: exact.profiles["bound"][:, 0],
    }
    data = {"time": exact.time, heading: curves.get(heading, lambda: exact[heading])()}
    truth = {name: case.as_given(name)[0] for name in names}
    guess = case.replace_as_given({name: 3 * value for name, value in truth.items()})
    result = quick(guess, data, free=names)
    assert {name: own.value / truth[name] for name, own in result.parameters.items()} == (
        pytest.approx(dict.fromkeys(names, 1), rel=1e-5)
    )
    assert not result.misfit


def test_heights_follow_the_bottom_when_a_thickness_is_free():
    case, heights = tdd.load_case("franz-cell"), np.linspace(10e-6, 390e-6, 8)
    free = tdd.solve_exact(case, ["4 h"], 418e-6 - heights).profiles["free"][0]
    result = quick(
        case.replace({"sc.thickness": "60 um"}),
        {"time [h]": np.full(8, 4), "z": heights, "free": free},
        free="sc.thickness",
        map={"z": "height"},
    )
    assert result.case["sc.thickness"] == pytest.approx(18e-6, rel=1e-5)


def test_a_lone_value_of_another_kind_is_not_taken_as_exact():
    held = 1.2 * tdd.solve_exact(MEMBRANE, ["24 h"])["sc.free"]
    result = quick(MEMBRANE, [measured(size=0.003), {"time [h]": [24], "sc.free": held}])
    assert holds(result.parameters["sc.partition"], 12)
    assert [kind.error_is_assumed for kind in result.residuals] == [False, True]


def test_pooled_cells_that_differ_widen_the_interval():
    cells = [measured(seed, 0.003, **{"sc.partition": k}) for seed, k in enumerate([10, 14, 17])]
    found = quick(MEMBRANE, cells, free="sc.partition", pool=True).parameters["sc.partition"]
    assert found.low < 10 < 17 < found.high


def test_errors_that_grow_are_named_and_are_no_misfit():
    curve = crank(3600 * HOURS, *TRUTH.values())
    cells = [{"time [h]": HOURS, "cleared": curve * (1 + errors(seed) / 20)} for seed in range(6)]
    (kind,) = quick(MEMBRANE, cells, noise="independent").residuals
    assert (kind.uneven, kind.noise, kind.misfit) == (True, "uneven", False)


def test_a_dead_cell_is_named_and_bars_a_pass():
    cells = [*map(measured, range(3)), {"time [h]": HOURS, "cleared": np.zeros(24)}]
    result = verification.fit(MEMBRANE, cells, free=NAMES)
    assert (result.verdict, 'the model cannot fit the data of "data 4"' in result.reason) == (
        "INCONCLUSIVE",
        True,
    )


def test_data_out_of_reach_point_to_their_units():
    data = measured()
    assert "units and the sign" in quick(MEMBRANE, data | {"cleared": -data["cleared"]}).advice


@pytest.mark.parametrize("span", ["1..8", "..8", "0..8", (None, 8)])
def test_a_range_that_holds_one_estimate_back_does_not_open_another(span):
    result = quick(
        MEMBRANE, measured(), free={"sc.diffusivity": (0, math.inf), "sc.partition": span}
    )
    assert result.parameters["sc.diffusivity"].determined
    assert result.advice.startswith("Widen the range of sc.partition")


def test_arrays_are_read_as_they_are_meant_or_refused():
    data = measured()
    masked = np.ma.masked_array(np.append(data["cleared"][:-1], 9999), HOURS == 24)
    assert quick(MEMBRANE, data | {"cleared": masked}).points == 23
    twice = {heading: np.tile(values, 2) for heading, values in data.items()}
    for bad, options, words in [
        (data, {"where": {"pH": 7}}, "for files alone"),
        (data | {"time [h]": HOURS.astype("timedelta64[m]")}, {}, "its own unit"),
        (twice, {}, "labels the cells"),
    ]:
        with pytest.raises(tdd.InputError, match=words):
            quick(MEMBRANE, bad, **options)


def test_a_slope_that_cannot_be_computed_bars_a_pass(monkeypatch):
    from verification.fitting.search import optimum

    def with_a_hole(function, *given, right=optimum.linearised):
        values, jacobian = right(function, *given)
        jacobian[-1, 0] = math.nan
        return values, jacobian

    monkeypatch.setattr(optimum, "linearised", with_a_hole)
    result = verification.fit(MEMBRANE, measured(), free=NAMES)
    assert (result.verdict, "did not converge" in result.reason) == ("INCONCLUSIVE", True)


def test_an_unverified_fit_is_no_pass():
    assert quick(MEMBRANE, measured()).verdict == "INCONCLUSIVE"


def test_a_wrong_curve_fails_though_the_fitted_case_verifies(monkeypatch):
    from verification.data.predictor import Predictor

    right = Predictor._vectorised  # noqa: SLF001
    monkeypatch.setattr(Predictor, "_vectorised", lambda *given: 1.01 * right(*given))
    result = verification.fit(MEMBRANE, measured(), free=NAMES)
    assert (result.verdict, result.verification.verdict) == ("FAIL", "PASS")
    assert "curve by fv" in result.reason


def test_a_failed_verification_fails_the_fit(monkeypatch):
    monkeypatch.setattr("tdd.Solution.lag_time", property(lambda _: 1.0))
    result = verification.fit(MEMBRANE, measured(), free=NAMES)
    assert (result.verdict, result.verification.verdict) == ("FAIL", "FAIL")
