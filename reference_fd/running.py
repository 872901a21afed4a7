"""One run of some meshes through all the legs of a plan."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Protocol

import numpy as np

from reference_fd import assembly, chain, downstream, sampling, stepping
from reference_fd.mesh import Grading, Mesh
from tdd.answer.fields import Fields
from tdd.answer.plan import Plan
from tdd.base.arrays import Floats

Operators = dict[Hashable, list[assembly.Operator]]  # by the kind of leg, then by mesh


class Stepper(Protocol):
    """A time integrator for one leg. It gives the states at its `knots`, or else at the lags."""

    @property
    def knots(self) -> Floats | None: ...

    def states(
        self, chain: chain.Chain, state: stepping.CellState
    ) -> Iterator[stepping.CellState]: ...


def run(
    plan: Plan,
    gradings: list[Grading],
    meshes: Sequence[Mesh],
    operators_by_kind: Operators,
    routes: Sequence[Stepper],
) -> list[Fields]:
    """Return each mesh's fields, after stepping through each leg by its entry in `routes`."""
    case = plan.request.case

    def per_cell(of_layers: Sequence[float] | Floats, spacer: float = 0.0) -> Floats:
        return chain.spaced([np.repeat(of_layers, each.counts) for each in meshes], spacer)

    # A layer's load is spread over its thickness as meshed, which differs in the last digits.
    meshed = np.add.reduceat(meshes[0].widths, np.cumsum([0, *meshes[0].counts[:-1]]))
    spread = per_cell([layer.thickness for layer in case.layers] / meshed)
    first_free = spread * per_cell([layer.initial_free for layer in case.layers])
    first_bound = spread * per_cell([layer.initial_bound for layer in case.layers])
    layer_of = per_cell(np.arange(len(case.layers)), spacer=len(case.layers))
    free, bound = np.zeros((2, len(layer_of)))
    beyond = np.zeros((len(meshes), downstream.count_of(case)))
    parts: list[list[Fields]] = [[] for _ in meshes]
    for leg, route in zip(plan.legs, routes, strict=True):
        kept, loaded, is_on = per_cell(leg.kept), per_cell(leg.loaded), layer_of >= leg.first
        free, bound = kept * free + loaded * first_free, kept * bound + loaded * first_bound
        beyond = beyond * ~np.isin(np.arange(beyond.shape[1]), downstream.COUNTED)
        operators = operators_by_kind[leg.kind]
        joined = chain.chain_of(leg.case, operators, beyond.shape[1])
        # An event keeps the concentrations, so a new partition changes the activity.
        partition = per_cell([1.0] * leg.first + [a.partition for a in leg.case.layers], 1.0)[is_on]
        no_flux = np.zeros(len(partition) + 1)
        state = stepping.CellState(free[is_on] / partition, bound[is_on], no_flux, no_flux, beyond)
        blocks: list[list[Fields]] = [[] for _ in meshes]
        for states in route.states(joined, state):
            for found, each, operator, span in zip(
                blocks, meshes, operators, joined.spans, strict=True
            ):
                own, counts = states.within(span), each.counts[leg.first :]
                values = sampling.values(leg.case, operator, counts, own)
                profiles, fluxes = sampling.profiles(leg, gradings[leg.first :], counts, own)
                found.append(Fields(values, profiles, fluxes))
        free[is_on], bound[is_on] = states.activity[-1] * partition, states.bound[-1]
        beyond = states.beyond[-1]
        for found, (first, *later) in zip(parts, blocks, strict=True):
            found.append(sampling.at_lags(first.followed_by(*later), route.knots, leg.lags))
    return [plan.joined(found) for found in parts]
