"""Units and currencies, as headers and cells state them."""

import re

_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "zł": "PLN"}
_SIGNS |= {"US$": "USD", "CA$": "CAD", "C$": "CAD", "AU$": "AUD", "A$": "AUD", "R$": "BRL"}
_SIGNS |= {"Kč": "CZK", "$": "$", "¥": "¥", "kr": "kr", "Rs": "Rs", "RMB": "CNY"}
_SIGNS |= {"euro": "EUR", "euros": "EUR"}
_SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"),
    "¥": ("JPY", "CNY"),
    "kr": ("SEK", "NOK", "DKK"),
    "Rs": ("INR",),
}
_CODES = {*_SIGNS.values(), *(code for codes in _SHARED_SIGNS.values() for code in codes)}
_CODES |= {"CHF", "ZAR", "HUF", "AED"}
_CURRENCIES = {name.casefold(): code for name, code in ({c: c for c in _CODES} | _SIGNS).items()}
CURRENCY = "|".join(map(re.escape, sorted(_CURRENCIES, key=lambda name: (-len(name), name))))
MEASURE = r"units?|pcs|pieces?|ea|kgs?|g|t|tons?|tonnes?|lbs?|l|km|mi|miles?|days?|weeks?|hours?"

_CURRENCY_IN_TEXT = re.compile(rf"(?<![a-z])[km]?({CURRENCY})[km]?(?![a-z])", re.IGNORECASE)
_MULTIPLE = r"thousands?|millions?|billions?|hundreds?|lakhs?|crores?|cents|pence|mn|mio|mln|bn|tsd"
_MULTIPLE += r"|migliaia|milioni|tausend|milliers|teur|k|thous|mill?|mrd|mld|tkr|t€|[$€£]b"
# After a digit these belong to a legend, as in "Impact (1 = under 10k)", and scale nothing.
_SCALED = re.compile(
    rf"(?<![a-z\d])(?<!\d )(?:{_MULTIPLE}|[km] ?(?:{CURRENCY})|(?:{CURRENCY}) ?(?:k|mm?))(?![a-z])"
    r"|(?<![\d,.])(?<!\d[ '])000s?\b|(?:\bx|\u00d7|\bper|\bin|/) ?1[,. ]?00+s?\b|\b1[,.]?000s\b"
    r"|10\^[369]|(?<!\d)(?:[百千]万|[千万]|тыс|млн)",
    re.IGNORECASE,
)
# A title may say "Plant K" or "Thousand Oaks", so there a multiple needs "in" or a currency.
_LARGE = r"(?:thousands?|millions?|billions?|['\u2019]?000s?)"
_SCALED_IN_PROSE = re.compile(
    rf"(?<![\w.,])(?<!\d )(?:(?:in |(?:{CURRENCY}) ?){_LARGE}|{_LARGE} (?:of )?(?:{CURRENCY})"
    rf"|[kmt](?:eur|usd|gbp|chf|[€$£])|[€$£][km])(?!\w| ?\d)",
    re.IGNORECASE,
)
# The first that matches says what a multiple stands for. Mill and mil differ by language.
_SIZES = {
    r"cents|pence|^ct$": 0.01,
    r"bn|billion|mrd|mld|milliard|[$€£]b|10\^9": 1e9,
    r"crore|千万": 1e7,
    r"million|milioni|mn|mio|mln|^m(?!i)|mm?$|10\^6|百万|млн": 1e6,
    r"lakh": 1e5,
    r"万": 1e4,
    r"thous|tausend|tsd|migliaia|milliers|^[kt]|k$|(?<![\d,.])(?<!\d )000s?$|10\^3|千|тыс": 1e3,
    r"hundred": 1e2,
}
# What quantities are counted in. Within a kind, two of these never agree.
_BASES = {
    "weight": {"kg": "kgs?|kilos?|kilograms?", "tonnes": "t|tons?|tonnes?", "pounds": "lbs?"},
    "period": {
        "a day": "(?:per |/ ?)day|daily",
        "a week": "(?:per |/ ?)(?:week|wk)|weekly",
        "a month": "(?:per |/ ?)(?:month|mo)|monthly",
        "a year": r"(?:per |/ ?)(?:year|yr|annum)|yearly|annual|p\.a",
    },
}
_DAYS_IN = {"hour": 1 / 24, "hr": 1 / 24, "week": 7, "wk": 7, "month": 365 / 12, "year": 365}
_PERCENT = re.compile(r"(?<!\d)(?<!\d )%|\b0 ?%? ?(?:-|\u2013|to) ?100\b|\b(?:per ?cent\w*|pct)\b")
_TRAILING_UNIT = re.compile(
    rf"(?: (?:in|per|{CURRENCY}|[km](?:{CURRENCY})|{MEASURE}|{_MULTIPLE}|m"
    r"|percent|pct|1?000s?|[01] (?:5|10|100)))+$"
)


def currency_in(text: str) -> str | None:
    found = _CURRENCY_IN_TEXT.search(text)
    return _CURRENCIES.get(found[1].casefold()) if found else None


def same_unit(one: str, other: str) -> bool:
    """$ agrees with any dollar."""
    return (
        one == other or one in _SHARED_SIGNS.get(other, ()) or other in _SHARED_SIGNS.get(one, ())
    )


def stated_multiple(header: str, is_money: bool) -> str | None:
    """The words by which a header says that its numbers are thousands or the like."""
    header = header.replace("_", " ")
    found = _SCALED.search(header)
    if is_money and not found:
        found = re.search(r"(?<=[(\[ ])(?:mm?|ct)(?=[)\]]|$)", header, re.IGNORECASE)
    return found[0] if found else None


def implied_factor(multiple: str, text: str) -> float | None:
    """What the `multiple` in a text asks to multiply by. A price per 1000 must be divided."""
    before, _, after = text.replace("_", " ").partition(multiple)
    sizes = (size for words, size in _SIZES.items() if re.search(words, multiple, re.IGNORECASE))
    in_full = re.match(r"\D*(1(?:[,. ]?00+)+)", multiple + after)
    size = next(sizes, None) or (in_full and float(re.sub(r"\D", "", in_full[1])))
    divides = re.match(r"(?i)per|/", multiple) or re.search(r"(?i)(?:\bper|/) ?$", before)
    return 1 / size if size and divides else size


def multiple_in_prose(text: str) -> str | None:
    found = _SCALED_IN_PROSE.search(text)
    return found[0] if found else None


def stated_bases(text: str) -> dict[str, str]:
    """The weight and the period that `Capacity (t/month)` counts in."""
    return {
        kind: name
        for kind, spellings in _BASES.items()
        for name, pattern in spellings.items()
        if re.search(rf"(?:(?<![\w'])|(?=/))(?:{pattern})\b", text.replace("_", " "), re.IGNORECASE)
    }


def days_in(text: str) -> tuple[str, float] | None:
    """The other unit of time that a text names, and how many days it has."""
    found = re.search(rf"\b({'|'.join(_DAYS_IN)})s?\b", text.replace("_", " ").casefold())
    return (found[0], _DAYS_IN[found[1]]) if found else None


def states_percent(header: str) -> bool:
    return bool(_PERCENT.search(header.replace("_", " ").casefold()))


def without_unit(words: list[str]) -> list[str]:
    """`cost in eur` as `cost`."""
    return _TRAILING_UNIT.sub("", " ".join(words)).split()
