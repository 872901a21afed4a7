"""Sheets as laboratories and clinics write them: read rightly, refused, or barred from a PASS."""

import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import tdd
import verification

FILM = """
area = "3 cm^2"
clearance = "perfect"
[[layer]]
name = "film"
thickness = "150 um"
diffusivity = "3e-9 cm^2/s"
initial_free = "4 mg"
"""
VESSEL = (
    FILM.replace('"perfect"', "0")
    + """
[[layer]]
name = "medium"
volume = "12 mL"
diffusivity = "stirred"
[[event]]
at = ["20 min", "40 min", "80 min", "2 h", "3 h", "5 h", "8 h"]
sample = "medium"
volume = "3 mL"
"""
)
PATIENT = """
area = "20 cm^2"
clearance = "3e-3 cm/h"
[[layer]]
name = "patch"
thickness = "200 um"
diffusivity = "stirred"
initial_free = "10 mg"
[body]
volume = "80 L"
clearance = "30 L/h"
"""
HOURS = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12])
SAMPLED_MINUTES = np.array([20, 40, 80, 120, 180, 300, 480])
QUICK = ("--methods", "exact,fv", "--json")


def scattered(values, seed=0):
    return (values * (1 + 0.002 * np.random.default_rng(seed).standard_normal(len(values)))).round(
        3
    )


def percent(factor=1.0, seed=0):
    case = tdd.parse_case(FILM).replace({"film.diffusivity": factor * 3e-13})
    return scattered(100 * tdd.solve_exact(case, 3600 * HOURS)["cleared"] / (4e-6 / 3e-4), seed)


def nanograms_per_ml(seed=0):
    return scattered(1e6 * tdd.solve_exact(tdd.parse_case(PATIENT), 3600 * HOURS)["plasma"], seed)


def in_the_medium():
    """In mg/mL, as each sample is drawn."""
    solution = tdd.solve_exact(tdd.parse_case(VESSEL), 60.0 * SAMPLED_MINUTES)
    return (solution["medium.free"] * 3e-4 / 12e-6).round(6)


def table(*rows, name="data.csv", encoding="utf-8"):
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding)
    return name


@pytest.fixture
def fit(tddv):
    def run(case, *arguments):
        Path("case.toml").write_text(case)
        free = "body.clearance" if case == PATIENT else "film.diffusivity"
        return tddv("fit", "case.toml", *arguments, "--free", free, *QUICK)

    return run


def is_right(run, verdict="PASS"):
    assert run.out, run.err
    ((name, estimate),) = run.json["parameters"].items()
    truth = {"film.diffusivity": 3e-13, "body.clearance": 30e-3 / 3600}[name]
    assert (run.json["verdict"], estimate["value"]) == (verdict, pytest.approx(truth, rel=0.02))
    return True


def left_out(run):
    return {e["reason"]: e["count"] for e in run.json["files"][0]["numbers"]["left_out"]}


@pytest.mark.parametrize(
    "headings",
    [
        ("time (sqrt h)", "released (%)"),
        ("time (h^0.5)", "released (%)"),
        ("time (Stunden)", "released (%)"),
        ("time (h) squared", "released (%)"),
        ("time (h)", "released (log %)"),
        ("time (h)", "cleared (dpm)"),
        ("time (h)", "cleared (AU)"),
        ("time (h)^0.5", "released (%)"),
        ("time (h)", "cleared (ug/cm2) per mg applied"),
        ("time (h)", "cleared/1000 (ug/cm2)"),
        ("time (h)", "cleared x1000 (ng/cm2)"),
    ],
)
def test_a_heading_that_is_read_only_in_part_is_refused(fit, headings):
    assert fit(FILM, table(headings, *zip(HOURS, percent(), strict=True))).refused("data.csv")


@pytest.mark.parametrize(
    "headings",
    [
        ("time (h)", "% released"),
        ("Time (hours)", "Cumulative release (%)"),
        ("time [h]", "Drug released (%)"),
        ("time\uff08h\uff09", "released\uff08%\uff09"),
    ],
)
def test_usual_headings_need_no_flag(fit, headings):
    assert is_right(fit(FILM, table(headings, *zip(HOURS, percent(), strict=True))))


def doubts_of(run):
    return " ".join(c["reason"] for c in run.json["checks"] if "reading of" in c["name"])


def advised(run, unit):
    """The flag that the doubt about a missing unit recommends, with `unit` filled in."""
    assert run.status == 3
    typed, offered = re.search("as in (.*), with a UNIT such as (.*)", doubts_of(run)).groups()
    assert unit in re.split(", | or ", offered)
    return shlex.split(typed.replace("UNIT", unit))


