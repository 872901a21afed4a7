"""`tddv fit` on files as people save them."""

from pathlib import Path

import numpy as np
import pytest

import tdd

CASE = tdd.load_case("franz-cell")
HOURS = [0, 1, 2, 3, 4, 6, 8, 12, 24]
FREE = ("--free", "sc.partition", "--methods", "exact,fv")
CELLS = ("--map", "Cell*=cleared[ug/cm2]")


def curve(partition, hours=HOURS):
    exact = tdd.solve_exact(CASE.replace({"sc.partition": partition}), 3600.0 * np.array(hours))
    scatter = 0.3 * np.random.default_rng(partition).standard_normal(len(hours))
    return (1e5 * exact["cleared"] + scatter * (exact.time > 0)).round(2).tolist()


def write(name, *rows):
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return name


def one_cell(name, partition, hours=HOURS):
    rows = zip(hours, curve(partition, hours), strict=True)
    return write(name, ["time (h)", "cleared (ug/cm2)"], *rows)


def wide(*headings):
    curves = [curve(k) for k in (8, 12, 18)]
    columns = [HOURS, *curves, np.mean(curves, axis=0).round(2)][: len(headings) + 1]
    return [write("cells.csv", ["time (h)", *headings], *zip(*columns, strict=True))]


def long():
    rows = [(k, t, q) for k in (8, 12, 18) for t, q in zip(HOURS, curve(k), strict=True)]
    return write("long.csv", ["donor no", "time (h)", "cleared (ug/cm2)"], *rows)


def rows_of_cells():
    return [row for k in (8, 12, 18) for row in zip(HOURS, curve(k), strict=True)]


def summarised():
    curves = [curve(k) for k in (8, 12, 18)]
    others = curves[0], np.median(curves, axis=0) + 0.5, np.std(curves, axis=0)
    headings = (f"Cell {name}" for name in (1, 2, 3, "1 again", "avg", "SD"))
    return write("s.csv", ["time (h)", *headings], *zip(HOURS, *curves, *others, strict=True))


