import random
from datetime import date

import pandas as pd
import pytest

from tests.ingest.files import attempt, listed, load_all, project_with, read, refusal, warnings
from tests.ingest.other_workbooks import ERROR, Percent, ods, xls, xlsb

each_format = pytest.mark.parametrize("write", [xls, xlsb, ods])
SUPPLIERS = ["Vendor", "Capacity", "Reliability (%)"]


@each_format
def test_values_dates_and_percentages(write, tmp_path):
    data = write([SUPPLIERS, ["Ärzte & Co", 1200.5, Percent(0.95)], [7, 3, 90]])
    frame = load_all(project_with(tmp_path, {f"suppliers.{write.__name__}": data}))
    assert frame["suppliers"].frame[["supplier_id", "capacity", "reliability"]].values.tolist() == [
        ["Ärzte & Co", 1200.5, 0.95],
        ["7", 3, 0.9],
    ]
    data = write([["Vendor", "Due", "Delivered"], ["A", date(2026, 3, 10)]])
    assert read("deliveries", data).due_date[0] == pd.Timestamp("2026-03-10")


@each_format
def test_an_error_cell_is_not_an_empty_one(write):
    data = write([SUPPLIERS, ["A", 1], ["B", ERROR]])
    assert "row 3, column Capacity: The cell holds an Excel error" in refusal("suppliers", data)


@each_format
def test_hidden_rows_and_merged_ids(write):
    data = write([["Vendor", "Plant", "Qty"], ["A", "X", 1], [None, "Y", 2]], 2, merged=1)
    assert listed(read("orders", data).supplier_id) == ["A", "A"]
    assert "read too: row 3" in warnings("orders", data)


@each_format
def test_damage_is_answered(write):
    data, chance = write([SUPPLIERS, ["A", 1, Percent(0.5)]]), random.Random(1)
    assert "damaged" in refusal("suppliers", data[:600])
    for _ in range(15):
        broken = bytearray(data)
        broken[chance.randrange(8, len(data))] = chance.randrange(256)
        frame, reading = attempt("suppliers", bytes(broken))
        assert frame is not None or reading.problems


def shown_as(value, text, comment=""):
    """As LibreOffice 7.4 writes a number with a format of its own."""
    note = comment and f"<office:annotation><text:p>{comment}</text:p></office:annotation>"
    start = f'<table:table-cell office:value-type="float" office:value="{value}">'
    return f"{start}{note}<text:p>{text}</text:p></table:table-cell>".encode()


def test_what_an_ods_cell_shows_counts_as_in_excel():
    def measures(*rows):
        return ods([["Measure", "Cost"], *rows])

    frame = read(
        "measures",
        measures([shown_as(7, "007"), shown_as(12000, "12k")], [shown_as(8, "8", "0042"), 1]),
    )
    assert (listed(frame.measure_id), listed(frame.cost)) == (["007", "8"], [12000, 1])
    assert "scale = { cost = 1000 }" in refusal("measures", measures(["a", shown_as(12, "12 k€")]))
    two = measures(["a", shown_as(1200.5, "1.200,50 €")], ["b", shown_as(2, "$2.00")])
    assert "mixes EUR and $" in refusal("measures", two)


def test_an_ods_formula_that_gives_empty_text_is_an_empty_cell():
    formula = b'<table:table-cell table:formula="of:=T(1)">%s</table:table-cell>'
    data = ods([SUPPLIERS, ["A", 1, formula % b"<text:p/>"]])
    assert listed(read("suppliers", data).reliability) == [None]
    assert "never calculated" in refusal("suppliers", ods([SUPPLIERS, ["A", 1, formula % b""]]))


def test_text_and_web_pages_named_xls(tmp_path):
    files = {"measures.xls": "Measure\tCost\na\t5\n", "risks.xls": "<html><table></table></html>"}
    loaded = load_all(project_with(tmp_path, files))
    assert listed(loaded["measures"].frame.cost) == [5]
    assert "web page" in loaded["risks"].problems[0].message
