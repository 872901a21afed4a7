"""These functions format numbers as a person would write them."""

import math

_MOST_DIGITS = 15


def figure(value: float, digits: int = 4) -> str:
    """Round to significant digits, without trailing zeros: `120` and `7e-8`, never `1.2e+02`."""
    if not math.isfinite(value) or value == 0:
        return f"{value + 0.0:g}"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    if -3 <= int(power) < 6:
        return f"{float(f'{mantissa}e{power}'):.{_MOST_DIGITS}g}"
    return f"{mantissa.rstrip('0').rstrip('.') if '.' in mantissa else mantissa}e{int(power)}"


def to_tolerance(value: float, tolerance: float) -> str:
    """Format a value without any digit that is worth less than the tolerance."""
    if not math.isfinite(value):
        return "infinite" if value > 0 else f"{value:g}"
    tolerance = max(tolerance, abs(value) * 10.0**-_MOST_DIGITS)
    if not 0 < tolerance < math.inf:
        return "0"
    last = math.ceil(math.log10(tolerance) - 1e-9)
    if not (rounded := round(value, -last)):
        return "0"
    if last >= -7 and abs(rounded) < 1e9:
        return f"{rounded:.{max(-last, 0)}f}"
    return figure(rounded, _MOST_DIGITS)
