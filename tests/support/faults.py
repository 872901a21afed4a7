"""Realistic mistakes, planted in the solvers by rewriting one line of a function for a while."""

import inspect
import textwrap
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass

import tdd
from reference_fd import assembly, solver, stepping, study
from tdd import Case, series
from tdd.exact import contour, transform
from tdd.series import basis, decays, eigenfunctions, eigenvalues, modal, shapes, sums
from tests.support.cases import FRANZ, PATCH

PAPER = tdd.load_case("paper")


@dataclass(frozen=True)
class Fault:
    method: str
    name: str
    function: Callable
    right: str
    wrong: str
    case: Case = PATCH

    @contextmanager
    def planted(self):
        source = textwrap.dedent(inspect.getsource(self.function))
        assert self.right in source, f"{self.function.__name__} no longer has: {self.right}"
        made = {}
        exec(source.replace(self.right, self.wrong), self.function.__globals__, made)
        original, self.function.__code__ = self.function.__code__, made.popitem()[1].__code__
        try:
            yield
        finally:
            self.function.__code__ = original


# The paper's N_k lacks K X(1)² / (2 λ²), which is D X'(L)² / (2 clearance λ²) in SI.
PRINTED_NORM = """
    skin, last = case.layers[-1], modes[-1]
    value = last.at_faces()[0][1]
    missing = case.clearance / skin.diffusivity * value**2 * skin.thickness**2 / (8 * last.square)
    return -missing + layer_weights(case)"""

