"""What to say of a column that is missing or in doubt.

People paste what we print. So a line of settings names a header only if its name and its cells
both fit, no other header's do, and it fits no other column. Otherwise the candidates are listed
with sample values, and the line has a gap that TOML refuses.
"""

from collections import Counter

from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.ingest import vocabulary
from scrm_pipeline.ingest.file_columns import FileColumn, headers_of, listing
from scrm_pipeline.ingest.matching import LABELS, Matches, is_needed
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording.names import nearest, quoted, words

_SIMILAR = 0.75


def report_missing(
    reading: Reading, matches: Matches, settled: set[str], row: int | None
) -> dict[str, FileColumn]:
    """Report each column without one sure header, and return the headers that a refusal names.

    `settled` holds the columns that are refused already, and gains those whose header is wrong.
    """
    supplied = {*settled, *reading.spread, *reading.settings.constants}
    columns = [column for column in reading.table.columns if column.name not in supplied]
    guesses = _guesses(reading, matches, columns)
    # What is suggested for one column is no candidate for another.
    rest = Matches(matches.columns, matches.found | {"": [*guesses.values()]}, matches.outright)
    suggested = {}
    for column in columns:
        found, guess = matches.found[column.name], guesses.get(column.name)
        wanted = reading.settings.columns.get(column.name)
        earlier = len(reading.problems)
        if len(found) > 1:
            _report_several(reading, column, found, guess, row)
        elif found:
            others = [guess] if guess else _fitting(reading, column, rest)
            if not wanted and others and _holds_something_else(reading, column, found[0]):
                message = (
                    f"{found[0].shown} does not hold {column.name}, but {listing(others)} may."
                )
                cure = f"If so, set {mapping(reading, column, guess)}; if not, mend its cells."
                reading.refuse(message, cure, row)
                settled.add(column.name)
        elif wanted or is_needed(reading, column):
            _report_absent(reading, column, guess, rest, row)
        elif column.assumption:
            _state_assumption(reading, column, guess, rest, row)
        elif wanted is None:
            _question_near_miss(reading, column, guess, rest, row)
        if guess and len(reading.problems) > earlier:
            suggested[column.name] = guess
    if suggested:  # once the line is pasted the file is whole, and usual headers no longer count
        optional = [name for name in matches.usual if reading.table.column(name).optional]
        reading.suggest("columns", {n: one.header for n in optional if (one := matches.one(n))})
    return suggested


def mapping(reading: Reading, column: Column, found: FileColumn | None) -> str:
    if found:
        return reading.suggest("columns", {column.name: found.header})
    return reading.setting(f"columns = {{ {column.name} = <its header in quotes> }}")


def candidates(reading: Reading, column: Column, matches: Matches) -> str:
    """A sentence that lists the unused columns whose cells fit, or else all their headers."""
    if fitting := _fitting(reading, column, matches):
        return f" Unused columns that could hold it: {listing(fitting)}."
    return f" Unused headers: {headers_of(matches.unused)}." if matches.unused else ""


def _guesses(reading: Reading, matches: Matches, columns: list[Column]) -> dict[str, FileColumn]:
    guesses = {}
    for column in columns:
        found, wanted = matches.found[column.name], reading.settings.columns.get(column.name)
        if wanted == "" and not is_needed(reading, column):
            continue
        if len(found) == 1 and (wanted or not _holds_something_else(reading, column, found[0])):
            continue
        if len(found) > 1:
            named = found
        elif wanted:
            near = nearest(wanted, [each.header for each in matches.unused], vocabulary.MISSPELT)
            named = [each for each in matches.unused if each.header == near]
        else:
            named = [
                each
                for each in matches.unused
                if vocabulary.name_fits(reading.table, column, each.header)
            ]
        fitting = [each for each in named if each.fits(reading, column)]
        if len(fitting) == 1:
            guesses[column.name] = fitting[0]
    uses = Counter(guesses.values())
    return {name: guess for name, guess in guesses.items() if uses[guess] == 1}


def _holds_something_else(reading: Reading, column: Column, found: FileColumn) -> bool:
    """As when "Impact" is prose, and the number stands beside it."""
    rows = [row for row in found.cells if row not in reading.settings.skip_rows]
    return column.kind != "string" and len(rows) > 1 and found.contradicts(reading, column)


def _fitting(reading: Reading, column: Column, matches: Matches) -> list[FileColumn]:
    """The unused columns whose cells fit, first those with a telling word."""
    table = reading.table
    is_id = column.kind == "string" and column.name != "name" and is_needed(reading, column)
    fitting = [
        each
        for each in matches.unused + (matches.found.get("name", []) if is_id else [])
        if each.fits(reading, column)
        and (is_id or not each.is_row_count)
        and not (column.name in ("item", "site_id") and vocabulary.is_other_subject(each.header))
    ]
    return sorted(
        fitting,
        key=lambda each: (
            not vocabulary.has_cue(table, column, each.header),
            column.kind == "string" and each.is_numeric,
        ),
    )


