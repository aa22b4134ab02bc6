"""Whole projects, through the command."""

import json
import shutil

import duckdb
import pandas as pd
import pytest

from tests.pipeline.driver import latest, scrm, statuses, write_project
from tests.reference import PUBLIC
from tests.stress.plain_model import PlainChain

pytestmark = pytest.mark.slow

PRICES = """supplier_id,item,unit_price
frames,frame,90
tubes,frame,110
wheels north,wheel,30
wheels south,wheel,28
motors,motor,200
"""


@pytest.fixture
def bikes(tmp_path):
    scrm("init", tmp_path, "--example", "stress-bicycles")
    (tmp_path / "inputs" / "prices.csv").write_text(PRICES)
    return tmp_path


def test_one_set_of_files_gives_orders_and_a_countdown(bikes):
    (bikes / "inputs" / "events.csv").write_text(
        "event_id,facility_id,days,start_date\nfire,rims,30,2026-03-01\n"
    )
    said = scrm("run", bikes, "--date", "2026-03-11")
    bought = latest(bikes, "procurement_plans").groupby("item")["quantity"].sum()
    assert bought.to_dict() == {"frame": 140, "motor": 20, "wheel": 260}
    assert "Live now: fire, with 20 days to go." in said
    assert "with 19 days to go" in scrm("run", bikes, "--date", "2026-03-12", "--only", "stress")


def test_what_if_counts_down_an_outage_that_starts_today(bikes):
    said = " ".join(scrm("what-if", bikes, "--down", "motors", "--only", "stress").split())
    assert "it is now 17 days" in said
    assert "The loss still to come rose from 0 to 504,000." in said


def test_an_ambiguous_demand_stops_procurement_alone(bikes):
    (bikes / "inputs" / "prices.csv").write_text(PRICES.replace("wheels south,wheel,28\n", ""))
    said = " ".join(scrm("run", bikes, code=1).split())
    assert "wheel is both bought from wheels north and made at wheels south" in said
    assert statuses(bikes)["stress"] == "published"


# The recipes, stock and vendors are AdventureWorks'. Sales, outages and holding costs are made up.
ADVENTURE_WORKS = {
    "bill_of_materials": """
        SELECT whole.Name AS item, part.Name AS component, PerAssemblyQty AS quantity
        FROM raw.BillOfMaterials
        JOIN raw.Product AS whole ON whole.ProductID = ProductAssemblyID
        JOIN raw.Product AS part ON part.ProductID = ComponentID
        WHERE EndDate IS NULL""",
    "suppliers": """
        SELECT vendor.Name AS supplier_id, product.Name AS item
        FROM raw.ProductVendor
        JOIN raw.Vendor AS vendor USING (BusinessEntityID)
        JOIN raw.Product AS product USING (ProductID)
        UNION ALL
        SELECT 'Factory', Name FROM raw.Product
        WHERE ProductID NOT IN (SELECT ProductID FROM raw.ProductVendor)""",
    "stock": """
        SELECT 'Factory' AS site_id, Name AS item, sum(Quantity::DOUBLE) AS quantity,
               0.2 * greatest(any_value(StandardCost::DOUBLE), 1) AS holding_cost
        FROM raw.ProductInventory JOIN raw.Product USING (ProductID) GROUP BY Name""",
    "sales": """
        SELECT Name AS item, 3000 AS quantity, ListPrice::DOUBLE - StandardCost::DOUBLE AS margin
        FROM raw.Product WHERE ProductNumber LIKE 'BK-%'""",
    "facilities": """
        SELECT DISTINCT supplier_id AS facility_id, 45 AS recovery_days, 0.1 AS frequency
        FROM suppliers""",
}


@pytest.mark.shared
def test_adventure_works_goes_through_sql(tmp_path):
    source, raw = PUBLIC / "adventureworks", tmp_path / "inputs" / "raw"
    raw.mkdir(parents=True)
    settings, headers = "", {}
    for line in (source / "COLUMNS.txt").read_text().splitlines():
        name, _, header = line.partition(": ")
        if not name.startswith("Purchase"):
            shutil.copyfile(source / f"{name}.csv", raw / f"{name}.csv")
            headers[name] = header.split(",")
            settings += f"[raw.{name}]\nheader = {json.dumps(headers[name])}\n"
    write_project(tmp_path, settings)
    for name, query in ADVENTURE_WORKS.items():
        (tmp_path / "inputs" / f"{name}.sql").write_text(query)
    scrm("run", tmp_path)
    events = latest(tmp_path, "stress_events").set_index("event_id")
    assert latest(tmp_path, "stress_summary")["status"].item() == "optimal"
    with duckdb.connect() as database:  # the same queries, without the product
        database.execute("CREATE SCHEMA raw")
        for name, header in headers.items():
            frame = pd.read_csv(raw / f"{name}.csv", sep="\t", names=header)
            database.from_df(frame).create(f"raw.{name}")
        for name, query in ADVENTURE_WORKS.items():
            database.sql(query).create(name)
        plain = PlainChain({name: database.table(name).df() for name in ADVENTURE_WORKS}, 365)
    for name in events.index[[0, 1, 10, 20]]:
        struck = plain.events[name][0]
        found = events.loc[name, ["loss", "survives_days"]].tolist()
        assert found == pytest.approx([plain.loss(struck), plain.survival(struck)], rel=1e-6)
