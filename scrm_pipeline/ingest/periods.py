"""Headers that name a stretch of time, such as Jan, 2026-03, Wk 12 or Q1."""

import re

from scrm_pipeline.ingest.file_columns import is_date
from scrm_pipeline.wording.names import words

_MONTH = (
    r"jan(?:uary?|v|vier)?|feb(?:ruary?)?|fev(?:r|rier)?|mar(?:ch|s|z|zo)?|mrz|mrt|apr(?:il)?"
    r"|a[vb]r(?:il)?|ma[iy]o?|mei|jun[ei]?|juin|jul[iy]?|juil(?:let)?|aug(?:ust)?|aout|ago"
    r"|sep(?:t|tember|tembre)?|o[ck]t(?:ober|obre)?|nov(?:ember|embre)?|de[cz](?:ember|embre)?"
    r"|ene|dic"
)
_YEAR = r"(?:fy ?)?(?:19|20)\d\d|fy ?\d\d"


def _dated(core: str) -> re.Pattern[str]:
    return re.compile(rf"(?:(?:{_YEAR}|\d\d) ?)?(?:{core})(?: ?(?:{_YEAR}|\d\d))?")


# From the shortest stretch to the longest.
_GRAINS = {
    "weeks": _dated(r"(?:w|wk|week|cw|kw) ?\d\d?"),
    "months": re.compile(
        rf"{_dated(rf'{_MONTH}|(?:m|month|p|period) ?[0-9]{{1,2}}').pattern}"
        r"|(?:19|20)\d\d ?(?:0[1-9]|1[0-2])|(?:19|20)\d\d \d|(?:0?[1-9]|1[0-2]) (?:19|20)\d\d"
    ),
    "quarters": _dated(r"(?:q|qtr|quarter) ?[1-4]|[1-4]q"),
    "half-years": _dated(r"h[12]"),
    "years": re.compile(_YEAR),
}
GRAINS = ("dates", *_GRAINS)
_BESIDE = frozenset(words("qty quantity demand forecast units volume"))


def grain(header: str) -> str | None:
    """Which of GRAINS the header names one of, if any."""
    if is_date(header):
        return "dates"
    text = " ".join(word for word in words(re.sub(r"\(.*?\)", "", header)) if word not in _BESIDE)
    return next((name for name, pattern in _GRAINS.items() if pattern.fullmatch(text)), None)
