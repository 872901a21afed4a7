"""Our stepping of the assembled operator, against FiPy's own `solve` of the whole equation."""

import math

import numpy as np
import pytest

from reference_fd import assembly, chain, mesh, stepping
from reference_fd.containment import contained_fipy, scipy_solver
from reference_fd.equations import build_model
from reference_fd.grid import grid_of
from tdd import Case, Layer
from tests.support.cases import PATCH

STEPS, STEP = 4, 700.0
PERFECT = math.inf

LAYERS = {
    "plain": {},
    "binding": {"binding": 4e-4, "unbinding": 2.5e-4},
    "binding for good": {"binding": 4e-4},
    "metabolism and perfusion": {"metabolism": 6e-5, "perfusion": 3e-4},
    "stirred": {"diffusivity": math.inf, "contact": 2e-7},
    "stirred, with every rate": {
        **{"diffusivity": math.inf, "contact": 2e-7, "binding": 4e-4, "unbinding": 2.5e-4},
        **{"metabolism": 6e-5, "perfusion": 3e-4},
    },
    "behind a contact": {"contact": 3e-8},
    "cut off": {"contact": 0.0},
}
TOPS = {"sealed": (None, 5e-8), "a donor": (2.5, PERFECT), "a donor behind a film": (2.5, 5e-8)}
BOTTOMS = {"sealed": 0.0, "a clearance": 4e-8, "a perfect sink": PERFECT}


def stack(middle=None, top="a donor behind a film", bottom="a clearance"):
    donor, contact = TOPS[top]
    layers = (
        Layer("upper", 6e-5, 3e-12, 4e-5, 3e-4, 1.7, contact=contact, initial_free=0.4),
        Layer(
            **{"name": "middle", "thickness": 2e-5, "diffusivity": 6e-14, "partition": 6.0}
            | (middle or {})
        ),
        Layer("lower", 3e-4, 8e-12, partition=0.7),
    )
    return Case(layers, BOTTOMS[bottom], donor)


CASES = {
    **{f"a layer: {name}": stack(middle) for name, middle in LAYERS.items()},
    **{f"{top} and {end}": stack(top=top, bottom=end) for top in TOPS for end in BOTTOMS},
    "stirred at both ends": stack().replace(
        {"upper.diffusivity": "stirred", "lower.diffusivity": "stirred"}
    ),
    "one stirred layer": Case((Layer("bath", 2e-4, math.inf, 2e-4, 1e-5, 1.3, 3e-7),), 2e-7, 2.0),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
@pytest.mark.sampled(one_in=2)
def test_implicit_steps_equal_fipys_own(case):
    gradings = mesh.gradings(case, [20.0] * len(case.layers))
    graded = mesh.mesh_of(gradings, [5, 7, 6][: len(case.layers)])
    count = len(graded.widths)
    activity, bound = np.linspace(1, 2, count), np.linspace(0.9, 0.2, count)

    with contained_fipy() as fipy:
        model = build_model(fipy, grid_of([(case, graded)]))
        model.activity.setValue([case.donor or 0.0, *activity, 0.0])
        model.minus_bound.setValue([0.0, *-bound, 0.0])
        for _ in range(STEPS):
            model.equation.solve(dt=STEP, solver=scipy_solver())

    cells = chain.chain_of(case, assembly.assemble([(case, graded)]), 0)
    start = stepping.CellState(activity, bound, None, 0.0, np.zeros((1, len(cells.decay))))
    implicit_euler = [(1.0, 1.0)]
    stretch = stepping.Stretch(STEPS * STEP, STEPS, True)
    end = stepping.advance(cells, start, [stretch], implicit_euler)
    assert np.abs(end.activity[0] - activity).max() > 0.01
    assert end.activity[0] == pytest.approx(model.activity.value[1:-1], rel=1e-11)
    assert end.bound[0] == pytest.approx(-model.minus_bound.value[1:-1], rel=1e-11)


def test_a_mesh_is_the_same_wherever_it_lies_in_the_grid():
    gradings = mesh.gradings(PATCH, [1e-3] * 3)
    meshes = [mesh.mesh_of(gradings, [count] * 3) for count in (9, 30, 7, 50, 11, 40)]
    stacks = [(PATCH, each) for each in meshes]
    last, (alone,) = assembly.assemble(stacks)[-1], assembly.assemble(stacks[-1:])
    assert all((vars(last)[name] == values).all() for name, values in vars(alone).items())
    assert (alone.volume == meshes[-1].widths).all()
