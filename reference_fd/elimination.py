"""The direct solution of  sink u - flux above + flux below = source  in every cell of a chain.

All that lies below a face draws the flux  admittance u - supply,  where u is the activity of the
cell beneath. Admittances and supplies are summed from the bottom up, then activities follow from
the top down. Nothing adds a large conductance to a small sink only to take it away again, so thin
fast layers keep their digits over long times.

FiPy's default linear solver is not used, because it can skip a small step and report success.
"""

import numpy as np
from scipy.linalg import blas, lapack

from reference_fd.chain import Chain
from tdd.base.arrays import Complexes

# The pivots alternate between faces and cells from the bottom up. These slices read top down.
_FACES, _CELLS = slice(None, None, -2), slice(-2, None, -2)
# Scaling the lower diagonal down keeps LAPACK from swapping rows. A power of two changes no digit.
_DIAGONAL_SCALING = 2.0**500


class Elimination:
    """Many factorised systems on one chain. The axes of `sinks` are system, row and cell."""

    def __init__(self, chain: Chain, sinks: Complexes) -> None:
        self._chain, above = chain, chain.cells.conductance[:-1]
        self._admittance = _admittances(chain, sinks)
        self._impedance = chain.is_real / (above + self._admittance)
        self._passed = above * self._impedance  # the share of a change that crosses a face
        band = np.zeros((*sinks.shape, 2), dtype=complex)
        band[..., 1:, 0] = band[..., :-1, 1] = -self._passed[..., 1:]  # for the way up, and down
        self._bands = band.reshape(len(sinks), -1, 2).swapaxes(1, 2)  # a system's rows end to end

    def passed_on(self, donor: Complexes) -> Complexes:
        """Return what the `donor` above each mesh adds to the activity of the mesh's first cell."""
        tops, given = self._chain.tops, np.zeros_like(self._passed)
        given[..., tops] = donor * self._passed[..., tops]
        return given

    def solve(self, system: int, unknowns: Complexes, given: Complexes) -> Complexes:
        """Solve one system in place, and return the activities.

        On entry `unknowns[1]` holds the sources. On return `unknowns[0]` holds the activities and
        `unknowns[1]` the supplies. `given` is the donor's part, from `passed_on`.
        """
        band, activity, supply = self._bands[system], unknowns[0], unknowns[1]
        blas.ztbsv(1, band, supply.ravel(), diag=1, overwrite_x=1)
        np.add(supply * self._impedance[system], given, out=activity)
        blas.ztbsv(1, band, activity.ravel(), lower=1, diag=1, overwrite_x=1)
        return activity

    def fluxes(self, unknowns: Complexes, donor: Complexes) -> Complexes:
        """Return the flux through each face, from the admittances and supplies.

        The difference of the two activities beside a face would lose digits.
        """
        chain, (activity, supply) = self._chain, unknowns
        flux = np.empty((*activity.shape[:-1], len(chain.cells.conductance)), dtype=complex)
        flux[..., 1:], flux[..., chain.tops] = activity, donor  # so far, the activity above
        outflow = flux[..., chain.bottoms] * chain.cells.conductance[chain.bottoms]
        flux[..., :-1] = self._passed * (self._admittance * flux[..., :-1] - supply)
        flux[..., chain.bottoms] = outflow
        return flux


def _admittances(chain: Chain, sinks: Complexes) -> Complexes:
    """Return the admittance below each face.

    The admittances are a continued fraction of sinks and resistances, so LAPACK can compute them as
    the pivots of a tridiagonal matrix.
    """
    conductance, is_real = chain.cells.conductance, chain.is_real
    is_open, length = conductance > 0, len(conductance) + len(is_real)
    links = np.zeros(length)  # 1 where a face or cell is joined to the next one up
    links[_CELLS], links[_FACES][1:] = is_real * is_open[:-1], is_real * is_open[1:]
    lower, diagonal, upper = np.empty((3, *sinks.shape[:-1], length), dtype=complex)
    lower[:], upper[:] = links / _DIAGONAL_SCALING, links * -_DIAGONAL_SCALING
    diagonal[..., _FACES], diagonal[..., _CELLS] = 1 / np.where(is_open, conductance, 1.0), sinks
    bands = lower.ravel()[:-1], diagonal.ravel(), upper.ravel()[:-1]
    pivots = lapack.zgttrf(*bands, overwrite_dl=1, overwrite_d=1, overwrite_du=1)[1]
    return np.ascontiguousarray(pivots.reshape(diagonal.shape)[..., _CELLS])
