"""Seeded properties: any input gives a result or a problem, and what is written is read back."""

import csv
import io
import os
import random
import zipfile
from contextlib import suppress
from datetime import date

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import SettingsError
from scrm_pipeline.ingest import delimited
from scrm_pipeline.ingest.dates import parse_date
from scrm_pipeline.ingest.delimited import text_grid
from scrm_pipeline.ingest.numerals import parse_numeral, plain_numbers
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.text import decode_settings
from scrm_pipeline.settings.inputs import InputSettings
from tests.ingest.files import attempt, listed, workbook

EFFORT = int(os.environ.get("SCRM_FUZZ_EFFORT", "1"))
seeded = settings(max_examples=100 * EFFORT, derandomize=True, deadline=None, database=None)
TABLES = ("risks", "deliveries", "suppliers", "severity_scales")
CELLS = [
    *(
        "",
        "",
        " ",
        "A",
        "B",
        "Total",
        "Sum of it",
        "7",
        "1.234",
        "1,234",
        "0,5",
        "1.5",
        "20%",
        "1/0",
    ),
    *("$5", "5 kg", "High", "4 - Severe", "n/a", "---", "#N/A", "Note: x", "(enter)", "k€", "%"),
    *("2024-01-02", "01/02/24", "13-02-24", "45000", "1e400", "9" * 400, '"', "a\nb", "٣", "é"),
    *("name", "impact", "\x07"),
]
TYPED = [0, 1.1, -3, 45000, 1e300, True, date(2024, 1, 2), date(1900, 1, 1), None]


def assert_answered(table, content):
    frame, reading = attempt(table, content)
    assert frame is not None or reading.problems
    assert all(str(problem).isprintable() for problem in reading.problems)
    assert all(note.isprintable() for note in reading.notes)


def random_rows(chance, table, cells):
    header = [
        c.name for c in INPUT_TABLES[table].columns if not c.optional or chance.random() < 0.4
    ]
    header = [name + chance.choice(["", "", "", " (%)", " $k"]) for name in header]
    pool = chance.sample(cells, chance.randint(1, 8)) + [""] * chance.randint(0, 4)
    return [header, *(chance.choices(pool, k=len(header)) for _ in range(chance.randint(0, 5)))]


def as_csv(rows, **options):
    text = io.StringIO()
    csv.writer(text, **options).writerows(rows)
    return text.getvalue()


def mutated(chance, data, alphabet=range(256)):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(data) + 1)
        data[start : start + chance.randint(0, 2)] = chance.choices(
            alphabet, k=chance.randint(0, 2)
        )
    return bytes(data)


@pytest.mark.parametrize("table", TABLES)
def test_any_text_is_answered(table):
    chance = random.Random(table)
    for _ in range(15 * EFFORT):
        text = as_csv(random_rows(chance, table, CELLS), delimiter=chance.choice(",;\t"))
        data = text.encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")
        assert_answered(table, data)
        assert_answered(table, mutated(chance, data, b'",;\r\n \x00\xe9\xff1'))


@pytest.mark.parametrize("table", TABLES)
def test_any_workbook_or_parquet_file_is_answered(table):
    chance = random.Random(table)

    def merge(_, sheet):
        row, column = chance.randrange(4), chance.randrange(3)
        height, width = chance.choice([(1, 0), (0, 1), (0, 5), (1, 1)])
        sheet.merge_range(row, column, row + height, column + width, chance.choice(CELLS))

    for _ in range(4 * EFFORT):
        header, *rows = random_rows(chance, table, CELLS + TYPED * 3)
        data = workbook([header, *rows], chance.choice([None, merge]), in_memory=True)
        assert_answered(table, data)
        assert_answered(table, b"PK" + mutated(chance, data[2:]))
        assert_answered(table, with_mutated_part(chance, data))
        data = pd.DataFrame(rows, columns=header).astype(str).to_parquet()
        assert_answered(table, b"PA" + mutated(chance, data[2:]))


def with_mutated_part(chance, data):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, mutated(chance, part, b"019AZ-") if "sheet1" in name else part)
    return file.getvalue()


@seeded
@given(
    st.lists(st.lists(st.text('ab ,;"\n', max_size=4), min_size=2, max_size=2), max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.integers(1, 40),
)
def test_text_cells_come_back_on_their_rows(rows, delimiter, ending, block_bytes):
    options = {"delimiter": delimiter, "lineterminator": ending, "quoting": csv.QUOTE_ALL}
    text = as_csv([["a title", ""], [], ["measure", "cost"], *rows], **options)
    grid = text_grid(Reading(INPUT_TABLES["measures"], InputSettings()), text.encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_BLOCK_BYTES", block_bytes)
        body = grid.body(3, [0, 1])
    assert list(body.index) == list(range(4, 4 + len(rows)))
    assert [listed(row) for row in body.to_numpy()] == [
        [c.strip() or None for c in r] for r in rows
    ]


@seeded
@given(st.decimals(0, 10**9, places=2), st.sampled_from([",.", ".,", " ,", "'."]))
def test_formatted_numbers_come_back(number, marks):
    text = f"{number:,}".translate(str.maketrans(",.", marks))
    assert parse_numeral(text, marks[1]).value == float(number)


def test_the_fast_number_reader_agrees_with_the_full_one():
    chance = random.Random(0)
    texts = ["".join(chance.choices("000123.,", k=chance.randint(1, 9))) for _ in range(5000)]
    for mark in ".,":
        fast = plain_numbers(pd.Series(texts, dtype="str"), mark).dropna()
        assert len(fast) > 1000
        assert list(fast) == [parse_numeral(texts[index], mark).value for index in fast.index]


@seeded
@given(
    st.dates(date(1969, 1, 1), date(2068, 12, 31)),
    st.sampled_from(
        ["%d/%m/%Y", "%d.%m.%y", "%d-%b-%y", "%A, %B %d, %Y", "%Y%m%d", "%F 10:00:00Z"]
    ),
)
def test_formatted_dates_come_back(day, pattern):
    assert parse_date(day.strftime(pattern), "dmy") == day


@seeded
@given(st.binary(max_size=40))
def test_any_settings_bytes_are_text_or_our_error(data):
    with suppress(SettingsError):
        assert "\r" not in decode_settings(data)
