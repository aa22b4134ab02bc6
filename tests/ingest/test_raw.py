from datetime import date

import pandas as pd
import pytest

from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.ingest.raw import raw_reading, read_raw
from scrm_pipeline.settings.inputs import InputSettings
from tests.ingest.files import listed, suffix_of
from tests.ingest.other_workbooks import ERROR, Percent, xls


def raw(content, **settings):
    data = content.encode() if isinstance(content, str) else content
    reading = raw_reading("lines", InputSettings(**settings))
    try:
        frame = read_raw(reading, data, suffix_of(data))
    except InputError as error:
        return " ".join(map(str, [*reading.problems, *error.problems]))
    assert all(kind == "str" for kind in frame.dtypes)
    return {"row": list(frame.index)} | {name: listed(frame[name]) for name in frame}


def test_every_column_is_text_by_the_row_that_the_user_sees():
    text = "Order lines\n\n;PO;Qty;qty\n0;007;1,5;\n\n;PO;Qty;qty\n1;008; 2 ;x\n;Total;3,5;\n"
    assert raw(text) == {
        "row": [4, 7],
        "column A": ["0", "1"],
        "PO": ["007", "008"],
        "Qty (column C)": ["1,5", "2"],
        "qty (column D)": [None, "x"],
    }


def test_names_numbers_and_dates_as_set():
    text = "007;1.200,5;13.02.2026\n008;n/a;\n"
    assert "under [raw.lines]" in raw(text)
    settings = {"decimal": ",", "date_order": "dmy", "columns": {"due": "c"}}
    assert raw(text, header=["a", "b", "c"], **settings) == {
        "row": [1, 2],
        "a": ["007", "008"],
        "b": ["1200.5", "n/a"],
        "due": ["2026-02-13", None],
    }


def test_typed_cells_become_text_and_errors_stay_errors():
    rows = [["a", "b", "c"], [7, date(2026, 3, 10), Percent(0.2)], [1e-7, None, ERROR]]
    assert raw(xls(rows)) == {
        "row": [2, 3],
        "a": ["7", "0.0000001"],
        "b": ["2026-03-10", None],
        "c": ["0.2", "#N/A"],
    }
    frame = pd.DataFrame({"id": [2**60 + 1], "day": [pd.Timestamp("2026-03-10")]})
    assert raw(frame.to_parquet()) == {"row": [2], "id": [str(2**60 + 1)], "day": ["2026-03-10"]}


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("a,b\n1,2\n1,2,3\n", {}, "row 3: The header has 2 cells"),
        ("a,b\n1,2\n", {"add_up": True}, "does not apply"),
        ("a,b\n1,2\n", {"columns": {"x": "c"}}, '"c" is not'),
    ],
)
def test_refusals(text, settings, expected):
    assert expected in raw(text, **settings)
