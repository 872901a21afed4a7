"""Studies: one fit to several experiments, and its test on those that are held out."""

import csv
import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest

import tdd
import verification
from tests import study_survey

HOURS = np.arange(2.0, 25, 2)
NAMES = ["sc.diffusivity", "sc.partition"]
CELL = """
donor = "1 mg/mL"
clearance = "perfect"
times = ["24 h"]
[[layer]]
name = "sc"
thickness = "20 um"
diffusivity = "1e-10 cm^2/s"
partition = 10
"""
TRUE = tdd.parse_case(CELL)
GUESS = TRUE.replace({"sc.diffusivity": "2e-9 cm^2/s", "sc.partition": 1})
THICK = {"sc.thickness": "30 um"}
BODY = {"area": "20 cm^2", "body": {"volume": "100 L", "clearance": "50 L/h"}}
PATCH = TRUE.replace(BODY | {"event": [{"at": "12 h", "donor": "none"}]})
STUDY = """
case = "cell.toml"
free = ["sc.diffusivity", "sc.partition=1..100"]
noise = "independent"
[[experiment]]
name = "thin"
data = "both.csv"
map = { Time = "time[h]", "20 um" = "cleared[ug/cm^2]" }
[[experiment]]
name = "<thick> | *skin*"
data = "both.csv"
map = { Time = "time[h]", "30 um" = "cleared[ug/cm^2]" }
set = { sc.thickness = "30 um" }
hold_out = true
"""


def data(case, quantity="cleared", *, noise=0.01, factor=1.0, seed=0, hours=HOURS):
    curve = factor * tdd.solve_exact(case, 3600 * hours)[quantity]
    errors = noise * curve.max() * np.random.default_rng(seed).standard_normal(len(curve))
    return {"time [h]": hours, quantity: curve + errors}


def held_out(changes=THICK, **options):
    own = data(TRUE.replace(changes), **{"seed": 1} | options)
    return {"data": own, "set": changes, "hold_out": True}


def validate(*experiments, verify=False, **keys):
    study = {"case": GUESS, "free": NAMES, "noise": "independent", "experiment": experiments}
    return verification.validate(study | keys, verify=verify, methods="exact,fv")


@pytest.fixture
def folder(tmp_path):
    """A study in a folder of its own, to which its paths are relative."""
    (own := tmp_path / "study").mkdir()
    (own / "cell.toml").write_text(tdd.format_case(GUESS))
    (own / "study.toml").write_text(STUDY)
    columns = [
        data(case, seed=n)["cleared"] * 1e5 for n, case in enumerate([TRUE, TRUE.replace(THICK)])
    ]
    rows = (f"{hour:g},{a:.2f},{b:.2f}\n" for hour, a, b in zip(HOURS, *columns, strict=True))
    (own / "both.csv").write_text("Time,20 um,30 um\n0,0,0\n" + "".join(rows))
    return own


def test_the_errors_are_those_of_the_peak_and_area_at_the_datas_points():
    hours = np.array([0.0, 3, 7, 12, 15, 24])
    measured = data(PATCH, "plasma", noise=0.03, hours=hours)
    measured["plasma"][0] = 0
    result = validate({"data": measured, "hold_out": True}, case=PATCH, free=[], verify=True)
    true, values = tdd.solve_exact(PATCH, 3600 * hours)["plasma"], measured["plasma"]
    (found,) = result.to_dict()["predictions"]
    assert found["peak_error"] == pytest.approx(true.max() / values.max() - 1)
    area = np.trapezoid(true, hours) / np.trapezoid(values, hours)
    assert found["area_error"] == pytest.approx(area - 1)
    assert found["rms"] == pytest.approx(np.sqrt(np.mean((true - values) ** 2)) / values.max())
    assert (found["experiment"], found["quantity"]) == ("experiment 1", "plasma")
    assert (result.verdict, result.parameters) == ("PASS", {})


