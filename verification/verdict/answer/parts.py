"""This module finds each layer's role from the manual's rules, independently of the model."""

from tdd import Case
from tdd.model.roles import TRACE


def loads(case: Case) -> list[float]:
    return [(a.initial_free + a.initial_bound) * a.thickness for a in case.layers]


def layer_parts(case: Case) -> list[str]:
    """Return "patch", "skin" or "receptor" for each layer."""
    given = [layer.role for layer in case.layers]
    is_receptor = [
        "receptor" in given[: at + 1] or (at == len(given) - 1 and not role and _is_sink(case))
        for at, role in enumerate(given)
    ]
    depth = _inferred_patch(case, is_receptor.count(False))
    parts = []
    for at in range(len(given)):
        is_patch = "patch" in given[at:] or (at < depth and "skin" not in given[: at + 1])
        above_receptor = "patch" if is_patch else "skin"
        parts.append("receptor" if is_receptor[at] else above_receptor)
    return parts


def _is_sink(case: Case) -> bool:
    """Return whether the last layer is stirred or sampled, and gets its drug from elsewhere."""
    last, sampled = case.layers[-1], {e.layer for e in case.events if e.action == "sample"}
    has_other_source = any(case.donors) or sum(loads(case)[:-1]) > TRACE * loads(case)[-1]
    return len(case.layers) > 1 and has_other_source and (last.is_stirred or last.name in sampled)


def _inferred_patch(case: Case, skin_end: int) -> int:
    """Return how many layers form the patch, judging by the loads and the events."""
    depth = 0
    for count, load in enumerate(loads(case)[:skin_end], 1):
        if load > TRACE * case.initial_amount:
            depth = count
        elif depth and not load:
            break
    taken_off = {event.layer for event in case.events if event.action in ("remove", "apply")}
    deeper = range(depth, skin_end) if depth else ()
    return next((count for count in deeper if case.layer_names[count - 1] in taken_off), depth)
