"""Files as other programs and people write them."""

import re
import shlex
import shutil
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest

import tdd
from tests.support.cases import ROOT
from verification.data.options import ReadingOptions
from verification.sweeps.from_table import tabled

FILES = ROOT / "tests/data/files"
LISTED = (FILES / "expected.txt").read_text(encoding="utf-8").splitlines()
PAPER = tdd.load_case("paper")
FLAG = r"--\w+ (?:'[^']*'|[^\s;]+)"
ROWS = [[2, 4.5976158], [8, 39.678785], [24, 142.88096]]
CURVE = "2,4.5976158\n8,39.678785\n24,142.88096\n"
HEAD = "time [h],cleared [ug/cm2]\n"
GROUPED = "Time (h),cleared (ug/cm2),\n"
PROFILE = {3: 10.163411, 9: 6.5763231, 100: 0.063371824, 300: 0.02351533}


def profile(heading, **changed):
    rows = PROFILE | {int(depth[1:]): value for depth, value in changed.items()}
    return f"x (um),{heading} (mg/mL) @ t=86400\n" + "".join(f"{x},{c}\n" for x, c in rows.items())


@pytest.fixture
def check(tddv):
    def run(content, *flags):
        if content is not None:
            Path("a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tddv("check", "franz-cell", "a.csv", *flags)

    return run


@pytest.mark.parametrize("line", [line for line in LISTED if line[:1].isdigit()])
@pytest.mark.sampled(one_in=2)
def test_listed_files(tddv, tmp_path, no_page, line):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    status, *arguments = shlex.split(line)
    if arguments[0] == "undiagnosed":
        run = tddv(*arguments[1:], "--json")
        assert run.json["diagnosis"] == []
    elif arguments[0] == "sweep":
        run = tddv(*arguments, "--jobs", 1)
        assert re.search(r"1,a,7e-08,.*2,b,3e-08,", Path("OUT/results.csv").read_text(), re.DOTALL)
    else:
        run = tddv(*arguments)
    assert run.status == int(status), run


FLUENT = '"q-rfile"\n"Time Step" "q etc.."\n("Time Step" "q" "flow-time")\n1 4.5976158e-5 7200\n'
FLUENT += "2 3.9678785e-4 28800\n"
COMSOL_CSV = "% Length unit,µm\n% x,c (kg/m^3) @ t=86400, K=12,c (kg/m^3) @ t=86400, K=6\n"
COMSOL_CSV += "3,10.163411,5\n100,0.063371824,0.03\n"


@pytest.mark.parametrize(
    ("content", "flags", "compared"),
    [
        (FLUENT, ["--map=q=cleared", "--map=flow-time=time"], 2),
        (COMSOL_CSV, ["--where=K=12"], 2),
        ("time_h,amount_ug_per_cm2\n" + CURVE, ["--map=amount_ug_per_cm2=cleared"], 3),
        ("time [h],cleared (10^-3 mg/cm2)\n" + CURVE, [], 3),
        ("time [h],cleared × 10^3 (mg/cm2)\n" + CURVE, [], 3),
        ("time,cleared\n120 min,4.5976158 ug/cm2\n8 h,0.039678785 mg/cm2\n", [], 2),
        (
            "Time,Cumulative\n,amount\n(h),(ug/cm2)\n" + CURVE,
            ["--map=Cumulative amount=cleared"],
            3,
        ),
        (
            "time dermis.bound cleared\n7200. 0.0 4.5976158-005\n28800. 3.21-117 3.9678785D-04\n",
            [],
            4,
        ),
        ("time [s],time [h],cleared [ug/cm2]\n7200,2,4.5976158\n28800,8,39.678785\n", [], 2),
        (
            HEAD.strip() + ",t (min),cleared [ug/cm2]\n2,4.5976158,480,39.678785\n8,39.678785\n",
            [],
            3,
        ),
        (GROUPED + ",Cell 1,Cell 2\n2,4.5976,4.5976\n8,39.679,39.679\n", [], 4),
        (GROUPED + ",1,2\n2,4.5976,4.5976\n8,39.679,39.679\n", [], 4),
        (GROUPED + ",mean,SD\n2,4.5976,0.3\n8,39.679,2.1\n", [], 2),
        ("time,cleared,cleared.1\n7200,4.5976e-5,4.5976e-5\n", [], 2),
        ("Cell," + HEAD + "ref,2,4.5976\n#2,2,4.5976\n#2,8,39.679\n", ["--map=Cell=run"], 3),
        ("# time (h), cleared (ug/cm2)\n" + CURVE.replace(",", " "), [], 3),
        ("# time [h] cleared [ug/cm2]\n" + CURVE, [], 3),
        ("2 8 24\n4.5976 39.679 142.88\n", ["--matrix=run,time[h],cleared[ug/cm2]"], 3),
        ("t (h),Q × 10^3 (mg/cm2)\n" + CURVE, ["--map=#2=cleared[mg/cm2]"], 3),
        ("t (h),c (mg/mL),\n,9 um,3 um\n2,5.26367,9.4416\n8,6.54195,10.1472\n", [], 4),
        (HEAD + CURVE + "Mean,62.4\n", [], 3),
        (HEAD + "0,n.d.\n" + CURVE, [], 3),
        ("run," + HEAD + "a,2,4.59\na,8,39.0\nb,2,4.6\nb,8,39.9\n", ["--rtol=0.02"], 4),
        (HEAD + CURVE + "\nFlux,Lag\n6.5,1.8\n", ["--rows=2-4"], 3),
        ("Time (h),x=9 um\n2,5.2636653\n8,6.5419456\n", [], 2),
        ("x (um),2 h,8 h\n3,9.4416035,10.147224\n9,5.2636653,6.5419456\n", [], 4),
        ("x,c,c\num,mg/mL,mg/mL\n,2 h,8 h\n3,9.4416035,10.147224\n9,5.2636653,6.5419456\n", [], 4),
        ("t (h),all (mg/mL)\n24,17.850019\n", ["--map=all=free+bound@9um"], 1),
        (profile("c").replace("\n", "\n-")[:-1], ["--map=x=-depth"], 4),
        (profile("c1"), [], 4),
        ("x (um),c @ t=86400,T (K) @ t=86400\n3,10.1634,305\n9,6.57632,305\n", [], 2),
        (profile("c1", x3="NaN", x9=""), [], 2),
        (profile("c_1"), [], 2),
        (profile("c_1", x3=0, x9=0), [], 2),
        (profile("c", x3=1), ["--map=c=dermis.free"], 2),
        (
            ("시간 (h),누적량 (μg/cm²)\n" + CURVE).encode("cp949"),
            ["--map=시간=time", "--map=누적량=cleared"],
            3,
        ),
    ],
)
def test_more_layouts(check, content, flags, compared):
    run = check(content, "--json", *flags)
    assert (run.status, run.json["numbers"]["compared"]) == (0, compared), run


@pytest.mark.parametrize(
    "content",
    [
        profile("c_1", x3=1),
        HEAD + CURVE + "Day 2,999\n",
        "time,cleared,Unnamed: 2\n7200,4.5976e-5,1\n",
        "x (um),t=2 h,final\n3,9.4416,1\n9,5.26367,1\n",
        "2,1\n8,2\n\n" + HEAD + CURVE,
        "time [h],cleared [ug/cm2],\n2,4.5976158,9\n8,39.678785,70\n",
    ],
)
def test_what_may_be_results_bars_a_pass_until_it_is_explained(check, content):
    run = check(content, "--json")
    assert run.status == 3
    assert any(entry["bars_pass"] for entry in run.json["numbers"]["left_out"])
    advised = re.findall(FLAG, run.json["reason"].rstrip("."))[-1]
    assert check(None, *shlex.split(advised)).status == 0


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Time (h),Q (ug/cm2)\n" + CURVE, "known quantity"),
        ("u,v\n" + CURVE, "known quantity"),
        (CURVE, "known quantity"),
        ("Zeit,cleared [ug/cm2]\n" + CURVE, "no time"),
        ("Time (Stunden),cleared [ug/cm2]\n" + CURVE, "unknown unit"),
        ("time [h],cleared (ug/sq cm)\n" + CURVE, "cannot be read as a unit"),
        ("K," + HEAD + "6,2,2.57\n6,8,21.3\n12,2,4.5976158\n12,8,39.678785\n", "tells them apart"),
        (profile("c").replace("86400", "24"), "have no unit"),
        (
            "X (um),Y (um),c @ t=86400\n0,3,10.1634\n0,9,6.57632\n50,3,10.1634\n50,9,6.57632\n",
            "same time",
        ),
        (COMSOL_CSV, '2 values of "K"'),
        (profile("c").replace(" (um)", ""), "outside the stack"),
        (profile("c").replace("x (um)", "r (um)"), "needs a depth"),
        (profile("c", x100="NaN", x300="NaN"), "NaN everywhere outside sc"),
        (profile("c1", x3=0, x9=0), "0 outside dermis"),
        ("x (um),t=24h\n3,17.422989\n9,11.273693\n", "names no quantity"),
        ("x (um),7200,28800\n3,9.4416035,10.147224\n9,5.2636653,6.5419456\n", "known quantity"),
        ("t (h),c (mg/mL)\n2,5.6487061\n8,6.5521255\n", "needs a depth"),
        (HEAD + CURVE + "\nFlux,Lag\n6.5,1.8\n", "another table"),
    ],
)
def test_following_the_advice_works(check, content, words):
    run = check(content)
    assert run.refused(words)
    advised = run.err.partition("match with ")[2] or re.search(FLAG, run.err)[0]
    assert check(None, *shlex.split(advised)).status == 0, advised


