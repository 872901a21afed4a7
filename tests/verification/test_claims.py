"""A PASS claims only what was measured, and a sound case gets no FAIL."""

import dataclasses
import math
from xml.etree import ElementTree

import numpy as np
import pytest

import tdd
import verification
from tdd import Case, Layer
from tdd.model.casefile import example_names
from tests.support.cases import PATCH
from tests.support.faults import FAULTS
from tests.support.faults.in_examples import plant_in_example
from tests.support.random_cases import random_patch
from verification.render import checks, credibility, gate
from verification.results.result import CheckKind

HOUR = 3600.0
NICOTINE = tdd.load_case("nicotine-patch")
DAILY = Case(
    (
        Layer("patch", 1.5e-4, 2e-13, initial_free=115.0),
        Layer("skin", 8e-4, 9e-12, metabolism=2e-5, perfusion=6e-4),
    ),
    clearance=0,
    times=(4 * HOUR, 8 * HOUR, 24 * HOUR),
    area=3e-3,
).replace({"body": {"volume": 0.117, "clearance": 1.9e-5}})
FILM = Case(
    (Layer("patch", 1e-4, 1e-13, initial_free=100),), math.inf, times=(HOUR, 48 * HOUR), area=1e-3
)


def named(result, name):
    return next(check for check in result.checks if check.name == name)


@pytest.mark.parametrize("name", [name for name in example_names() if name != "matrix-patch"])
@pytest.mark.sampled(one_in=3)
def test_every_example_passes_and_measures_its_convergence_in_terms(name):
    result = verification.assert_verified(name)
    assert named(result, "series: order in terms").measured > 2
    (study,) = (study for study in result.evidence.studies if study.variable == "terms")
    assert len(study.errors) >= 2
    assert all(errors[0] > 1e-9 and errors[0] > 3 * errors[-1] for errors in study.errors.values())
    idle = {check.name for check in result.checks if not check.applies}
    assert idle <= {"answer: binding equation", "series: outflow of the plain sum"}
    assert CheckKind.OTHER not in {check.kind for check in result.checks}


def test_a_check_that_does_not_apply_is_a_dash_is_skipped_and_is_not_counted():
    result = verification.verify(DAILY.uninterrupted())
    idle = [check for check in result.to_dict()["checks"] if not check["applies"]]
    assert [(check["name"], check["verdict"], check["measured"]) for check in idle] == [
        ("answer: binding equation", "PASS", None),
        ("series: outflow of the plain sum", "PASS", None),
    ]
    assert f"all {len(result.checks) - 2} checks that apply to this case hold" in result.reason
    assert [row[1] for row in checks.rows(result) if row[0] == "–"] == [c["name"] for c in idle]
    junit = ElementTree.fromstring(gate.junit_xml({"case": result.checks}))
    assert [case.get("name") for case in junit.iterfind(".//testcase[skipped]")] == [
        check["name"] for check in idle
    ]
    assert (junit.get("skipped"), junit[0].get("skipped")) == (None, "2")


def test_a_stirred_stack_has_no_order_in_terms_or_space():
    bath = Case((Layer("bath", 0.01, math.inf, initial_free=3, metabolism=4e-5),), 0)
    result = verification.assert_verified(bath)
    assert ["converges at its order", "–", "–", "PASS"] in checks.grid(result)
    assert not named(result, "fv: order in space").applies
    assert "in space" not in str(credibility.factor_rows(result))


def test_a_plain_sum_that_forgets_an_event_fails_on_the_nicotine_patch():
    index = [fault.name for fault in FAULTS].index("the plain sum forgets what an event leaves")
    trial = plant_in_example((index, "nicotine-patch"))
    assert (trial.changed.partition(":")[0], trial.verdict) == ("series with 40 terms", "FAIL")


def close_times(kind, gap):
    first, second = 8 * HOUR, 8 * HOUR * (1 + gap)
    removal = {"at": first, "remove": "patch"}
    return DAILY.replace(
        {
            "two events": {"event": [removal, {"at": second, "apply": "patch"}]},
            "a rotation": {"event": [removal], "rotation": {"every": second, "count": 3}},
            "a time asked for": {"event": [{"at": second, "apply": "patch"}]},
        }[kind]
    )


@pytest.mark.parametrize("kind", ["two events", "a rotation", "a time asked for"])
@pytest.mark.parametrize("gap", [1e-15, -2e-12, 1e-11, -1e-10, -1e-9, -6e-9, 1e-7, -1e-5, 1e-3])
@pytest.mark.sampled(one_in=5)
def test_close_times_get_no_false_verdict(kind, gap):
    methods = "exact,series,fv" if gap == -1e-9 else "exact,fv"
    verification.assert_verified(close_times(kind, gap), methods=methods)


@pytest.mark.parametrize("kind", ["two events", "a rotation"])
@pytest.mark.parametrize("gap", [-1e-9, 1e-9])
def test_times_that_agree_to_nine_digits_are_one_moment(kind, gap):
    near, same = (tdd.solve_exact(close_times(kind, g), [8 * HOUR, 9 * HOUR]) for g in (gap, 0))
    for name in same.values:
        assert near[name] == pytest.approx(same[name], rel=1e-7, abs=1e-15), name
    assert near.peak("patch.free").value == pytest.approx(same.peak("patch.free").value)