# fmt: off
FAULTS = [
    Fault("series", "the paper's printed norm", eigenfunctions.norms,
          "\n    return layer_weights(case)", PRINTED_NORM, PAPER),
    Fault("series", "the third mode dropped", eigenvalues.decay_rates,
          "index = np.arange(terms)", "index = np.delete(np.arange(terms + 1), 2)"),
    Fault("series", "the 60th mode dropped", eigenvalues.decay_rates,
          "index = np.arange(terms)", "index = np.arange(terms) + (np.arange(terms) >= 59)"),
    Fault("series", "eigenvalues found to four digits", eigenvalues.decay_rates,
          "while width > 1:", "while width > 2**40:"),
    Fault("series", "imaginary wavenumbers taken as real", eigenvalues.squares,
          "((base - layer.binding) + excess)", "abs((base - layer.binding) + excess)"),
    Fault("series", "unbinding for binding in the wavenumber", eigenvalues.squares,
          "layer.binding", "layer.unbinding"),
    Fault("series", "partition lost from the inner product", eigenfunctions.layer_weights,
          "layer.partition * ", ""),
    Fault("series", "sign of the jump at the interface", eigenfunctions._shoot,
          "value - flux / max", "value + flux / max"),
    Fault("series", "sign in the overlap integrals", shapes._like_overlaps,
          "np.where(waves, difference - total,", "np.where(waves, difference + total,"),
    Fault("series", "modal coupling without its square root's binding", modal.solve,
          "layer.binding * layer.unbinding", "layer.unbinding * layer.unbinding"),
    Fault("series", "initial free drug forgotten", modal.solve,
          "layer.initial_free * uniform", "0 * uniform"),
    Fault("series", "sign in the convolution of three decays", decays.three,
          "- two(middle, high, t)", "+ two(middle, high, t)"),
    Fault("series", "bound load fades at the binding rate", sums._rows,
          "np.exp(-layer.unbinding * times)", "np.exp(-layer.binding * times)"),
    Fault("series", "partition lost from the profile", sums._rows,
          "layer.partition * value @ values", "value @ values"),
    Fault("series", "the donor's contact ignored in the steady state", basis._steady,
          "top[1] / layer.contact", "0", FRANZ),
    Fault("series", "plain sum's modal equations scaled by 2", basis.build,
          "np.diag(spectrum.decay_rates)", "np.diag(spectrum.decay_rates) * (1 if ladder else 2)"),
    Fault("series", "sign of the bound profile", sums._rows,
          "left[:, None] + layer.partition", "left[:, None] - layer.partition"),
    Fault("series", "NaN in the result", series.partial_sum,
          "return sums.tabulate(", "return np.nan * sums.tabulate("),

    Fault("exact", "diffusivity off by 0.1 %", transform._network,
          "layer.diffusivity", "(1.001 * layer.diffusivity)"),
    Fault("exact", "binding and unbinding swapped", transform._network,
          "s * (1 + layer.binding * retention)", "s * (1 + layer.unbinding / (s + layer.binding))"),
    Fault("exact", "partition lost from the admittance", transform._network,
          "(layer.partition * layer.diffusivity)", "layer.diffusivity"),
    Fault("exact", "bound load never released", transform._network,
          "layer.unbinding * layer.initial_bound", "0"),
    Fault("exact", "contact ignored", transform._solve_ladder,
          "if contact < math.inf:", "if contact == 0:"),
    Fault("exact", "sign in the interface", transform._solve_ladder,
          "entered * activity + held", "entered * activity - held"),
    Fault("exact", "donor held for an instant only", transform._solve_ladder,
          "(case.donor or 0.0) / s", "(case.donor or 0.0) + 0 * s", FRANZ),
    Fault("exact", "profile upside down", transform.transform,
          "depths.fraction[here, None]", "1 - depths.fraction[here, None]"),
    Fault("exact", "sign of the outflow", transform.transform,
          "= outflow / s", "= -outflow / s"),
    Fault("exact", "times 1 % late", contour.invert,
          "_exponentials(times[", "_exponentials(1.01 * times["),
    Fault("exact", "overflow to NaN in a thick layer", transform._network,
          "tanh_half / q", "np.where(abs(exponent) > 5, np.nan, tanh_half) / q"),

    Fault("fv", "diffusivity off by 0.1 %", assembly.face_resistances,
          "2 * per_cell(", "2.002 * per_cell("),
    Fault("fv", "first-order boundary: no half cell above the bottom", assembly.face_resistances,
          "    return resistance", "    resistance[-1] -= half[-1]\n    return resistance"),
    Fault("fv", "first-order interface: one side's width for both", assembly.face_resistances,
          "np.append(half, 0) + np.append(0, half)", "2 * np.append(half, half[-1] / 2)"),
    Fault("fv", "contact on the wrong face", assembly.face_resistances,
          "np.cumsum([0, *counts])", "np.cumsum([0, *counts]) + [0, 1, 0, 0]"),
    Fault("fv", "partition lost from binding", assembly.build_model,
          '"binding") * partition', '"binding")'),
    Fault("fv", "binding and unbinding swapped", assembly.per_cell,
          "getattr(layer, name)",
          'getattr(layer, {"binding": "unbinding", "unbinding": "binding"}.get(name, name))'),
    Fault("fv", "FiPy's exchange term turned explicit by its sign", assembly.build_model,
          "cells(binding), ", "cells(-binding), "),
    Fault("fv", "explicit binding term", stepping.EulerStep.__call__,
          "self._take * activity", "self._take * state.activity"),
    Fault("fv", "implicit Euler passed off as Radau", stepping.march,
          "in RADAU", "in [(1.0, 1.0)]"),
    Fault("fv", "the solver returns its initial state", stepping.march,
          "for _ in range(steps * split):", "for _ in ():"),
    Fault("fv", "cleared read from the top face", study.Study._amounts,
          "states.crossed[:, 1]", "states.crossed[:, 0]", FRANZ),
    Fault("fv", "cell values placed at the faces", study.Study._profiles,
          "np.arange(count) + 0.5", "np.arange(count) + 0.0"),
    Fault("fv", "sign of the bound concentration left as FiPy has it", study.Study.run_on,
          'assembly.per_cell(case, counts, "initial_b',
          '-assembly.per_cell(case, counts, "initial_b'),
    Fault("fv", "NaN in the extrapolation", solver.extrapolate,
          "(2**Study.SPACE_ORDER - 1)", "np.nan"),
]
# fmt: on
