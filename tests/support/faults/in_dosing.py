"""Mistakes with losses, stirring, events, rotation and the body: in each method, and shared."""

from reference_fd import downstream, running, stepping
from tdd.answer import peaks, pieces, plan, sites, summary
from tdd.exact import outputs, restart, transform
from tdd.model import case, schedule
from tdd.series import body, crossings, eigenvalues, legs
from tests.support.cases import CELL, RINSED, WORN
from tests.support.faults.planting import SHARED, Fault

# fmt: off
FAULTS = [
    Fault("exact", "perfusion taken for metabolism", outputs.quantities,
          '("perfused", "perfusion")', '("perfused", "metabolism")', WORN),
    Fault("exact", "the body starts empty after each event", outputs.quantities,
          "if in_body is None else in_body", "", WORN),
    Fault("exact", "bound drug does not fade across an event", restart.Follower._follow,
          "np.exp(-unbinding * lags[-1])", "1", CELL),
    Fault("exact", "a stirred layer that is merely fast", transform._network,
          "STIRRING if", "1e-8 if", CELL.uninterrupted()),
    Fault("series", "no losses in the outflow's correction", crossings.Gain.amount.fget,
          "state.case.layers[self.layer].loss", "0", WORN),
    Fault("series", "a stirred layer's capacity without its partition", eigenvalues.count_below,
          "+= layer.partition * layer.thickness", "+= layer.thickness", CELL),
    Fault("series", "a sample leaves the bound drug", legs._Profiles.restart,
          "kept * self._bound +", "self._bound +", CELL),
    Fault("series", "the body's modes fed 1 % short", body.BodyModes.follow,
          "gain * feed", "0.99 * gain * feed", WORN),
    Fault("series", "the body's modes 1 % heavy", body.BodyModes.__init__,
          "vectors[:, 0] /", "1.01 * vectors[:, 0] /", WORN),
    Fault("series", "the plain sum forgets what an event leaves", legs.follow,
          "layers[leg.first :], leg.first)",
          "layers[leg.first :] * bases[leg.kind].accelerated, leg.first)", CELL),
    Fault("fv", "the periphery returns at the central volume's rate", downstream.downstream_of,
          "-flow / volume, flow / volume", "-flow / body.volume, flow / body.volume", WORN),
    Fault("fv", "the body stepped a step behind", stepping.advance,
          "(stages @ chain.feeds)", "((weights * activity) @ chain.feeds)", WORN),
    Fault("fv", "losses counted twice after an event", running.run,
          "downstream.COUNTED", "downstream.COUNTED[1:]", WORN),
    Fault(SHARED, "a sample's volume 1 % large", schedule._shares_taken,
          "event.volume / whole", "1.01 * event.volume / whole", CELL),
    Fault(SHARED, "a new patch keeps what the old one held", schedule.stages_of,
          "kept * (1 - taken),", 'kept * (1 - taken * (event.action != "apply")),', RINSED),
    Fault(SHARED, "events at one time in the reverse order", schedule._by_time,
          "key=lambda one: one.number", "key=lambda one: -one.number", RINSED),
    Fault(SHARED, "events 1 % late", schedule._by_time,
          "_Occurrence(time, number", "_Occurrence(1.01 * time, number", CELL),
    Fault(SHARED, "a change of donor ignored", schedule.stages_of,
          "donor = event.donor", "pass", RINSED),
    Fault(SHARED, "the bare skin is not sealed", case.Case.during,
          "contact=0.0", "contact=1e-9", WORN),
    Fault(SHARED, "a value at an event is the one after it", plan.Plan.__init__,
          "starts = self._sites.ages,", "starts = self._sites.ages * (1 + 1e-10),", CELL),
    Fault(SHARED, "sites start 1 % late", sites.Sites.__init__,
          "times[:, None] - starts", "times[:, None] - 1.01 * starts", WORN),
    Fault(SHARED, "no peak at what an event leaves", pieces.PiecewiseLandmarks._just_after,
          "curve[row] = stage.kept[layer] * curve[row] + load", "curve[row] = 1.01 * load", RINSED),
    Fault(SHARED, "no peak at an event's kink", pieces.PiecewiseLandmarks.courses.func,
          "range(len(pieces) - 1)", "range(0)", CELL),
    Fault(SHARED, "the trough taken at the interval's end", peaks.highest,
          "rises = best.are_above(curves.start, 0.0)",
          "rises = best.are_above(curves.start, 0.0) & (curves.start >= 0)", WORN),
    Fault(SHARED, "the last interval a tenth too long", schedule.last_interval,
          "2 * times[-1]", "2.05 * times[-1]", WORN),
    Fault(SHARED, "the samples are not delivered", summary.summary_of,
          "removed + sampled)", "removed)", CELL),
    Fault(SHARED, "what was removed is not left in the patch", summary.summary_of,
          "(held + removed)[patch]", "held[patch]", WORN),
]
# fmt: on