LAYOUTS = {
    "columns": lambda: [*wide("Cell 1", "Cell 2", "Cell 3"), *CELLS],
    "with their mean": lambda: [*wide("Cell 1", "Cell 2", "Cell 3", "Cell mean"), *CELLS],
    "with a summary and a copy": lambda: [summarised(), *CELLS],
    "rows in a row": lambda: [
        write(
            "r.csv", ["time (h)", "cleared (ug/cm2)"], *sorted(rows_of_cells(), key=lambda r: r[0])
        )
    ],
    "one heading": lambda: wide(*["cleared (ug/cm2)"] * 3),
    "labels": lambda: [long(), "--map", "donor no=run"],
    "files": lambda: [one_cell(f"{k}.csv", k) for k in (8, 12, 18)],
    "a matrix": lambda: [
        write("m.csv", ["cell", *HOURS], *([f"c{k}", *curve(k)] for k in (8, 12, 18))),
        *("--matrix", "run,time[h],cleared[ug/cm2]"),
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.sampled(one_in=2)
def test_replicates_are_found_in_every_layout(tddv, layout):
    run = tddv("fit", "franz-cell", *LAYOUTS[layout](), *FREE, "--json")
    assert (run.status, run.json["verdict"], run.json["points"]) == (0, "PASS", 24)
    own = [cell["parameters"]["sc.partition"]["value"] for cell in run.json["cells"]]
    assert own == pytest.approx([8, 12, 18], rel=0.01)
    assert run.json["parameters"]["sc.partition"]["low"] < 8
    for source in run.json["files"]:
        numbers = source["numbers"]
        left_out = sum(entry["count"] for entry in numbers["left_out"])
        assert numbers["total"] == numbers["compared"] + numbers["axes"] + left_out


def test_a_cell_is_not_dropped_for_its_name(tddv):
    found = tddv(
        "fit", "franz-cell", *wide("Cell JB", "Cell MK", "Cell SD"), *CELLS, *FREE, "--json"
    )
    assert len(found.json["cells"]) == 3


def test_quantities_are_paired_by_their_labels_and_never_against_them(tddv):
    def rows(labels, quantity, hours):
        for label, k in labels.items():
            exact = tdd.solve_exact(CASE.replace({"sc.partition": k}), 3600.0 * np.array(hours))
            yield from ((label, t, 1e5 * q) for t, q in zip(hours, exact[quantity], strict=True))

    write(
        "q.csv",
        ["run", "t (h)", "cleared (ug/cm2)"],
        *rows({"A": 6, "B": 12, "C": 24}, "cleared", HOURS),
    )
    write(
        "s.csv",
        ["run", "t (h)", "sc.free (ug/cm2)"],
        *rows({"c": 24, "b": 12, "D": 8}, "sc.free", HOURS),
    )
    cells = tddv("fit", "franz-cell", "q.csv", "s.csv", *FREE, "--json").json["cells"]
    own = {cell["name"]: cell["parameters"]["sc.partition"]["value"] for cell in cells}
    assert own == pytest.approx({"A": 6, "B": 12, "C": 24, "D": 8}, rel=1e-5)


@pytest.mark.slow
def test_with_each_no_file_goes_unfitted_and_none_spoils_another(tddv):
    files = *wide(*["cleared (ug/cm2)"] * 3), one_cell("short.csv", 40, [24])
    each = ("--each", "sc.partition=1..100", "--methods", "exact,fv", "--json")
    found = tddv("fit", "franz-cell", *files, *each).json["parameters"]["sc.partition"]["each"]
    assert found["short.csv"]["value"] == pytest.approx(40, rel=0.01)

    write(
        "bad.csv", ["time (h)", "cleared (ug/cm2)"], *zip(HOURS, -np.array(curve(12)), strict=True)
    )
    run = tddv("fit", "franz-cell", one_cell("good.csv", 12), "bad.csv", *each).json
    assert run["parameters"]["sc.partition"]["each"]["good.csv"]["high"] < 12.3
    assert 'the model cannot fit the data of "bad.csv"' in run["reason"]


def test_a_stirred_layers_concentration_needs_no_depth(tddv):
    exact = tdd.solve_exact(tdd.load_case("sampled-cell"))
    values = 1e3 * exact["receptor.free"] / exact.case["receptor.thickness"]
    write("r.csv", ["time", "receptor.free [ug/mL]"], *zip(exact.time, values, strict=True))
    assert tddv("check", "sampled-cell", "r.csv", "--rtol", "1e-8").status == 0


def test_parts_of_one_curve_and_pooled_cells_are_one_fit(tddv):
    parts = one_cell("early.csv", 12, [1, 2, 3]), one_cell("late.csv", 12, [8, 12, 24])
    assert tddv("fit", "franz-cell", *parts, *FREE, "--json").json["cells"] == []
    pooled = tddv("fit", "franz-cell", *LAYOUTS["columns"](), *FREE, "--pool", "--json").json
    assert (pooled["cells"], pooled["points"]) == ([], 24)
    assert "pooled" in pooled["notes"][0]


def test_cells_of_one_sample_each_are_pooled(tddv):
    rows = zip("abcdefgh", HOURS[1:], curve(12)[1:], strict=True)
    write("a.csv", ["run", "time (h)", "cleared (ug/cm2)"], *rows)
    found = tddv("fit", "franz-cell", "a.csv", *FREE, "--json").json
    assert (found["cells"], found["points"], found["verdict"]) == ([], 8, "PASS")


def test_gaps_are_counted_and_negative_values_and_repeats_are_data(tddv):
    rows = [
        [0, 0],
        [0.25, -0.4],
        [0.5, "<LOQ"],
        [0.7, "n.d."],
        [1, ""],
        [2, "NaN"],
        [4, 14.7],
        [4, 15.2],
        [8, 39.7],
        [24, 143],
    ]
    write("a.csv", ["time (h)", "cleared (ug/cm2)"], *rows)
    run = tddv("fit", "franz-cell", "a.csv", *FREE, "--error", "proportional")
    assert run.status == 0
    for words in ("5 are fitted", "1 that mark a missing", "1 at t = 0", "Empty cells skipped: 3"):
        assert words in run.out
    assert "with combined error" in run.out
    assert '1 × "<LOQ", 1 × "n.d."' in run.out


def test_a_value_at_the_start_counts_where_a_free_parameter_sets_it(tddv):
    write("a.csv", ["time (h)", "vehicle.bound (um)"], [0, 41], [0.4, 35], [2, 23], [20, 1.4])
    counts = [
        tddv("fit", "paper", "a.csv", "--free", name, "--methods", "exact,fv", "--json").json[
            "points"
        ]
        for name in ("beta0", "vehicle.initial_bound")
    ]
    assert counts == [3, 4]


def test_numbers_that_may_be_a_cell_bar_a_pass(tddv):
    run = tddv("fit", "franz-cell", *wide("Cell 1", "Cell 2", ""), *CELLS, *FREE)
    assert run.status == 3
    assert "unnamed column 4" in run.out


@pytest.mark.slow
def test_the_fitted_case_and_the_report(tddv):
    depths = [2, 5, 9, 14]
    free = tdd.solve_exact(CASE, ["8 h"], 1e-6 * np.array(depths)).profiles["free"][0].round(1)
    write("strips.csv", ["depth (um)", "free (mg/mL) @ t=8 h"], *zip(depths, free, strict=True))
    files = *wide("Cell 1", "<b>Cell 2", "=Cell 3"), "strips.csv"
    maps = "--map", "*Cell*=cleared[ug/cm2]"
    run = tddv("fit", "franz-cell", *files, *maps, *FREE, "--free", "sc.diffusivity",
               "--set", "sc.diffusivity=1e-7 cm^2/s", "--out", "fitted.toml", "--report", "report",
               "--json")  # fmt: skip
    assert run.status == 0, run
    assert tdd.load_case("fitted.toml") == tdd.parse_case(run.json["verification"]["case"])
    assert 'e-10 cm^2/s"' in Path("fitted.toml").read_text()
    page = Path("report/index.html").read_text()
    assert "&lt;b&gt;Cell 2" in page
    assert "not validation" in page
    names = {path.stem for path in Path("report").glob("*.svg")}
    assert names == {"data-1", "data-2", "profile-1", "profile-2"}
    assert "\n'=Cell 3," in Path("report/data-1.csv").read_text()

    assert tddv("fit", "franz-cell", "none.csv", *FREE, "--report", "report").status == 2
    for page in Path("report").glob("**/index.html"):
        assert "No verdict" in page.read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "no parameter is free"),
        ("--free sc.difusivity", "sc.diffusivity"),
        ("--free sc.partition=3", "a range needs a lower"),
        ("--free sc.partition=9..3", "a range needs a lower"),
        ("--free sc.diffusivity=1e-11..1e-8", "with no unit"),
        ("--free donor=1..2", "the case gives a mass per volume"),
        ("--free sc.partition --free SC.partition", "twice"),
        ("--free area", "no area"),
        ("--free body.volume", "no body.volume"),
        ("--each sc.partition", "two or more files"),
        ("--free sc.partition --error relative", "proportional"),
        ("--free sc.partition --seed -1", "whole number"),
        ("--free sc.partition --rows 2-3", "more than 1 values"),
        ("--free sc.partition --map #2=cleared[%]", "never runs out"),
        ("--free area --set area=1cm^2 --map #2=cleared[ug]", "cannot be free"),
        ("--free sc.partition --out a.csv", "is not replaced"),
        ("--free sc.partition ./a.csv", "twice"),
    ],
)
def test_bad_input_gets_one_message(tddv, flags, words):
    assert tddv("fit", "franz-cell", one_cell("a.csv", 12), *flags.split()).refused(words)


