"""Fonts for the caller's text, where the style's own lacks its letters."""

from functools import lru_cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.text import Text

_IN_TEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "%&_#${}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "~": r"\~{}", "^": r"\^{}", "\\": r"$\backslash$"}
    | {"α": r"$\alpha$", "²": "$^2$", "−": "$-$", "–": "--", "…": r"\ldots{}"}
)


def write(artist: Text, text: str) -> None:
    """Make a Text show these very letters, through TeX if the style uses it and it has them."""
    escaped = text.translate(_IN_TEX)
    if mpl.rcParams["text.usetex"] and escaped.isascii():
        artist.set(text=escaped, usetex=True)
    else:
        artist.set(text=text, **literal(text))


def as_label(text: str) -> str:
    """Return the artist's label that a legend made by the caller will show as `text`."""
    if mpl.rcParams["text.usetex"]:
        return text.translate(_IN_TEX)
    text = text.replace("$", r"\$") if text.count("$") > 1 else text
    return f"\u200b{text}" if text.startswith("_") else text  # matplotlib would hide it


def literal(*texts: str) -> dict[str, Any]:
    """Return the options that draw texts as they are: no TeX, and no missing letters."""
    letters = {letter for text in texts if not text.isascii() for letter in text}
    families = list(mpl.rcParams["font.family"])
    own = str(font_manager.findfont(font_manager.FontProperties())) if letters else ""
    lacking = [letter for letter in letters if letter.isprintable() and not _has(own, letter)]
    others = sorted({family for letter in lacking if (family := _family_with(letter))})
    return {"parse_math": False, "usetex": False} | (
        {"fontfamily": families + others} if others else {}
    )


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
