"""What the contracts rely on Great Expectations to notice."""

import pandas as pd
import pytest

from scrm_pipeline.data_contracts.table import Column, Table, complete_input
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.resources.validation import validate
from scrm_pipeline.settings.inputs import InputSettings

SHARES = Table(
    "shares",
    "Made up.",
    (
        Column("supplier", "string", ""),
        Column("item", "string", "", nullable=True),
        Column("share", "float64", "", unit="fraction", minimum=0, maximum=1, nullable=True),
    ),
    key=("supplier", "item"),
)


def problems_in(**columns):
    reading = Reading(SHARES, InputSettings(), headers={name: name for name in columns})
    assert validate(reading, [complete_input(SHARES, pd.DataFrame(columns))]) == 3
    return reading.problems


def test_a_key_repeats_also_where_part_of_it_is_blank():
    problems = problems_in(supplier=["7", "007", "7", "7"], item=[None, None, None, "bolt"])
    assert [problem.row for problem in problems] == [2, 4]


@pytest.mark.parametrize(
    ("share", "message", "cure"),
    [
        (-1e-300, "-1e-300 is below 0.", "Write 0 or more."),
        (1 + 2**-52, "1.0000000000000002 is above 1.", "Write 1 or less."),
        (20, "20 is above 1.", "For a percentage, write 20% or 0.2."),
    ],
)
def test_bounds_are_inclusive_and_exact(share, message, cure):
    [problem] = problems_in(supplier=list("abcd"), share=[0, 1, None, share])
    assert (problem.row, problem.message, problem.cure) == (5, message, cure)
