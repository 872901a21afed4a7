"""For each property, a mistake that breaks it."""

from reference_fd import grid
from tdd.exact import ladder, transform
from tests.support.faults import FAULTS, Fault

BY_NAME = {fault.name: fault for fault in FAULTS}
BREAKS = {
    "orthogonality": BY_NAME["partition lost from the inner product"],
    "no missed mode": BY_NAME["the 60th mode dropped"],
    "convergence in terms": BY_NAME["plain sum's modal equations scaled by 2"],
    "mass conservation": BY_NAME["bound load never released"],
    "positivity": BY_NAME["sign of the bound profile"],
    "cleared never falls": BY_NAME["sign of the outflow"],
    "linearity in the load": Fault(
        "exact", "load squared", transform.network_of, "layer.initial_free", "layer.initial_free**2"
    ),
    "same in other units": Fault(
        "fv", "a constant in SI", grid._resistances, "1 / h if", "1e6 + 1 / h if"
    ),
    "splitting changes nothing": Fault(
        "exact",
        "perfect contact left finite",
        ladder._as_ratio,
        "_PERFECT",
        "_Ratio(1e-5, 1.0)",
    ),
    "an idle event changes nothing": BY_NAME["bound drug does not fade across an event"],
    "rotation is a sum of shifted doses": BY_NAME["sites start 1 % late"],
    "stirred is the limit of fast": BY_NAME["a stirred layer's capacity without its partition"],
    "auc is what was absorbed over the clearance": BY_NAME[
        "the body starts empty after each event"
    ],
    "doubling every rate doubles the pace": BY_NAME["a set diffusivity ignored"],
    "evaporation is a clearance upside down": BY_NAME["evaporation 1 % fast"],
    "far limits give the linear model": BY_NAME["the stiffness 1 % high"],
    "saturated drug stays within bounds": BY_NAME["the sites never fill"],
    "sealed equilibrium": BY_NAME["partition lost from binding"],
}
