"""Each layer is patch, skin or receptor. If it has no `role`, that is inferred from the case."""

from typing import NamedTuple

from tdd.model.case import Case

TRACE = 1e-3  # of the starting amount: a smaller load does not make its layer part of the patch


class Parts(NamedTuple):
    """The layers that form each part of the stack, from the top down. Any part may be empty."""

    patch: slice
    skin: slice
    receptor: slice


def parts_of(case: Case) -> Parts:
    count, roles = len(case.layers), [layer.role for layer in case.layers]

    def settled(inferred: int, above: tuple[str, ...]) -> int:
        """Place the border below the roles `above`, as near to `inferred` as given roles allow."""
        least = max((at + 1 for at, role in enumerate(roles) if role in above), default=0)
        most = next((at for at, role in enumerate(roles) if role and role not in above), count)
        return min(max(inferred, least), most)

    skin_end = settled(count - _ends_in_a_receptor(case), above=("patch", "skin"))
    patch_end = min(settled(_count_patch_layers(case, skin_end), above=("patch",)), skin_end)
    return Parts(slice(0, patch_end), slice(patch_end, skin_end), slice(skin_end, count))


def _loads(case: Case) -> list[float]:
    return [(a.initial_free + a.initial_bound) * a.thickness for a in case.layers]


def _ends_in_a_receptor(case: Case) -> bool:
    """Tell whether the last of several layers is stirred or sampled, and not the drug source."""
    last, (*above, own) = case.layers[-1], _loads(case)
    is_sampled = any(e.action == "sample" and e.layer == last.name for e in case.events)
    is_source = sum(above) <= TRACE * own and not any(case.donors)
    return bool(above) and (last.is_stirred or is_sampled) and not is_source


def _count_patch_layers(case: Case, skin_end: int) -> int:
    """Count the layers of the patch.

    It reaches to the end of the first run of loaded layers, and includes any below that are removed
    or applied with them.
    """
    loads = _loads(case)[:skin_end]
    dosed = [at for at, load in enumerate(loads) if load > TRACE * case.initial_amount]
    if not dosed:
        return 0
    run_end = next((at for at in range(dosed[0], skin_end) if not loads[at]), skin_end)
    end = max(at for at in dosed if at < run_end) + 1
    names = case.layer_names
    taken = [names.index(e.layer) + 1 for e in case.events if e.action in ("remove", "apply")]
    return min((depth for depth in taken if end <= depth < skin_end), default=end)