def test_advice_names_no_flag_that_would_only_lead_to_a_fail(check):
    run = check("Time (h),Q (ug/cm2)\n2,1\n8,77\n24,78\n")
    assert run.refused("COLUMN=QUANTITY[UNIT]")
    assert "match with" not in run.err


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        ("time cleared amount\n7200 4.6e-5\n28800 4e-4\n", [], "the header in row 1 has 3"),
        ("time flux_out cleared\n7200 4.6e-5\n28800 1.8e-8 4e-4\n", [], "row 2 has 2 cells"),
        ("time,cleared\n2 h,4.6e-5\n28800,4e-4\n", [], "lacks the others' unit"),
        (HEAD + CURVE + "~48,300\n", [], "row 5, column 1"),
        (HEAD + CURVE + CURVE.replace("39.", "49."), [], "same time but different values"),
        ("time [h],cleared [ug]\n" + CURVE, [], "needs the area"),
        ("time [h],cleared × 10^-3 (mg/cm2)\n" + CURVE, [], "multiply or divide"),
        ("x (um),c\n3,9.4\n9,5.2\n3,10.1\n9,6.5\n", ["--time=2 h"], "2 profiles"),
        ("x (um),c\n3,9.4\n9,5.2\n3,10.1\n9,6.5\n", ["--time=2,8,24 h"], "3 times"),
        (
            "x,c\n# t = 0\n1e-6,0\n9e-6,0\n# later\n1e-6,5\n9e-6,1\n# t = 48 h\n9e-6,6.576\n",
            [],
            "same time",
        ),
        (COMSOL_CSV, ["--where=K=7"], "--where K=12 or --where K=6"),
        (HEAD + CURVE, ["--matrix=time,free"], "ROWS,COLUMNS,CELLS"),
        (HEAD + CURVE, ["--encoding=klingon"], "not an encoding"),
    ],
)
def test_readings_that_cannot_be_proved(check, content, flags, words):
    assert check(content, *flags).refused(words)