@pytest.mark.parametrize(
    ("headings", "factor", "flags", "unit"),
    [
        (("Time", "released (%)"), 1, [], "h"),
        (("Minutes", "released (%)"), 60, ["--map", "Minutes=time"], "min"),
        (("time (h)", "cleared"), 1, [], "%"),
        (("time (h)", "Cell 1", "Cell 2"), 1, ["--map", "Cell*=cleared"], "%"),
    ],
)
def test_laboratory_numbers_without_a_unit_bar_a_pass(fit, headings, factor, flags, unit):
    cells = [percent(seed=seed) for seed in range(len(headings) - 1)]
    name = table(headings, *zip(factor * HOURS, *cells, strict=True))
    assert is_right(fit(FILM, name, *flags, *advised(fit(FILM, name, *flags), unit)))


def test_plasma_levels_without_a_unit_bar_a_pass(fit):
    name = table(["time (h)", "plasma"], *zip(HOURS, nanograms_per_ml(), strict=True))
    assert is_right(fit(PATIENT, name, *advised(fit(PATIENT, name), "ng/mL")))


@pytest.mark.parametrize(
    ("matrix", "unit"), [("run,time,cleared[%]", "h"), ("run,time[h],cleared", "%")]
)
def test_a_matrix_without_a_unit_bars_a_pass(fit, matrix, unit):
    name = table(["Cell", *HOURS], ["A", *percent()], ["B", *percent(seed=1)])
    assert is_right(fit(FILM, name, *advised(fit(FILM, name, "--matrix", matrix), unit)))


def test_the_time_of_a_profile_without_a_unit_bars_a_pass(fit):
    depths = np.arange(1, 10) * tdd.parse_case(FILM)["film.thickness"] / 10
    profile = tdd.solve_exact(tdd.parse_case(FILM), [7200], depths).profiles["free"][0]
    name = table(["depth (m)", "free (mg/mL)"], *zip(depths, scattered(profile), strict=True))
    assert is_right(fit(FILM, name, *advised(fit(FILM, name, "--time", 2), "h")))


@pytest.mark.parametrize(
    ("headings", "hour", "microgram", "status"),
    [
        (("time", "cleared"), 1, 1, 3),
        (("time (h)", "cleared"), 1, 1, 3),
        (("time (h)", "Cumulative amount permeated"), 1, 1e-4, 3),
        (("time", "Cumulative amount permeated"), 3600, 1e-5, 0),
        (("time", "cleared"), 3600, 1e-5, 0),
        (("time (h)", "cleared"), 1, 1e-5, 0),
    ],
)
def test_a_partition_absorbs_no_missing_unit_and_si_passes(tddv, headings, hour, microgram, status):
    cleared = scattered(1e5 * tdd.solve_exact(tdd.load_case("franz-cell"), 3600 * HOURS)["cleared"])
    name = table(headings, *zip(hour * HOURS, microgram * cleared, strict=True))
    run = tddv("fit", "franz-cell", name, "--free=sc.diffusivity", "--free=sc.partition", *QUICK)
    assert (run.status, bool(doubts_of(run))) == (status, bool(status))
    assert "without a unit are read as SI" in run.out


def test_an_unknown_heading_is_answered_with_what_the_case_offers(fit):
    run = fit(VESSEL, table(["time (h)", "assay (mg/mL)"], *zip(HOURS, percent(), strict=True)))
    assert run.refused("free@medium")


def test_windows_1252_is_not_taken_for_chinese(fit):
    rows = zip(HOURS, (percent() * 40 / 3).round(2), strict=True)
    assert is_right(fit(FILM, table(["time (h)", "cleared (µg·cm-2)"], *rows, encoding="cp1252")))


def test_a_star_does_not_silently_override_a_headings_unit(fit):
    rows = zip(HOURS, percent() * 40 / 3, percent(seed=1) * 0.04 / 3, strict=True)
    data = table(["time (h)", "Cell 1 (ug/cm2)", "Cell 2 (mg/cm2)"], *rows)
    run = fit(FILM, data, "--map", "Cell*=cleared[ug/cm2]")
    assert run.status in (2, 3)
    assert "mg/cm2" in run.out + run.err


@pytest.mark.parametrize(
    ("heading", "times"),
    [("time (h)", (SAMPLED_MINUTES / 60).round(2)), ("time (min)", SAMPLED_MINUTES + 2)],
)
def test_a_rounded_or_late_time_belongs_to_its_sample(fit, heading, times):
    data = table([heading, "c (mg/mL)"], *zip(times, in_the_medium(), strict=True))
    run = fit(VESSEL, data, "--map", "c=free@medium")
    assert is_right(run)
    assert any("event" in note for note in run.json["notes"])