@pytest.mark.parametrize(
    ("ratio", "limit", "verdict"),
    [
        (1.09, 0.1, "PASS"),
        (0.91, 0.1, "PASS"),
        (1.11, 0.1, "INCONCLUSIVE"),
        (0.81, 0.1, "INCONCLUSIVE"),
        (1.21, 0.1, "FAIL"),
        (0.79, 0.1, "FAIL"),
        (1.21, "25 %", "PASS"),
    ],
)
def test_the_verdict_follows_the_limit(ratio, limit, verdict):
    result = validate(held_out(noise=0, factor=1 / ratio), case=TRUE, free=[], limit=limit)
    assert result.predictions[0].verdict == verdict
    assert result.verdict != "PASS"  # nothing was verified


def test_held_out_data_never_influence_the_fit():
    fitted = {"data": data(TRUE)}
    others = held_out({"sc.thickness": "9 um"}, factor=3, hours=HOURS * 40)
    found = [
        validate(*experiments).to_dict()
        for experiments in ([fitted], [fitted, held_out()], [others, fitted])
    ]
    plain = verification.fit(GUESS, fitted["data"], free=NAMES, noise="independent", verify=False)
    for key in ("parameters", "derived", "aic", "data_digest", "points", "case"):
        assert found[0][key] == found[1][key] == found[2][key] == plain.to_dict()[key]
    assert plain.to_dict().keys() < found[1].keys()


def test_with_nothing_held_out_the_verdict_is_the_fits_and_says_so():
    result = validate({"data": data(TRUE)}, verify=True)
    assert (result.verdict, result.predictions) == ("PASS", [])
    assert "Nothing was validated" in result.reason
    assert not result.checks[-1].applies


@pytest.mark.slow
def test_two_thicknesses_determine_what_either_leaves_poorly_determined():
    true = TRUE.replace({"sc.contact": "1e-6 cm/s"})
    experiments = [
        {"data": data(true.replace(own), seed=n), "set": own}
        for n, own in enumerate([{"sc.thickness": "8 um"}, {"sc.thickness": "30 um"}])
    ]
    free = [*NAMES, "sc.contact"]
    for one in experiments:
        alone = validate(one, free=free).parameters
        assert not alone["sc.contact"].determined
        assert not alone["sc.partition"].determined or alone["sc.partition"].high > 20
    for name, found in validate(*experiments, free=free).parameters.items():
        assert found.determined
        assert 0.7 * true[name] < found.low < true[name] < found.high < 1.4 * true[name]


def test_a_cell_and_plasma_share_what_both_cases_have():
    plasma = {"case": PATCH.replace({"body.clearance": "5 L/h"}), "data": data(PATCH, "plasma")}
    result = validate({"data": data(TRUE, seed=3)}, plasma, free=[*NAMES, "body.clearance"])
    for name, found in result.parameters.items():
        assert found.value == pytest.approx(PATCH[name], rel=0.15)
    assert result.to_dict()["units"]["body.clearance"] == "m^3/s"
    assert [[*own.derived] for own in result.experiments] == [
        ["steady_flux", "permeability", "lag_time"],
        ["cmax", "auc"],
    ]


@pytest.mark.slow
def test_open_parameters_count_only_where_they_reach_the_prediction():
    fitted, free = {"data": data(TRUE)}, [*NAMES, "sc.thickness"]
    sharp = validate(fitted, held_out({"donor": "3 mg/mL"}), free=free, verify=True)
    assert not any(own.determined for own in sharp.parameters.values())
    assert (sharp.verdict, ", but these predictions are well determined" in sharp.reason) == (
        "PASS",
        True,
    )
    # The curve shows nothing of a contact that is nearly perfect, but thin skin depends on it.
    for factor in (1.0, 0.5):
        thin = held_out({"sc.thickness": "0.2 um"}, factor=factor)
        blunt = validate(fitted, thin, free=[*NAMES, "sc.contact"])
        assert blunt.predictions[0].verdict == "INCONCLUSIVE"
        assert "an undetermined parameter" in blunt.reason + str(blunt.checks)


def replicates(factors, case=None, **options):
    case = case or TRUE.replace(THICK)
    curves = [data(case, factor=f, seed=n + 5, **options)["cleared"] for n, f in enumerate(factors)]
    runs = np.repeat(np.arange(len(factors)), len(HOURS))
    return {"time [h]": np.tile(HOURS, len(factors)), "run": runs, "cleared": np.hstack(curves)}


