import json
from collections import Counter
from typing import NamedTuple

import pytest

from verification.cli import main

pytest.register_assert_rewrite("tests.support")


def pytest_addoption(parser):
    parser.addoption("--everything", action="store_true", help="also run the long tests in full")


def pytest_collection_modifyitems(config, items):
    """The quick run leaves out `slow` tests, and takes every n-th case of `sampled` ones."""
    if config.getoption("--everything"):
        return
    seen, kept, left_out = Counter(), [], []
    for item in items:
        sampled = item.get_closest_marker("sampled")
        is_passed_over = sampled and seen[item.function] % sampled.kwargs["one_in"]
        seen[item.function] += 1
        (left_out if is_passed_over or item.get_closest_marker("slow") else kept).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    def refused(self, *words):
        """Bad input: status 2, no result, and one line that holds each of `words`."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        assert all(word in self.err for word in words), self.err
        return True


@pytest.fixture
def tddv(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Run(exit_.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def no_page(monkeypatch):
    """Sweeps in this process draw no page, which takes longer than their regimes."""
    monkeypatch.setattr("verification.render.sweep.write_page", lambda *_: None)


@pytest.fixture
def no_drawing(monkeypatch):
    """Pages get blank figures, where they are not what is tested. Drawing is most of their cost."""
    blank = b"<svg><dc:description>Written by tddv</dc:description></svg>"
    monkeypatch.setattr("verification.render.figures.svg", lambda chart: blank)
