"""Find products of small powers of open parameters that the data may still determine."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from tdd.base.arrays import Floats
from verification.fitting import constants

_MOST_FACTORS = 4
_MOST_OPEN = 10


def invariant_products(
    drifts: list[Floats], among: list[int], names: Sequence[str]
) -> list[Floats]:
    """Return the exponents of the simplest independent products that no drift changes.

    A drift is a direction in which the data do not bound the logarithms of the unknowns. Only the
    unknowns `among` may be factors.
    """
    directions = np.array([d[among] / np.abs(d[among]).max() for d in drifts if d[among].any()])
    if not len(directions) or len(among) > _MOST_OPEN:
        return []
    is_length = np.array([names[at].endswith(".thickness") for at in among])
    is_rate = np.array([names[at].endswith((".diffusivity", "clearance")) for at in among])

    def complexity(powers: Floats) -> float:
        """Score a product. A squared thickness, as in D / h², costs less than other squares."""
        size = np.abs(powers)
        return float(np.count_nonzero(size) + np.sum((size > 1) * np.where(is_length, 0.5, 1.5)))

    kept = [
        p for p in _powers(len(among)) if np.abs(directions @ p).max() < constants.PRODUCT_SLACK
    ]
    chosen: list[Floats] = []
    for powers in sorted(kept, key=complexity):
        if np.linalg.matrix_rank(np.array([*chosen, powers])) > len(chosen):
            leading = powers[is_rate & (powers != 0)]
            chosen.append(-powers if len(leading) and leading[0] < 0 else powers)
    whole = np.zeros((len(chosen), len(names)))
    whole[:, among] = np.reshape(chosen, (len(chosen), len(among)))
    return list(whole)


def _powers(size: int) -> Iterator[Floats]:
    for count in range(2, min(size, _MOST_FACTORS) + 1):
        for places in itertools.combinations(range(size), count):
            for values in itertools.product((1, 2), *[(1, -1, 2, -2)] * (count - 1)):
                if 1 in map(abs, values):
                    powers = np.zeros(size)
                    powers[list(places)] = values
                    yield powers


def product_name(powers: Floats, names: Sequence[str]) -> str:
    """Write a product as text, such as `sc.diffusivity / sc.thickness²`."""
    pairs = zip(powers.tolist(), names, strict=True)
    factors = [(p, f"{name}²" if abs(p) == 2 else name) for p, name in pairs]
    above, below = ([name for p, name in factors if sign * p > 0] for sign in (1, -1))
    divisor = " × ".join(below) if len(below) < 2 else f"({' × '.join(below)})"
    return (" × ".join(above) or "1") + (f" / {divisor}" if below else "")
