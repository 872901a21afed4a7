"""Advice that has been tried: a refusal names a flag only if the file then matches the case."""

import itertools
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from tdd import Case, InputError
from tdd.base.errors import located, printable
from verification.external.comparison import all_match
from verification.external.reading.files import from_file
from verification.external.reading.flags import Flags
from verification.external.reading.output import Output
from verification.tables.refusal import Mend, Unread

_MOST_TRIALS = 250
_MOST_BYTES = 8_000_000  # read in all the trials together
_DEEPEST = 3


def read_output(case: Case, path: Path, flags: Flags) -> Output:
    with located(printable(str(path))):
        try:
            output = from_file(case, path, flags)
        except Unread as refusal:
            mend = _working_mend(case, path, flags, refusal)
            raise refusal.advising(mend) if mend else refusal from None
        if output.guesses and not all_match(case, output.samples, flags):
            for guess in output.guesses:
                if mend := _working_mend(case, path, flags, guess):
                    raise guess.advising(mend)
    return output


def _working_mend(case: Case, path: Path, flags: Flags, refusal: Unread) -> Mend:
    """The first mend, or a few in a row, with which all values match."""
    if not path.is_file():  # a pipe cannot be read again
        return ()
    trials = min(_MOST_TRIALS, _MOST_BYTES // max(path.stat().st_size, 1))
    open_ends: deque[Mend] = deque(refusal.mends)
    for mend in itertools.islice(_drained(open_ends), trials):
        try:
            if _is_convincing(case, from_file(case, path, flags.plus(mend)), flags):
                return mend
        except Unread as further:
            if len(mend) < _DEEPEST:
                open_ends.extendleft(
                    reversed([mend + more for more in further.mends if not _overlap(mend, more)])
                )
        except InputError:
            continue
    return ()


def _is_convincing(case: Case, output: Output, flags: Flags) -> bool:
    """Not by one lucky value, nor by leaving out what may be results."""
    is_whole = not any(entry.mend for entry in output.account.left_out)
    return (
        is_whole
        and output.account.compared > 1
        and all_match(case, output.samples, flags, strictly=True)
    )


def _drained(queue: deque[Mend]) -> Iterator[Mend]:
    while queue:
        yield queue.popleft()


def _overlap(mend: Mend, more: Mend) -> bool:
    """Whether `more` sets again what `mend` has set."""
    subjects = {(flag, text.rpartition("=")[0]) for flag, text in mend}
    return any((flag, text.rpartition("=")[0]) in subjects for flag, text in more)