def test_each_flag_acts_on_the_files_that_it_fits(tddv):
    write("a.csv", ["h", "value"], *zip(HOURS, curve(12), strict=True))
    write("b.csv", ["depth (um)", "value"], [3, 10.2], [9, 6.5], [15, 2.9])
    maps = "h=time[h]", "a.csv:value=cleared[ug/cm2]", "b.csv:value=free[mg/mL]"
    flags = *(word for text in maps for word in ("--map", text)), "--time", "8 h", *FREE
    found = tddv("fit", "franz-cell", "a.csv", "b.csv", *flags, "--json").json
    assert [(kind["quantity"], kind["points"]) for kind in found["residuals"]] == [
        ("cleared", 8),
        ("free", 3),
    ]
    assert tddv("fit", "franz-cell", "a.csv", "b.csv", *flags, "--where", "pH=7").refused('"pH"')


def test_runs_without_a_label_are_refused(tddv):
    assert tddv("fit", "franz-cell", long(), *FREE).refused("--map 'donor no=run'")


def test_a_long_fit_tells_its_progress(tddv, monkeypatch):
    monkeypatch.setattr("verification.cli.fit._QUIET_SECONDS", 0)
    run = tddv("fit", "franz-cell", *LAYOUTS["files"](), *FREE, "--json")
    assert "cell 1 of 3" in run.err
    assert run.json["verdict"] == "PASS"
