"""How much room text takes on paper, in points. static/paper.css has the same sizes.

Widths are a little over those of Arial and its stand-ins. If a font is wider still, its text wraps and is never cut.
"""

import math
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# What A4 and Letter have in common, inside margins of 9 mm.
PAGE_WIDTH, PAGE_HEIGHT = 544, 736
LEAST_SIZE = 7
LINE_HEIGHT = 1.1

_BOLDER = 1.12
_WIDTHS = {
    **dict.fromkeys("ijl'|", 0.26),
    **dict.fromkeys(" .,:;/I!", 0.3),
    **dict.fromkeys("frt()-[]", 0.36),
    **dict.fromkeys("cksvxyzJ", 0.52),
    **dict.fromkeys("mwMW@%", 0.9),
    **dict.fromkeys("&+", 0.76),
}


@lru_cache(maxsize=2**15)
def measure(text: str, *, bold: bool = False) -> float:
    """In multiples of the size of the type."""
    return sum(map(_measure_letter, text)) * (_BOLDER if bold else 1)


def _measure_letter(letter: str) -> float:
    if letter in _WIDTHS:
        return _WIDTHS[letter]
    if unicodedata.east_asian_width(letter) in ("W", "F"):
        return 1
    return 0.69 if letter.isupper() else 0.575


def count_lines(width: float, size: float, runs: Iterable[tuple[str, bool]]) -> int:
    """Of a paragraph, given as texts and whether each is bold. A word that is longer than a line is broken."""
    words = [measure(word, bold=bold) for text, bold in runs for word in text.split()]
    room, space = width / size, measure(" ")
    lines, used = 0, math.inf
    for word in words:
        if used + space + word <= room:
            used += space + word
        else:
            lines += math.ceil(word / room) or 1
            used = word % room if word > room else word
    return lines


def measure_height(width: float, size: float, *, bold: str = "", plain: str = "") -> float:
    """Of a paragraph that starts in bold."""
    return count_lines(width, size, [(bold, True), (plain, False)]) * size * LINE_HEIGHT
