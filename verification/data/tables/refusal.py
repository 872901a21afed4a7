"""A file whose reading cannot be proved, and the flags that might settle it."""

from collections.abc import Iterable

from tdd import InputError
from tdd.base.errors import command_line

Mend = tuple[tuple[str, str], ...]  # flags, each with its value


class Unread(InputError):
    """`advice` is for when none of the `mends` can be shown to work, so it names no guess."""

    def __init__(self, cause: str, advice: str = "", mends: Iterable[Mend] = ()) -> None:
        super().__init__(f"{cause} {advice}".strip())
        self.advice, self.mends = advice, mends

    def advising(self, mend: Mend) -> InputError:
        cause = str(self).removesuffix(self.advice).strip()
        return InputError(f"{cause} If that is what is meant, its values match with {typed(mend)}")


def typed(mend: Mend) -> str:
    """As on a command line."""
    return command_line([word for pair in mend for word in pair])


class Unneeded(InputError):
    """A flag that has nothing to act on in this file. `key` is its column, if it names one."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key
