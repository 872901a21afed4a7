"""Realistic mistakes in `exact` alone."""

from tdd.exact import contour, ladder, outputs, transform
from tests.support.cases import FRANZ
from tests.support.faults.planting import Fault

# fmt: off
FAULTS = [
    Fault("exact", "diffusivity off by 0.1 %", transform.network_of,
          "else layer.diffusivity", "else 1.001 * layer.diffusivity"),
    Fault("exact", "binding and unbinding swapped", transform.network_of,
          "s * (1 + layer.binding * retention)", "s * (1 + layer.unbinding / (s + layer.binding))"),
    Fault("exact", "partition lost from the admittance", transform.network_of,
          "(layer.partition * diffusivity)", "diffusivity"),
    Fault("exact", "bound load never released", transform.network_of,
          "layer.unbinding * layer.initial_bound", "0"),
    Fault("exact", "contact ignored", ladder.solve_ladder,
          "contact.under * admittance)", "contact.under * (0 if contact.over else admittance))"),
    Fault("exact", "sign in the interface", ladder.solve_ladder,
          "activity + crossing[1]", "activity - crossing[1]"),
    Fault("exact", "donor held for an instant only", transform.transform,
          "case.donor) / s", "case.donor) + 0 * s", FRANZ),
    Fault("exact", "profile upside down", transform.transform,
          "depths.fraction[here, None]", "1 - depths.fraction[here, None]"),
    Fault("exact", "sign of the outflow", outputs.quantities,
          ": fluxes[-1] / s", ": -fluxes[-1] / s"),
    Fault("exact", "times 1 % late", contour.kernels,
          "_exponentials(times[", "_exponentials(1.01 * times["),
    Fault("exact", "overflow to NaN in a thick layer", transform.network_of,
          "tanh_half / q", "np.where(abs(layer.thickness * q) > 5, np.nan, tanh_half) / q"),
]
# fmt: on
