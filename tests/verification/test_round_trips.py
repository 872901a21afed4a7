"""Loops through the code that no verdict reaches: reading, writing, printing and a sweep's rows.

TDDV_ROUND_TRIPS sets how many cases each loop draws.
"""

import csv
import os
import re
import tempfile
from pathlib import Path

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

import tdd
import verification
from tests.support import documents, printed
from tests.support.documents import edited, text_of
from verification.cli import options

CASES = int(os.environ.get("TDDV_ROUND_TRIPS", 12))
DEPTHS = ["--depths", "7 um,skin.top"]
KINDS = pytest.mark.parametrize("has_regimen", [False, True], ids=["plain", "with a regimen"])


def searched(share=1.0):
    return hypothesis.settings(
        max_examples=round(share * CASES),
        derandomize=True,
        database=None,
        phases=[hypothesis.Phase.generate],
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )


def saved(document):
    hypothesis.note(text_of(document))
    Path("case.toml").write_text(text_of(document))
    return "case.toml"


class Answer:
    """The JSON of a case, in the units that its text or CSV names."""

    def __init__(self, tddv, document):
        self.case = tdd.load_case(saved(document))
        self.json = tddv("solve", "case.toml", "--json", *DEPTHS).json
        self.curves = self.json["values"] | {"cumulative": self.json["cumulative"]}

    def size(self, label):
        dose = self.case.initial_amount if "first" in label else self.json["dose"]
        return printed.size_of(label, dose) / (
            self.case.area if printed.is_whole_amount(label) else 1
        )

    def assert_shown(self, text, label, value, name):
        """A bare 0 may hide ten times the tolerance of the quantity with that name."""
        dose, area = self.json["dose"], self.case.area
        doses = {"flux_out": dose / 3600, "free": dose / 2e-5, "plasma": dose * area / 5e-3}
        doses["auc"] = doses["plasma"] * 2e5
        curve = self.curves.get(name) or self.json["profiles"].get(name, 0.0)
        floor = 1e-3 * np.abs(curve).max() + 1e-5 * doses.get(name, dose)
        printed.assert_rounds_to(text, value / self.size(label), floor / self.size(label))


@KINDS
@pytest.mark.parametrize("unit", ["ug/mL", "mg", "nmol/cm^2", ""])
@searched(0.25)
@hypothesis.given(data=st.data())
@pytest.mark.sampled(one_in=2)
def test_the_text_is_the_json(tddv, has_regimen, unit, data):
    answer = Answer(tddv, data.draw(documents.documents(has_regimen=has_regimen, unit=unit)))
    tables = printed.tables(tddv("solve", "case.toml", *DEPTHS).out)
    assert len(tables) >= 3
    for table in tables:
        if table.header[0] == "landmark":
            assert_landmarks(answer, table.rows)
            continue
        times, *columns = zip(*table.rows, strict=True)
        seconds = [float(n) * printed.SIZES[unit] for n, unit in map(str.split, times)]
        assert seconds == pytest.approx(answer.json["time"])
        for index, (name, column) in enumerate(zip(table.header[1:], columns, strict=True)):
            if profile := re.fullmatch(r"Concentration of (\w+) drug \((.*)\)", table.caption):
                label, rows = profile[2], np.array(answer.json["profiles"][profile[1]])
                curve = rows[:, index]
            else:
                own = re.search(f"; {re.escape(name)} in ([^;]+)", table.caption)
                label = (own or re.search(r" in (.+?)( over|[,:;]|$)", table.caption))[1]
                curve = answer.curves[name]
            for text, value in zip(column, curve, strict=True):
                answer.assert_shown(text, label, value, name if name in answer.curves else "free")


def assert_landmarks(answer, rows):
    said, summary = answer.json, answer.json["summary"]
    expected = {
        "cleared": said["values"]["cleared"][np.argmax(said["time"])],
        "steady flux": said["steady_flux"],
        "permeability coefficient": said["permeability"],
        "lag time": said["lag_time"],
        "Cmax": summary.get("cmax"),
        "AUC": summary.get("auc"),
        **{key.replace("_", " "): value for key, value in summary.items()},
        **{f"peak of {name}": peak["value"] for name, peak in said["peaks"].items() if peak},
    }
    for name, shown, *_ in rows:
        key = re.sub(r" \(.*\)$", "", re.sub(r"last interval's (\w+) .*", r"interval \1", name))
        of_what = {"Cmax": "plasma", "AUC": "auc"}.get(name, name.rpartition(" of ")[2])
        for part in shown.replace(" (relative)", "").rstrip(")").split(" ("):
            text, _, label = part.partition(" ")
            answer.assert_shown(text, label, expected[key], of_what)