@pytest.mark.parametrize(
    ("factors", "verdict"),
    [
        ([0.99, 1, 1.01, 1], "PASS"),
        ([0.7, 1, 1.3, 1], "INCONCLUSIVE"),
        ([0.4, 0.7, 1.1, 0.7], "INCONCLUSIVE"),
        ([0.69, 0.7, 0.71, 0.7], "FAIL"),
    ],
)
def test_replicates_count_by_their_mean_and_their_spread(factors, verdict):
    experiment = {"data": replicates(factors, noise=0), "set": THICK, "hold_out": True}
    experiment["data"]["cleared"] *= 1 + 1e-4 * np.sin(np.arange(48))  # no cell is a copy
    (found,) = validate(experiment, case=TRUE, free=[]).predictions
    assert found.peak_error == pytest.approx(1 / np.mean(factors) - 1, abs=1e-3)
    assert found.verdict == verdict


def test_the_spread_of_fitted_replicates_counts_too():
    fitted = {"data": replicates([0.75, 1, 1.33], TRUE)}
    result = validate(fitted, held_out())
    assert len(result.cells) == 3
    assert abs(result.predictions[0].peak_error) < 0.1
    assert result.predictions[0].verdict == "INCONCLUSIVE"


def test_replicates_of_two_cases_are_fitted_in_sets():
    thick = {"data": replicates([1, 1.05, 0.95, 1]), "set": THICK}
    result = validate({"data": replicates([0.95, 1, 1.05], TRUE)}, thick)
    assert [cell.points for cell in result.cells] == [36, 24, 24]
    assert any("3 sets by their order" in note for note in result.notes)


def test_each_gives_a_prediction_the_spread_between_experiments():
    fitted = [{"data": data(TRUE, factor=f, seed=n)} for n, f in enumerate([0.8, 1.25, 1])]
    result = validate(*fitted, held_out(seed=9), free=NAMES[:1], each=NAMES[1:])
    assert len(result.parameters["sc.partition"].each) == 3
    assert result.predictions[0].verdict == "INCONCLUSIVE"
    fluxes = [own.derived["steady_flux"] for own in result.experiments[:2]]
    assert fluxes[1].low / fluxes[0].high == pytest.approx(1.25 / 0.8, rel=0.1)
    assert result.derived["steady_flux"].high > 1.4 * result.derived["steady_flux"].value


def test_what_cannot_be_measured_is_not_passed():
    def checks(columns, case=TRUE):
        return (
            validate({"data": columns, "hold_out": True}, case=case, free=[]).predictions[0].checks
        )

    peak, area = checks(data(TRUE, hours=np.array([24.0])))
    assert (peak.holds, area.applies) == (True, False)
    assert {c.verdict for c in checks({"time": [1.0, 2], "cleared": [0.0, 0]})} == {"INCONCLUSIVE"}
    loaded = TRUE.replace({"donor": None, "sc.initial_free": "1 mg/mL"})
    peak, area = checks(data(loaded, "sc.free", hours=np.arange(5.0)), loaded)
    assert (peak.applies, area.holds) == (False, True)


def test_a_profile_is_a_curve_over_depth_at_each_time():
    time, depth = [3600.0, 36000.0], np.linspace(1e-6, 19e-6, 7)
    free = tdd.solve_exact(TRUE, time, depth).profiles["free"] * [[1.0], [2.0]]
    columns = {"time": np.repeat(time, 7), "depth": np.tile(depth, 2), "free": free.ravel()}
    found = validate({"data": columns, "hold_out": True}, case=TRUE, free=[]).predictions
    assert [own.area_error for own in found] == pytest.approx([0, -0.5], abs=1e-9)


def test_a_failed_verification_fails_the_study(monkeypatch):
    failed = verification.Check("agreement", verification.Verdict.FAIL, 9, 1, "they differ")
    result = verification.Result("they differ.", "Mend it.", (failed,), (), TRUE, 1, 1)
    monkeypatch.setattr("verification.verdict.verify.verify", lambda case, methods: result)
    found = validate(held_out(), case=TRUE, free=[], verify=True)
    assert (found.predictions[0].verdict, found.verdict) == ("PASS", "FAIL")


