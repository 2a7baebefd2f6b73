"""Fonts for the caller's text, where the style's own lacks its letters."""

from functools import lru_cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager


def literal(*texts: str) -> dict[str, Any]:
    """Return the options that draw texts as they are: no mathematics, and no missing letters."""
    letters = {letter for text in texts if not text.isascii() for letter in text}
    families = list(mpl.rcParams["font.family"])
    own = str(font_manager.findfont(font_manager.FontProperties())) if letters else ""
    lacking = [letter for letter in letters if letter.isprintable() and not _has(own, letter)]
    others = sorted({family for letter in lacking if (family := _family_with(letter))})
    return {"parse_math": False} | ({"fontfamily": families + others} if others else {})


def _has(path: str, letter: str) -> bool:
    try:
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # a font that was removed, or that FreeType cannot scale
        return False


@lru_cache(maxsize=4096)
def _family_with(letter: str) -> str | None:
    """Return an installed upright family that has the letter, a sans serif one if possible."""
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal"
        and font.weight in (400, "normal")
        and "Last Resort" not in font.name
    ]
    fonts.sort(key=lambda font: ("Sans" not in font.name, "Mono" in font.name, font.name))
    return next((font.name for font in fonts if _has(font.fname, letter)), None)
