"""The decay rates ω of the reduced problem: the roots of the paper's (3.8), for any stack.

A scan for sign changes can step over a close pair of roots. Sturm's theorem instead *counts* the
eigenvalues below any ω, by the sign changes of the solution shot down from the top. Bisection on
that count brackets each eigenvalue by its index, so none can be missed or found twice.

By (3.10), ω = sink + D λ² in every layer, where the sink is binding and losses. A slow layer's
modes crowd just above its sink, so each ω is kept as that `base` plus an `excess`, and λ² keeps all
its digits.
"""

import math

import numpy as np

from tdd.base.arrays import Floats, Integers
from tdd.model.case import Case
from tdd.model.layer import Layer
from tdd.series.shapes import sink

_TINY = 1e-200
# This value replaces a contact of 0, so that separated layers need no code of their own.
FAINTEST_CONTACT = 1e-100
_TRIALS = 600  # trial values per pass; up to about this many cost little more than one


def surplus(layer: Layer, base: Floats, excess: Floats) -> Floats:
    """Return ω - sink: how much faster a mode decays than by the layer's own sink alone."""
    return (base - sink(layer)) + excess


def squares(layer: Layer, base: Floats, excess: Floats) -> Floats:
    """Return (λ L / 2)², which is negative if λ is imaginary and 0 in a stirred layer."""
    return surplus(layer, base, excess) * (layer.thickness**2 / (4 * layer.diffusivity))


def decay_rates(case: Case, terms: int) -> tuple[Floats, Floats]:
    """Return the lowest `terms` eigenvalues, as bases and excesses.

    A stack of stirred layers alone has only one eigenvalue per layer.
    """
    transit = sum(layer.thickness / math.sqrt(layer.diffusivity) for layer in case.layers)
    terms = terms if transit else min(terms, len(case.layers))
    index = np.arange(terms)
    bases = np.unique([sink(layer) for layer in case.layers])
    below = count_below(case, bases, np.full(len(bases), _TINY))
    below[0] = 0
    base = bases[np.searchsorted(below, index, side="right") - 1]
    if transit:
        # Cutting the stack apart at its interfaces moves each eigenvalue by a few places at most.
        ceiling = bases[-1] + (math.pi * (terms + len(case.layers) + 1) / transit) ** 2
    else:
        smallest = min(layer.partition * layer.thickness for layer in case.layers)
        ceiling = bases[-1] + 5 * max(FAINTEST_CONTACT, *case.conductances) / smallest
    # Positive floats are ordered like their bit patterns, so bisecting those finds every digit.
    top, low = np.float64(ceiling).view(np.int64), np.full(terms, _TINY).view(np.int64)
    width = int((top - low).max())
    while width > 1:
        # Eigenvalues that still share a bracket share its trials.
        is_new = np.append(True, (low[1:] != low[:-1]) | (base[1:] != base[:-1]))
        firsts, bracket = np.flatnonzero(is_new), np.cumsum(is_new) - 1
        sections = max(2, _TRIALS // len(firsts))
        width = -(-width // sections)
        trial = np.minimum(low[firsts] + np.arange(1, sections)[:, None] * width, top)
        counts = count_below(case, base[firsts], trial.view(float))
        low = low + width * (counts[:, bracket] <= index).sum(axis=0)
    return base, low.view(float)


def count_below(case: Case, base: Floats, excess: Floats) -> Integers:
    """Count the eigenvalues below base + excess, by Sturm's theorem."""
    count = np.zeros(excess.shape)
    top = min(case.conductances[0], 1 / FAINTEST_CONTACT)
    admittance = np.full(excess.shape, -top)  # flux / activity
    for position, layer in enumerate(case.layers):
        if position and layer.contact < math.inf:
            ratio = 1 - admittance / max(layer.contact, FAINTEST_CONTACT)
            count += ratio <= 0
            admittance /= np.where(ratio == 0, -1e-17, ratio)
        if layer.is_stirred:
            admittance += layer.partition * layer.thickness * surplus(layer, base, excess)
            continue
        square = squares(layer, base, excess)
        phase = 2 * np.sqrt(np.abs(square)) + 1e-150
        waves = square > 0
        half_waves = np.floor(phase / math.pi) * waves
        rest = np.maximum(phase - half_waves * math.pi, 0)
        sine = np.where(waves, np.sin(rest), np.tanh(phase))
        cosine = np.where(waves, np.cos(rest), 1.0)
        natural = phase * (layer.partition * layer.diffusivity / layer.thickness)
        entering = admittance / natural
        ratio = cosine - entering * sine
        count += half_waves + (ratio <= 0)
        ratio[ratio == 0] = -1e-17
        leaving = (entering * cosine + np.where(waves, sine, -sine)) / ratio
        if (steep := square < -1).any():
            # This form of the quotient separates nearly equal modes on both sides of the layer.
            faded = 2 * np.exp(-2 * phase) / (1 + np.exp(-2 * phase))
            leaving = np.where(steep, faded * (1 + entering) / ratio - 1, leaving)
        admittance = natural * leaving
    return (count + (admittance > case.clearance)).astype(int)