@pytest.mark.parametrize("case", [TRUE, PATCH], ids=["cell", "plasma"])
def test_derived_values_are_those_of_the_fitted_case(case):
    quantity = "plasma" if case.body else "cleared"
    result = verification.fit(case, data(case, quantity), free=NAMES, verify=False)
    fitted, true = tdd.solve_exact(result.case), tdd.solve_exact(case)

    def of(solution):
        if case.body:
            return {name: solution.summary[name] for name in ("cmax", "auc")}
        flux = solution.steady_flux
        return {
            "steady_flux": flux,
            "permeability": flux / case.donor,
            "lag_time": solution.lag_time,
        }

    derived = result.to_dict()["derived"]
    assert {name: own["value"] for name, own in derived.items()} == pytest.approx(
        of(fitted), abs=0, rel=1e-6
    )
    for name, value in of(true).items():
        assert 0.5 * value < derived[name]["low"] < value < derived[name]["high"] < 1.5 * value


def test_a_derived_interval_is_the_profile_of_a_parameter_that_stands_for_it():
    """In a plain membrane the lag time is h² / 6 D."""
    noisy = data(TRUE, noise=0.02)
    result = verification.fit(TRUE, noisy, free=NAMES, noise="independent", verify=False)
    diffusivity, lag = result.parameters["sc.diffusivity"], result.derived["lag_time"]
    assert diffusivity.high > 1.3 * diffusivity.low
    ends = [20e-6**2 / 6 / end for end in (diffusivity.high, diffusivity.low)]
    assert [lag.low, lag.high] == pytest.approx(ends, rel=0.02)
    loose = verification.fit(
        TRUE, noisy, free=[*NAMES, "sc.thickness"], noise="independent", verify=False
    )
    assert not any(own.determined for own in loose.parameters.values())
    assert loose.derived["lag_time"][:3] == pytest.approx(lag[:3], rel=0.05)  # one residual fewer


def test_a_few_studies_of_the_survey():
    found = np.array([study_survey.trial(study_survey.KINDS[0], seed) for seed in range(6)])
    band, _, _, passed, failed, wrongly_passed, _ = found.mean(axis=0)
    assert (band > 0.7, passed > 0.5, failed, wrongly_passed) == (True, True, 0, 0)


@pytest.mark.slow
def test_the_command_and_its_files(tddv, folder, tmp_path):
    outputs = ["--junit", "j.xml", "--markdown", "m.md", "--report", "r", "--out", "fitted.toml"]
    run = tddv("validate", "study/study.toml", "--methods", "exact,fv", *outputs)
    assert run.status == 0, run
    assert "PASS: the model predicts the peak and the area of cleared in <thick>" in run.out
    assert tdd.load_case("fitted.toml")["sc.partition"] == pytest.approx(10, rel=0.2)
    names = [case.get("name") for case in ElementTree.parse("j.xml").iter("testcase")]
    assert "prediction: peak of cleared in <thick> | *skin*" in names
    assert r"| &lt;thick&gt; \| \*skin\* | cleared |" in (tmp_path / "m.md").read_text("utf-8")
    page = (tmp_path / "r/index.html").read_text("utf-8")
    assert "<thick>" not in page
    for words in (
        "Held out: &lt;thick&gt;",
        "Fitted: thin",
        "against observed",
        "output comparison",
    ):
        assert words in page
    (found,) = json.loads((tmp_path / "r/result.json").read_text("utf-8"))["predictions"]
    with open("r/observed-1.csv", encoding="utf-8") as file:
        drawn = [float(row[2]) for row in csv.reader(file) if row[0].endswith("(held out)")]
    assert drawn == pytest.approx(1e5 * np.array(found["predicted"]))

    (folder / "study.toml").write_text(STUDY.replace("hold_out", "holdout"))
    assert tddv("validate", "study/study.toml", *outputs).refused('Did you mean "hold_out"')
    for stale in ("j.xml", "m.md", "r/index.html", "r/1-thin/index.html"):
        assert "PASS" not in (tmp_path / stale).read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"cell.toml"', '"cel.toml"', ["cel.toml", "no such case file"]),
        ('case = "cell.toml"', "", ['experiment "thin"', "no case"]),
        (
            '"thin"\ndata = "both.csv"',
            '"thin"\ndata = "x.csv"',
            ['"thin"', "x.csv", "no such file"],
        ),
        ('"thin"\ndata = "both.csv"', '"thin"', ["data is missing"]),
        ("noise =", "nois =", ['unknown key "nois"', '"noise"']),
        ("hold_out = true", "hold_out = true\nlimit = 0.2", ["limit", "above the first"]),
        ("hold_out = true", 'donor = "2 mg/mL"', ['set = { "donor" = VALUE }']),
        ("hold_out = true", 'hold_out = "false"', ["true or false"]),
        ("noise =", "limit = 10\nnoise =", ["10 % is 0.1"]),
        ("noise =", "format = 2\nnoise =", ["format is 2"]),
        ("noise =", "seed = 1.5\nnoise =", ["seed is 1.5"]),
        ('"sc.diffusivity",', '"dermis.diffusivity",', ["dermis.diffusivity", "not a parameter"]),
        ('"sc.diffusivity",', '"body.volume",', ["no case has this parameter"]),
        ('"sc.diffusivity",', '"sc.thickness",', ["set fixes sc.thickness"]),
        ('"30 um" }\nhold', "30 }\nhold", ["set", "thickness is 30"]),
        ('"30 um" = "cl', '"20 um" = "cl', ['same values as experiment "thin"', "held out"]),
        ('"30 um" = "cl', '"40 um" = "cl', ['no column is named "40 um"']),
        ('name = "thin"', 'name = "thin"\nhold_out = true', ["every experiment is held out"]),
        ('"<thick> | *skin*"', '"Thin"', ["two experiments are named"]),
        ("noise =", "[[layer]]\nnoise =", ["this is a case file"]),
        ('"30 um" = "cl', '"--set" = "cl', ['no column is named "--set"']),
        ('"30 um" = "cl', '"30 um" = "xcl', ['map = { "30 um" = "xcleared[ug/cm^2]" }: ']),
        ("hold_out = true", 'hold_out = true\nrows = "9-2"', [': rows = "9-2": ']),
        ('"20 um" = "cl', '20 um = "cl', ["not valid TOML", "quotes around keys"]),
    ],
)
def test_a_bad_study_gets_one_message(tddv, folder, old, new, words):
    assert old in STUDY
    (folder / "study.toml").write_text(STUDY.replace(old, new))
    assert tddv("validate", "study/study.toml").refused("study/study.toml: ", *words)


