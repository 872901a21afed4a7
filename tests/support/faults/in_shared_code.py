"""Mistakes that all three methods make alike, so that their agreement cannot show them."""

from tdd import Case, Solution
from tdd.answer import courses, landmarks, peaks, settling
from tdd.answer.request import Request
from tdd.answer.tolerance import Tolerance
from tdd.model import case, combinations, depths, quantities
from tests.support.cases import BOTH_ENDS, FRANZ, LOADED_SKIN, PATCH, TWO_HUMPS
from tests.support.faults.planting import SHARED, Fault


def shared(name, function, right, wrong, on=BOTH_ENDS):
    return Fault(SHARED, name, function, right, wrong, on)


AMOUNT = "self._answer.values[q.name]"
SWAPPED = 'self._answer.values[q.name.replace("free", "?").replace("bound", "free")'
SWAPPED += '.replace("?", "bound")]'

# fmt: off
FAULTS = [
    shared("free and bound amounts swapped", Solution.values.func, AMOUNT, SWAPPED),
    shared("free and bound swapped throughout", Solution._answer.func,
           "self._at_users_times(self.computed, self.request.start)",
           "Fields(**(lambda f: dict("
           "values={n: f.values[n.replace('free', '?').replace('bound', 'free')"
           ".replace('?', 'bound')] for n in f.values},"
           "profiles=dict(free=f.profiles['bound'], bound=f.profiles['free']), fluxes=f.fluxes))"
           "(self._at_users_times(self.computed, self.request.start)))"),
    shared("flux_out 1 % high", Solution.values.func,
           AMOUNT, f"{AMOUNT} * (1.01 if q.unit.is_rate else 1)"),
    shared("the bound profile 1 % high", Solution.profiles.fget,
           "self._answer.profiles[phase]",
           'self._answer.profiles[phase] * (1.01 if phase == "bound" else 1)'),
    shared("depths 1 % short within their layer", depths._place,
           "(depth - edges[index])", "0.99 * (depth - edges[index])"),
    shared("depths counted up from a layer's bottom", depths._place,
           "(depth - edges[index])", "(edges[index + 1] - depth)"),
    shared("top and bottom faces swapped", depths.locate,
           '("top", 0.0), ("bottom", 1.0)', '("top", 1.0), ("bottom", 0.0)'),
    shared("depths reported 1 % deep", Solution.depth.fget, "return ", "return 1.01 * "),
    shared("solved at times 1 % late", Request.of.__func__,
           "time if increasing else np.unique(time[time > 0])",
           "1.01 * np.unique(time[time > 0])"),
    shared("rows left in the order of time", Solution._at_users_times,
           "array[rows]", "array[np.sort(rows)]"),
    shared("the starting amount 1 % high", Case.initial_amount.fget, "return ", "return 1.01 * "),
    shared("the dose 1 % high", Solution.dose.fget, "return ", "return 1.01 * "),
    shared("the dose without the supply", Request.dose,
           "float(np.max(a, initial=0.0))", "0", LOADED_SKIN),
    shared("fractions 1 % high", Solution.fraction, "/ self.dose", "/ self.dose * 1.01"),
    shared("the partition lost from flux_out at t = 0", quantities.declared,
           " / last.partition", ""),
    shared("the partition in the profile at t = 0", Request.start,
           "layer.initial_free for", "layer.initial_free / layer.partition for"),
    shared("a bound amount 1 % high at t = 0", quantities.declared,
           "layer.initial_bound * layer.thickness", "1.01 * layer.initial_bound * layer.thickness"),
    shared("cleared left out of the balance", quantities.declared, "Role.GONE", "Role.NONE"),
    shared("a layer's amounts under another's name", case.Layer.amount,
           "self.name", "dict(sc='dermis', dermis='sc').get(self.name, self.name)", FRANZ),
    shared("released without what was cleared", combinations.named_sums,
           "(Role.HELD, Role.GONE)", "(Role.HELD,)", PATCH),
    shared("peaks 1 % high", peaks._refined,
           "    return found", "    found.value[chosen] *= 1.01\n    return found"),
    shared("peaks 1 % late", peaks._refined,
           "summit = time[centre] *", "summit = 1.01 * time[centre] *"),
    shared("the hump with the highest sample", peaks._humps,
           "= is_hump & (", "= False & (", TWO_HUMPS),
    shared("no peak ever", Solution.peak, "self.landmarks.courses[name].peak", "None"),
    shared("a peak where there is only a level", landmarks._course,
           " if one.has_peak else None", ""),
    shared("the steady flux 1 % high", Solution.steady_flux.fget,
           "return self.", "return 1.01 * self.", LOADED_SKIN),
    shared("the lag time 1 % long", Solution.lag_time.fget,
           "return lag.value", "return 1.01 * lag.value", LOADED_SKIN),
    shared("the steady flux read too early", settling.settled,
           "np.argmin(doubt,", "np.argmax(doubt < 0.01 * abs(value),", FRANZ),
    shared("humps below 1 % of the dose taken for noise", courses.courses_of,
           "ROUND_OFF *", "0.01 *", TWO_HUMPS),
    shared("depths with a unit 1 % deep", depths._place,
           "bare_is_si=True).value", "bare_is_si=True).value * (1 + 0.01 * isinstance(item, str))"),
    shared("errors reported too small", Solution.errors.func, "q.name: self", "q.name: 0.5 * self"),
    shared("rtol 1 % loose", Tolerance.allowed.func, "rtol * peaks", "rtol * 1.01 * peaks"),
    shared("no lag time ever", Solution.lag_time.fget, "lag.is_reported", "False", FRANZ),
]
# fmt: on