def _report_several(
    reading: Reading,
    column: Column,
    found: list[FileColumn],
    guess: FileColumn | None,
    row: int | None,
) -> None:
    choices = " or ".join(each.shown for each in found)
    line = mapping(reading, column, guess)
    cure = f"Only one has cells that fit: set {line}." if guess else f"Choose one with {line}."
    reading.refuse(f"{column.name} could be {choices}.", cure, row)


def _report_absent(
    reading: Reading, column: Column, guess: FileColumn | None, matches: Matches, row: int | None
) -> None:
    wanted = reading.settings.columns.get(column.name)
    message = f"There is no column {quoted(wanted) if wanted else column.name}."
    line = mapping(reading, column, guess)
    if guess:
        reading.refuse(f"{message} It is probably {guess.shown}.", f"If so, set {line}.", row)
    else:
        if column.name == "margin":  # a sales report's margin is more often a total
            message += " It is the money earned on one unit, not a total or a percentage."
        message += candidates(reading, column, matches)
        reading.refuse(message, f"Add it, or name yours with {line}.", row)


def _state_assumption(
    reading: Reading, column: Column, guess: FileColumn | None, matches: Matches, row: int | None
) -> None:
    """A capacity under a header that we do not know must not pass for no limit."""
    statement = f"There is no column {column.name}. {column.assumption}"
    if column.name in reading.settings.columns:
        reading.note(statement)
        return
    fitting = [
        each
        for each in _fitting(reading, column, matches)
        if not (column.kind == "string" and each.is_numeric and not _cued(reading, column, each))
    ]
    cued = [guess] if guess else [each for each in fitting if _cued(reading, column, each)]
    unexplained = [each for each in fitting if not _is_explained(reading, column, each.header)]
    or_none = 'if the file has none, give it as "" there'
    if cued:
        reading.refuse(
            f"There is no column {column.name}, but it may be {listing(cued)}.",
            f"If so, set {mapping(reading, column, guess)}; {or_none}.",
            row,
        )
    elif unexplained:
        reading.warn(
            f"{statement} If it is one of {listing(unexplained)}, set "
            f"{mapping(reading, column, None)}; {or_none}."
        )
    else:
        reading.warn(f"{statement} Confirm with {reading.suggest('columns', {column.name: ''})}.")


def _is_explained(reading: Reading, column: Column, header: str) -> bool:
    others = (c for c in reading.table.columns if c is not column and c.kind == column.kind)
    is_another = any(vocabulary.has_cue(reading.table, other, header) for other in others)
    return is_another or vocabulary.is_other_subject(header) or vocabulary.is_price_unit(header)


def _cued(reading: Reading, column: Column, found: FileColumn) -> bool:
    is_named = vocabulary.has_cue(reading.table, column, found.header)
    is_near = vocabulary.likeness(column, found.header) >= _SIMILAR
    is_other = vocabulary.is_other_subject(found.header)
    return (is_named or is_near) and (not is_other or column.name in words(found.header))


def _question_near_miss(
    reading: Reading, column: Column, guess: FileColumn | None, matches: Matches, row: int | None
) -> None:
    """An optional column under another name would otherwise vanish, and change results unseen."""
    if column.name in LABELS:
        return
    near = [guess] if guess else _near_misses(reading, column, matches)
    if not near:
        return
    cure = f'If so, set {mapping(reading, column, guess)}; if not, give it as "" there.'
    is_misspelt = vocabulary.likeness(column, near[0].header) >= vocabulary.MISSPELT
    if is_misspelt and not column.added:
        reading.refuse(f"{quoted(near[0].header)} is nearly the column {column.name}.", cure, row)
    elif column.name == "item":
        what = "There is no column item, so all rows are about one item"
        reading.warn(f"{what}, though it may be {listing(near)}. {cure}")
    else:
        reading.warn(f"{listing(near)} is not read, though it may be {column.name}. {cure}")


def _near_misses(reading: Reading, column: Column, matches: Matches) -> list[FileColumn]:
    others = {name for other in reading.table.columns for name in vocabulary.own_names(other)}
    others -= {*vocabulary.own_names(column)}
    unused = [each for each in matches.unused if vocabulary.stem(each.header) not in others]
    unused.sort(key=lambda each: -vocabulary.likeness(column, each.header))
    if column.name == "item" and column.default:
        if not any(vocabulary.has_cue(reading.table, column, each.header) for each in unused):
            unused = [each for each in unused if vocabulary.likeness(column, each.header) > 0.8]
            return unused[:1]
        fitting = _fitting(reading, column, matches)
        return [each for each in fitting if not each.is_numeric or _cued(reading, column, each)]
    similar = [each for each in unused if vocabulary.likeness(column, each.header) >= _SIMILAR]
    unused = [each for each in unused if not each.contradicts(reading, column)]
    holding = [each for each in unused if {*words(column.name)} <= {*words(each.header)}]
    named = [
        e for e in unused if vocabulary.usual_rank(reading.table, column, e.header) is not None
    ]
    return (similar or holding or named)[:1]
