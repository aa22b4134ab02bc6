"""Real exports, unedited, through the installed command. The figures are their known answers."""

import json
import shutil

import pandas as pd
import pytest

from tests.pipeline.driver import BIN, latest, process, write_project
from tests.reference import PUBLIC

pytestmark = pytest.mark.shared

USAID = """
[inputs.purchases]
file = "scms_deliveries.csv"
[inputs.purchases.columns]
item = "Item Description"
site_id = "Country"
maker_id = "Manufacturing Site"
unit_price = "Pack Price"
delivered_date = "Delivered to Client Date"
[purchases]
derive = true
"""
ADVENTURE_WORKS = """
SELECT vendor.Name AS supplier_id, product.Name AS item,
       line.OrderQty AS quantity, line.LineTotal AS amount,
       header.OrderDate AS order_date, line.DueDate AS due_date
FROM raw.PurchaseOrderDetail AS line
JOIN raw.PurchaseOrderHeader AS header USING (PurchaseOrderID)
JOIN raw.Vendor AS vendor ON vendor.BusinessEntityID = header.VendorID
JOIN raw.Product AS product USING (ProductID)
"""


def test_usaid_goes_from_one_mapping_to_shifted_orders(tmp_path):
    write_project(tmp_path, USAID)
    shutil.copyfile(PUBLIC / "scms_deliveries.csv", tmp_path / "inputs" / "scms_deliveries.csv")
    said = process(BIN / "scrm", "run", tmp_path).stdout
    items = latest(tmp_path, "item_exposure")
    alone = items[items["single_source"]]
    assert (len(items), len(alone), items["single_maker"].sum()) == (184, 67, 47)
    assert items["spend"].sum() == pytest.approx(1_627_584_457.29, abs=0.005)
    assert alone["spend"].sum() == pytest.approx(14_607_988.48, abs=0.005)
    scores = latest(tmp_path, "supplier_scores")
    assert len(scores) == 73
    assert (scores["deliveries"].sum(), scores["late_deliveries"].sum()) == (10_324, 1_186)

    raw = pd.read_csv(PUBLIC / "scms_deliveries.csv", sep="\t", lineterminator="\r")
    dates = raw[["Scheduled Delivery Date", "Delivered to Client Date"]]
    day = dates.apply(pd.to_datetime, format="%d-%b-%y").min(axis=1)
    year = raw[day > day.max() - pd.Timedelta(days=365)]
    year = year[year.groupby("Item Description")["Line Item Value"].transform("sum") > 0]
    needed = year.groupby(["Item Description", "Country"])["Line Item Quantity"].sum().to_dict()
    for table in ("procurement_plans", "shifted_plans"):
        ordered = latest(tmp_path, table).groupby(["item", "site_id"])["quantity"].sum()
        assert ordered.to_dict() == pytest.approx(needed)
    assert len(latest(tmp_path, "shift_transfers"))
    assert said.count("which is a guess") == 1


def test_adventure_works_goes_through_one_query(tmp_path):
    source, raw = PUBLIC / "adventureworks", tmp_path / "inputs" / "raw"
    raw.mkdir(parents=True)
    settings = ""
    for line in (source / "COLUMNS.txt").read_text().splitlines():
        name, _, header = line.partition(": ")
        shutil.copyfile(source / f"{name}.csv", raw / f"{name}.csv")
        settings += f"[raw.{name}]\nheader = {json.dumps(header.split(','))}\n"
    write_project(tmp_path, settings)
    (tmp_path / "inputs" / "purchases.sql").write_text(ADVENTURE_WORKS)
    process(BIN / "scrm", "run", tmp_path)
    [whole] = latest(tmp_path, "exposure_summary").itertuples()
    assert (whole.lines, whole.items, whole.single_source_items) == (8_845, 265, 113)
    assert whole.spend == pytest.approx(63_791_994.84, abs=0.005)
