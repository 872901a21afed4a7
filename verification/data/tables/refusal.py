"""These errors refuse a file whose reading is uncertain, and carry flags that might settle it."""

from collections.abc import Iterable

from tdd import InputError
from verification.results.flags import flag

Mend = tuple[tuple[str, str], ...]  # flags, each with its value


class Unread(InputError):
    """A file cannot be read with certainty. `mends` are flags that the caller may try.

    `advice` is shown if none of them works, so it must not recommend any one of them. Only the
    advice may name flags: the suite, which has none of them, shows the `cause` alone.
    """

    def __init__(self, cause: str, advice: str = "", mends: Iterable[Mend] = ()) -> None:
        super().__init__(f"{cause} {advice}".strip())
        self.cause, self.advice, self.mends = cause, advice, mends

    def locate(self, place: str) -> None:
        super().locate(place)
        self.cause = f"{place}: {self.cause}"

    def advising(self, mend: Mend) -> "Unread":
        return Unread(
            self.cause, f"If these flags say what you mean, the values match with {typed(mend)}"
        )


def typed(mend: Mend) -> str:
    """Return the flags as the user types them."""
    return " ".join(flag(name, value) for name, value in mend)


class Unneeded(InputError):
    """A flag has nothing to act on in this file. `key` is the column that it names, if any."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key
