"""Names of items and scenarios as they read in a sentence, and names cut to fit."""

from itertools import accumulate
from unicodedata import east_asian_width


def case(item: str, scenario: str = "base") -> str:
    """Such as " for aspirin (scenario high)", leaving out the names that users never gave."""
    return ("" if item == "all" else f" for {item}") + (
        "" if scenario == "base" else f" (scenario {scenario})"
    )


def shorten(name: str, length: int) -> str:
    """One line of at most this length. The end stays, as it often tells similar names apart."""
    name = " ".join(name.split())
    if _fitting(name, length) == name:
        return name
    tail = _fitting(name[::-1], length // 4)[::-1]
    return f"{_fitting(name, length - length // 4 - 1).rstrip()}…{tail.lstrip()}"


def two_lines(name: str, length: int) -> str:
    name = " ".join(name.split())
    first = _fitting(name, length)
    if first == name:
        return name
    first = name[: len(first) + 1].rpartition(" ")[0] or first
    return f"{first}\n{shorten(name[len(first) :], length)}"


def text_width(text: str) -> int:
    """An East Asian character takes the room of two."""
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)


def _fitting(text: str, length: int) -> str:
    widths = accumulate(map(text_width, text[:length]))
    return text[: sum(width <= length for width in widths)]
