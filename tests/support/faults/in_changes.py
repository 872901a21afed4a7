"""Mistakes with evaporation and with parameters that events set: in each method, and shared."""

from reference_fd import running, sampling
from tdd.answer import outflow, plan
from tdd.exact import outputs, panel_stack
from tdd.model import case, schedule
from tdd.series import legs, sums
from tests.support.cases import HEATED
from tests.support.faults.planting import SHARED, Fault

OPENED = HEATED.replace({"event": [{"at": "9 h", "set": {"clearance": 2e-5}}]})

# fmt: off
FAULTS = [
    Fault("exact", "sign of what evaporates", outputs.quantities,
          "(-1 if case.donor is None", "(1 if case.donor is None", HEATED),
    Fault("exact", "the top is sealed after an event", panel_stack.PanelStack.__init__,
          "= conductance", "= conductance if first else 0.0", HEATED),
    Fault("series", "what evaporates counted 1 % high", sums._quantities,
          "= -crossings.inflow", "= -1.01 * crossings.inflow", HEATED),
    Fault("series", "a leg ends with the first partition", legs._LayerProfiles.end,
          "leg.case.layers[self._index - leg.first].partition", "self._layer.partition", HEATED),
    Fault("fv", "what evaporates read at the second face", sampling.values,
          "states.crossed[:, 0] * (", "states.crossed[:, 1] * (", HEATED),
    Fault("fv", "a new partition keeps the activity", running.run,
          "for a in leg.case.layers]", "for a in case.layers[leg.first :]]", HEATED),
    Fault(SHARED, "evaporation 1 % fast", case.Case.conductances.fget,
          "top = self.layers", "top = 1.01 * self.layers", HEATED),
    Fault(SHARED, "a set value 1 % high", schedule._after_a_set,
          "{key: value}", "{key: 1.01 * value}", HEATED),
    Fault(SHARED, "a set diffusivity ignored", schedule._after_a_set,
          "{key: value}", '({} if key == "diffusivity" else {key: value})', HEATED),
    Fault(SHARED, "a set perfusion ignored", schedule._after_a_set,
          "{key: value}", '({} if key == "perfusion" else {key: value})', HEATED),
    Fault(SHARED, "a set clearance ignored", case.Case.during,
          "clearance=own.clearance", "clearance=self.clearance", HEATED),
    Fault(SHARED, "a set undoes the one before", schedule.stages_of,
          "_after_a_set(values,", "_after_a_set(stages[0].coefficients,", HEATED),
    Fault(SHARED, "what evaporated counted afresh after an event", plan.Plan.joined,
          "float(curve[-1])", 'float(curve[-1]) * (name != "evaporated")', HEATED),
    Fault(SHARED, "the outflow after a new clearance 1 % high", outflow.after,
          "return new.clearance *", "return 1.01 * new.clearance *", OPENED),
]
# fmt: on
