"""What a user would otherwise write, for the paper's two layers.

Each returns the four layer amounts and `cleared`, a row per time. They are given every usual
advantage: a graded mesh, an exact sparse Jacobian, and steps that grow with the output times.
"""

import numpy as np
from scipy import integrate, sparse

import tdd
from reference_fd.containment import contained_fipy
from tdd import Case
from tdd.base.arrays import Floats
from tdd.series import basis


class _Mesh:
    """A few equal cells in the well-mixed vehicle, and cells that grow through the skin."""

    def __init__(self, case: Case, skin_cells: int) -> None:
        counts = [max(2, skin_cells // 16), skin_cells]
        growth = np.geomspace(1, 6, skin_cells)
        vehicle = np.full(counts[0], case["l0"] / counts[0])
        self.width = np.concatenate([vehicle, case["l1"] * growth / growth.sum()])
        self.binding, self.unbinding, self.load, diffusivity = (
            np.repeat([getattr(layer, key) for layer in case.layers], counts)
            for key in ("binding", "unbinding", "initial_bound", "diffusivity")
        )
        half = self.width / (2 * diffusivity)
        resistance = half + np.append(half[1:], 1 / case["Kcl"])
        resistance[counts[0] - 1] += 1 / case["P"]
        self.conductance = 1 / resistance  # of the face below each cell
        self._starts = [0, counts[0]]

    def amounts(self, free: Floats, bound: Floats, cleared: Floats) -> Floats:
        f, b = (np.add.reduceat(c * self.width, self._starts, axis=1) for c in (free, bound))
        return np.column_stack([f[:, 0], b[:, 0], f[:, 1], b[:, 1], cleared])


def scipy_bdf(case: Case, times: Floats, cells: int, rtol: float) -> Floats:
    mesh = _Mesh(case, cells)
    n, g = len(mesh.width), mesh.conductance
    exchange = sparse.diags([g[:-1], -g - np.append(0, g[:-1]), g[:-1]], [-1, 0, 1])
    diffusion = sparse.diags(1 / mesh.width) @ exchange
    binding, unbinding = sparse.diags(mesh.binding), sparse.diags(mesh.unbinding)
    outflow = sparse.coo_matrix(([g[-1] / case["l0"]], ([0], [n - 1])), shape=(1, n))
    nothing = sparse.coo_matrix((1, 1))
    rates = sparse.bmat(
        [
            [diffusion - binding, unbinding, None],
            [binding, -unbinding, None],
            [outflow, None, nothing],
        ],
        format="csc",
    )
    start = np.concatenate([np.zeros(n), mesh.load, [0]])
    y = integrate.solve_ivp(
        lambda _, y: rates @ y,
        (0, times[-1]),
        start,
        "BDF",
        times,
        jac=rates,
        rtol=rtol,
        atol=rtol / 10,
    ).y.T
    return mesh.amounts(y[:, :n], y[:, n:-1], y[:, -1] * case["l0"])


def modal_rk45(case: Case, times: Floats, terms: int) -> Floats:
    """The paper's (4.12) to (4.14), with our eigenvalues and overlap integrals."""
    modes = tdd.spectrum(case, terms)
    parts = basis.build(basis.Modes(modes), terms, None).layers
    theta = [part.integral[basis.UNKNOWN] for part in parts]
    factors = [part.factor[:, basis.UNKNOWN] for part in parts]
    alpha = [factor.T @ factor for factor in factors]
    beta0, delta0, beta1, delta1 = (case[name] for name in ("beta0", "delta0", "beta1", "delta1"))
    one, none = np.eye(terms), np.zeros((terms, terms))
    rates = np.zeros((3 * terms + 1, 3 * terms + 1))
    rates[:-1, :-1] = np.block(
        [
            [-np.diag(modes.decay_rates), beta0 * delta0 * alpha[0], beta1 * delta1 * alpha[1]],
            [one, -beta0 * one, none],
            [one, none, -delta1 * one],
        ]
    )
    rates[-1, :terms] = modes.fluxes("skin.bottom")[:, 0]
    source = np.append(beta0 * theta[0], np.zeros(2 * terms + 1))
    y = integrate.solve_ivp(
        lambda t, y: rates @ y + source * np.exp(-beta0 * t),
        (0, times[-1]),
        np.zeros(len(source)),
        "RK45",
        times,
        rtol=1e-6,
        atol=1e-9,
    ).y.T
    u, h0, h1 = np.split(y[:, :-1], 3, axis=1)
    held = case["l0"] * np.exp(-beta0 * times) + delta0 * h0 @ theta[0]
    return np.column_stack([u @ theta[0], held, u @ theta[1], beta1 * h1 @ theta[1], y[:, -1]])


def fipy_euler(case: Case, times: Floats, steps_per_time: int, cells: int = 48) -> Floats:
    """FiPy's usual loop, with the two mends that it needs to be right at all: it solves for minus
    the bound concentration, and with the "initial" criterion."""
    grid = _Mesh(case, cells)
    with contained_fipy() as fipy:
        mesh = fipy.Grid1D(dx=grid.width)
        free, minus_bound, binding, unbinding, leak = (
            fipy.CellVariable(mesh=mesh, value=value)
            for value in (0.0, -grid.load, grid.binding, grid.unbinding, 0.0)
        )
        leak[-1] = grid.conductance[-1] / grid.width[-1]
        distance = (grid.width[1:] + grid.width[:-1]) / 2
        faces = fipy.FaceVariable(mesh=mesh, value=np.pad(grid.conductance[:-1] * distance, 1))
        source = fipy.ImplicitSourceTerm
        equation = (
            fipy.TransientTerm(var=free)
            == fipy.DiffusionTerm(faces, var=free)
            - source(binding + leak, var=free)
            - source(unbinding, var=minus_bound)
        ) & (
            fipy.TransientTerm(var=minus_bound)
            == -source(binding, var=free) - source(unbinding, var=minus_bound)
        )
        solver, cleared, rows = fipy.LinearLUSolver(criterion="initial"), 0.0, []
        # The stretch up to the first output is long, and takes steps as short as the next one's.
        lengths = np.diff(times, prepend=0)
        first = round(lengths[0] / lengths[1]) if len(times) > 1 else 1
        for index, length in enumerate(lengths):
            steps = steps_per_time * (1 if index else first)
            for _ in range(steps):
                equation.solve(dt=length / steps, solver=solver)
                cleared += length / steps * grid.conductance[-1] * free.value[-1]
            rows.append((free.value.copy(), -minus_bound.value, cleared))
    return grid.amounts(*map(np.array, zip(*rows, strict=True)))
