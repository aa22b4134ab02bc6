"""Ids that network files cannot hold, escaped so that they come back unchanged from any tool."""

import re

_PREFIX = "id__"
_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
# Some readers search for these words, and find them inside longer ids too.
_KEYWORD = re.compile(
    r"variable|probability|property|potential|table|default|network|node"
    r"|^(?:net|type|discrete|continuous|decision|utility|function|class|data|states|label)$"
)
_ESCAPE = re.compile(r"_([0-9A-F]{2,5}|10[0-9A-F]{4})_")


def escape_id(text: str) -> str:
    """`Port strike` becomes `id__Port_20_strike`; `R1` stays as it is."""
    if _PLAIN.fullmatch(text) and not _KEYWORD.search(text) and not text.startswith(_PREFIX):
        return text
    keyword_starts = {found.start() for found in re.finditer(f"(?={_KEYWORD.pattern})", text)}
    return _PREFIX + "".join(
        letter
        if letter.isascii() and letter.isalnum() and place not in keyword_starts
        else f"_{ord(letter):02X}_"
        for place, letter in enumerate(text)
    )


def restore_id(text: str) -> str:
    """Undo `escape_id`, and leave alone any id that it did not make."""
    original = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text.removeprefix(_PREFIX))
    has_surrogate = any("\ud800" <= letter <= "\udfff" for letter in original)
    return original if original and not has_surrogate and escape_id(original) == text else text
