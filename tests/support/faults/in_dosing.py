"""Mistakes with losses, stirring, events, rotation and the body: in each method, and shared."""

from reference_fd import downstream, running, sampling, stepping
from tdd.answer import peaks, piece_curves, pieces, plan, sites, summary
from tdd.exact import outputs, panel_stack, propagator, superposition, transform
from tdd.model import case, combinations, quantities, roles, schedule, timeline
from tdd.series import body, crossings, eigenvalues, legs
from tests.support.cases import CELL, RINSED, WORN
from tests.support.faults.planting import SHARED, Fault

SAMPLED = CELL.replace({"receptor.binding": 0})
DAILY = WORN.replace(
    {"rotation": None, "event": [{"at": "4 h", "every": "4 h", "count": 14, "apply": "patch"}]}
)

# fmt: off
FAULTS = [
    Fault("exact", "perfusion taken for metabolism", outputs.quantities,
          '("perfused", "perfusion")', '("perfused", "metabolism")', WORN),
    Fault("exact", "the body starts empty after each event", outputs.quantities,
          "if in_body is None else in_body", "", WORN),
    Fault("exact", "a sample's delayed copy 1 % small", superposition._Site._taken_by,
          "(stage.kept[index] - 1) * held", "0.99 * (stage.kept[index] - 1) * held", SAMPLED),
    Fault("exact", "the flux from a removed patch goes on", superposition._Site.carried,
          "- added.pop(_FLUX)", "- 0.99 * added.pop(_FLUX)", WORN),
    Fault("exact", "equal legs end where they began", propagator.Propagator.follow,
          "shares @ self._ends", "shares @ self._starts", DAILY),
    Fault("exact", "bound drug does not fade across an event", panel_stack.PanelStack.transform,
          'np.exp(-of["unbinding"] * path.times[-1])', "1", CELL),
    Fault("exact", "a stirred layer that is merely fast", transform.network_of,
          "STIRRING if", "1e-8 if", CELL.uninterrupted()),
    Fault("series", "no losses in the outflow's correction", crossings.Gain.amount.fget,
          "state.case.layers[self.layer].loss", "0", WORN),
    Fault("series", "a stirred layer's capacity without its partition", eigenvalues.count_below,
          "+= layer.partition * layer.thickness", "+= layer.thickness", CELL),
    Fault("series", "a sample leaves the bound drug", legs._LayerProfiles.restart,
          "kept * self._bound +", "self._bound +", CELL),
    Fault("series", "the body's modes fed 1 % short", body.BodyModes.follow,
          "gain * feed", "0.99 * gain * feed", WORN),
    Fault("series", "the body's modes 1 % heavy", body.BodyModes.__init__,
          "vectors[:, 0] /", "1.01 * vectors[:, 0] /", WORN),
    Fault("series", "the plain sum forgets what an event leaves", legs.follow,
          "enumerate(layers[leg.first :])",
          "enumerate(layers[leg.first :] * expansions[leg.kind].basis.accelerated)", CELL),
    Fault("fv", "the periphery returns at the central volume's rate", downstream.downstream_of,
          "-flow / volume, flow / volume", "-flow / body.volume, flow / body.volume", WORN),
    Fault("fv", "the body stepped a step behind", stepping.advance,
          "(stages @ chain.feeds)", "((weights * activity) @ chain.feeds)", WORN),
    Fault("fv", "a scan interpolated 2 % late", sampling.at_lags,
          "np.log(lags /", "np.log(1.02 * lags /", WORN),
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
          "donor=stage.donor", "donor=0.0 if stage.first else stage.donor", WORN),
    Fault(SHARED, "a value at an event is the one after it", plan.Plan.__init__,
          "starts = self._sites.ages,", "starts = self._sites.ages * (1 + 1e-10),", CELL),
    Fault(SHARED, "sites start 1 % late", sites.Sites.__init__,
          "times[:, None] - starts", "times[:, None] - 1.01 * starts", WORN),
    Fault(SHARED, "no peak at what an event leaves", pieces.PiecewiseLandmarks._just_after,
          "stage.kept[layer] * curve[row] +", "1.01 *", RINSED),
    Fault(SHARED, "no peak at an event's kink", piece_curves.courses_through,
          "in curves[:-1]", "in curves[:0]", CELL),
    Fault(SHARED, "the trough taken at the interval's end", peaks.highest,
          "rises = best.are_above(curves.start, 0.0)",
          "rises = best.are_above(curves.start, 0.0) & (curves.start >= 0)", WORN),
    Fault(SHARED, "the last interval a tenth too long", timeline.last_interval,
          "2 * moments[-1]", "2.05 * moments[-1]", WORN),
    Fault(SHARED, "the samples are not delivered", summary.whereabouts,
          "removed + sampled -", "removed -", CELL),
    Fault(SHARED, "what was removed is not left in the patch", summary.whereabouts,
          "(held + removed)[patch]", "held[patch]", WORN),
    Fault(SHARED, "cumulative without the samples", combinations._cumulative,
          ', *held, "sampled"]', ", *held]", CELL),
    Fault(SHARED, "cumulative without the receptor's bound drug", combinations._cumulative,
          ", *held,", ", *held[::2],", CELL),
    Fault(SHARED, "released counts what was taken off with the patch", combinations._taken_from,
          'found["removed"].update(', "list(", WORN),
    Fault(SHARED, "released without what was perfused", combinations.named_sums,
          "if q.role in", 'if q.name != "perfused" and q.role in', WORN),
    Fault(SHARED, "a receptor with a trace of drug taken for skin", roles._ends_in_a_receptor,
          "sum(above) <= TRACE * own", "own > 0", CELL.replace({"receptor.initial_free": 1e-9})),
    Fault(SHARED, "the tolerance of plasma grows with the doses", quantities.dose_in,
          "case.initial_amount * case.area", "dose * case.area", WORN),
]
# fmt: on
