"""The spectrum of the reduced problem (the paper's section 3): free drug, with no unbinding."""

import numbers
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tdd.base import limits
from tdd.base.arrays import Floats
from tdd.base.errors import InputError, quoted
from tdd.model.case import Case, check_linear
from tdd.model.depths import Depths, locate
from tdd.series import eigenfunctions, eigenvalues
from tdd.series.shapes import Shapes, flux_into_stirred, layer_conductance, sink

_ZERO_RATE = 1e-70  # a smaller excess is really 0, and comes only from `FAINTEST_CONTACT`


class _ModeProfiles(NamedTuple):
    activities: Floats
    fluxes: Floats


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The slowest modes X_k of a case, as `tdd.spectrum` returns them.

    The modes are activities c / K, where K is the partition coefficient. They are orthonormal under
    ∫ K X_k X_p dx.

    Attributes:
        case: The case whose modes these are.
        decay_rates: The paper's ω, in 1/s and in increasing order.
        shapes: Each layer's part of the modes. This attribute is not public.
    """

    case: Case
    decay_rates: Floats
    shapes: list[Shapes] = field(repr=False)

    @property
    def squared_wavenumbers(self) -> Floats:
        """The paper's λ² in 1/m², with a row per mode and a column per layer.

        It is negative where the mode is hyperbolic in that layer.
        """
        pairs = zip(self.case.layers, self.shapes, strict=True)
        return np.array([4 * part.square / layer.thickness**2 for layer, part in pairs]).T

    def eigenfunctions(self, depths: object) -> Floats:
        """Return the modes X_k at some depths.

        Args:
            depths: Lengths below the top, "<layer>.top" or "<layer>.bottom". Plain numbers are
                metres, and text carries its unit.

        Returns:
            An array with a row per mode and a column per depth.

        Raises:
            InputError: A depth cannot be read, or lies outside the stack.
        """
        return self._at(locate(self.case, depths)).activities

    def fluxes(self, depths: object) -> Floats:
        """Return the modes' downward fluxes, -K D dX_k/dx, at some depths.

        Args:
            depths: The depths, as for `eigenfunctions`.

        Returns:
            An array with a row per mode and a column per depth.

        Raises:
            InputError: A depth cannot be read, or lies outside the stack.
        """
        return self._at(locate(self.case, depths)).fluxes

    def _at(self, depths: Depths) -> _ModeProfiles:
        activities, fluxes = np.empty((2, len(self.decay_rates), len(depths)))
        for index, (layer, part) in enumerate(zip(self.case.layers, self.shapes, strict=True)):
            here = depths.layer == index
            samples = part.at(2 * depths.fraction[here] - 1)
            activities[:, here] = samples.values.T
            if layer.is_stirred:
                faces = [shapes.at_faces for shapes in self.shapes[max(index - 1, 0) : index + 1]]
                fading = layer.partition * layer.thickness * (self.decay_rates - sink(layer))
                given_up = np.outer(fading * part.even, depths.fraction[here])
                fluxes[:, here] = flux_into_stirred(self.case, index, faces)[:, None] + given_up
            else:
                fluxes[:, here] = -2 * layer_conductance(layer) * samples.slopes.T
        return _ModeProfiles(activities, fluxes)

    def first(self, terms: int) -> "Spectrum":
        return Spectrum(self.case, self.decay_rates[:terms], [s[:terms] for s in self.shapes])


def spectrum(case: Case, terms: int = 40) -> Spectrum:
    """Return the slowest eigenvalues and eigenfunctions of a case's reduced problem.

    The reduced problem is that of the free drug with no unbinding (the paper's section 3).

    Args:
        case: A linear `Case`. Its stack is taken as it is before any event.
        terms: The number of modes, from 1 to 2,000.

    Returns:
        A `Spectrum` of `terms` modes. If all layers are stirred, it has at most one mode per layer.

    Raises:
        InputError: `terms` is not a whole number in that range, or the case saturates.
    """
    check_linear(case, "a spectrum")
    check_terms(terms)
    with np.errstate(under="ignore"):
        base, excess = eigenvalues.decay_rates(case, int(terms))
        shapes = eigenfunctions.eigenfunctions(case, base, excess)
    return Spectrum(case, base + excess * (excess > _ZERO_RATE), shapes)


def check_terms(terms: object) -> None:
    if isinstance(terms, bool) or not isinstance(terms, numbers.Integral) or terms < 1:
        raise InputError(f"terms is {quoted(terms)}. It must be a whole number, 1 or more.")
    limits.at_most(int(terms), limits.TERMS, "terms")
