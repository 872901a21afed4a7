"""Mistakes with saturation: in each of its two methods, and in the code that they share."""

from reference_fd.saturating import rates
from tdd import Case, Layer
from tdd.answer import settling
from tdd.model import case
from tdd.spectral import kinetics, levels, outputs, system, trajectory
from tests.support.cases import DISPERSED, FEW_SITES
from tests.support.faults.planting import EITHER, SHARED, Fault

SEALED = Case(
    (Layer("gel", 6e-5, 7e-13, 5e-4, 9e-5, initial_free=1.3, capacity=0.5),), 0, None, (900,)
)
WIPED = FEW_SITES.replace({"event": [{"at": "1 h", "donor": "none"}]})

# fmt: off
FAULTS = [
    Fault("spectral", "the sites never fill", kinetics.Kinetics.__init__,
          '1 / column("capacity")', '0 / column("capacity")', FEW_SITES),
    Fault("spectral", "the capacity 1 % high", kinetics.Kinetics.__init__,
          '1 / column("capacity")', '0.99 / column("capacity")', SEALED),
    Fault("spectral", "the solubility 1 % high", kinetics.Kinetics.__init__,
          '1 / column("solubility")', '0.99 / column("solubility")', DISPERSED),
    Fault("spectral", "km 1 % high", kinetics.Kinetics.__init__,
          '1 / column("km")', '0.99 / column("km")', DISPERSED),
    Fault("spectral", "the stiffness 1 % high", system.System.__init__,
          "/= self.half_width", "/= 0.99 * self.half_width", FEW_SITES),
    Fault("spectral", "what is supplied counted 1 % high", trajectory._LegSolution._named,
          '"] = crossed[:, ENTERED]\n', '"] = 1.01 * crossed[:, ENTERED]\n', FEW_SITES),
    Fault("spectral", "sign of the profiles", outputs.at_depths,
          "[activity * system", "[-activity * system", FEW_SITES),
    Fault("spectral", "NaN for an outflow", trajectory._LegSolution._named,
          ": totals.outflow", ": totals.outflow * np.nan", FEW_SITES),
    Fault("spectral", "the levels drift apart", levels.Levels.run,
          "return self._runs", "return (1 + 0.001 * level) * self._runs", FEW_SITES),
    Fault("fv", "the sites hold half as much again", rates.Rates._vacant,
          "b / self._capacity", "b / (1.5 * self._capacity)", FEW_SITES),
    Fault("fv", "metabolism counted without its km", rates.Rates.__call__,
          "metabolised.sum()", "cells.metabolism @ u", DISPERSED),
    Fault("fv", "dissolution 1 % slow", rates.Rates._undersaturation,
          "share = 1 -", "share = 0.99 -", DISPERSED),
    Fault(EITHER, "fv has the solubility limit the activity", rates.Rates.__init__,
          "a.solubility / a.partition", "a.solubility", DISPERSED),
    Fault(SHARED, "a km does not count as saturation", Layer.limits.fget,
          "value < math.inf", 'value < math.inf and key != "km"',
          DISPERSED.replace({"patch.solubility": "none", "skin.capacity": "none"})),
    Fault(SHARED, "the limits are lost in a schedule", case.Case.during,
          "self.with_layers(layers,",
          "self.with_layers([replace(a, capacity=math.inf) for a in layers],", WIPED),
    Fault(SHARED, "with saturation, the lag time 1 % long", settling.lag_time,
          "settled(time - spent,", "settled(1.01 * (time - spent),", FEW_SITES),
]
# fmt: on
