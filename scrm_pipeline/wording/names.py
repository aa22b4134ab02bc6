"""Comparing the names that people type, and showing their text in messages."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache


def words(text: str) -> list[str]:
    """The words of a name, without case, accents or punctuation."""
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return re.findall(r"[^\W_]+", text.casefold())


@lru_cache(maxsize=65_536)  # the search for a header asks for the same cells many times
def plain(text: str) -> str:
    """What `Risk ID`, `risk_id` and `RiskId` have in common."""
    return "".join(words(text))


def nearest(text: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_plain = {plain(name): name for name in known}
    found = difflib.get_close_matches(plain(text), by_plain, n=1, cutoff=cutoff)
    return by_plain[found[0]] if found else None


def suggestion(
    wrong: str,
    known: Iterable[str],
    show: Callable[[str], str] = str,
    form: str = "Did you mean {}?",
) -> str:
    """Words that offer the name closest to a mistyped one; empty if none is close."""
    close = nearest(wrong, known)
    return "" if close is None else form.format(show(close))


def printable(text: str) -> str:
    """Text on one line, with nothing that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return f'"{printable(text if len(text) <= 60 else text[:57] + "...")}"'
