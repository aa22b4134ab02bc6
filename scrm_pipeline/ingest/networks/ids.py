"""Ids that network files cannot hold, escaped so that they come back unchanged from any tool."""

import re
from collections import Counter
from collections.abc import Sequence

_PREFIX = "id__"
_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
# Some readers search for these words, and find them inside longer ids too.
_KEYWORD = (
    r"variable|probability|property|potential|table|default|network|node"
    r"|^(?:net|type|discrete|continuous|decision|utility|function|class|data|states|label)$"
)
_ESCAPE = re.compile(r"_([0-9A-F]{2,5}|10[0-9A-F]{4})_")


def escape_ids(ids: Sequence[str]) -> dict[str, str]:
    """`Port strike` becomes `id__Port_20_strike`; `R1` stays as it is."""
    # pgmpy takes ids that differ only in case for the same.
    counts = Counter(_escaped(text).lower() for text in ids)
    return {text: _escaped(text, capitals=counts[_escaped(text).lower()] > 1) for text in ids}


def _escaped(text: str, capitals: bool = False) -> str:
    places = {found.start() for found in re.finditer(f"(?={_KEYWORD})", text)}
    places.update(place for place, letter in enumerate(text) if capitals and letter.isupper())
    if _PLAIN.fullmatch(text) and not places and not text.lower().startswith(_PREFIX):
        return text
    return _PREFIX + "".join(
        letter
        if letter.isascii() and letter.isalnum() and place not in places
        else f"_{ord(letter):02X}_"
        for place, letter in enumerate(text)
    )


def restore_id(text: str) -> str:
    """Undo `escape_ids`, and leave alone any id that it did not make."""
    original = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text.removeprefix(_PREFIX))
    is_text = original and not any("\ud800" <= letter <= "\udfff" for letter in original)
    is_ours = text in (_escaped(original), _escaped(original, capitals=True))
    return original if is_text and is_ours else text
