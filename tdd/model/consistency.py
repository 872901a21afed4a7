"""These checks refuse values that are each allowed alone, but not together."""

import itertools
import math
from collections.abc import Sequence

from tdd.base.errors import InputError, quoted
from tdd.model.dosing import Body
from tdd.model.layer import Layer
from tdd.model.parameters import ROLES


def check_stirred_layers(layers: Sequence[Layer], clearance: float, *, has_donor: bool) -> None:
    """Refuse a stirred layer whose concentration would jump, because nothing slows its exchange."""

    def refuse(layer: Layer, neighbour: str, mend: str) -> None:
        raise InputError(
            f"layer {quoted(layer.name)} is stirred and in perfect contact with {neighbour}, "
            f'so its concentration would change in an instant. {mend}, such as "1e-3 cm/s".'
        )

    top, bottom = layers[0], layers[-1]
    if top.is_stirred and top.contact == math.inf and has_donor:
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


def check_roles(layers: Sequence[Layer]) -> None:
    """Check that the roles run from the top down in the order patch, skin, receptor."""
    given = [layer for layer in layers if layer.role]
    for above, below in itertools.pairwise(given):
        if ROLES.index(str(above.role)) > ROLES.index(str(below.role)):
            raise InputError(
                f"layer {quoted(below.name)} has the role {quoted(below.role)}, but lies beneath "
                f"{quoted(above.name)}, whose role is {quoted(above.role)}. From the top down the "
                "roles are patch, skin and receptor. Correct one of the two."
            )


def check_body(body: Body | None, area: float | None, layer_names: Sequence[str]) -> None:
    if body is None:
        return
    if area is None:
        raise InputError(
            "a body needs the area of application. Above the first [[layer]], add "
            'area = "30 cm^2", with your own value.'
        )
    if "body" in map(str.casefold, layer_names):
        raise InputError('a layer is named "body", which clashes with [body]. Rename the layer.')
