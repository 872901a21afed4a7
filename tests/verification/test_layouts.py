"""Over generated layouts: every number is accounted for, and a reading is proved before use."""

import os
import shlex
from pathlib import Path

import hypothesis
from hypothesis import strategies as st

from tests.support import layouts

searched = hypothesis.settings(
    max_examples=int(os.environ.get("TDDV_LAYOUTS", 40)),
    derandomize=True,
    database=None,
    phases=[hypothesis.Phase.generate],  # the files are small already, and shrinking takes minutes
    deadline=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)


def check(tddv, file, flags=None, *more):
    Path("a.txt").write_text(file.text(), encoding="utf-8")
    hypothesis.note(file.text())
    words = [word for flag in (file.flags if flags is None else flags) for word in flag]
    return tddv("check", "franz-cell", "a.txt", "--json", *words, *more)


@searched
@hypothesis.given(layouts.files())
def test_right_values_pass_and_every_number_is_accounted_for(tddv, file):
    run = check(tddv, file, None, "--rtol", 1e-6)
    assert run.status == 0, run
    numbers = run.json["numbers"]
    assert numbers["compared"] == len(file.results())
    assert 0 <= numbers["total"] - file.numbers() <= file.text().count("# t =")
    left_out = sum(entry["count"] for entry in numbers["left_out"])
    assert numbers["total"] == numbers["compared"] + numbers["axes"] + left_out


@searched
@hypothesis.given(layouts.files(), st.data())
def test_one_wrong_result_is_never_a_pass(tddv, monkeypatch, file, data):
    monkeypatch.setattr("verification.external.check.explain", lambda *_: ((), ""))  # it is slow
    line, cell = data.draw(st.sampled_from(file.results()))
    file.lines[line][cell] = layouts.Result(file.lines[line][cell] * 3 + 1)
    assert check(tddv, file).status in (1, 2)


@searched
@hypothesis.given(layouts.files())
def test_a_column_without_a_heading_is_never_a_pass(tddv, file):
    for line, _ in dict(file.results()).items():
        file.lines[line] = [*file.lines[line], 7.25]
    assert check(tddv, file).status in (2, 3)


@searched
@hypothesis.given(layouts.files().filter(lambda file: file.flags), st.data())
def test_without_a_flag_right_values_are_refused_and_the_advice_works(tddv, file, data):
    missing = data.draw(st.sampled_from(file.flags))
    flags = [flag for flag in file.flags if flag is not missing]
    run = check(tddv, file, flags)
    assert run.refused()
    if advised := run.err.partition("the values match with ")[2]:
        assert check(tddv, file, flags, *shlex.split(advised)).status == 0, advised
    else:
        assert missing[0] in run.err
