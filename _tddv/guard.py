"""However a run ends, its exit status and files never report a verdict that it did not reach."""

import itertools
import sys
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from _tddv.withdrawal import Outputs, withdraw

BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 2, 4, 130
_VERDICT_STATUSES = (0, 1, 3)  # PASS, FAIL and INCONCLUSIVE


class RunOutcome(NamedTuple):
    status: int
    cause: str = "the run was stopped."  # why there is no verdict, if there is none


def guarded(arguments: Sequence[str], run: Callable[[], RunOutcome]) -> int:
    """Call `run` and return its exit status. Withdraw old verdicts first, and again on an error."""
    outputs = _outputs_named(arguments)
    try:
        withdraw(outputs)
        outcome = run()
    except KeyboardInterrupt:
        outcome = RunOutcome(INTERRUPTED)
    except Exception as error:  # Python's own status for a crash is 1, which would read as FAIL
        traceback.print_exc()
        print("Internal error in tddv. Please report it with the case file.", file=sys.stderr)
        outcome = RunOutcome(INTERNAL_ERROR, f"an internal error, {type(error).__name__}.")
    if outcome.status not in _VERDICT_STATUSES:
        withdraw(outputs, outcome.cause)
    return outcome.status


def _outputs_named(arguments: Sequence[str]) -> Outputs:
    """Find the output paths among the arguments, even if the parser will refuse the command."""
    found = {}
    for word, following in itertools.zip_longest(arguments, arguments[1:], fillvalue=""):
        flag, equals, value = word.partition("=")
        value = value if equals else following
        if flag in ("--junit", "--markdown", "--report") and value and value[:2] != "--":
            found[flag.removeprefix("--")] = Path(value)
    return Outputs() if {"-h", "--help", "--version"}.intersection(arguments) else Outputs(**found)
