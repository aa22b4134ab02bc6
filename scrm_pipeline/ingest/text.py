"""Bytes to text, in the encodings that editors and spreadsheets save."""

import codecs
import re
from itertools import islice

from scrm_pipeline.data_contracts.problems import SettingsError
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording.names import quoted

# UTF-32 comes first, because its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "cp936",
    "cp949",
    "mac_roman",
)
_ACCENT_IN_UTF8 = re.compile(
    rb"[a-zA-Z][\xc3-\xc5][\x80-\xbf]|^\xc3[\x80-\xbf][a-z]|\xe2[\x80\x82][\x80-\xbf]"
)
_TOML_STRING = r"""(\"(?:\\.|[^"\\\n])*"|'[^'\n]*')"""
# What other code pages look like when read as cp1252: rare signs, signs inside words, and
# runs of accents.
_NOT_WESTERN = re.compile(
    r"[\ufffd\u02c6\u2039\u203a\u02dc\xb8ƒ†‡ŽžŸ¤¦¨¬¯¹ÐðÞþÝý]|"
    r"[^\W\d][£¥³¼½¾¿¡±¶][^\W\d]|[£¥][^\W\dkKmM]|[À-ÿ]{3}|[^ -~]{5}"
    r"|ø[íá]|[ìò][a-z]|[a-z][ŠŒ]"
)


def to_utf8(reading: Reading, data: bytes) -> bytes:
    """A text file's content as UTF-8 without a byte-order mark."""
    encoding = _evident_encoding(data) or reading.settings.encoding
    if encoding is None and not data.isascii():
        encoding = _western_code_page(reading, data)
    else:
        encoding = encoding or "utf-8"
        reading.note(f"Encoding: {encoding}.")
    try:
        if encoding != "utf-8":
            data = data.decode(encoding).encode()
        elif not data.isascii():
            data.decode()
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)].decode(encoding, "replace")
        reading.stop(
            f"Line {_line_after(before)} is not valid {encoding} text.",
            f"Save the file as CSV UTF-8, or correct {reading.setting('encoding')}.",
        )
    if b"\0" in data:
        line = _line_after(data[: data.index(b"\0")].decode())
        reading.stop(
            f"Line {line} holds a zero byte, so the file is damaged or is not text.",
            "Export it again as CSV UTF-8.",
        )
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def decode_settings(data: bytes) -> str:
    """The text of scrm.toml, however an editor saved it."""
    encoding = _evident_encoding(data) or "utf-8"
    text = re.sub(r"\r\n?", "\n", data.decode(encoding, "replace").lstrip("\ufeff"))
    for number, line in enumerate(text.split("\n"), 1):
        # An unknown code page does no harm in a comment.
        if "\ufffd" in re.sub(f"{_TOML_STRING}|#.*", r"\1", line):
            raise SettingsError(
                f"scrm.toml, line {number}: {quoted(line.strip())} is in an encoding that the "
                "file does not name. Save it as UTF-8."
            )
    # Settings pasted from a web page bring no-break spaces, which TOML allows only in strings.
    return re.sub(f"{_TOML_STRING}|\xa0", lambda found: found[1] or " ", text)


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that the bytes themselves show, if they do."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > max(len(odd) / 4, 4 * even.count(0)):
        return "utf-16-le"
    if even.count(0) > max(len(even) / 4, 4 * odd.count(0)):
        return "utf-16-be"
    if data.isascii():
        return None
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _western_code_page(reading: Reading, data: bytes) -> str:
    """cp1252, said aloud, if the text looks right in it. Anything else needs the setting."""
    samples = _foreign_words(data)
    if any(_ACCENT_IN_UTF8.search(word) for word in samples):
        return "utf-8"  # with a stray byte, whose line the caller reports
    odd = [word for word in samples if _NOT_WESTERN.search(word.decode("cp1252", "replace"))]
    if odd:
        line = _line_after(data[: data.index(odd[0])].decode("latin-1"))
        readings = {odd[0].decode(page, "replace"): page for page in reversed(_CODE_PAGES)}
        choices = [
            f"{quoted(w[:20])} in {page}" for w, page in readings.items() if "\ufffd" not in w
        ]
        reading.stop(
            f"The file is not UTF-8 and does not name its code page. Line {line} could read "
            f"{', '.join(reversed(choices))}.",
            f"Save it as CSV UTF-8, or set {reading.setting('encoding')}.",
        )
    shown = ", ".join(quoted(word.decode("cp1252")) for word in samples[:3])
    line_of_settings = reading.setting('encoding = "cp1252"')
    reading.warn(
        f"The file is not UTF-8; it was read as Western European, which gives {shown}. "
        f"Confirm with {line_of_settings}, or name another."
    )
    return "cp1252"


def _foreign_words(data: bytes) -> list[bytes]:
    """Distinct words that are not ASCII, from the first few thousand places that have one."""
    found: dict[bytes, None] = {}
    for place in islice(re.finditer(rb"[\x80-\xff]+", data), 5000):
        before = re.split(rb"[^\w\x80-\xff]", data[max(0, place.start() - 20) : place.start()])
        after = re.split(rb"[^\w\x80-\xff]", data[place.end() : place.end() + 20])
        found[before[-1] + place[0][:40] + after[0]] = None
    return list(found)


def _line_after(text: str) -> int:
    return text.count("\n") + text.count("\r") - text.count("\r\n") + 1
