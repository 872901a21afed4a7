import codecs
import re

import pytest

import tdd
from tdd import InputError
from tdd.model import casefile
from tdd.reading import encodings, files
from tests.support.cases import FRANZ, PATCH, ROOT
from verification.properties.boxes import WIDE, random_case

PAPER = tdd.load_case("paper")
TEXT = casefile.example_text("paper")


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *(
            ("40 um", t)
            for t in ("40 µm", "40μm", "0,04 mm", "40 microns", " 4.0E1  UM ", "40 000 nm")
        ),
        *(("5e-7 cm^2/s", t) for t in ("5e-7 cm2/s", "5e-7 cm²/s", "5x10^-7 cm**2 / sec")),
        *(("5e-7 cm^2/s", t) for t in ("5×10⁻⁷ cm² s⁻¹", "5e−7 cm2.s-1", "0.0018 cm^2/h")),
        *(("1e-4 1/s", t) for t in ("1e-4 s-1", "1e-4/s", "10^-4 s^-1", "0.36 per hour")),
        ("thickness", "Thickness"),
        ("thickness = ", "thickness\xa0=\xa0"),
        ("[[layer]]", "[[LAYER]]"),
        ("initial_bound", "initial-bound"),
        ("clearance =", "Kcl ="),
        ("contact =", "P ="),
    ],
)
def test_spellings_give_the_same_case(clean, typed):
    assert clean in TEXT
    assert tdd.parse_case(TEXT.replace(clean, typed)) == PAPER


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings_give_the_same_case(tmp_path, encoding, line_end):
    text = TEXT.replace("um", "µm").replace("^2", "²").replace("figure 4", "Lösung à 5 °C")
    (tmp_path / "case.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert tdd.load_case(tmp_path / "case.toml") == tdd.parse_case(text)


def test_a_stray_byte_in_utf_8():
    assert encodings.decode("40 µm # caf".encode() + b"\xe9").text == "40 µm # café"


def test_a_cyrillic_code_page():
    text = 'title = "Пластырь с мембраной на коже человека"\nthickness = "40 µm"\n'
    assert encodings.decode(text.encode("cp1251")).text == text


@pytest.mark.parametrize(
    ("clean", "wrong", "message"),
    [
        ("40 um", "1,500 um", 'layer "vehicle": thickness is "1,500 um", which is ambiguous'),
        ("7e-8 cm^2/s", "7e-8 cm/s", 'layer "skin": diffusivity is "7e-8 cm/s", a speed. Expected'),
        ('"40 um"', "40", "with no unit"),
        ("40 um", "40 furlongs", 'unknown unit "furlongs"'),
        ("40 um", "2*20 um", "cannot be read"),
        ("40 um", "9**9**9 um", "cannot be read"),
        ("40 um", "1e999 um", "too large"),
        ("40 um", "-40 um", "must be positive"),
        ('"40 um"', "true", "not a single value"),
        ('"40 um"', "40 um", "line 10"),
        ('"40 um"', "“40 um”", "straight quotes"),
        ("thickness =", "thicknes =", 'Did you mean "thickness"?'),
        ('thickness = "40 um"', "", "thickness is missing"),
        ('thickness = "40 um"', 'thickness = "4 um"\nTHICKNESS = "5 um"', "given twice"),
        ("initial_bound = 1", 'times = ["1 h"]', "Move it above"),
        ("initial_bound = 1", 'D1 = "1 m^2/s"', "does not belong to this layer"),
        ('"skin"', '"Vehicle"', "two layers are named"),
        ("format = 1", "format = 2", "Upgrade"),
        ("clearance =", "# ", "clearance is missing"),
    ],
)
def test_mistakes_are_named(tmp_path, clean, wrong, message):
    path = tmp_path / "patch.toml"
    path.write_text(TEXT.replace(clean, wrong), encoding="utf-8")
    with pytest.raises(InputError, match=f"patch.toml: .*{re.escape(message)}"):
        tdd.load_case(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no layer"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not a text file"),
        (codecs.BOM_UTF8 + b"\xff", "not valid"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
        (b"#" * 4_000_001, "limit of 4 MB"),
    ],
    ids=["empty", "picture", "broken", "nested", "huge"],
)
def test_files_that_are_no_case(tmp_path, content, message):
    (tmp_path / "case.toml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        tdd.load_case(tmp_path / "case.toml")


@pytest.mark.parametrize(
    "case",
    [
        *map(tdd.load_case, casefile.example_names()),
        *(random_case(WIDE, seed) for seed in range(5)),
        PATCH.replace({"title": 'a "b" \\ \n\x7f é 💊', "l0": 1 / 3e4, "times": [0, 1 / 3]}),
        FRANZ.replace({"donor": "3 mM"}),
    ],
)
def test_a_written_case_reads_back_exactly(case):
    assert tdd.parse_case(tdd.format_case(case)) == case


def test_a_stored_format_1_file_still_opens():
    case = tdd.load_case(ROOT / "tests/data/format-1/case.toml")
    assert (case.concentration, case["sc.contact"]) == ("mass", pytest.approx(24e-7 / 11))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    files.write_atomically(tmp_path / "kept", "### PASS: old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(InputError, match="no space left"):
        files.write_atomically(tmp_path / "kept", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["### PASS: old"]
