"""This module has the exception for bad input, and helpers that word its messages."""

import difflib
import os
import re
import shlex
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """The input cannot be used. The message says where the problem is and how to correct it."""

    def locate(self, place: str) -> None:
        """Put the place where the error happened in front of its message."""
        self.args = (f"{place}: {self}",)


class BeyondReach(InputError):
    """A method reached its limit of work on a case with saturation.

    `lag` is how far it got, in seconds after the start or the last event.
    """

    advice = (
        "Very fast rates make fronts too steep to follow, and undissolved drug grows without end "
        "where a donor exceeds the solubility. Use slower rates, a weaker donor or a looser rtol."
    )

    def __init__(self, method: str, lag: float) -> None:
        self.method, self.lag = method, lag
        self.reason = (
            f"{method} reached its limit of work at {lag:.3g} s after the start or the last event"
        )
        super().__init__(f"{self.reason}. {self.advice}")

    def __reduce__(self) -> tuple[type, tuple[str, float]]:
        return BeyondReach, (self.method, self.lag)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Prefix any `InputError` raised inside with where it happened."""
    try:
        yield
    except InputError as error:
        error.locate(place)
        raise


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot drive a terminal or break XML."""
    if text.isprintable():
        return text
    return "".join(
        char.encode("unicode_escape").decode()
        if unicodedata.category(char) in ("Cc", "Cs") or char in "\ufffe\uffff"
        else char
        for char in text
    )


def quoted(value: object) -> str:
    """Format a user's value for a message: shortened, and in quotes if it is text."""
    text = printable(str(value))
    if len(text) > 60:
        text = text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the closest known word, or lists them if none is close."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word[:100].casefold(), by_folded, n=1, cutoff=0.7)
    if close:
        return f"Did you mean {quoted(by_folded[close[0]])}?"
    names = list(by_folded.values())
    return "Choose from: " + ", ".join(names[:24]) + (", ..." if len(names) > 24 else ".")


def command_line(words: Sequence[str]) -> str:
    """Join the words into a command line, quoted for this system's shell."""
    return " ".join(map(_for_windows if os.name == "nt" else shlex.quote, words))


def _for_windows(word: str) -> str:
    """Put a word in double quotes for cmd and PowerShell. Unquoted, cmd drops the ^ of cm^2."""
    if re.fullmatch(r"[\w\-+=:./\\]+", word):
        return word
    doubled = re.sub(r'(\\*)("|$)', lambda found: 2 * found[1] + 2 * found[2], word)
    return f'"{doubled}"'
