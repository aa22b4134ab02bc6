"""Finding the header row, and which of its cells names which column of the contract."""

import re
from collections import Counter
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache

from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.ingest.grid import Cell
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.units import without_unit
from scrm_pipeline.wording.names import nearest, plain, printable, quoted, words

# Words that a register puts round "likelihood" and "impact". Two such headers are a question.
_QUALIFIERS = {"inherent", "residual", "gross", "net", "current", "target", "initial", "original"}
_QUALIFIERS |= {"revised", "raw", "pre", "post", "before", "after", "mitigation", "mitigated"}
_QUALIFIERS |= {"unmitigated", "controls", "risk", "score", "rating", "level", "value", "of"}
_QUALIFIERS |= {"occurrence", "estimated"}
_LABELS = ("name", "risk_id")  # optional columns whose absence changes no number
_MISSPELT, _SIMILAR = 0.84, 0.75


@dataclass(frozen=True)
class Header:
    row: int
    names: list[str]  # by position; empty where a column has none
    positions: dict[str, int]  # contract column -> position
    currency: int | None  # the position of a column that names each row's currency


def best_fit(reading: Reading, head: list[list[Cell]]) -> tuple[int, int]:
    """How many required columns, and how many in all, the likeliest header row names."""
    return max((fit for fit, _ in _candidate_rows(reading, head).values()), default=(0, 0))


def find_header(reading: Reading, head: list[list[Cell]]) -> Header:
    row, names = _choose_row(reading, head)
    reading.note(f"Header: row {row}.")
    if len(list(filter(None, names))) == 1 and re.search("[,;]", "".join(names)):
        cure = "Split it with Excel's Text to Columns, and save it again."
        reading.stop("The whole table is in one column.", cure, row)
    earlier = len(reading.problems)
    matches = _match(reading, names)
    positions = {}
    for column in reading.table.columns:
        found = matches[column.name]
        if len(found) == 1:
            positions[column.name] = found[0]
            reading.headers[column.name] = names[found[0]]
        elif found:
            choices = " or ".join(quoted(names[position]) for position in found)
            cure = f"Choose one with {_mapping(reading, column, names[found[0]])}."
            reading.refuse(f"{column.name} could be {choices}.", cure, row)
    taken = {position for found in matches.values() for position in found}
    ignored = [name for position, name in enumerate(names) if name and position not in taken]
    for column in reading.table.columns:
        if not matches[column.name]:
            _report_absent(reading, column, ignored, row)
        elif column.name in positions and column.name not in reading.settings.columns:
            _mention_rivals(reading, column, ignored)
    _describe(reading, ignored)
    if len(reading.problems) > earlier:
        raise InputError([])
    currency = [p for p, name in enumerate(names) if _stem(name) in ("currency", "ccy")]
    return Header(row, names, positions, currency[0] if currency else None)


def _choose_row(reading: Reading, head: list[list[Cell]]) -> tuple[int, list[str]]:
    if not any(cell is not None for cells in head for cell in cells):
        required = ", ".join(c.name for c in reading.table.columns if not c.optional)
        reading.stop("There is no header.", f"Start with a row that names {required}.")
    rows = _candidate_rows(reading, head)
    if not rows:
        cure = f"Correct {reading.setting('header_row')}."
        reading.stop(f"There is no header on row {reading.settings.header_row or 1}.", cure)
    complete: dict[tuple[str, ...], int] = {}
    for row, ((required_found, _), names) in rows.items():
        if required_found == _required(reading):
            complete.setdefault(tuple(filter(None, map(plain, names))), row)
    if len(complete) > 1:
        first, second, *_ = complete.values()
        cure = f"Choose one with {reading.setting(f'header_row = {second}')}."
        reading.stop(f"The header could be row {first} or row {second}.", cure)
    # With no match at all, the first widest row is the one whose headers are worth showing.
    row = max(rows, key=lambda row: (rows[row][0][0], sum(map(bool, rows[row][1])), -row))
    row = next(iter(complete.values()), row)
    return row, rows[row][1]