def test_a_time_that_may_or_may_not_be_its_samples_bars_a_pass(fit):
    times = SAMPLED_MINUTES + np.array([0, 0, 0, 0, 0, 20, 0])
    data = table(["time (min)", "c (mg/mL)"], *zip(times, in_the_medium(), strict=True))
    run = fit(VESSEL, data, "--map", "c=free@medium")
    assert run.status == 3
    assert "20 min after the event" in run.out


def test_a_clinical_table_keeps_only_its_observations(fit):
    rows = [["C", "ID", "TIME", "AMT", "DV", "EVID", "MDV", "CENS"]]
    for subject in (1, 2, 3):
        levels = zip(HOURS, nanograms_per_ml(subject), strict=True)
        rows += [[".", subject, 0, 10, ".", 1, 1, 0]]
        rows += [[".", subject, time, ".", level, 0, 0, 0] for time, level in levels]
        rows += [["C", subject, 13, ".", 900, 0, 0, 0], [".", subject, 14, ".", 0, 0, 1, 0]]
        rows += [[".", subject, 96, ".", 5, 0, 0, 1]]
    run = fit(PATIENT, table(*rows), "--map", "TIME=time[h]", "--map", "DV=plasma[ng/mL]")
    assert is_right(run)
    assert [cell["points"] for cell in run.json["cells"]] == [len(HOURS)] * 3
    assert {"in comment rows", "in censored rows", "in dose and other event rows"} <= {
        *left_out(run)
    }


@pytest.mark.parametrize(("before", "verdict"), [(0, "PASS"), ("BQL", "PASS"), (9, "INCONCLUSIVE")])
def test_a_value_before_the_dose_is_left_out_and_a_baseline_bars_a_pass(fit, before, verdict):
    rows = zip(HOURS, nanograms_per_ml(), strict=True)
    run = fit(PATIENT, table(["time (h)", "plasma (ng/mL)"], [-0.5, before], *rows))
    assert is_right(run, verdict)
    assert "at times before the dose" in left_out(run)


@pytest.mark.parametrize("mark", [".", "BQL", "NS", "<0.5", "n.d.", "999*"])
def test_a_mark_is_no_value(fit, mark):
    values = [*percent()[:4], mark, *percent()[5:]]
    run = fit(FILM, table(["time (h)", "released (%)"], *zip(HOURS, values, strict=True)))
    assert is_right(run)
    assert run.json["points"] == len(HOURS) - 1


@pytest.mark.parametrize("mark", ["ND", "ns", "BLQ (<0.5)"])
def test_a_mark_in_the_first_row_is_no_unit(fit, mark):
    rows = [(1, mark), *zip(HOURS[3:], percent()[3:], strict=True)]
    assert is_right(fit(FILM, table(["time (h)", "released (%)"], *rows)))


@pytest.mark.parametrize("remark", ["log10", "per mg applied", "in hundreds"])
def test_a_remark_that_qualifies_a_heading_bars_a_pass(fit, remark):
    rows = zip(HOURS, percent(), strict=True)
    run = fit(FILM, table(["time (h)", "released (%)"], ["", remark], *rows))
    assert (run.status, remark in run.json["reason"]) == (3, True)


@pytest.mark.parametrize(
    ("doses", "words"),
    [
        ({1: [(0, 10)], 2: [(0, 20)]}, "differ between the subjects"),
        ({1: [(0.1, 10)], 2: [(0.1, 10)]}, "not at time 0"),
        ({1: [(0, 10), (6, 10)]}, "more doses than the case"),
    ],
)
@pytest.mark.sampled(one_in=2)
def test_doses_that_are_not_the_cases_bar_a_pass(fit, doses, words):
    rows = [["ID", "time (h)", "AMT (mg)", "plasma (ng/mL)", "EVID"]]
    for subject, own in doses.items():
        rows += [[subject, time, amount, ".", 1] for time, amount in own]
        levels = zip(HOURS, nanograms_per_ml(subject), strict=True)
        rows += [[subject, time, ".", level, 0] for time, level in levels]
    run = fit(PATIENT, table(*rows))
    assert (run.status, words in run.json["reason"]) == (3, True)
    assert is_right(fit(PATIENT, "data.csv", "--map", "AMT=ignore"))


def side_by_side(factor):
    curves = [percent(1 if seed < 2 else factor, seed) for seed in range(4)]
    header = [["", "Gel", "", "Cream", ""], ["time (h)", *["released (%)"] * 4]]
    return table(*header, *zip(HOURS, *curves, strict=True))


def beneath_one_another(factor):
    gel, cream = ([*zip(HOURS, percent(own), strict=True)] for own in (1, factor))
    return table(["time (h)", "released (%)"], *gel[::2], ["Cream"], *cream[1::2])


@pytest.mark.parametrize("layout", [side_by_side, beneath_one_another])
@pytest.mark.sampled(one_in=2)
def test_unlike_groups_in_a_layout_bar_a_pass(fit, layout):
    run = fit(FILM, layout(2))
    assert (run.status, "splits the data" in run.json["reason"]) == (3, True)
    assert is_right(fit(FILM, layout(1)))


