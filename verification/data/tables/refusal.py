"""These errors refuse a file whose reading is uncertain, and carry flags that might settle it."""

from collections.abc import Iterable

from tdd import InputError
from tdd.base.errors import command_line

Mend = tuple[tuple[str, str], ...]  # flags, each with its value


class Unread(InputError):
    """A file cannot be read with certainty. `mends` are flags that the caller may try.

    `advice` is shown if none of them works, so it must not recommend any one of them.
    """

    def __init__(self, cause: str, advice: str = "", mends: Iterable[Mend] = ()) -> None:
        super().__init__(f"{cause} {advice}".strip())
        self.advice, self.mends = advice, mends

    def advising(self, mend: Mend) -> InputError:
        # The cause is cut from the message, since `located` has put the place in front of it.
        cause = str(self).removesuffix(self.advice).strip()
        return InputError(f"{cause} If that is what is meant, its values match with {typed(mend)}")


def typed(mend: Mend) -> str:
    """Return the flags as they are typed on a command line."""
    return command_line([word for pair in mend for word in pair])


class Unneeded(InputError):
    """A flag has nothing to act on in this file. `key` is the column that it names, if any."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key
