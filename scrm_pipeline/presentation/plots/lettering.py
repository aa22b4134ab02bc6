"""How much room text takes, and names cut or wrapped to fit. All lengths are in points."""

from collections.abc import Callable
from functools import cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from scrm_pipeline.wording.phrases import shorten, text_width, two_lines

NORMAL, SMALL = 9, 8  # font sizes; a smaller one could not be read on a phone
_THIN_LETTER = 0.3  # of the font size


def width_of(text: str, size: float = SMALL) -> float:
    """The width of the longest line."""
    return size * max(sum(map(_advance, line)) for line in text.split("\n"))


def _on_two_lines(name: str, length: int) -> str:
    """An id such as plant_0039 breaks at a joint, and not within its number."""
    text = two_lines(name, length)
    joint = max(name.rfind(mark, 2, length) for mark in "_-/") + 1
    if "\n" in text and joint and name.split() == [name]:
        return f"{name[:joint]}\n{shorten(name[joint:], length)}"
    return text


def fitted(
    name: str, room: float, cut: Callable[[str, int], str] = _on_two_lines, size: float = SMALL
) -> str:
    """As much of the name as `cut` can keep in this room. Capitals take more than small letters."""
    length = min(text_width(name), int(room / (size * _THIN_LETTER)))
    while width_of(text := cut(name, max(length, 4)), size) > room and length > 4:
        length -= 1
    return text


def wrapped(text: str, room: float, size: float = SMALL) -> str:
    """The whole text, on as many lines as it needs."""
    lines: list[str] = []
    for word in text.split():
        if lines and width_of(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(fitted(word, room, size=size))
    return "\n".join(lines)


@cache
def _advance(letter: str) -> float:
    """A letter's width at size 1."""
    if text_width(letter) > 1:  # East Asian letters are square, and missing from our fonts
        return 1
    font = FontProperties(family=["sans-serif"], size=1)
    between_bars, bars = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{letter}|", "||")
    )
    return between_bars - bars