def test_a_title_that_gives_a_factor_bars_a_pass(fit):
    rows = zip(HOURS, percent(), strict=True)
    assert fit(FILM, table(["All values x 10"], ["time (h)", "released (%)"], *rows)).status == 3


@pytest.mark.parametrize(("name", "status"), [("Formulation", 3), ("Control", 0)])
def test_numbered_treatments_are_no_replicates(fit, name, status):
    header = [["", f"{name} 1", f"{name} 2"], ["time (h)", *["released (%)"] * 2]]
    assert (
        fit(FILM, table(*header, *zip(HOURS, percent(), percent(1.5), strict=True))).status
        == status
    )


def test_a_nameless_spread_is_no_replicate(fit):
    rows = zip(HOURS, percent(), 0.55 * percent(seed=1), strict=True)
    assert is_right(fit(FILM, table(["time (h)", "released (%)", ""], *rows)), "INCONCLUSIVE")


def test_a_mean_is_read_without_its_spread(fit):
    rows = ([time, f"{value} ± 1.5"] for time, value in zip(HOURS, percent(), strict=True))
    run = fit(FILM, table(["time (h)", "released (%)"], *rows))
    assert is_right(run)
    assert left_out(run) == {"that give a value's spread": len(HOURS)}


def test_subcolumns_without_a_heading_are_replicates(fit):
    rows = zip(HOURS, *(percent(seed=seed) for seed in range(3)), strict=True)
    run = fit(FILM, table(["time (h)", "released (%)", "", ""], *rows))
    assert is_right(run)
    assert len(run.json["cells"]) == 3


def test_clock_times_are_read_only_where_their_unit_is_clear(fit):
    rows = [(f"{int(t)}:{round(t % 1 * 60):02}", q) for t, q in zip(HOURS, percent(), strict=True)]
    assert is_right(fit(FILM, table(["time (h:mm)", "released (%)"], *rows)))
    assert fit(FILM, table(["time", "released (%)"], *rows)).refused("h:mm")


def batches(second_factor):
    rows = [["Batch", "run", "time (h)", "released (%)"]]
    for seed in range(6):
        batch, values = "AB"[seed // 3], percent(second_factor if seed >= 3 else 1, seed)
        rows += [
            [batch * (t == 0.25), seed, t, q] for t, q in zip(HOURS.tolist(), values, strict=True)
        ]
    return table(*rows)


def test_an_ignored_label_that_splits_unlike_groups_bars_a_pass(fit):
    run = fit(FILM, batches(3))
    assert run.status == 3
    assert "Batch" in run.json["reason"]
    assert is_right(fit(FILM, batches(3), "--where", "Batch=A"))
    assert is_right(fit(FILM, batches(1)))


def test_repeated_choices_of_rows_add_up(fit):
    run = fit(FILM, batches(3), "--where", "run=0", "--where", "run=2")
    assert is_right(run)
    assert run.json["points"] == 2 * len(HOURS)


def test_repeated_sheets_add_up_and_none_counts_twice(fit):
    book = openpyxl.Workbook()
    for seed, sheet in enumerate([book.active, book.create_sheet("B"), book.create_sheet("C")]):
        for row in [("time (h)", "released (%)"), *zip(HOURS, percent(seed=seed), strict=True)]:
            sheet.append(row)
    book.save("book.xlsx")
    run = fit(FILM, "book.xlsx", "--sheet", "1", "--sheet", "C")
    assert is_right(run)
    assert len(run.json["cells"]) == 2
    assert fit(FILM, "book.xlsx", "--sheet", "2", "--sheet", "B").refused("the same values")


def test_a_large_systematic_misfit_is_inconclusive(fit):
    rising_late = 100 / (1 + np.exp(-3 * (HOURS - 3)))
    run = fit(FILM, table(["time (h)", "released (%)"], *zip(HOURS, rising_late, strict=True)))
    assert run.status == 3
    assert [c["verdict"] for c in run.json["checks"] if c["name"] == "fit: misfit"] == [
        "INCONCLUSIVE"
    ]


def test_aicc_and_the_code_of_the_data():
    def fitted(count):
        data = {"time [h]": HOURS[:count], "released [%]": percent()[:count]}
        free = ["film.diffusivity"]
        return verification.fit(tdd.parse_case(FILM), data, free=free, verify=False).to_dict()

    six, again, five = fitted(6), fitted(6), fitted(5)
    assert six["aicc"] - six["aic"] == pytest.approx(2 * 2 * 3 / (6 - 2 - 1))
    assert six["data_digest"] == again["data_digest"] != five["data_digest"]
    assert fitted(3)["aicc"] is None
