"""Words that stand for numbers, and words that stand for none."""

from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.ingest.reading import Reading, whole_name
from scrm_pipeline.wording.names import plain

_FIVE_STEPS = (
    ("very low", "rare", "very unlikely", "insignificant", "negligible"),
    ("low", "unlikely", "minor"),
    ("medium", "moderate", "possible"),
    ("high", "likely", "major"),
    ("very high", "almost certain", "very likely", "catastrophic", "severe"),
)
USUAL_WORDS = {
    plain(word): float(step) for step, names in enumerate(_FIVE_STEPS, 1) for word in names
}
DASHES = ("-", "--", "\u2013", "\u2014")
_UNKNOWN = frozenset(
    (*DASHES, "?", "n/a", "n.a", "na", "nan", "null", "tbd", "tbc", "unknown", "not known")
)
_NO_LIMIT = ("unlimited", "nolimit", "infinite", "inf", "uncapped")


def is_unknown(text: str) -> bool:
    return text.casefold().rstrip(".") in _UNKNOWN


def means_no_limit(column: Column, text: str) -> bool:
    return is_limit(column) and (plain(text) in _NO_LIMIT or text == "\u221e")


def is_limit(column: Column) -> bool:
    """Whether an empty cell in it means that there is no limit."""
    return column.name in ("capacity", "max_quantity") and column.nullable


def may_be_word(text: str) -> bool:
    """Whether it could be a rating in words that we do not know, and is not prose."""
    return len(text.split()) <= 2 and len(text) <= 25 and not any(map(str.isdigit, text))


def own_words(reading: Reading, column: Column) -> dict[str, float]:
    """The words that the settings give for this column."""
    ratings = reading.settings.ratings
    shared = {word: n for word, n in ratings.items() if column.rating and not isinstance(n, dict)}
    special = ratings.get(whole_name(column.name))
    given = shared | (special if isinstance(special, dict) else {})
    return {word_key(word): number for word, number in given.items()}


def rating_words(reading: Reading, column: Column) -> dict[str, float]:
    """The user's words, and the usual ones too unless the user's are on another scale."""
    own = own_words(reading, column)
    same_scale = all(
        number in range(1, 6) and USUAL_WORDS.get(word, number) == number
        for word, number in own.items()
    )
    return (USUAL_WORDS if column.rating and same_scale else {}) | own


def is_rating(reading: Reading, column: str, text: str) -> bool:
    return word_key(text) in rating_words(reading, reading.table.column(column))


def word_key(text: str) -> str:
    """Case and spacing do not tell ratings apart, but signs do: A+ is not A, nor >high high."""
    signs = "".join(sign for sign in text if sign in "+<>?*") + "-" * text.endswith("-")
    return plain(text) + signs or text