def test_values_that_the_fit_has_seen_are_refused_in_any_disguise(folder):
    cells = replicates([0.9, 1, 1.2], TRUE)
    first, mean = cells["cleared"][:12], cells["cleared"].reshape(3, -1).mean(axis=0)
    for fitted, seen in [
        (cells, {"time [min]": 60 * HOURS, "cleared [ug/cm^2]": 1e5 * first}),
        (cells, {"time [h]": HOURS[8:], "cleared": first[8:]}),
        (cells, {"time [h]": HOURS, "cleared": mean}),
        ({"time [h]": HOURS, "cleared": mean}, cells),
        (cells, {"time [h]": HOURS, "cleared": np.append(first[:-1], 0.9 * first[-1])}),
        (cells, {"time [h]": HOURS, "cleared": (first + cells["cleared"][12:24]) / 2}),
        (cells, {"time [h]": HOURS[-2:], "cleared": first[-2:]}),
    ]:
        with pytest.raises(tdd.InputError, match="the fit would see its values"):
            validate({"data": fitted}, {"data": seen, "set": THICK, "hold_out": True})
    with pytest.raises(tdd.InputError, match="fitted twice"):
        validate({"data": cells}, {"data": cells, "set": THICK})

    maps = {"Time": "time[h]", "20 um": "cleared[ug/cm^2]"}
    early = {"data": folder / "both.csv", "map": maps, "rows": "2-10"}
    with pytest.raises(tdd.InputError, match="the fit would see its values"):
        validate(early, early | {"rows": "10-14", "hold_out": True})
    late = validate(early, early | {"rows": "11-14", "hold_out": True})
    assert late.predictions[0].verdict == "PASS"


def test_a_mean_and_a_cell_of_one_table_are_not_apart(folder):
    (folder / "mean.csv").write_text("t [h],Cell 3,Mean\n2,1.1,1.3\n8,11,12.5\n24,41,44\n")
    one, other = (
        {"data": folder / "mean.csv", "map": {n: "cleared[ug/cm^2]"}} for n in ("Mean", "Cell 3")
    )
    with pytest.raises(tdd.InputError, match="the fit would see its values"):
        validate(one, other | {"hold_out": True})


