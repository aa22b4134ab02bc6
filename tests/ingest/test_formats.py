import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.ingest import limits
from scrm_pipeline.ingest.digest import digest_values
from scrm_pipeline.ingest.template import write_workbook
from tests.ingest.files import listed, read, refusal, warnings, workbook
from tests.reference import CASES, PUBLIC, table

HEADER = ["risk_id", "name", "probability", "impact"]
DELIVERIES = ["supplier_id", "due_date", "delivered_date"]


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


def with_format(rows, row, column, value, code):
    return workbook(
        rows,
        lambda book, sheet: sheet.write(row, column, value, book.add_format({"num_format": code})),
    )


@pytest.mark.parametrize(
    ("result", "expected"), [("#DIV/0!", "an Excel error"), (0, "never calculated")]
)
def test_a_formula_without_a_value_is_not_an_unknown(result, expected):
    data = workbook(
        [HEADER, ["R1", "A", 1]], lambda _, sheet: sheet.write_formula(1, 3, "=1/0", None, result)
    )
    assert "row 2, column impact" in refusal("risks", data)
    assert expected in refusal("risks", data)


def test_formulas_from_another_writer():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append([*HEADER, "score"])
    book.active.append(["R1", "A", 1, 2, "=C2*D2"])
    book.save(file)
    assert read("risks", file.getvalue()).impact[0] == 2
    assert "never calculated" in refusal("risks", file.getvalue(), columns={"impact": "score"})


def test_a_percent_cell_is_not_divided_again_under_a_percent_header():
    rows = [["name", "Probability (%)", "impact"], ["A", None, 1], ["B", 30, 1]]
    assert listed(read("risks", with_format(rows, 1, 1, 0.2, "0%")).probability) == [0.2, 0.3]


def test_currency_formats_must_agree():
    rows = [["measure_id", "Cost (USD)"], ["a"]]
    assert read("measures", with_format(rows, 1, 1, 5, '"$"#,##0')).cost[0] == 5
    assert "USD and EUR" in refusal("measures", with_format(rows, 1, 1, 5, "#,##0 [$€-407]"))
    assert read("measures", with_format(rows, 1, 1, 5, "[$-409]#,##0_);[Red](#,##0)")).cost[0] == 5


def test_number_cells_as_ids():
    rows = [HEADER, [7, "A", 1, 1], [None, "B", 1, 1]]
    assert listed(read("risks", with_format(rows, 2, 0, 8, "000")).risk_id) == ["7", "008"]
    assert "1.10 is 1.1" in warnings("risks", workbook([HEADER, [1.1, "A", 1, 1]]))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ([date(2026, 1, 2), "A", 1, 1], "column risk_id: The cell holds a date"),
        ([12345678901234567, "A", 1, 1], "more digits than a number cell keeps"),
        (["R1", "A", date(2026, 1, 6), 1], "column probability: The cell holds a date"),
        (["R1", "A", True, 1], '"TRUE" is not a number'),
    ],
)
def test_cells_that_excel_has_converted_are_refused(row, expected):
    assert expected in refusal("risks", workbook([HEADER, row]))


def test_merged_cells():
    orders = [["supplier", "site", "qty"], [None, "X", 1], [None, "Y", 2]]
    data = workbook(orders, lambda _, sheet: sheet.merge_range(1, 0, 2, 0, "Acme"))
    assert listed(read("orders", data).supplier_id) == ["Acme", "Acme"]

    risks = [HEADER, ["R1", "A", 1], ["R2", "B", 2]]
    data = workbook(risks, lambda _, sheet: sheet.merge_range(1, 3, 2, 3, 500))
    assert "row 3, column impact: The cell is merged" in refusal("risks", data)

    def heading_and_tall_risk(_, sheet):
        sheet.merge_range(1, 0, 1, 2, "Logistics risks")
        for column, value in enumerate(["Strike", 2, 3]):
            sheet.merge_range(2, column, 3, column, value)

    data = workbook([HEADER[1:]], heading_and_tall_risk)
    assert listed(read("risks", data).name) == ["Strike"]


def test_hidden_rows_are_read_and_mentioned():
    rows = [HEADER, ["R1", "A", 1, 1]]
    data = workbook(rows, lambda _, sheet: sheet.set_row(1, options={"hidden": True}))
    assert "read too: row 2" in warnings("risks", data)


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 45306), (True, 43844)])
def test_both_date_systems(from_1904, serial):
    data = workbook([DELIVERIES, ["A", datetime(2024, 1, 15, 18), serial]], date_1904=from_1904)
    assert listed(read("deliveries", data).iloc[0, 1:3]) == [pd.Timestamp("2024-01-15")] * 2


