"""These functions put a prediction's errors into words, for the verdict and the renderers."""

import math
import re

from verification.results.numbers import figure
from verification.results.study import PredictionError

_SETTING = re.compile(r"--(error|noise) (constant|proportional|combined|independent|accumulating)")
_QUOTED = re.compile(r"""--(map|where) ['"]([^'"]+?)=([^'"]+)['"]""")
_BARE = re.compile(r"--(map|where) (\S+?)=(\S*[^\s,;.])")
_FLAG = re.compile(
    r"--(free|each|error|noise|pool|seed|set|map|where|sheet|rows|time|origin|matrix|encoding)\b"
)


def with_keys(text: str) -> str:
    """Rewrite the flags of `fit` in a piece of advice as the keys of a study file."""
    text = _SETTING.sub(r'\1 = "\2"', text)
    for assignment in (_QUOTED, _BARE):
        text = assignment.sub(r'\1 = { "\2" = "\3" }', text)
    return _FLAG.sub(r"\1", text)


def percent(share: float) -> str:
    return f"{figure(100 * share, 3)} %"


def signed_percent(share: float) -> str:
    if abs(share) >= 100:
        return f"+{figure(100 * share, 2)} %"
    return f"{round(100 * share, 1) + 0.0:+.{int(abs(share) < 1)}f} %"


def interval_text(error: PredictionError) -> str:
    if not math.isfinite(error.high):
        return f"at least {signed_percent(error.low)}" if error.low > -1 else "any value"
    return f"{signed_percent(error.low).removesuffix(' %')} to {signed_percent(error.high)}"