def test_a_held_out_case_must_have_a_free_parameter():
    other = tdd.parse_case(CELL.replace('"sc"', '"skin"'))
    with pytest.raises(tdd.InputError, match="none of the free parameters"):
        validate(
            {"data": data(TRUE)}, {"data": data(TRUE, seed=1), "case": other, "hold_out": True}
        )


@pytest.mark.parametrize(
    ("factors", "error"), [([0.5, 0.5, 0.5, 1], 0.6), ([0.9, 0.9, 0.9, 1.3], 0)]
)
def test_replicates_that_end_early_keep_their_weight(factors, error):
    cells = replicates(factors, TRUE, noise=1e-4)
    kept = (cells["run"] == 3) | (cells["time [h]"] < 9)
    experiment = {"data": {key: own[kept] for key, own in cells.items()}, "hold_out": True}
    (found,) = validate(experiment, case=TRUE, free=[]).predictions
    assert [found.peak_error, found.area_error] == pytest.approx([error] * 2, abs=0.01)
    assert found.verdict == "INCONCLUSIVE"


def test_cells_that_are_each_used_up_at_one_time():
    hours, noise = np.repeat([4.0, 8, 24], 3), np.tile([-1, 0, 1], 3)
    for scatter, verdict in ((0.01, "PASS"), (0.2, "INCONCLUSIVE")):
        cells = data(TRUE, noise=0, hours=hours) | {"run": np.arange(9)}
        cells["cleared"] *= 1 + scatter * noise
        (found,) = validate({"data": cells, "hold_out": True}, case=TRUE, free=[]).predictions
        assert (found.verdict, found.peak_error) == (verdict, pytest.approx(0, abs=1e-9))


@pytest.mark.parametrize(
    ("early", "late", "verdict"),
    [("BQL", ">20", "PASS"), ("<1", "n.d.", "INCONCLUSIVE"), (">30", "", "INCONCLUSIVE")],
)
def test_a_prediction_must_respect_the_bounds_of_the_assay(folder, early, late, verdict):
    values = [early, *(f"{x:.2f}" for x in 1e5 * data(TRUE, noise=0)["cleared"][1:-1]), late]
    rows = (f"{hour:g},{value}\n" for hour, value in zip(HOURS, values, strict=True))
    (folder / "loq.csv").write_text("time [h],cleared [ug/cm^2]\n" + "".join(rows))
    experiment = {"data": folder / "loq.csv", "hold_out": True}
    assert validate(experiment, case=TRUE, free=[], verify=True).verdict == verdict


def test_a_fail_names_a_range_that_holds_the_fit_back():
    result = validate(
        {"data": data(TRUE)},
        held_out(),
        free=["sc.diffusivity=1e-8..1e-7 cm^2/s", "sc.partition=1..100"],
    )
    assert (result.verdict, "an end of the allowed range" in result.advice) == ("FAIL", True)


def test_a_late_straight_line_bounds_the_flux_though_no_parameter():
    late = data(TRUE, hours=np.arange(12.0, 25, 2), noise=0.02, seed=4)
    result = verification.fit(GUESS, late, free=NAMES, noise="accumulating", verify=False)
    flux = result.derived["steady_flux"]
    assert result.parameters["sc.diffusivity"].high is None
    assert 0.7 * flux.value < flux.low < tdd.solve_exact(TRUE).steady_flux


def test_a_doubtful_reading_gives_neither_pass_nor_fail(folder):
    values = 1e5 * data(TRUE)["cleared"]
    for factor in (1, 2):
        rows = (f"{t:g},{factor * x:.2f},{7 * x:.2f}\n" for t, x in zip(HOURS, values, strict=True))
        (folder / "bare.csv").write_text("".join(rows))
        maps = {"#1": "time[h]", "#2": "cleared[ug/cm^2]"}
        experiment = {"data": folder / "bare.csv", "map": maps, "hold_out": True}
        result = validate(experiment, case=TRUE, free=[], verify=True)
        assert (result.verdict, "unnamed column 3" in result.reason) == ("INCONCLUSIVE", True)
        assert 'map = { "#3" = "ignore" }' in result.reason
    assert math.isnan(result.aic)