@KINDS
@pytest.mark.parametrize("units", ["si", "case"])
@searched(0.5)
@hypothesis.given(data=st.data())
@pytest.mark.sampled(one_in=2)
def test_the_csv_is_the_json(tddv, has_regimen, units, data):
    answer = Answer(tddv, data.draw(documents.documents(has_regimen=has_regimen)))
    output = tddv("solve", "case.toml", "--csv", "--units", units, *DEPTHS).out
    profiles = [np.transpose(rows) for rows in answer.json["profiles"].values()]
    curves = [answer.json["time"], *filter(None, answer.curves.values()), *np.vstack(profiles)]
    columns = list(zip(*csv.reader(output.splitlines()), strict=True))
    assert [column[0].split()[0] for column in columns[1 : len(answer.json["values"]) + 1]] == list(
        answer.json["values"]
    )
    for (heading, *cells), curve in zip(columns, curves, strict=True):
        size = answer.size(re.search(r"\[(.*)\]$", heading)[1])
        assert size * np.array(cells, dtype=float) == pytest.approx(curve, rel=1e-12, abs=0)


@KINDS
@searched(5)
@hypothesis.given(data=st.data())
def test_a_written_case_reads_back_equal(has_regimen, data):
    case = tdd.parse_case(text_of(data.draw(documents.documents(has_regimen=has_regimen))))
    assert tdd.parse_case(tdd.format_case(case)) == case


def settings_for(document):
    """Names, each with the values that could be typed for it."""
    loads = documents.load(documents.load_units(document))
    found = {
        "gel.initial_free": loads,
        "gel.initial_bound": loads,
        "gel.thickness": documents.value("thickness"),
        "skin.diffusivity": documents.value("diffusivity"),
        "skin.contact": documents.value("speed") | st.just("perfect"),
        "skin.role": st.sampled_from(["skin", "receptor", "none"]),
        "area": documents.value("area"),
        "clearance": documents.value("speed"),
        **{key: st.just("none") for key in ("event", "rotation", "body") if key in document},
    }
    if len(document["layer"]) > 2:
        found |= {"bath.thickness": st.just("1.3 cm"), "bath.volume": documents.value("volume")}
    if "body" in document:
        found["body.clearance"] = documents.value("flow")
    return found


@KINDS
@searched(2)
@hypothesis.given(data=st.data())
@pytest.mark.sampled(one_in=2)
def test_set_equals_editing_the_file(tddv, has_regimen, data):
    document = data.draw(documents.documents(has_regimen=has_regimen))
    path = saved(document)
    for name, values in settings_for(document).items():
        typed = data.draw(values)
        expected = tdd.parse_case(text_of(edited(document, name, typed)))
        assert options.load(path, [f"{name}={typed}"]) == expected, (name, typed)
    body = data.draw(documents.bodies())
    expected = tdd.parse_case(text_of(edited(document, "body", body)))
    assert tdd.load_case(path).replace({"body": body}) == expected


@pytest.mark.parametrize(
    "kind",
    [
        {"has_regimen": False, "has_donor": True},
        {"has_regimen": False, "has_donor": False, "unit": "ug/cm^2"},
        {"has_regimen": True, "has_donor": False, "unit": "mg"},
    ],
    ids=["a donor", "a load", "a regimen"],
)
@searched(0.25)
@hypothesis.given(data=st.data())
@pytest.mark.sampled(one_in=2)
def test_a_sweeps_row_is_a_direct_solve(tddv, no_page, kind, data):
    document = data.draw(documents.documents(**kind))
    gel = document["layer"][0]
    vary = {"gel.thickness": [data.draw(documents.value("thickness")), "0.5 mm"]}
    for key in gel.keys() & {"initial_free", "initial_bound"}:
        vary[f"gel.{key}"] = [re.sub(r"^\S+", "7.3", str(gel[key]))]
    out = tempfile.mkdtemp(dir=".")
    rows = list(
        verification.sweep(saved(document), vary=vary, verify=False, out=out, jobs=1).rows()
    )
    for row, thickness in zip(rows, vary["gel.thickness"], strict=True):
        changed = document
        for name, values in (vary | {"gel.thickness": [thickness]}).items():
            changed = edited(changed, name, values[0])
        assert_row(row, tdd.solve_exact(tdd.parse_case(text_of(changed))))


def assert_row(row, solution):
    summary, dose = solution.summary, solution.dose
    expected = {
        "fraction_delivered": summary["delivered"] / dose,
        "left_in_patch": summary["left_in_patch"] / dose,
        "steady_flux": solution.steady_flux and solution.steady_flux / dose,
        "lag_time": solution.lag_time,
        "dose": dose,
        **{key: summary.get(key) for key in ("cmax", "tmax", "auc")},
    }
    for name in solution.values:
        time, value = solution.peak(name) or (None, None)
        expected |= {f"{name} peak": value and value / dose, f"{name} peak_time": time}
    cells = {re.sub(r" \[.*", "", heading): cell for heading, cell in row.items()}
    outcomes = cells.keys() & expected.keys()
    assert len(outcomes) >= 9
    for name in outcomes:
        found = None if cells[name] in ("", None) else float(cells[name])
        tolerance = {"rel": 1e-3 if name.endswith("time") else 1e-6, "abs": 1e-25}
        assert found == (expected[name] and pytest.approx(expected[name], **tolerance)), name
