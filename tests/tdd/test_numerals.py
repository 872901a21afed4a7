from fractions import Fraction

import pytest

from tdd import InputError
from tdd.reading.lists import split_list
from tdd.reading.numerals import MIXED_MARKS, split_number, to_float


@pytest.mark.parametrize(
    ("text", "mark", "value", "last_digit"),
    [
        ("12", None, "12", "1"),
        ("−1.250", None, "-1.25", "0.001"),
        ("+.5", None, "0.5", "0.1"),
        ("0,500", None, "0.5", "0.001"),
        ("2.50e3", None, "2500", "10"),
        ("5·10⁻⁷", None, "5e-7", "1e-7"),
        ("10^3", None, "1000", "1000"),
        ("1 500", None, "1500", "1"),
        ("1’500.5", None, "1500.5", "0.1"),
        ("1,500", ",", "1.5", "0.001"),
        ("1,500", ".", "1500", "1"),
        ("1.500", ",", "1500", "1"),
        ("1.500", ".", "1.5", "0.001"),
        ("1.5", MIXED_MARKS, "1.5", "0.1"),
        ("1,234,567", None, "1234567", "1"),
        ("1.234.567", None, "1234567", "1"),
        ("1,234.5", None, "1234.5", "0.1"),
        ("1.234.567,25", None, "1234567.25", "0.01"),
    ],
)
def test_a_number_and_its_last_digit(text, mark, value, last_digit):
    assert split_number(f" {text} um ", mark) == (Fraction(value), Fraction(last_digit), "um")


@pytest.mark.parametrize(
    ("text", "mark", "message"),
    [
        ("1,500", None, 'comma .* "1500" or "1.500"'),
        ("1.500", MIXED_MARKS, 'point .* "1500" or "1.5000"'),
        ("1.2.3", None, "do not form"),
        ("1,234,5", None, "do not form"),
        ("1,23.5", None, "do not form"),
        ("um", None, "does not start"),
        ("1" * 201, None, "does not start"),
    ],
)
def test_what_is_not_one_number(text, mark, message):
    with pytest.raises(InputError, match=message):
        split_number(text, mark)


def test_no_number_silently_becomes_zero_or_infinite():
    assert [to_float(Fraction(text)) for text in ("0", "-1e307", "1e-319")] == [0, -1e307, 1e-319]
    for text in ("1e-330", "-1e309"):
        with pytest.raises(InputError, match="too large or too small"):
            to_float(Fraction(text))


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("1,2,4 h", ["1 h", "2 h", "4 h"]),
        ('["1", "2 h"]', ["1 h", "2 h"]),
        ("30 min, 2 h", ["30 min", "2 h"]),
        ("1, 30 min, 2 h", ["1", "30 min", "2 h"]),
        ("1, 2", ["1", "2"]),
        ("2 h", ["2 h"]),
        ("0, 5 mm", ["0 mm", "5 mm"]),
        ("0,5; 1,500 h", ["0,5 h", "1,500 h"]),
        ("1,500; 2 h", ["1,500 h", "2 h"]),
        ("05; 2 h", ["05 h", "2 h"]),
        ("1, perfect, 2 cm/s, perfect", ["1 cm/s", "perfect", "2 cm/s", "perfect"]),
        ("skin.top", ["skin.top"]),
    ],
)
def test_lists(text, items):
    assert split_list(text) == items


@pytest.mark.parametrize("text", ["0,5 mm", "1,500 um", "1,05,2 h"])
def test_a_comma_that_could_be_part_of_a_number(text):
    with pytest.raises(InputError, match="ambiguous"):
        split_list(text)
