"""Messages name an option as their reader would type it."""

import ast
import re

import pytest

from tests.support.cases import ROOT
from verification.results.flags import as_study_keys, flag

A_KEY_TOO = re.compile(
    r"--(free|each|error|noise|pool|seed|set|map|where|sheet|rows|time|origin|matrix|encoding)\b"
)


@pytest.mark.parametrize(
    ("words", "typed", "key"),
    [
        (["--rows"], "--rows", "rows"),
        (["--noise", "independent"], "--noise independent", 'noise = "independent"'),
        (
            ["--map", 'a "b"=cleared'],
            """--map 'a "b"=cleared'""",
            r'map = { "a \"b\"" = "cleared" }',
        ),
    ],
)
def test_a_flag_is_a_key_only_within_a_study(words, typed, key):
    with as_study_keys():
        assert flag(*words) == key
    assert flag(*words) == typed


def test_code_that_a_study_runs_spells_no_flag_within_a_sentence():
    spelt = []
    for package in ("data", "fitting", "studies"):
        for path in (ROOT / "verification" / package).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
            spelt += [(path.name, t) for t in texts if " " in str(t) and A_KEY_TOO.search(str(t))]
    assert spelt == []
