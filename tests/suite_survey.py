"""Whether the suite catches mistakes planted in the example solvers, and names their feature."""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import verification
from tests.support import example_solvers
from verification.solving.cores import usable_cores
from verification.suite.judge import Demands
from verification.suite.solvers import run_command


def judged(mistake):
    if mistake.file.endswith(".py"):
        return verification.check_suite(example_solvers.as_function(mistake.source), order=2)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, mistake.file)).write_text(mistake.source)
        command, demands = example_solvers.command(path), Demands(2, 1e-2, 1e-6)
        return run_command(command, None, demands, usable_cores(), 60, lambda *_: None)


def outcome(mistake, suite):
    if suite.verdict != "FAIL":
        return suite.verdict.value
    if suite.suspects == tuple(filter(None, [mistake.suspect])):
        return "the right suspect"
    return "one suspect of several" if mistake.suspect in suite.suspects else "a wrong suspect"


def main():
    counts = Counter()
    for mistake in example_solvers.MISTAKES:
        if example_solvers.is_installed(mistake.file):
            suite = judged(mistake)
            counts[found := outcome(mistake, suite)] += 1
            print(f"{found}: {mistake.file}: {mistake.wrong[-60:]}\n    {suite.reason}", flush=True)
    print(dict(counts))
    sys.exit(1 if counts["PASS"] or counts["a wrong suspect"] else 0)


if __name__ == "__main__":
    main()
