"""What a query reads and gives, and how its faults are told."""

from datetime import date

import pandas as pd
import pytest

from scrm_pipeline.data_contracts.problems import TransientError
from scrm_pipeline.engine import sql
from tests.sql.support import JOINED, LINES, in_force, joined_project, loaded, refusal, write


def test_a_join_gives_the_table_that_a_file_would_and_is_run_once(tmp_path, monkeypatch):
    plain = "supplier_id,item,quantity,amount,order_date\nAcme,bolt,10,50.5,2025-01-05\n"
    write(tmp_path / "file", {"purchases.csv": plain + "Bolten,bolt,5,30,2025-03-01\n"})
    query = ("\ufeff" + JOINED.replace("\n", "\r\n") + "ORDER BY Name;").encode("utf-16-le")
    project = joined_project(tmp_path / "sql", query)
    expected = loaded(tmp_path / "file").digest
    assert loaded(project).digest == expected
    assert in_force(project).sources["purchases"].parents() == ("raw.lines", "raw.Vendor list")
    monkeypatch.delattr(sql, "run_query")
    monkeypatch.delattr(sql, "read_raw")
    assert loaded(project, day=date(2025, 7, 1)).digest == expected


def test_a_drop_replaces_one_raw_file_from_its_date(tmp_path):
    project = joined_project(tmp_path, **{"2025-04-01/raw/LINES.tsv": LINES.replace("50.5", "70")})
    assert loaded(project, day=date(2025, 3, 31)).frame["amount"].sum() == 80.5
    assert loaded(project, day=date(2025, 4, 1)).frame["amount"].sum() == 100


def test_raw_text_is_let_go_and_read_again_for_a_second_query_or_a_fault(tmp_path):
    lines = "Site,Qty\n" + "".join(f"site {n},{n}\n" for n in range(300)) + "last,many\n"
    query = "SELECT Site AS site_id, 'a' AS supplier_id, Qty AS quantity FROM raw.lines"
    files = {"demand.sql": f"{query} WHERE Qty <> 'many'", "orders.sql": query}
    inputs = in_force(write(tmp_path, files | {"raw/lines.csv": lines}))
    raw, demand, orders = inputs.load(["raw.lines", "demand", "orders"]).values()
    assert (raw.rows, len(raw.frame), demand.rows) == (301, 100, 300)
    assert "That text is in inputs/raw/lines.csv, row 302, column Qty." in str(orders.problems[0])


def test_a_raw_file_that_changes_between_its_digest_and_its_rows_is_not_used(tmp_path):
    inputs = in_force(joined_project(tmp_path))
    inputs.sources["raw.lines"].digest()
    write(tmp_path, {"raw/lines.csv": LINES.replace("50.5", "70")})
    with pytest.raises(TransientError, match="changed while it was being read"):
        inputs.load(["purchases"])


def test_before_the_first_drop_the_table_is_absent(tmp_path):
    files = {"purchases.sql": "FROM raw.lines", "demand.sql": "FROM purchases"}
    write(tmp_path, files | {"2025-04-01/raw/lines.csv": LINES})
    early = in_force(tmp_path, date(2025, 3, 1))
    assert early.names == []
    assert (
        "inputs/purchases.sql is not read: there is no raw.lines by 2025-03-01." in early.warnings
    )


def test_a_query_reads_typed_input_tables_and_the_date(tmp_path):
    rows = "supplier_id,item,quantity,amount,order_date\nA,x,4,1,2025-01-05\nA,x,3,1,2025-03-01\n"
    query = """WITH purchases AS (FROM purchases WHERE order_date <= $as_of)
        SELECT 'plant' AS site_id, item, sum(quantity) AS quantity FROM purchases GROUP BY ALL"""
    write(tmp_path, {"purchases.csv": rows, "demand.sql": query})
    days = (date(2025, 2, 1), date(2025, 3, 1))
    assert [loaded(tmp_path, "demand", day).frame["quantity"].item() for day in days] == [4, 7]


def test_raw_files_take_the_reading_settings(tmp_path):
    settings = """[raw.orders]
    file = "export.txt"
    header = ["who", "what", "n", "sum", "day"]
    decimal = ","
    date_order = "dmy"
    """
    query = """SELECT who AS supplier_id, what AS item, n::DOUBLE AS quantity,
        sum::DOUBLE AS amount, day::DATE AS order_date FROM raw.orders"""
    files = {"raw/export.txt": "007;x;1.200;1.234,50;01.02.2025\n", "purchases.sql": query}
    [row] = loaded(write(tmp_path, files, settings)).frame.itertuples()
    assert (row.supplier_id, row.quantity, row.amount) == ("007", 1200, 1234.5)
    assert row.order_date == pd.Timestamp("2025-02-01")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "AS order_date",
            "AS order_date AS x",
            "purchases.sql, line 3: The query cannot be parsed",
        ),
        ("raw.lines", "raw.line", 'line 4: There is no table "raw.line". Did you mean raw.lines?'),
        ("Day::DATE", "Dai::DATE", 'purchases.sql, line 3: Referenced column "Dai" not found'),
        ("Qty AS", "Qty * 2 AS", "are text: convert one as in quantity::DOUBLE"),
        ("Day::DATE", "Part::DATE", "That text is in inputs/raw/lines.csv, row 2, column Part."),
        ("Qty AS", "Qty || 'x' AS", 'That row of the result has supplier_id "Acme", item "bolt"'),
        ("Part AS item", "Part AS item, Name AS Item", 'two columns named "item"'),
        ("Day::DATE", "current_date", "line 3: current_date would make a past date give other"),
        ("Day::DATE", "$day", "line 3: The only parameter is $as_of."),
        ("raw.lines", "purchases", "line 4: purchases would be made from itself"),
    ],
)
def test_a_fault_names_its_place(tmp_path, old, new, expected):
    assert expected in refusal(joined_project(tmp_path, JOINED.replace(old, new)))


def test_two_queries_cannot_be_made_from_each_other(tmp_path):
    write(tmp_path, {"demand.sql": "FROM orders", "orders.sql": "FROM demand"})
    assert "demand would be made from itself, through orders" in refusal(tmp_path, "demand")


def test_a_bad_raw_file_is_named_rather_than_the_query(tmp_path):
    project = joined_project(tmp_path, **{"raw/lines.tsv": LINES})
    assert "inputs/raw/lines.csv: The table raw.lines is also in" in refusal(project)


def test_a_query_beside_its_table_does_not_displace_the_file(tmp_path):
    write(tmp_path, {"demand.csv": "site_id,quantity\nplant,5\n", "demand.sql": "SELECT TOP 5 *"})
    assert loaded(tmp_path, "demand").rows == 1
    assert "demand.sql is not read: demand comes from" in in_force(tmp_path).warnings[0]


def test_a_spare_sheet_with_a_later_tables_name_only_warns(tmp_path):
    (tmp_path / "inputs").mkdir()
    sheets = {
        "risks": {"name": ["Flood"], "probability": [0.1], "impact": [5]},
        "Purchases": {"Month": ["May"], "Budget": [3]},
        "Stock": {"site_id": ["plant"], "item": ["x"], "quantity": [2]},
    }
    with pd.ExcelWriter(tmp_path / "inputs" / "book.xlsx", engine="xlsxwriter") as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    inputs = in_force(tmp_path)
    assert inputs.names == ["risks", "stock"]
    assert "[Purchases] is not read as purchases" in inputs.warnings[0]
    write(tmp_path, {}, "[inputs.purchases]")
    assert "supplier_id" in refusal(tmp_path)
