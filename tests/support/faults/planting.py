"""Planting a mistake by rewriting one line of a function for a while."""

import dataclasses
import inspect
import textwrap
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass

import verification
from tdd import Case
from tests.support.cases import PATCH

SHARED = "shared code"
EITHER = "one of two"  # only their disagreement shows it, so neither is named alone


@dataclass(frozen=True)
class Fault:
    method: str
    name: str
    function: Callable
    right: str
    wrong: str
    case: Case = PATCH

    @contextmanager
    def planted(self):
        source = textwrap.dedent(inspect.getsource(self.function))
        source = source[source.index("def ") :]  # without its decorators
        assert self.right in source, f"{self.function.__name__} no longer has: {self.right}"
        made = {}
        exec(source.replace(self.right, self.wrong), self.function.__globals__, made)
        original, self.function.__code__ = self.function.__code__, made.popitem()[1].__code__
        try:
            yield
        finally:
            self.function.__code__ = original

    def verify(self):
        """The case is made again, since it works out its stages as it is made."""
        with self.planted():
            return verification.verify(dataclasses.replace(self.case))

    def is_caught(self, result):
        """A FAIL that points to the right code, in `at_fault` and in words."""
        if self.method == SHARED:
            blamed, words = result.evidence.methods, "the code that all methods share is at fault"
        elif self.method == EITHER:
            blamed, words = ("spectral", "fv"), "spectral and fv cannot both be right"
        else:
            blamed, words = (self.method,), f"{self.method} is at fault"
        return (result.verdict, result.at_fault) == ("FAIL", blamed) and result.reason.startswith(
            words
        )
