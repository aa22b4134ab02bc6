"""Numbers and lists as they read in a sentence."""

import math
from collections.abc import Iterable


def amount(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"


def known_amount(value: float, otherwise: str = "", signed: bool = False) -> str:
    if math.isnan(value):
        return otherwise
    return ("+" if signed and value > 0 else "") + amount(value)


def signed(change: float) -> str:
    return known_amount(change, signed=True)


def percent(fraction: float) -> str:
    return f"{100 * fraction:,.0f}%" if abs(fraction) >= 1 else f"{100 * fraction:z.3g}%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Iterable[str], most: int = 6) -> str:
    shown = list(names)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    if len(shown) < 2:
        return "".join(shown) or "none"
    if len(shown) > 2 and any(", " in name for name in shown):
        return f"{'; '.join(shown[:-1])}; and {shown[-1]}"
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def name_or_count(names: Iterable[str], noun: str, plural: str | None = None) -> str:
    """The name if there is only one, and else how many there are."""
    every = list(names)
    return every[0] if len(every) == 1 else counted(len(every), noun, plural)


def paragraph(*parts: str) -> str:
    """The sentences that are not empty."""
    return " ".join(filter(None, parts))


def units(quantity: float) -> str:
    """A quantity in full: rounding could hide the very difference that a message is about."""
    return f"{round(quantity, 6) + 0.0:,.6f}".rstrip("0").rstrip(".")
