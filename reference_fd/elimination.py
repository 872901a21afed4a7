"""Solving  sink u - flux above + flux below = source  in every cell of a chain.

All that lies below a face draws the flux  admittance u - supply,  where u is the activity of the
cell beneath. Admittances and supplies are summed from the bottom up, then activities follow from
the top down. Nothing adds a large conductance to a small sink only to take it away again, so thin
fast layers keep their digits over long times.
"""

import numpy as np
from scipy.linalg import blas, lapack

from reference_fd.chain import Chain
from tdd.base.arrays import Complexes

# Faces and cells take turns from the bottom up. These read them from the top down.
_FACES, _CELLS = slice(None, None, -2), slice(-2, None, -2)
# LAPACK swaps no rows if the lower diagonal is tiny, and a power of two changes no digit.
_LOPSIDED = 2.0**500


class Elimination:
    """Many systems on one chain. The axes of the `sinks` are system, row and cell."""

    def __init__(self, chain: Chain, sinks: Complexes) -> None:
        self._chain, above = chain, chain.cells.conductance[:-1]
        self._admittance = _admittances(chain, sinks)
        self._impedance = chain.is_real / (above + self._admittance)
        self._passed = above * self._impedance  # the share of a change that crosses a face
        band = np.zeros((*sinks.shape, 2), dtype=complex)
        band[..., 1:, 0] = band[..., :-1, 1] = -self._passed[..., 1:]  # for the way up, and down
        self._bands = band.reshape(len(sinks), -1, 2).swapaxes(1, 2)  # a system's rows end to end

    def passed_on(self, donor: Complexes) -> Complexes:
        """What the activity above each top adds to that of the cell beneath."""
        tops, given = self._chain.tops, np.zeros_like(self._passed)
        given[..., tops] = donor * self._passed[..., tops]
        return given

    def solve(self, system: int, unknowns: Complexes, given: Complexes) -> Complexes:
        """Fill `unknowns` with the activities, which are returned, and the supplies.

        The supplies' place holds the sources at first.
        """
        band, activity, supply = self._bands[system], unknowns[0], unknowns[1]
        blas.ztbsv(1, band, supply.ravel(), diag=1, overwrite_x=1)
        np.add(supply * self._impedance[system], given, out=activity)
        blas.ztbsv(1, band, activity.ravel(), lower=1, diag=1, overwrite_x=1)
        return activity

    def fluxes(self, unknowns: Complexes, donor: Complexes) -> Complexes:
        """Through each face. From the two activities beside it, a flux would lose its digits."""
        chain, (activity, supply) = self._chain, unknowns
        flux = np.empty((*activity.shape[:-1], len(chain.cells.conductance)), dtype=complex)
        flux[..., 1:], flux[..., chain.tops] = activity, donor  # so far, the activity above
        outflow = flux[..., chain.bottoms] * chain.cells.conductance[chain.bottoms]
        flux[..., :-1] = self._passed * (self._admittance * flux[..., :-1] - supply)
        flux[..., chain.bottoms] = outflow
        return flux


def _admittances(chain: Chain, sinks: Complexes) -> Complexes:
    """They are a continued fraction of sinks and resistances, and so a tridiagonal's pivots."""
    conductance, is_real = chain.cells.conductance, chain.is_real
    is_open, length = conductance > 0, len(conductance) + len(is_real)
    links = np.zeros(length)  # of each face and cell to the next one up
    links[_CELLS], links[_FACES][1:] = is_real * is_open[:-1], is_real * is_open[1:]
    lower, diagonal, upper = np.empty((3, *sinks.shape[:-1], length), dtype=complex)
    lower[:], upper[:] = links / _LOPSIDED, links * -_LOPSIDED
    diagonal[..., _FACES], diagonal[..., _CELLS] = 1 / np.where(is_open, conductance, 1.0), sinks
    bands = lower.ravel()[:-1], diagonal.ravel(), upper.ravel()[:-1]
    pivots = lapack.zgttrf(*bands, overwrite_dl=1, overwrite_d=1, overwrite_du=1)[1]
    return np.ascontiguousarray(pivots.reshape(diagonal.shape)[..., _CELLS])