def saved(*sheets, change=lambda sheet: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Run {number}")
        for row in rows:
            sheet.append(row)
    change(book.worksheets[0])
    book.save("a.csv")  # whatever its name


def rewritten(old, new):
    with zipfile.ZipFile("a.csv") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile("a.csv", "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, re.sub(old, new, data) if "sheet1" in name else data)


NAMES = HEAD.strip().split(",")


def test_a_choice_of_sheet(check):
    saved([NAMES, *ROWS], [NAMES, [2, 9.0], [8, 80.0]])
    assert check(None).refused("--sheet 'Run 1' or --sheet 'Run 2'")
    run = check(None, "--sheet", "run 1", "--json")
    assert run.json["numbers"]["left_out"][0] == {
        "count": 4,
        "reason": "on other sheets",
        "bars_pass": False,
    }
    assert (run.status, check(None, "--sheet", "2").status) == (0, 1)


def test_merged_cells_and_hidden_rows(check):
    def change(sheet):
        sheet.merge_cells("B1:C1")
        sheet.merge_cells("A2:A3")
        sheet.row_dimensions[4].hidden = True

    saved(
        [NAMES, [2, 4.5976, 4.5976], [None, 4.5976, 4.5976], [8, 39.6788, 39.6788]], change=change
    )
    run = check(None, "--json")
    assert (run.status, run.json["numbers"]["compared"]) == (0, 6)
    assert "Hidden rows (1, from row 4)" in run.json["notes"][0]


def test_formulas_are_read_only_with_their_stored_values(check):
    saved([NAMES, ROWS[0], [8, "=B2*8.6303"], [24, "=B2*31.077"]])
    assert check(None).refused("cell B3", "no stored value")
    rewritten(rb"<v ?/>|<v></v>", b"<v>0</v>")
    assert check(None).refused("cell B3", "no stored value")
    rewritten(rb"8.6303</f><v>0", b"8.6303</f><v>39.678785")
    rewritten(rb"31.077</f><v>0", b"31.077</f><v>142.88096")
    assert check(None).status == 0


def test_the_librarys_warnings_stay_off_the_terminal(check):
    saved([NAMES, *ROWS])
    extension = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    rewritten(b"</worksheet>", extension)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert (check(None).status, caught) == (0, [])


def test_a_sweep_of_a_workbook_named_csv_with_mapped_columns(check):
    saved(
        [["Drug", "MW", "Dskin (10^-8 cm2/s)", "Dose"], ["a", 162.2, 7, 200], ["b", 194.2, 3, 50]]
    )
    with pytest.raises(tdd.InputError, match="--map MW=ignore"):
        tabled(PAPER, Path("a.csv"), ReadingOptions({"Dskin": "D1"}))
    maps = {"Dskin": "D1", "MW": "ignore", "#4": "vehicle.initial_bound[ug/cm2]"}
    regimes = tabled(PAPER, Path("a.csv"), ReadingOptions(maps))
    second = regimes.case(1)
    assert (second["D1"], second.initial_amount) == pytest.approx((3e-12, 5e-4), rel=1e-12, abs=0)
    assert 'Column "MW" is ignored, with 2 numbers.' in regimes.notes


@pytest.mark.parametrize(
    ("text", "maps", "values"),
    [
        ("label,Dskin × 10^8\na,7\nb,3\n", {"#2": "D1[cm2/s]"}, [7e-12, 3e-12]),
        ("label,D1\n,10^-8 cm2/s\na,7\nb,3\n", {}, [7e-12, 3e-12]),
        ("label,D1\na,1e-8 cm2/s\nb,3e-8 cm2/s\n", {}, [1e-12, 3e-12]),
        ("label,skin.partition\nm,1\nh,3\n", {}, [1, 3]),
    ],
)
def test_factors_in_a_sweeps_headings_and_values_that_look_like_units(tmp_path, text, maps, values):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    assert tabled(PAPER, tmp_path / "t.csv", ReadingOptions(maps)).values[:, 0].tolist() == values


def test_a_guessed_code_page_is_told(tddv):
    Path("a.toml").write_bytes(
        tdd.format_case(PAPER.replace({"title": "피부 패치"})).encode("cp949")
    )
    run = tddv("solve", "a.toml")
    assert ("피부 패치" in run.out, "Korean" in run.err) == (True, True)
