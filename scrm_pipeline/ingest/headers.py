"""From the header row to the position of each column, with all that is doubtful about it."""

from dataclasses import dataclass
from itertools import combinations

from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.ingest import hints, registers, vocabulary, wide
from scrm_pipeline.ingest.across import take_spread
from scrm_pipeline.ingest.file_columns import FileColumn, headers_of, listing, number_in
from scrm_pipeline.ingest.grid import Grid
from scrm_pipeline.ingest.header_row import choose_header_row
from scrm_pipeline.ingest.matching import Matches, is_settled, match
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording.names import quoted

_LAST_LINE = 990
_ONE_JUDGEMENT = {"low", "mid", "high"}  # a comparison without a range is all three


@dataclass(frozen=True)
class Header:
    row: int
    # By contract column. After a refusal, those that are sure or suggested.
    columns: dict[str, FileColumn]
    spread: list[FileColumn]  # those that `across` reads
    unused: list[FileColumn]


def find_header(reading: Reading, grid: Grid) -> Header:
    """What is wrong is recorded, not raised, so that the cells can be judged in the same round."""
    chosen = choose_header_row(reading, grid)
    for above, title in enumerate(grid.head[: max(chosen.row - 1, 0)], 1):
        reading.keep_remark(above, title)
    row, matches = chosen.row or None, match(reading, chosen.columns)
    spread = take_spread(reading, matches, row) if reading.spread else []
    settled = _refuse_shared_headers(reading, matches, row)
    settled |= _refuse_constants_in_the_file(reading, matches, row)
    if reading.table.name == "risks":
        settled |= registers.question(reading, matches, row)
    if not reading.spread:
        settled |= wide.name_the_shape(reading, matches, row)
    for column in reading.table.columns:
        if column.name not in settled and (found := matches.one(column.name)):
            _question_choice(reading, column, found, matches)
    reading.tentative = [
        column.name
        for column in reading.table.columns
        if column.added
        and matches.found[column.name]
        and column.name not in reading.settings.columns
    ]
    settled |= _question_line_numbers(reading, matches, row)
    settled |= _question_parent(reading, matches, row)
    suggested = hints.report_missing(reading, matches, settled, row)
    sure = {name: matches.one(name) for name in reading.table.column_names if name not in settled}
    columns = {name: each for name, each in (sure | suggested).items() if each}
    reading.headers = {name: found.header for name, found in columns.items()}
    unused = [each for each in matches.unused if each not in suggested.values()]
    _describe(reading, [name for name in columns if name not in suggested], unused)
    return Header(chosen.row, columns, spread, unused)


def _refuse_shared_headers(reading: Reading, matches: Matches, row: int | None) -> set[str]:
    shared: set[str] = set()
    for one, other in combinations(reading.settings.columns, 2):
        found = matches.one(one)
        is_harmless = "name" in (one, other) or {one, other} <= _ONE_JUDGEMENT
        if found and found == matches.one(other) and not is_harmless and other not in shared:
            shared |= {one, other}
            reading.refuse(
                f"{quoted(found.header)} is set as both {one} and {other}, but one header cannot "
                f"be two columns.{hints.candidates(reading, reading.table.column(other), matches)}",
                f"Correct {reading.setting('columns')}.",
                row,
            )
    return shared


def _refuse_constants_in_the_file(reading: Reading, matches: Matches, row: int | None) -> set[str]:
    doubled = {name for name in reading.settings.constants if matches.found[name]}
    for name in sorted(doubled):
        reading.refuse(
            f"{name} is both a constant and the file's column {matches.found[name][0].shown}.",
            f'Remove it from {reading.setting("constants")}, or give it as "" in columns there.',
            row,
        )
    return doubled


def _question_line_numbers(reading: Reading, matches: Matches, row: int | None) -> set[str]:
    """In an order, "Item" 10 is the first line, and what was bought is the "Material"."""
    found = matches.one("item")
    if not found or "item" in reading.settings.columns or not found.is_numeric:
        return set()
    column = reading.table.column("item")
    named = [e for e in matches.unused if vocabulary.name_fits(reading.table, column, e.header)]
    rivals = [each for each in named if each.fits(reading, column)]
    is_line = found.mostly(lambda cell: (number_in(cell) or 0) <= _LAST_LINE)
    if not (
        rivals and is_line and vocabulary.stem(found.header) in ("item", "itemno", "itemnumber")
    ):
        return set()
    message = f"{found.shown} may number the lines of an order, and the item be {listing(rivals)}."
    cure = f"Choose with {hints.mapping(reading, column, None)}."
    if is_settled(reading, matches):
        reading.warn(f"{message} {cure}")
        return set()
    reading.refuse(message, cure, row)
    return {"item"}


def _question_parent(reading: Reading, matches: Matches, row: int | None) -> set[str]:
    """Beside "Parent Item", a bill's "Item" is the component, and must not be taken upside down."""
    found = matches.one("item")
    if reading.table.name != "bill_of_materials" or not found or matches.found["component"]:
        return set()
    column = reading.table.column("item")
    parents = [
        each
        for each in matches.unused
        if vocabulary.usual_rank(reading.table, column, each.header) is not None
    ]
    is_parent = vocabulary.usual_rank(reading.table, column, found.header) is not None
    if not parents or is_parent or reading.settings.columns.keys() & {"item", "component"}:
        return set()
    gap = "<its header in quotes>"
    reading.refuse(
        f"There is no column component, and the item that is made may be {listing(parents)} "
        f"rather than {found.shown}.",
        "Name what is made as item, and what goes into it as component, with "
        f"{reading.setting(f'columns = {{ item = {gap}, component = {gap} }}')}.",
        row,
    )
    return {"item", "component"}


def _question_choice(reading: Reading, column: Column, found: FileColumn, matches: Matches) -> None:
    header = quoted(found.header)
    if column.name in reading.settings.columns:
        if vocabulary.is_contrary(reading.table, column, found.header):
            reading.warn(
                f"{column.name} is read from {header} as set, but that name suggests something "
                f"else. Check {reading.setting('columns')}."
            )
    elif column.kind != "string" and not found.contradicts(reading, column):
        synonyms = vocabulary.own_names(column)[1:]
        rivals = [each for each in matches.unused if vocabulary.stem(each.header) in synonyms]
        rivals = [each for each in rivals if not vocabulary.is_price_unit(each.header)]
        if rivals:
            line = hints.mapping(reading, column, found if found.cells else None)
            reading.warn(
                f"{column.name} was taken from {header}, not {quoted(rivals[0].header)}. "
                f"Confirm with {line}."
            )


def _describe(reading: Reading, read: list[str], unused: list[FileColumn]) -> None:
    headers = reading.headers
    pairs = [n if headers[n] == n else f"{n} from {quoted(headers[n])}" for n in read]
    reading.note(f"Columns: {', '.join(pairs) or 'none'}.")
    if unused:
        reading.note(f"Ignored columns: {headers_of(unused)}.")
