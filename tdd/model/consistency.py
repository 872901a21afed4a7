"""Values that are each allowed, but not together."""

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tdd.base.errors import InputError, quoted
from tdd.model.parameters import ROLES

if TYPE_CHECKING:
    from tdd.model.case import Case, Layer


def check_limits(layer: "Layer") -> None:
    if {"capacity", "solubility"} <= layer.limits.keys():
        raise InputError(
            "it has a capacity and a solubility. Keep one: its bound drug either sits on binding "
            "sites or is undissolved."
        )
    if layer.initial_bound > layer.capacity * (1 + 1e-12):
        raise InputError(
            f"initial_bound is {layer.initial_bound / layer.capacity:.6g} times the capacity, the "
            "most that the sites can bind. Raise the capacity, or give the rest as initial_free."
        )


def check_linear(case: "Case", method: str) -> None:
    """For the methods that rest on the linear model."""
    if limits := getattr(case, "limits", None):  # anything but a case has its own message
        raise InputError(
            f"{method} needs the linear model, but the case saturates: it has {quoted(limits[0])}. "
            "Its methods are spectral, which tdd.solve uses, and fv."
        )


def check_stirred_layers(case: "Case", layers: Sequence["Layer"], clearance: float) -> None:
    """With the values that hold at some time."""

    def refuse(layer: "Layer", neighbour: str, mend: str) -> None:
        raise InputError(
            f"layer {quoted(layer.name)} is stirred and in perfect contact with {neighbour}, "
            f'so it would change in an instant. {mend}, such as "1e-3 cm/s".'
        )

    top, bottom = layers[0], layers[-1]
    if top.is_stirred and top.contact == math.inf and case.donors:
        refuse(top, "the donor", "Give it a contact")
    for above, layer in itertools.pairwise(layers):
        if above.is_stirred and layer.is_stirred and layer.contact == math.inf:
            refuse(layer, f"the stirred layer {quoted(above.name)}", "Give it a contact")
    if bottom.is_stirred and clearance == math.inf:
        refuse(bottom, "a perfect sink", "Set the clearance to 0, or to a speed")
    for layer in layers:
        if layer.is_stirred and layer.evaporation == math.inf:
            raise InputError(
                f"layer {quoted(layer.name)} is stirred and has a perfect evaporation, so it would "
                'empty in an instant. Give a speed, such as "3e-6 cm/s".'
            )


def check_roles(case: "Case") -> None:
    given = [layer for layer in case.layers if layer.role]
    for above, below in itertools.pairwise(given):
        if ROLES.index(str(above.role)) > ROLES.index(str(below.role)):
            raise InputError(
                f"layer {quoted(below.name)} has the role {quoted(below.role)}, but lies beneath "
                f"{quoted(above.name)}, whose role is {quoted(above.role)}. From the top down the "
                "roles are patch, skin and receptor. Correct one of the two."
            )


def check_body(case: "Case") -> None:
    if case.body is None:
        return
    if case.area is None:
        raise InputError(
            "a body needs the area that feeds it. Above the first [[layer]], add "
            'area = "30 cm^2", with your own value.'
        )
    if "body" in map(str.casefold, case.layer_names):
        raise InputError('a layer is named "body", and so is [body]. Rename the layer.')
