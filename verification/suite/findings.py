"""From the pattern of failures, this module finds the suspect features and words the verdict."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Sequence

from tdd.base.errors import quoted
from verification.external.order import ORDER
from verification.results.diagnosis import Diagnosis
from verification.results.display import listed
from verification.results.numbers import figure
from verification.results.result import Verdict
from verification.results.suite import FEATURES, CaseResult, SuiteCase, SuiteResult
from verification.suite.catalogue import feature_of
from verification.suite.checks import UNREFINED, ignores_the_spacing

RUN = "the run"  # the one check of a case whose solver gave nothing to judge
_LARGEST_IN_PERCENT = 0.45  # a value that is further off is given in full


def concluded(
    results: tuple[CaseResult, ...], skips: dict[SuiteCase, str], notes: tuple[str, ...]
) -> SuiteResult:
    if ignored := dict.fromkeys(name for own in results for name in own.result.evidence.ignored):
        notes += (f"Ignored columns, which were not checked: {', '.join(map(quoted, ignored))}.",)
    suite = SuiteResult(
        reason="",
        advice="",
        suspects=suspects_of(results),
        results=results,
        skips=skips,
        notes=notes,
    )
    return _failure(suite) if suite.verdict is Verdict.FAIL else _no_failure(suite)


def suspects_of(results: Sequence[CaseResult]) -> tuple[str, ...]:
    """Find the smallest set of features such that every failing case has one of them.

    A feature is a candidate if the case that adds it fails, or if no passing case has it. Among
    equally small sets, the one whose features the fewest passing cases have is taken, and then the
    simplest.
    """
    failing = [own for own in results if own.verdict is Verdict.FAIL]
    passes = Counter(f for own in results if own.verdict is Verdict.PASS for f in own.features)
    added = {own.entry.adds for own in failing}
    candidates = [feature for feature in FEATURES if feature in added or not passes[feature]]
    if not failing or not all(own.features for own in failing):
        return ()
    for count in itertools.count(1):
        sets = [
            chosen
            for chosen in itertools.combinations(candidates, count)
            if all(set(chosen) & set(own.features) for own in failing)
        ]
        if sets:
            break
    if count > 1 and _share_a_diagnosis(failing):
        return ()
    return min(sets, key=lambda s: (sum(passes[f] for f in s), len(set(s) - added)))


def _share_a_diagnosis(failing: Sequence[CaseResult]) -> bool:
    """Tell whether cases that add different features have the same diagnosis.

    The mistake is then in shared code, and was only just too small to fail the simplest case.
    """
    named = {
        (own.entry.adds, _worded(found))
        for own in failing
        for found in own.result.evidence.diagnoses
    }
    return len(named) > len({mistake for _, mistake in named})


def _failure(suite: SuiteResult) -> SuiteResult:
    """Add the reason and the advice to a suite in which some case fails."""
    failing = [own for own in suite.results if own.verdict is Verdict.FAIL]
    if not suite.suspects:
        first = next((o for o in failing if o.result.diagnosis or not o.features), failing[0])
        reason = "the simplest case, one layer over a sink, fails"
        if first.features:
            reason = "different features show the same mistake, so it is in code that they share"
        return _with_examples(suite, reason, [first])
    passed = {own.name: own.entry.adds for own in suite.results if own.verdict is Verdict.PASS}
    firsts = [next(own for own in failing if f in own.features) for f in suite.suspects]
    words = " or ".join(FEATURES[feature] for feature in suite.suspects)
    if all(own.entry.simpler in passed for own in firsts):
        is_clean = len(passed) + len(failing) == len(suite.results)
        reason = f"{'everything passes' if is_clean else 'nothing fails'} until {words} is added"
        # A feature that is right alone may be wrong beside another.
        if len(suite.suspects) == 1 and suite.suspects[0] in passed.values():
            reason += f" to the case {quoted(firsts[0].entry.simpler)}"
    else:
        reason = f"every case that fails has {words}, but the mistake may lie elsewhere, since "
        reason += "the simpler cases were not shown to pass"
    return _with_examples(suite, reason, [*dict.fromkeys(firsts)])


def _with_examples(suite: SuiteResult, reason: str, examples: list[CaseResult]) -> SuiteResult:
    details = " ".join(f"In the case {quoted(own.name)}, {_why_it_failed(own)}" for own in examples)
    failures = sum(own.verdict is Verdict.FAIL for own in suite.results)
    return dataclasses.replace(
        suite,
        reason=f"{reason}. {details} {failures} of {len(suite.results)} cases fail.",
        advice=_next_step(examples[0]),
        quoted=tuple(own.name for own in examples if not own.result.diagnosis),
    )


def _why_it_failed(own: CaseResult) -> str:
    """Describe why a case failed: by its diagnosis if it has one, or else by its reason."""
    if not (mistakes := own.result.evidence.diagnoses):
        return own.result.reason
    # If several mistakes fit this case, the likeliest is one in the feature that the case adds.
    likeliest = [m for m in mistakes if {*map(feature_of, m.changed)} == {own.entry.adds}]
    ranked = sorted(likeliest or mistakes, key=_is_slight, reverse=True)
    return f"the results look as if they were made with {'; or '.join(map(_worded, ranked))}."


def _is_slight(mistake: Diagnosis) -> bool:
    return mistake.ratio is not None and abs(mistake.ratio - 1) < _LARGEST_IN_PERCENT


def _worded(mistake: Diagnosis) -> str:
    """Give a slightly wrong value as a percentage, which is easier to read."""
    if mistake.ratio is None or not _is_slight(mistake):
        return mistake.text
    side = "high" if mistake.ratio > 1 else "low"
    return f"{mistake.changed[0]} {figure(100 * abs(mistake.ratio - 1), 2)} % too {side}"


def _next_step(own: CaseResult) -> str:
    advice = "" if own.result.diagnosis else own.result.advice
    if ignores_the_spacing(own.result):
        advice = f"{advice} Note that {UNREFINED}. Scale the solver's mesh by the spacing."
    return " ".join(filter(None, [advice, own.command and f"To repeat that run: {own.command}"]))


def _no_failure(suite: SuiteResult) -> SuiteResult:
    """Add the reason and the advice to a suite in which no case fails."""
    if not suite.results:
        causes = "; ".join(dict.fromkeys(suite.skips.values()))
        reason = f"every case was skipped ({causes}), so nothing was checked."
        return dataclasses.replace(suite, reason=reason)
    if undecided := [own for own in suite.results if own.verdict is Verdict.INCONCLUSIVE]:
        first = undecided[0]
        count = f"{len(undecided)} of {len(suite.results)} cases cannot confirm the solver"
        example = f"In the case {quoted(first.name)}, {first.result.reason}"
        return dataclasses.replace(
            suite,
            reason=f"nothing fails, but {count}. {example}",
            advice=f"To repeat that run: {first.command}" if first.command else "",
            quoted=(first.name,),
        )
    return dataclasses.replace(suite, reason=_what_passed(suite))


def _what_passed(suite: SuiteResult) -> str:
    example = suite.results[0].result
    reason = f"every case that was run ({len(suite.results)}) is within rtol {example.rtol:g}"
    measured = [c for own in suite.results for c in own.result.checks if c.name == ORDER]
    if measured and all(check.applies for check in measured):
        reason += ", and converges at the declared order"
    if not suite.skips:
        return f"{reason}."
    shown = {feature for own in suite.results for feature in own.features}
    unshown = [f for f in FEATURES if f not in shown and any(f in e.features for e in suite.skips)]
    rest = f", so these features are untested: {listed(unshown)}" if unshown else ""
    return f"{reason}. Skipped cases: {len(suite.skips)}{rest}."
