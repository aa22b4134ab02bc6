"""Made-up files, and short ways to read them."""

import io
import re
import tomllib
from contextlib import suppress

import pandas as pd
import xlsxwriter

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.sources import find_sources
from scrm_pipeline.ingest.tables import read_file
from scrm_pipeline.resources.inputs import load_table
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.settings.project import Project, ProjectSettings


def suffix_of(data):
    return {b"PK": ".xlsx", b"\xd0\xcf": ".xls", b"PA": ".parquet"}.get(data[:2], ".csv")


def attempt(table, content, /, **settings):
    """The frame, or None, and the record of reading it. Great Expectations does not run."""
    data = content.encode() if isinstance(content, str) else content
    reading = Reading(INPUT_TABLES[table], InputSettings(**settings), settings.get("sheet"))
    try:
        return read_file(reading, data, suffix_of(data)), reading
    except InputError as error:
        reading.problems += error.problems
        return None, reading


def read(table, content, /, **settings):
    frame, reading = attempt(table, content, **settings)
    assert reading.problems == []
    return frame


def refusal(table, content, /, **settings):
    """The one problem of a file, as the user reads it."""
    [problem] = attempt(table, content, **settings)[1].problems
    return str(problem)


def warnings(table, content, /, **settings):
    _, reading = attempt(table, content, **settings)
    assert reading.problems == []
    return " ".join(reading.warnings)


def pasteable(reading):
    """Each line of settings in its messages that TOML accepts, as the values that it sets."""
    text = " ".join([*map(str, reading.problems), *reading.warnings])
    value = r'\{(?:"(?:\\.|[^"\\])*"|[^}"])*\}|\[[^]]*\]|"[^"]*"|\w+'
    found = []
    for line in re.findall(rf"[\w.]+ = (?:{value})", text):
        with suppress(tomllib.TOMLDecodeError):
            found += [] if (values := tomllib.loads(line)) in found else [values]
    return found


def listed(values):
    return [None if pd.isna(value) else value for value in values]


def workbook(sheets, edit=None, **options):
    """Sheets of rows as an .xlsx file. `edit` gets the workbook and its last sheet."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd", **options}) as book:
        for name, rows in (sheets if isinstance(sheets, dict) else {"Sheet1": sheets}).items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if edit:
            edit(book, sheet)
    return file.getvalue()


def project_with(root, files, **inputs):
    for name, content in files.items():
        path = root / "inputs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Project(root, ProjectSettings(inputs=inputs))


def load_all(project):
    sources = find_sources(project, None).sources
    return {name: load_table(project, source) for name, source in sources.items()}