def test_events_that_differ_in_the_seventh_digit_act_in_the_order_of_time():
    assert tdd.solve_exact(close_times("two events", -1e-7), [9 * HOUR])["patch.free"] == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"clearance": 1e-5, "event": [{"at": "1 d", "apply": "patch"}]},
        {"clearance": 1e-4, "rotation": {"every": "1 d", "count": 2}},
        {
            "event": [{"at": "8 h", "remove": "patch"}, {"at": "16 h", "apply": "patch"}],
            "body": {"volume": "50 L", "clearance": "30 L/h"},
        },
    ],
    ids=["renewed", "rotated", "a trough at the dose"],
)
def test_a_fresh_patch_whose_outflow_falls_at_once_passes(changes):
    verification.assert_verified(FILM.replace(changes), methods="exact,fv")


def test_a_peak_counts_every_site_of_its_moment_as_fresh():
    changes = {"clearance": 1e-6, "rotation": {"every": "8 h", "count": 2}}
    case = FILM.replace(changes | {"event": [{"at": "0.333333333 d", "apply": "patch"}]})
    assert tdd.solve_exact(case).peak("flux_out").value == pytest.approx(2 * 1e-6 * 100, rel=1e-12)
    verification.assert_verified(case, methods="exact,fv")


def test_a_gross_fault_is_a_fail_at_rates_that_are_merely_fast():
    fault = next(fault for fault in FAULTS if fault.name == "FiPy's transient term 1 % large")
    with fault.planted():
        result = verification.verify(PATCH.replace({"sc.binding": 1e3, "sc.unbinding": 1e3}))
    assert (result.verdict, result.at_fault) == ("FAIL", ("fv",))


def test_a_year_under_a_donor_shows_the_skin_as_finely_as_a_day(tddv):
    output = tddv("solve", "franz-cell", "--times", "2 d, 365 d").out
    day, year = (
        line.split()[2:5] for line in output.splitlines() if line.startswith(("2 d", "365"))
    )
    assert day == year


def test_a_time_just_past_an_event_still_gives_the_value_after_it():
    held = tdd.solve_exact(NICOTINE, 16 * HOUR * np.array([1, 1 + 1e-10]))["patch.free"]
    assert held[0] > 0 == held[1]


@pytest.mark.parametrize("seed", [None, 0, 1, 2])
@pytest.mark.sampled(one_in=2)
def test_a_patch_over_a_sink_that_feeds_a_body(seed):
    patch = Case((Layer("patch", 2e-4, 2e-13, initial_free=100),), math.inf, area=1e-3).replace(
        {
            "times": [HOUR, 8 * HOUR, 24 * HOUR, 36 * HOUR],
            "event": [{"at": "24 h", "remove": "patch"}],
            "body": {"volume": "150 L", "clearance": "40 L/h"},
        }
    )
    verification.assert_verified(patch if seed is None else random_patch(seed))


def test_times_before_any_drug_are_inconclusive_and_say_why():
    changes = {"times": ["1 h", "2 h"], "donor": None, "event": [{"at": "3 h", "donor": "1 mg/mL"}]}
    result = verification.verify(tdd.load_case("franz-cell").replace(changes))
    assert result.verdict == "INCONCLUSIVE"
    assert result.reason == "no drug has entered by the last time, 2 h: the donor arrives at 3 h."
    assert "rtol" not in result.advice
    assert not any("nan" in check.reason for check in result.checks)
    assert not named(result, "exact and fv: amounts agree").applies


@pytest.mark.parametrize(
    "case",
    [
        PATCH.replace({"sc.binding": 1e20, "sc.unbinding": 1e17}),
        tdd.load_case("paper").replace({"beta1": 1e5, "delta1": 1e4}),
        NICOTINE.replace({"sc.binding": 1e9}),
    ],
)
@pytest.mark.sampled(one_in=3)
def test_round_off_at_very_fast_rates_is_inconclusive(case):
    result = verification.verify(case)
    assert (result.verdict, result.at_fault) == ("INCONCLUSIVE", ())
    assert "use slower rates" in result.advice


def test_a_year_of_patches_is_shown_as_finely_as_a_week(tddv):
    rows = {}
    for days in (7, 365):
        case = NICOTINE.replace({"rotation": {"every": "1 d", "count": days}})
        with open("case.toml", "w", encoding="utf-8") as file:
            file.write(tdd.format_case(case.replace({"times": ["1 d", f"{days} d"]})))
        rows[days] = " ".join(tddv("solve", "case.toml").out.split())
    for text in ("Cmax 13.66 ng/mL", "trough of plasma 2.13 ng/mL", "sc.free 0.795 mg"):
        assert text in rows[7]
        assert text in rows[365]


@pytest.mark.parametrize(
    ("name", "example"),
    [
        ("plain sum's outflow 1 % high", "heating-pad"),
        ("sign of the plain sum's outflow", "heating-pad"),
        ("a peak where there is only a level", "matrix-patch"),
        ("no peak ever", "matrix-patch"),
    ],
)
@pytest.mark.sampled(one_in=3)
def test_mistakes_show_in_evaporation_and_in_peaks_with_saturation(name, example):
    (fault,) = (fault for fault in FAULTS if fault.name == name)
    assert fault.is_caught(dataclasses.replace(fault, case=tdd.load_case(example)).verify())


@pytest.mark.slow
def test_a_small_peak_that_is_not_reported_bars_a_pass_with_saturation():
    (fault,) = (fault for fault in FAULTS if fault.name.startswith("humps below 1 %"))
    result = dataclasses.replace(fault, case=tdd.load_case("matrix-patch")).verify()
    assert result.verdict != "PASS"
    assert "has no peak, but exceeds its final level" in result.reason


def test_a_curve_that_grows_beyond_the_scan_has_no_missed_peak():
    case = tdd.load_case("franz-cell").replace({"times": ["1 d", "3000 d"]})
    assert named(verification.verify(case, methods="series,fv"), "answer: peaks").holds
