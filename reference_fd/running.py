"""One run of some meshes through all the legs of a plan."""

from collections.abc import Callable, Sequence

import numpy as np

from reference_fd import assembly, chain, downstream, sampling, stepping
from reference_fd.mesh import Grading, Mesh
from tdd.answer.fields import Fields
from tdd.answer.plan import Leg, Plan
from tdd.base.arrays import Floats


def run(
    plan: Plan,
    gradings: list[Grading],
    meshes: Sequence[Mesh],
    operators_for: Callable[[Leg], list[assembly.Operator]],
    stretches: Sequence[list[stepping.Stretch]],
) -> list[Fields]:
    """The fields on each mesh. `stretches` has a list for each leg."""
    case = plan.request.case

    def per_cell(of_layers: Sequence[float] | Floats) -> Floats:
        return chain.spaced([np.repeat(of_layers, each.counts) for each in meshes])

    # A layer's load is spread over its thickness as meshed, which differs in the last digits.
    meshed = np.add.reduceat(meshes[0].widths, np.cumsum([0, *meshes[0].counts[:-1]]))
    spread = per_cell([layer.thickness for layer in case.layers] / meshed)
    first_activity = spread * per_cell([a.initial_free / a.partition for a in case.layers])
    first_bound = spread * per_cell([layer.initial_bound for layer in case.layers])
    state: stepping.State | None = None
    parts: list[list[Fields]] = [[] for _ in meshes]
    for leg, own_stretches in zip(plan.legs, stretches, strict=True):
        operators = operators_for(leg)
        joined, no_flux = chain.chain_of(leg.case, operators), np.zeros(len(first_bound) + 1)
        activity, bound = per_cell(leg.loaded) * first_activity, per_cell(leg.loaded) * first_bound
        beyond = np.zeros((len(meshes), len(joined.decay)))
        if state is not None:
            activity += per_cell(leg.kept) * state.activity
            bound += per_cell(leg.kept) * state.bound
            beyond += state.beyond * ~np.isin(np.arange(len(joined.decay)), downstream.COUNTED)
        state = stepping.State(activity, bound, no_flux, no_flux, beyond)
        blocks: list[list[Fields]] = [[] for _ in meshes]
        for states in stepping.march(joined, state, own_stretches):
            for found, each, operator, span in zip(
                blocks, meshes, operators, joined.spans, strict=True
            ):
                own = states.within(span)
                values = sampling.values(leg.case, operator, each.counts, own)
                profiles, fluxes = sampling.profiles(plan.request, gradings, each.counts, own)
                found.append(Fields(values, profiles, fluxes))
        state = stepping.State(*(array[-1] for array in states))
        for found, (first, *later) in zip(parts, blocks, strict=True):
            found.append(first.followed_by(*later))
    return [plan.joined(found) for found in parts]
