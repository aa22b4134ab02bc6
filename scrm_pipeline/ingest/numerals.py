"""One number as people write it, and what a column shows about its decimal mark."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from scrm_pipeline.ingest.units import CURRENCY, MEASURE, currency_in, stated_multiple

_GAP = "[ '\u2019\xa0\u202f\u2009]"
_DASH = "[-\u2013\u2014]"
_NUMERAL = re.compile(
    rf"(?P<sign>[-+]?) ?(?:(?P<before>{CURRENCY})(?:(?<=[a-z])\.(?= )|(?<=rs)\.)?)? ?"
    r"(?P<late_sign>-?)"
    rf"(?P<digits>[0-9](?:[0-9.,'\u2019 ]*[0-9])?\.?|[.,][0-9]+)(?:e(?P<power>[-+]?[0-9]{{1,3}}))?"
    rf"(?P<last_sign>-?) ?(?:(?P<percent>%)|(?P<after>{CURRENCY})\.?|(?P<measure>{MEASURE}))?",
    re.IGNORECASE,
)
_ACCOUNTING_ZERO = re.compile(rf"(?:{CURRENCY}) *-|- *(?:{CURRENCY})", re.IGNORECASE)
_NO_CENTS = re.compile(rf"(?<=\d[.,]){_DASH}{{1,2}}(?!\d)")  # 1.200,-
# Excel saves 1/6 as 01-Jun or 01. Jun, in the language of its user.
_MONTH = re.compile(
    r"(?:janv?|ene|gen|f[eé][bv]r?|m[aä]rs?|mr[zt]|a[bpv]r|ma[gijy]|mei|ju[ln]|jui[ln]|giu|lug|aug"
    r"|ago|août|se[pt]t?|o[cktu]t|nov|d[eéi][cz])(?:\W*\d+|\.)?",
    re.IGNORECASE,
)
LONGEST_SCALE = 10  # steps
_FRACTION = re.compile(r"([0-9]{1,9}) ?[/\u2044] ?([0-9]{1,9})")
_LABELLED = re.compile(
    r"(?P<first>[0-9]{1,2}) ?(?P<joint>[-\u2013\u2014:.=)(]?) ?(?P<label>[^\W\d_].*)"
    r"|(?P<word>[^\W\d_][^\d]*?) ?(?:\((?P<inside>[0-9]{1,2})\)|[-\u2013:=] ?(?P<last>[0-9]{1,2}))",
    re.DOTALL,
)
OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Numeral:
    value: float
    is_share: bool = False  # written as 20% or 1/6, so no header can scale it
    currency: str | None = None
    measure: str | None = None
    is_step: bool = False  # of a rating scale, as in 4 - Severe


def plain_numbers(cells: pd.Series, mark: str) -> pd.Series:
    """The cells that are just a number, without a Python call for each; NaN for the others."""
    if cells.dtype.kind in "iuf":
        return cells.astype("float64")
    if cells.dtype != "str":
        return pd.Series(
            [c if isinstance(c, float) else math.nan for c in cells], cells.index, float
        )
    own, other = re.escape(mark), re.escape(OTHER_MARK[mark])
    pattern = rf"^-?(?:\d{{1,40}}|[1-9]\d{{0,2}}(?:{other}\d{{3}}){{1,9}})(?:{own}\d+)?$"
    texts = pa.array(cells)
    texts = pc.if_else(pc.match_substring_regex(texts, pattern), texts, None)
    texts = pc.replace_substring(texts, OTHER_MARK[mark], "")
    if mark != ".":
        texts = pc.replace_substring(texts, mark, ".")
    return pd.Series(texts.cast(pa.float64()).to_numpy(zero_copy_only=False), cells.index)


def parse_numeral(text: str, mark: str) -> Numeral | None:
    # Wide digits become plain ones, but a footnote's raised 2 must not join the number.
    if not text.isascii():
        if any(unicodedata.category(letter) == "No" for letter in text):
            return None
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1]}"
    if fraction := _FRACTION.fullmatch(text):
        top, bottom = map(int, fraction.groups())
        return Numeral(top / bottom, is_share=True) if bottom else None
    if _ACCOUNTING_ZERO.fullmatch(text):
        return Numeral(0.0, currency=currency_in(text))
    text = _NO_CENTS.sub("00", text)
    found = _NUMERAL.fullmatch(text) if len(text) <= 80 else None
    if not found or (digits := _ungrouped(found["digits"], mark)) is None:
        return None
    sign = found["sign"] + found["late_sign"] + found["last_sign"]
    units = [unit for unit in found.group("before", "percent", "after", "measure") if unit]
    # Shifting the exponent keeps 7% exactly 0.07, which dividing by 100 does not promise.
    power = int(found["power"] or 0) - (2 if found["percent"] else 0)
    if len(sign) > 1 or len(units) > 1 or math.isinf(value := float(f"{sign}{digits}e{power}")):
        return None
    return Numeral(
        value,
        is_share=bool(found["percent"]),
        currency=currency_in(found["before"] or found["after"] or ""),
        measure=found["measure"] and found["measure"].casefold().removesuffix("s"),
    )


def parse_labelled(text: str, known_label: Callable[[str], bool]) -> Numeral | None:
    """The 4 of `4 - Severe` or `Severe (4)`, but not of `4 weeks late` or `4 (million)`."""
    found = _LABELLED.fullmatch(text)
    if not found:
        return None
    step = int(found["first"] or found["inside"] or found["last"])
    set_apart = found["inside"] or (found["joint"] and _could_name_a_step(found["label"]))
    fits = known_label(found["label"] or found["word"]) or (set_apart and step <= LONGEST_SCALE)
    return Numeral(float(step), is_step=True) if fits else None


def is_day_and_month(text: str) -> bool:
    found = _LABELLED.fullmatch(text)
    return bool(found and _MONTH.fullmatch(found["label"] or ""))


def _could_name_a_step(label: str) -> bool:
    return not (
        stated_multiple(label.split()[0], is_money=True)
        or re.match(rf"(?:{MEASURE}|hrs?|wks?|months?|years?|off|fold)\b", label, re.IGNORECASE)
        or re.search(r"\b\d ?=", label)  # 1 = rare to 5 = certain
        or _MONTH.fullmatch(label)
    )


def _ungrouped(digits: str, mark: str) -> str | None:
    """Digits with a decimal point, if any thousands separators stand where they should."""
    whole, _, decimals = digits.partition(mark)
    if decimals and not decimals.isdecimal():
        return None
    if whole and not whole.isdecimal():
        other = re.escape(OTHER_MARK[mark])
        in_threes = rf"[1-9]\d{{0,2}}({other}|{_GAP})\d{{3}}(?:\1\d{{3}})*"
        in_lakhs = r"[1-9]\d?(?:,\d\d)+,\d{3}"
        if not re.fullmatch(f"{in_threes}|{in_lakhs}", whole):
            return None
    return f"{re.sub(r'[^0-9]', '', whole) or 0}.{decimals or 0}"


def scaled(values: pd.Series, factor: float) -> pd.Series:
    """Multiplied as decimals, so that 1.1 thousand is exactly 1100."""
    exact = Decimal(repr(factor))
    distinct: Iterable[float] = values.dropna().unique().tolist()
    return values.map({value: float(Decimal(repr(value)) * exact) for value in distinct})


def showing_mark(texts: pd.Series, mark: str) -> pd.Series:
    """The texts that can only be read with this decimal mark."""
    own, other = re.escape(mark), re.escape(OTHER_MARK[mark])
    signs = (
        rf"{own}\d\d?(?:[^\d.,]|$)",  # one or two digits follow
        rf"\d{own}{_DASH}(?:\D|$)",  # a dash stands for the cents
        rf"{own}\d{{4}}|{own}\d+[eE][-+]?\d",  # four follow, or an exponent
        rf"(?:^|[^\w.,])0?{own}\d|\d{{4}}{own}\d",  # no thousands could stand before it
        rf"\d(?:{other}|{_GAP})\d{{3}}{own}\d",  # thousands are marked otherwise
        rf"\d{other}\d\d\d?{other}\d{{3}}(?:\D|$)",  # the other mark repeats
    )
    return texts[texts.str.contains("|".join(signs))]


def ambiguous(texts: pd.Series) -> pd.Series:
    """The texts such as 1.234 and 1,234, which either mark can read."""
    return texts[texts.str.contains(r"^[^\d.,]*[1-9]\d{0,2}[.,]\d{3}[^\d.,]*$")]