def _required(reading: Reading) -> int:
    return sum(not column.optional for column in reading.table.columns)


def _candidate_rows(
    reading: Reading, head: list[list[Cell]]
) -> dict[int, tuple[tuple[int, int], list[str]]]:
    """Each row that has text, with how well it fits and its names."""
    known = {
        _stem(name)
        for column in reading.table.columns
        for name in (
            column.name,
            *column.synonyms,
            reading.settings.columns.get(column.name, column.name),
        )
    }
    rows = {}
    above: list[str] = []
    for row, cells in enumerate(head, 1):
        texts = [_header_text(cell) for cell in cells]
        fit = (0, 0)
        if any(texts) and reading.settings.header_row in (None, row):
            names = texts
            if any(text and (_stem(text) in known or _bare(text) in known) for text in texts):
                names = _distinct(_with_row_above(texts, above), above)
                found = [name for name, places in _match(reading, names).items() if places]
                fit = sum(not reading.table.column(name).optional for name in found), len(found)
            rows[row] = fit, names
        # A whole header lends nothing to the row below; half of a two-row header does.
        above = texts if sum(map(bool, texts)) > 1 and fit[0] < _required(reading) else []
    return rows


def _header_text(cell: Cell) -> str:
    if isinstance(cell, int | float):
        cell = f"{cell:.15g}"
    return printable(" ".join(cell[:300].split())) if isinstance(cell, str) else ""


def _with_row_above(texts: list[str], above: list[str]) -> list[str]:
    return [text or "".join(above[position : position + 1]) for position, text in enumerate(texts)]


def _distinct(names: list[str], above: list[str]) -> list[str]:
    """Repeated headers, told apart by the group heading above them or else by column letter."""
    counts = Counter(map(plain, names))
    grouped, group = [], ""
    for position, name in enumerate(names):
        group = "".join(above[position : position + 1]) or group
        repeated = name and counts[plain(name)] > 1 and group not in ("", name)
        grouped.append(f"{name} ({group})" if repeated else name)
    counts = Counter(grouped)
    return [
        f"{name} (column {_letter(position)})" if name and counts[name] > 1 else name
        for position, name in enumerate(grouped)
    ]


def _letter(position: int) -> str:
    before, last = divmod(position, 26)
    return (_letter(before - 1) if before else "") + chr(ord("A") + last)


@lru_cache(maxsize=65536)
def _words(header: str) -> tuple[str, ...]:
    """A header's words without its unit or anything in brackets."""
    outside = re.sub(r"[(\[{\uff08][^)\]}\uff09]*[)\]}\uff09]?", " ", header)
    return tuple(without_unit(words(outside.replace("#", " no "))))


def _stem(header: str) -> str:
    return "".join(_words(header))


def _bare(header: str) -> str:
    return "".join(word for word in _words(header) if word not in _QUALIFIERS)


def _match(reading: Reading, names: list[str]) -> dict[str, list[int]]:
    """Each column's possible positions: by setting, else by its own name, else by a synonym."""
    chosen = reading.settings.columns
    columns = reading.table.columns
    matches = {c.name: _as_set(chosen[c.name], names) if c.name in chosen else [] for c in columns}
    for search in (_by_own_name, _by_synonym):
        for column in columns:
            if column.name not in chosen and not matches[column.name]:
                taken = {position for found in matches.values() for position in found}
                free = {p: name for p, name in enumerate(names) if name and p not in taken}
                matches[column.name] = search(column, free)
    return matches


def _as_set(wanted: str, names: list[str]) -> list[int]:
    forms = [str.casefold, plain]
    if _stem(wanted) == plain(wanted):  # it names no unit, so the header may add one
        forms.append(_stem)
    for form in forms:
        if found := [p for p, name in enumerate(names) if name and form(name) == form(wanted)]:
            return found if form(wanted) else []
    return []


def _is_assessed(column: Column) -> bool:
    return column.rating or column.name == "probability"


