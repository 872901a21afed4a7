import datetime
import math
import re

import numpy as np
import openpyxl
import pytest

import tdd
from verification.sweeps.from_table import tabled
from verification.sweeps.vary import varied

PAPER = tdd.load_case("paper")
CLEAN = "label,l0 (um),D1 [cm2/s],P (cm/s)\nthin,20.5,7e-8,1e-6\nthick,1500,1.25e-7,perfect\n"
VALUES = [[2.05e-5, 7e-12, 1e-8], [1.5e-3, 1.25e-11, math.inf]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content):
    path = tmp_path / "regimes.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return tabled(PAPER, path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        GERMAN,
        GERMAN.replace("1500", "1.500"),
        f"sep=;\r\n{GERMAN}".replace("um", "µm").encode("cp1252"),
        CLEAN.replace(",", "\t").replace("cm2", "cm²").encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("um", "µm").upper().replace("THIN", "thin").replace("THICK", "thick"),
        f"Trial 7, l0 and D1,,,\n2026-03-01\n,,,\n{CLEAN}\n,,,\n".replace("\nthick", "\n\nthick"),
        CLEAN.replace("\n", ",,\n").replace("1500", '"1,500"'),
        CLEAN.replace("(um)", "/ um").replace("[cm2/s]", "in cm2/s").replace("7e-8", "7x10^-8"),
        CLEAN.replace(" (um)", "").replace("20.5", "20.5 um").replace("1500", "1.5 mm"),
        "label,l0,skin.diffusivity,P\n,um,[cm2/s],(cm/s)\n" + CLEAN.split("\n", 1)[1],
        "# made by a script\n" + CLEAN.replace("\nthick", "\n# a remark\nthick"),
        '"label" "l0 (um)" "D1 [cm2/s]" "P (cm/s)"\n'
        '"1" thin 20.5 7e-8 1e-6\n"2" thick 1500 1.25e-7 Inf',
    ],
)
def test_tables_as_they_are_saved(tmp_path, content):
    regimes = read(tmp_path, content)
    assert (regimes.values.tolist(), list(regimes.labels)) == (VALUES, ["thin", "thick"])


def workbook(tmp_path, *sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the trial"])
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "regimes.xlsx")
    return tabled(PAPER, tmp_path / "regimes.xlsx")


def test_a_workbook(tmp_path):
    rows = [
        ["Trial"],
        [],
        [None, "l0 (µm)", "D1 [cm²/s]"],
        [None, 1.125, "7,5e-8"],
        [],
        [None, 40, 1e-7],
    ]
    assert workbook(tmp_path, rows).values.tolist() == [[1.125e-6, 7.5e-12], [4e-5, 1e-11]]
    with pytest.raises(tdd.InputError, match="each hold a table"):
        workbook(tmp_path, rows, rows)
    with pytest.raises(tdd.InputError, match=r"row 2, column 1.*date"):
        workbook(tmp_path, [["l0 (um)"], [datetime.date(2026, 5, 1)]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "l0 (um);P (m/s)\n1,500;1\n",
            'row 2, column 1 ("l0 (um)"): the value is "1,500", which is ambiguous',
        ),
        ("l0 (um);P (m/s);l1 (mm)\n1.500;1.5e-6;0,5\n", "the point could mark thousands"),
        (CLEAN.replace("20.5", "20,5"), "row 2 has 5 cells"),
        (CLEAN.replace("20.5", ""), 'row 2, column 2 ("l0 (um)"): the cell is empty'),
        (CLEAN.replace("1500", "n/a"), "row 3, column 2"),
        (CLEAN.replace("1500", "-1500"), "must be positive"),
        (CLEAN.replace("(um)", "(s)"), "a time"),
        (CLEAN.replace(" (um)", ""), "no unit"),
        (CLEAN.replace("l0", "vehicle.thicknes"), 'Did you mean "vehicle.thickness"'),
        (CLEAN.replace("P (cm/s)", "vehicle.thickness (um)").replace("perfect", "1"), "twice"),
        ("vehicle.initial_bound\n1\n0\n", "row 3: no drug"),
        ("l0 (um)\n", "no table"),
        ("label,l0 (um)\nA,20\n\nlabel,l0 (mm)\nC,0.5\n", "row 4, column 2"),
        ("label,l0 (mm)\n,um\nA,20\n", 'the unit "um". Keep one'),
        ("a,b\nx,y\n", "names no parameter"),
        (b"PK\x03\x04 broken", "not a readable workbook"),
    ],
)
def test_mistakes_in_tables_are_placed(tmp_path, content, message):
    with pytest.raises(tdd.InputError, match=f"regimes.csv: .*{re.escape(message)}"):
        read(tmp_path, content)


@pytest.mark.parametrize("labels", [["#1", "#2"], ["5% PG", "2nd batch"]])
def test_labels_that_look_like_comments_or_numbers(tmp_path, labels):
    text = (
        CLEAN.replace("label", "Trial code").replace("thin", labels[0]).replace("thick", labels[1])
    )
    assert read(tmp_path, text).labels == labels


def test_one_column_with_decimal_commas(tmp_path):
    assert read(tmp_path, "l0 (mm)\n0,5\n0,25\n").values.tolist() == [[5e-4], [2.5e-4]]


def test_ranges_are_log_uniform_and_crossed_with_lists():
    vary = {"beta0": "1e-6..1e-2 1/s", "P": "1e-7,1e-6 cm/s,perfect", "l0": "10 um..1 mm"}
    regimes = varied(PAPER, vary, samples=16, seed=3)
    assert regimes.values[::16, 1].tolist() == [1e-9, 1e-8, math.inf]
    assert np.histogram(np.log10(regimes.values[:16, 0]), 4, (-6, -2))[0].tolist() == [4] * 4
    assert np.histogram(np.log10(regimes.values[:16, 2]), 8, (-5, -3))[0].tolist() == [2] * 8
    assert (
        regimes.digest()
        == varied(PAPER, vary, 16, 3).digest()
        != varied(PAPER, vary, 16, 4).digest()
    )


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"beta0": "0..1 1/s"}, "log-uniform"),
        ({"beta0": "1e-6..1e-2"}, "no unit"),
        ({"beta": "1 1/s"}, "Did you mean"),
        ({"beta0": []}, "no parameter set"),
        (dict.fromkeys(["l0", "l1", "D0", "D1"], range(1, 100)), "limit of 1,000,000"),
    ],
)
def test_bad_vary(vary, message):
    with pytest.raises(tdd.InputError, match=message):
        varied(PAPER, vary, 8, 0)