def test_dates_that_excel_half_converted_are_refused():
    data = workbook([DELIVERIES, ["A", date(2024, 1, 2)], ["A", "13/02/2024"]])
    assert "swapped their day and month" in refusal("deliveries", data)


def test_oversize_and_damaged_files_are_refused(monkeypatch):
    data = workbook([HEADER], lambda _, sheet: sheet.write("XFD1048576", "stray"))
    assert "the limit is 50,000,000 cells" in refusal("risks", data)
    assert "damaged" in refusal("risks", data[:-100])
    assert "damaged" in refusal("risks", parquet(name=["A"])[:-5])
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 1000)
    assert "unpacks to" in refusal("risks", data)
    monkeypatch.setattr(limits, "ROWS", 2)
    assert "more than 2 rows" in refusal("measures", "measure,cost\n" + "a,1\n" * 3)
    assert "more than 2 rows" in refusal("measures", "measure,cost\n" + '"a\nb",1\n' * 3)
    assert "more than 2 rows" in refusal("measures", parquet(measure=["a"] * 3, cost=[1] * 3))


def test_xml_entities_are_not_expanded():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as package:
        package.writestr("xl/workbook.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    assert "damaged" in refusal("risks", file.getvalue())


def test_parquet_types():
    late_evening = pd.Timestamp("2024-01-15 23:30", tz="America/Lima")
    data = parquet(
        vendor=pa.array([2**60 + 1, None]),
        due_date=pa.array([date(2024, 1, 15)] * 2),
        delivered_date=pa.array([late_evening, None]),
        quantity=pa.array([0.1, None], pa.float32()),
        rejected_quantity=pa.array([Decimal("1.50"), None]),
    )
    frame, day = read("deliveries", data), pd.Timestamp("2024-01-15")
    assert listed(frame.iloc[0]) == [str(2**60 + 1), day, day, 0.1, None, 1.5, 2]
    assert listed(frame.iloc[1]) == [None, day, None, None, None, None, 3]


def test_the_digest_follows_values_alone_and_never_changes():
    def digest(content):
        return digest_values(INPUT_TABLES["measures"], read("measures", content))

    same = [
        "measure_id,cost\né,1200.5\nb,0\n",
        "Title\n\nCost (€);Measure;Name\n1.200,50;é;\n\n-0;b;\n".encode("utf-16"),
        workbook([["measure_id", "cost"], ["é", 1200.5], ["b", 0]]),
        parquet(measure_id=pa.array(["é", "b"]).dictionary_encode(), cost=[1200.5, 0]),
    ]
    assert set(map(digest, same)) == {
        "151cd01531800b5a61ae8d8ad807d618bce3512eeab1969ac66c3de2587f14d0"
    }
    others = ["b,0\né,1200.5", "é,1200.5\nb,1", "é,1200.5\nb,", "ab,1\nc,1", "a,1\nbc,1"]
    assert len({digest(same[0]), *(digest(f"measure_id,cost\n{rows}") for rows in others)}) == 6


def test_the_template_reads_back_exactly(tmp_path):
    paths = [*CASES.glob("mitigation-fuzzy/inputs/*"), *CASES.glob("shift-orders/inputs/*")]
    tables = {path.stem: read(path.stem, path.read_bytes()) for path in paths}
    names = ["=1+1", "{=A1}", "007", "https://example.org", "<r>x</r>", "a_x000D_b"]
    tables["strategies"] = table("strategies", strategy_id=names, cost=[0.1 + 0.2] * 6)
    tables["deliveries"] = read("deliveries", "vendor,due,delivered\nA,2024-01-02,\n")
    tables["risks"] = table("risks", name=[])
    write_workbook(tables, tmp_path / "book.xlsx")
    data = (tmp_path / "book.xlsx").read_bytes()
    for name, frame in tables.items():
        pd.testing.assert_frame_equal(read(name, data), frame, check_exact=True)
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert "The most that it can produce." in book["suppliers"]["D1"].comment.text


@pytest.mark.shared
def test_the_scms_deliveries_load_unedited():
    columns = {
        "supplier_id": "Vendor",
        "due_date": "Scheduled Delivery Date",
        "delivered_date": "Delivered to Client Date",
    }
    frame = read("deliveries", (PUBLIC / "scms_deliveries.csv").read_bytes(), columns=columns)
    late = (frame.delivered_date > frame.due_date).sum()
    assert (len(frame), frame.supplier_id.nunique(), late) == (10_324, 73, 1_186)