def _by_own_name(column: Column, free: dict[int, str]) -> list[int]:
    own = [position for position, name in free.items() if _stem(name) == plain(column.name)]
    if not _is_assessed(column):
        return own
    spellings = {plain(name) for name in (column.name, *column.synonyms)}
    qualified = [p for p, name in free.items() if _stem(name) != _bare(name) in spellings]
    if qualified and not own:
        own = [position for position, name in free.items() if _stem(name) in spellings]
    return sorted(own + qualified)


def _by_synonym(column: Column, free: dict[int, str]) -> list[int]:
    order = [plain(synonym) for synonym in column.synonyms]
    found = sorted(
        (position for position, name in free.items() if _stem(name) in order),
        key=lambda position: order.index(_stem(free[position])),
    )
    # "Vendor ID" and "Vendor" are one thing, so the better one serves. "Plant" and "Site" are not.
    subjects = {_words(free[position])[0] for position in found}
    if column.name in _LABELS or (column.kind == "string" and len(subjects) == 1):
        return [position for position in found if _stem(free[position]) == _stem(free[found[0]])]
    return found


def _mapping(reading: Reading, column: Column, header: str) -> str:
    escaped = header.replace("\\", "\\\\").replace('"', '\\"')
    return reading.setting(f'columns = {{ {column.name} = "{escaped}" }}')


def _report_absent(reading: Reading, column: Column, ignored: list[str], row: int) -> None:
    wanted = reading.settings.columns.get(column.name)
    if column.optional and not wanted:
        if wanted is None:
            _question_near_miss(reading, column, ignored, row)
        return
    guess = nearest(wanted or column.name, ignored) or _sharing_a_word(column, ignored)
    others = f" Unused headers: {_listing(ignored)}." if ignored else ""
    reading.refuse(
        f"There is no column {quoted(wanted) if wanted else column.name}.{others}",
        f"Add it, or name yours with {_mapping(reading, column, guess or 'Your header')}.",
        row,
    )


def _sharing_a_word(column: Column, headers: list[str]) -> str | None:
    own = {word for name in (column.name, *column.synonyms) for word in words(name)}
    return next((header for header in headers if own & set(_words(header))), None)


def _question_near_miss(reading: Reading, column: Column, ignored: list[str], row: int) -> None:
    """A misspelt optional column would otherwise vanish, and change results without a word."""
    if not ignored or column.name in _LABELS:
        return
    likeness = {
        name: SequenceMatcher(None, _stem(name), plain(column.name)).ratio() for name in ignored
    }
    holding = [name for name in ignored if set(words(column.name)) <= set(words(name))]
    header = max(ignored, key=likeness.__getitem__)
    if likeness[header] < _SIMILAR:
        header = holding[0] if holding else ""
    cure = f'Set {_mapping(reading, column, header)}, or {column.name} = "" there to ignore it.'
    if likeness.get(header, 0) >= _MISSPELT:
        reading.refuse(f"{quoted(header)} is nearly the column {column.name}.", cure, row)
    elif header:
        reading.warn(f"{quoted(header)} is not read, though it may be {column.name}. {cure}")


def _mention_rivals(reading: Reading, column: Column, ignored: list[str]) -> None:
    synonyms = {plain(synonym) for synonym in column.synonyms}
    rivals = [name for name in ignored if _stem(name) in synonyms]
    if rivals and column.kind != "string":
        header = reading.headers[column.name]
        reading.warn(
            f"{column.name} was taken from {quoted(header)}, not {quoted(rivals[0])}. "
            f"Confirm with {_mapping(reading, column, header)}."
        )


def _describe(reading: Reading, ignored: list[str]) -> None:
    pairs = [
        name if header == name else f"{name} from {quoted(header)}"
        for name, header in reading.headers.items()
    ]
    reading.note(f"Columns: {', '.join(pairs) or 'none'}.")
    if ignored:
        reading.note(f"Ignored columns: {_listing(ignored)}.")


def _listing(headers: list[str], most: int = 40) -> str:
    rest = f" and {len(headers) - most:,} more" if len(headers) > most else ""
    return ", ".join(map(quoted, headers[:most])) + rest
