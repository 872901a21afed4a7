"""A guess is something that the reader had to assume. A caller must settle it to get the data."""

import enum
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from verification.data.dataset import Dataset
from verification.data.tables.refusal import Mend
from verification.results.comparison import Samples
from verification.results.result import Check, Verdict


class Doubt(enum.Enum):
    NONE = "it follows a documented default"
    UNLESS_CONFIRMED = "values that match the exact solution prove it; a fit proves nothing"
    ALWAYS = "nothing but the user can prove it"


@dataclass(frozen=True, eq=False)
class Guess:
    """A guess has a `statement` of what was assumed, and a `remedy` that says how to settle it.

    `mends` are the flags that give the other possible readings. A guess about one `column` matters
    only if that column is used. If a guess leaves numbers out, `left_out` is their reason in the
    account, and `evidence` holds the numbers.
    """

    statement: str
    doubt: Doubt
    remedy: str = ""
    mends: Sequence[Mend] = ()
    column: str = ""
    left_out: str = ""
    evidence: Sequence[Samples] = ()


Confirmation = Callable[[Guess, Dataset], bool]


def never(guess: Guess, dataset: Dataset) -> bool:
    """Confirm no guess. This serves callers that have no exact solution to compare with."""
    return False


class Reading:
    """A reading holds a dataset, and hands it over only when its `guesses` are settled."""

    def __init__(self, dataset: Dataset, guesses: Sequence[Guess]) -> None:
        self._dataset, self.guesses = dataset, tuple(guesses)

    def settle(self, confirms: Confirmation) -> tuple[Dataset, list[Guess]]:
        """Return the dataset, with every guess in its notes, and those that prevent a PASS."""
        dataset, doubtful = self._dataset, []
        for guess in self.guesses:
            is_open = guess.doubt is Doubt.ALWAYS or not confirms(guess, dataset)
            if guess.left_out:  # with a remedy recorded, the account itself prevents a PASS
                if is_open:
                    dataset.account.doubt(guess.left_out, guess.remedy)
                continue
            if guess.statement not in dataset.notes:
                dataset.notes.append(guess.statement)
            if is_open and guess.doubt is not Doubt.NONE:
                doubtful.append(guess)
        return dataset, doubtful


def reading_checks(dataset: Dataset, doubtful: Sequence[Guess], prefix: str = "") -> list[Check]:
    """Return the checks that make `check` or `fit` INCONCLUSIVE if the reading is doubtful."""
    left_out = [entry.complaint for entry in dataset.account.left_out if entry.mend]
    guessed = [f"{guess.statement} {guess.remedy}".strip(" .") for guess in doubtful]
    return [
        Check(f"{prefix}{name} {dataset.source}", Verdict.INCONCLUSIVE, None, None, reason)
        for name, complaints in (("all numbers in", left_out), ("the reading of", guessed))
        if (reason := "; ".join([*dict.fromkeys(complaints)][:3]))
    ]
