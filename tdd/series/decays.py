"""Convolutions of decaying exponentials, exact even where their rates coincide."""

import math

import numpy as np

from tdd.base.arrays import Floats

_ORDERS = 13  # terms of the Taylor series that is used where many rates lie close together


def two(a: float, b: float, t: Floats) -> Floats:
    """Return exp(-a t) convolved with exp(-b t), which is (exp(-a t) - exp(-b t)) / (b - a)."""
    return np.exp(-min(a, b) * t) * _rise(abs(a - b), t)


class Decays:
    """The decays exp(-a t), `alone` and convolved with others: a row per time, a column per `a`."""

    def __init__(self, a: Floats, times: Floats) -> None:
        self.a, self.t = a, times[:, None]
        self.alone = np.exp(-a * self.t)
        self._known: dict[tuple[float, ...], Floats] = {}

    def with_one(self, b: float) -> Floats:
        """Return exp(-a t) convolved with exp(-b t)."""
        if (b,) not in self._known:
            slower = np.maximum(self.alone, np.exp(-b * self.t))
            self._known[b,] = slower * _rise(np.abs(self.a - b), self.t)
        return self._known[b,]

    def slope_with_one(self, b: float) -> Floats:
        """Return the time derivative of `with_one`, in a form that does not cancel."""
        faster = np.minimum(self.alone, np.exp(-b * self.t))
        return faster - np.minimum(self.a, b) * self.with_one(b)

    def with_two(self, b: float, c: float) -> Floats:
        rates = min(b, c), max(b, c)
        if rates not in self._known:
            self._known[rates] = self._with_two(*rates)
        return self._known[rates]

    def with_rates(self, rates: tuple[float, ...]) -> Floats:
        """Return exp(-a t) convolved with a decay at each of any number of `rates`."""
        if len(rates) < 3:
            return (lambda: self.alone, self.with_one, self.with_two)[len(rates)](*rates)  # type: ignore[operator,no-any-return]
        rates = tuple(sorted(rates))
        if rates not in self._known:
            self._known[rates] = self._with_many(rates)
        return self._known[rates]

    def of_rates(self, rates: tuple[float, ...]) -> Floats:
        """Return the convolution of the decays at `rates`, without exp(-a t), as one column."""
        if len(rates) == 2:
            return two(*rates, self.t)
        return Decays(np.array(rates[:1]), self.t[:, 0]).with_rates(rates[1:])

    def _with_many(self, rates: tuple[float, ...]) -> Floats:
        """Apply the divided difference of `_with_two` to three or more sorted rates."""
        a, t, others = self.a, self.t, self.of_rates(rates)
        low = np.minimum(a, rates[0])
        spread = np.maximum(a, rates[-1]) - low + 1e-100
        slowest = np.where(a > rates[-1], others, self.with_rates(rates[:-1]))
        fastest = np.where(a < rates[0], others, self.with_rates(rates[1:]))
        result = (slowest - fastest) / spread
        row, column = np.nonzero(t < 0.5 / spread)
        time = t[row, 0]
        symmetric = [np.ones(len(row)), *np.zeros((_ORDERS, len(row)))]
        for gap in ((rate - low[column]) * time for rate in (a[column], *rates)):
            for order in range(1, len(symmetric)):
                symmetric[order] = symmetric[order] - gap * symmetric[order - 1]
        series = sum(term / math.factorial(len(rates) + k) for k, term in enumerate(symmetric))
        result[row, column] = time ** len(rates) * np.exp(-low[column] * time) * series
        return result

    def _with_two(self, b: float, c: float) -> Floats:
        """Convolve three decays by a divided difference, or by a series if their rates are close.

        The divided difference is the convolution of the slowest two minus that of the fastest two,
        over the spread of the rates.
        """
        a, t, others = self.a, self.t, two(b, c, self.t)
        low, middle = np.minimum(a, b), np.minimum(np.maximum(a, b), c)
        spread = np.maximum(a, c) - low + 1e-100
        slowest = np.where(a > c, others, self.with_one(b))
        fastest = np.where(a < b, others, self.with_one(c))
        result = (slowest - fastest) / spread
        row, column = np.nonzero(t < 0.02 / spread)
        if len(row):
            time = t[row, 0]
            series = _taylor((middle - low)[column] * time, spread[column] * time)
            result[row, column] = time**2 * np.exp(-low[column] * time) * series
        return result


def _rise(gap: Floats | float, t: Floats) -> Floats:
    gap = -1e-200 - gap
    return np.expm1(gap * t) / gap


def _taylor(x: Floats, y: Floats) -> Floats:
    """Return the Taylor series of three convolved decays about the lowest of their rates.

    Its terms are complete symmetric polynomials in `x` and `y`, which are the other two rates'
    excess over the lowest, times t.
    """
    power, symmetric = x, x + y
    total, coefficient = 0.5 - symmetric / 6, -1 / 6
    for order in range(2, 7):
        power = power * x
        symmetric = symmetric * y + power
        coefficient /= -(order + 2)
        total += coefficient * symmetric
    return total
