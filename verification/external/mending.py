"""This module reads a solver's output, and tests the reader's guesses on the exact solution.

A mend is a set of flags that changes how a file is read. An error message suggests one only if the
file then matches the case.
"""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tdd import Case, InputError
from tdd.base.errors import located, printable
from verification.data.dataset import Dataset
from verification.data.guesses import Guess
from verification.data.options import ReadingOptions
from verification.data.reader import Arrays, read
from verification.data.tables.refusal import Mend, Unread
from verification.external.comparison import all_match

_MOST_TRIALS = 250
_MOST_BYTES = 8_000_000  # read in all the trials together
_DEEPEST = 3


class SolverOutput(NamedTuple):
    """This holds one run of another solver, and the unconfirmed guesses that prevent a PASS."""

    dataset: Dataset
    doubtful: list[Guess]


def read_outputs(
    case: Case, source: Path | Arrays, options: ReadingOptions, atol: float
) -> list[SolverOutput]:
    reader = _OutputReader(case, source, options, atol)
    try:
        readings = read(case, source, options)
    except Unread as refusal:
        mend = reader.working_mend(refusal.mends)
        raise refusal.advising(mend) if mend else refusal from None
    outputs = [SolverOutput(*reading.settle(reader.confirms)) for reading in readings]
    for reading, (dataset, _) in zip(readings, outputs, strict=True):
        for guess in reading.guesses:
            if not guess.mends or reader.confirms(guess, dataset):
                continue
            if mend := reader.working_mend(guess.mends):
                with located(printable(dataset.source)):
                    message = f"{guess.statement} The values then do not match the case."
                    raise Unread(message).advising(mend)
    return outputs


@dataclass(frozen=True, eq=False)
class _OutputReader:
    case: Case
    source: Path | Arrays
    options: ReadingOptions
    atol: float
    matches: dict[Guess | Dataset, bool] = field(default_factory=dict)

    def confirms(self, guess: Guess, dataset: Dataset) -> bool:
        # Most guesses are held against the same values, the dataset's own.
        subject = guess if guess.evidence else dataset
        if subject not in self.matches:
            samples = list(guess.evidence or dataset.samples)
            self.matches[subject] = all_match(self.case, samples, self.options.rtol, self.atol)
        return self.matches[subject]

    def working_mend(self, mends: Iterable[Mend]) -> Mend:
        """Return the first mend, or short chain of mends, with which all values match."""
        if not (isinstance(self.source, Path) and self.source.is_file()):  # a pipe is read once
            return ()
        trials = min(_MOST_TRIALS, _MOST_BYTES // max(self.source.stat().st_size, 1))
        open_ends: deque[Mend] = deque(mends)
        for mend in itertools.islice(_drained(open_ends), trials):
            try:
                readings = read(self.case, self.source, self.options.plus(mend))
                if all(self._is_convincing(*each.settle(self.confirms)) for each in readings):
                    return mend
            except Unread as further:
                longer = [mend + more for more in further.mends if not _overlap(mend, more)]
                open_ends.extendleft(reversed(longer) if len(mend) < _DEEPEST else ())
            except InputError:
                continue
        return ()

    def _is_convincing(self, dataset: Dataset, doubtful: list[Guess]) -> bool:
        """Return whether the data match in more than one value, with no result left out."""
        is_whole = not doubtful and not any(entry.mend for entry in dataset.account.left_out)
        return (
            is_whole
            and dataset.account.compared > 1
            and all_match(self.case, dataset.samples, self.options.rtol, self.atol, strictly=True)
        )


def _drained(queue: deque[Mend]) -> Iterator[Mend]:
    while queue:
        yield queue.popleft()


def _overlap(mend: Mend, more: Mend) -> bool:
    """Return whether `more` sets again something that `mend` has set."""
    subjects = {(flag, text.rpartition("=")[0]) for flag, text in mend}
    return any((flag, text.rpartition("=")[0]) in subjects for flag, text in more)
