"""This module uses Matplotlib without depending on the host program's settings or changing them."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from tdd.base import host

with host.lenient_backend():
    import matplotlib.style
    from matplotlib import colors, figure, font_manager, lines, ticker
    from matplotlib.backends import backend_svg

__all__ = ["backend_svg", "colors", "figure", "fonts_for", "lines", "styled", "ticker"]

_OWN_FONT = "DejaVu Sans"


@contextmanager
def styled(settings: Mapping[str, Any]) -> Iterator[None]:
    """Apply `settings` for a while. Threads take turns, as Matplotlib's settings are global."""
    with (
        host.GLOBAL_STATE,
        matplotlib.style.context(["default", dict(settings)]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # see `fonts_for`
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield


def fonts_for(text: str) -> tuple[list[str], str]:
    """Return installed fonts that together cover the text, and the characters that none has."""
    wanted, families = {char for char in text if not (char.isascii() or char.isspace())}, []
    regular = [
        f for f in font_manager.fontManager.ttflist if (f.style, f.weight) == ("normal", 400)
    ]
    for font in sorted(regular, key=lambda font: font.name != _OWN_FONT):
        if wanted and not font.name.startswith("Last Resort"):  # that font draws only boxes
            with suppress(OSError, RuntimeError):  # it was uninstalled, or holds only bitmaps
                face = font_manager.get_font(font.fname)
                if found := {char for char in wanted if face.get_char_index(ord(char))}:
                    families.append(font.name)
                    wanted -= found
    missing = "".join(dict.fromkeys(char for char in text if char in wanted))
    return list(dict.fromkeys([_OWN_FONT, *families])), missing
