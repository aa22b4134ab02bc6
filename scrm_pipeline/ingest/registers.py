"""Layouts of risk registers in which the obvious reading is wrong."""

from scrm_pipeline.ingest import hints, vocabulary
from scrm_pipeline.ingest.file_columns import FileColumn, cell_text, letter, listing
from scrm_pipeline.ingest.matching import Matches
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording.names import quoted, words

_RATED = ("probability", "impact")
# A register rates each risk at one or more stages. The first stage that a header names counts.
_STAGES = {
    "inherent": words("inherent gross initial original raw pre before unmitigated"),
    "residual": words("residual net revised post after mitigated new"),
    "target": words("target"),
    "current": words("current"),
}
_OTHER_THINGS = frozenset(
    words(
        "asset owner control action mitigation treatment response process department project "
        "supplier vendor site contact system reviewer"
    )
)
_BARE_NAMES = ("name", "title", "description")
_MARKS = frozenset("x\u00d7\u2713\u2714\u221a\u2022\u25cf*y")
_LONGEST_MARK = 3


def question(reading: Reading, matches: Matches, row: int | None) -> set[str]:
    """Refuse what would be misread, and return the columns that this settles."""
    rated = _refuse_marks(reading, matches, row) or _question_stages(reading, matches, row)
    return rated | _question_name(reading, matches, row)


def _refuse_marks(reading: Reading, matches: Matches, row: int | None) -> set[str]:
    runs = {name: run for name in _RATED if (run := _marked_run(reading, name, matches))}
    if runs:
        places = " and ".join(
            f"{name} in columns {letter(run[0].position)} to {letter(run[-1].position)}"
            for name, run in runs.items()
        )
        reading.refuse(
            f"Ratings are marked across several columns: {places}.",
            "Give each rating one column that holds its word or number.",
            row,
        )
    return set(runs)


def _marked_run(reading: Reading, name: str, matches: Matches) -> list[FileColumn]:
    """The columns under one heading, if each risk has a mark in just one of them."""
    column = reading.table.column(name)

    def names_it(text: str) -> bool:
        return vocabulary.has_cue(reading.table, column, text)

    run = matches.found[name][:1] or [e for e in matches.unused if names_it(f"{e.group} {e.text}")]
    if not run:
        return []
    run = run[:1]
    for each in matches.columns[run[0].position + 1 :]:
        in_group = each.group == run[0].group and names_it(each.group)
        if each.text and not ((in_group or names_it(each.text)) and _holds_marks(each)):
            break
        run.append(each)
    while run and not run[-1].cells:
        run.pop()
    marks: dict[int, list[str]] = {}
    for each in run:
        for row, cell in each.cells.items():
            marks.setdefault(row, []).append(cell_text(cell))
    rows = [marks[row] for row in sorted(marks)]
    if rows and len(rows[0]) > 1:  # the names of the steps
        del rows[0]
    is_marked = all(len(texts) == 1 and len(texts[0]) <= _LONGEST_MARK for texts in rows)
    return run if len(run) > 1 and rows and is_marked else []


def _holds_marks(column: FileColumn) -> bool:
    return all(cell_text(cell).casefold() in _MARKS for cell in column.cells.values())


def _question_stages(reading: Reading, matches: Matches, row: int | None) -> set[str]:
    """The likelihood after controls times the impact before them is no risk's loss."""
    options = {name: _options(reading, name, matches) for name in _RATED}
    pairs = _pairs(options)
    probability, impact = (matches.one(name) for name in _RATED)
    is_set = all(name in reading.settings.columns for name in _RATED)
    if probability and impact:
        if not _are_mixed(probability, impact, pairs):
            return set()
        message = (
            f"{quoted(probability.header)} and {quoted(impact.header)} seem to rate different "
            "stages, such as inherent and residual."
        )
        if is_set:
            reading.warn(f"{message} They are read as set; check {reading.setting('columns')}.")
            return set()
    elif len(pairs) > 1 and not is_set:
        message = "The risks are rated at several stages, such as inherent and residual."
    else:
        return set()
    if len(pairs) > 1:
        lines = " or ".join(
            reading.line_with("columns", {"probability": one.header, "impact": other.header})
            for one, other in pairs.values()
        )
        cure = f"Choose one stage for both, with {reading.setting(lines)}."
    else:
        cure = f"Name both columns with {reading.setting('columns')}."
    choices = " ".join(f"{name} could be {listing(options[name])}." for name in _RATED)
    reading.refuse(f"{message} {choices}", cure, row)
    return set(_RATED)


def _options(reading: Reading, name: str, matches: Matches) -> list[FileColumn]:
    column, table = reading.table.column(name), reading.table
    named = [
        each
        for each in matches.unused
        if vocabulary.usual_rank(table, column, each.header) is not None
    ]
    found = sorted(matches.found[name] + named, key=lambda each: each.position)
    return [each for each in found if each.fits(reading, column)]


def _pairs(options: dict[str, list[FileColumn]]) -> dict[str, tuple[FileColumn, FileColumn]]:
    """Each stage that has exactly one probability and one impact."""
    pairs = {}
    for stage in dict.fromkeys(map(_stage, options["probability"])):
        one, other = ([e for e in options[name] if _stage(e) == stage] for name in _RATED)
        if len(one) == len(other) == 1:
            pairs[stage] = one[0], other[0]
    return pairs


def _are_mixed(
    probability: FileColumn, impact: FileColumn, pairs: dict[str, tuple[FileColumn, FileColumn]]
) -> bool:
    """A lone "Impact" may serve every stage, but not where a stage has its own."""
    one, other = _stage(probability), _stage(impact)
    return one != other and (bool(one and other) or (one or other) in pairs)


def _stage(column: FileColumn) -> str:
    for text in (column.text, column.group):
        said = vocabulary.all_words(text)
        for stage, signs in _STAGES.items():
            if not said.isdisjoint(signs):
                return stage
    return ""


def _question_name(reading: Reading, matches: Matches, row: int | None) -> set[str]:
    """A bare "Name" under the heading "Asset" names the asset."""
    column, found = reading.table.column("name"), matches.one("name")
    if not found or "name" in reading.settings.columns:
        return set()
    if vocabulary.stem(found.text) not in _BARE_NAMES:
        return set()
    others = [
        each
        for each in matches.unused
        if vocabulary.name_fits(reading.table, column, each.header)
        and each.fits(reading, column)
        and not _is_of_another_thing(each)
    ]
    line = hints.mapping(reading, column, None)
    if _is_of_another_thing(found) and hints.candidates(reading, column, matches):
        reading.refuse(
            f"Which column names the risk? {found.shown} stands under {quoted(found.group)}."
            f"{hints.candidates(reading, column, matches)}",
            f"Set {hints.mapping(reading, column, others[0]) if len(others) == 1 else line}.",
            row,
        )
        return {"name"}
    if _repeats(found) and (distinct := [each for each in others if not _repeats(each)]):
        reading.warn(
            f"Several risks have the same name in {found.shown}. If {listing(distinct)} names "
            f"them, set {line}."
        )
    return set()


def _is_of_another_thing(column: FileColumn) -> bool:
    said = [word.removesuffix("s") if word != "process" else word for word in words(column.group)]
    is_label = column.group.endswith(":")  # of a form above the table, as in "Project:"
    about_risks = "risk" in said and "owner" not in said
    return not (is_label or about_risks) and not _OTHER_THINGS.isdisjoint(said)


def _repeats(column: FileColumn) -> bool:
    return len(set(column.cells.values())) < len(column.cells)
