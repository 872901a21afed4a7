"""Realistic mistakes in `series` alone."""

import tdd
from tdd.series import (
    _SeriesSolver,
    attempts,
    basis,
    crossings,
    decays,
    eigenfunctions,
    eigensystem,
    eigenvalues,
    modal,
    scan,
    shapes,
    shooting,
    state,
    steady,
    sums,
)
from tests.support.cases import FRANZ, TRAPPED
from tests.support.faults.planting import Fault

PAPER = tdd.load_case("paper")

# The paper's N_k lacks K X(1)² / (2 λ²), which is D X'(L)² / (2 clearance λ²) in SI.
PRINTED_NORM = """
    skin, last = case.layers[-1], modes[-1]
    value = last.at_faces.values[1]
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
          "surplus(layer, base, excess)", "abs(surplus(layer, base, excess))"),
    Fault("series", "unbinding for binding in the wavenumber", eigenvalues.surplus,
          "sink(layer)", "layer.unbinding"),
    Fault("series", "partition lost from the inner product", eigenfunctions.layer_weights,
          "layer.partition * ", ""),
    Fault("series", "sign of the jump at the interface", shooting.shoot,
          "value - flux / max", "value + flux / max"),
    Fault("series", "sign in the overlap integrals", shapes._like_overlaps,
          "np.where(waves, difference - total,", "np.where(waves, difference + total,"),
    Fault("series", "modal coupling without its square root's binding", eigensystem._system,
          "layer.binding * layer.unbinding", "layer.unbinding * layer.unbinding"),
    Fault("series", "the late exchange 1 % strong", eigensystem._inverse_by_blocks,
          "(layer.binding * shift * hold)", "(1.01 * layer.binding * shift * hold)", TRAPPED),
    Fault("series", "initial free drug forgotten", modal._forcing,
          "load.free_on", "0"),
    Fault("series", "sign in the convolution of three decays", decays.Decays._with_two,
          "slowest - fastest", "slowest + fastest"),
    Fault("series", "bound load fades at the binding rate", state.ModalState.left,
          "].unbinding", "].binding"),
    Fault("series", "partition lost from the profile", sums._profiles,
          "layer.partition * value @ here.values", "value @ here.values"),
    Fault("series", "the donor's contact ignored in the steady state", steady._response,
          "top_flux / layer.contact", "0", FRANZ),
    Fault("series", "plain sum's modal equations scaled by 2", basis.build,
          "decay_rates[:terms]", "decay_rates[:terms] * (1 if ladder else 2)"),
    Fault("series", "sign of the bound profile", sums._profiles,
          "left + layer.partition", "left - layer.partition"),
    Fault("series", "sign of the plain sum's outflow", crossings._crossing,
          "-2 * conductance", "2 * conductance", PAPER),
    Fault("series", "plain sum's outflow 1 % high", crossings._crossing,
          "-2 * conductance", "-2.02 * conductance", FRANZ),
    Fault("series", "the published plain sum 1 % high", _SeriesSolver._sum,
          "answer = attempts.summed(", "answer = 1.01 * attempts.summed("),
    Fault("series", "the plain sum estimates no error", attempts.plain_estimate,
          "answer, limit)", "answer, answer)", PAPER),
    Fault("series", "peaks searched with the wrong time", scan.scan,
          "Request.of(case, times, None)", "Request.of(case, 1.01 * times, None)"),
    Fault("series", "NaN in the result", sums.Expansion.at,
          "return self", "return np.nan * self"),
]
# fmt: on
