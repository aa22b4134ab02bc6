"""What can be known of the dashboard without Superset."""

import zipfile

import duckdb
import pytest
import yaml

from scrm_pipeline.data_contracts.outputs.operations import RUNS
from scrm_pipeline.resources.store.contracts import declared, stamped
from tests.pipeline.driver import scrm, write_project


def exported(folder, url, *options):
    write_project(folder, f"[storage]\ndatabase = '{url}'\ndatabase_schema = 'europe'")
    scrm("export-superset", folder, *options)
    with zipfile.ZipFile(folder / "superset.zip") as bundle:
        return {name: yaml.safe_load(bundle.read(name)) for name in bundle.namelist()}


def test_each_query_gives_its_charts_columns_from_the_declared_tables(tmp_path):
    documents = exported(tmp_path, "postgresql://me@db/risk")
    datasets = [document for document in documents.values() if "sql" in document]
    assert len(datasets) == 10
    with duckdb.connect() as database:
        database.execute("CREATE SCHEMA europe; CREATE MACRO to_char(day, form) AS day::text")
        for table in (RUNS, *(t for tables in stamped(declared()).values() for t in tables)):
            for name in (table.name, f"{table.name}_history"):
                database.from_arrow(table.arrow_schema.empty_table()).create(f"europe.{name}")
        for dataset in datasets:
            columns = {column["column_name"] for column in dataset["columns"]}
            assert set(database.sql(dataset["sql"]).columns) == columns

        database.execute(
            "INSERT INTO europe.supplier_exposure (supplier_id, supplier_name, spend)"
            " VALUES ('V1', 'Acme', 3), ('V2', 'Acme', 2), ('V3', 'V3', 1)"
        )
        (spend,) = (d["sql"] for d in datasets if d["table_name"].startswith("Spend with the"))
        assert [row[0] for row in database.sql(spend).fetchall()] == [
            "Acme (V1)",
            "Acme (V2)",
            "V3",
        ]


@pytest.mark.parametrize(
    ("url", "options", "written"),
    [
        ("postgres://me:hush@db:5433/risk", [], "me:XXXXXXXXXX@db:5433/risk"),
        ("postgresql://me:hush#1@db/risk", [], "me:XXXXXXXXXX@db/risk"),
        ("postgresql://a%40b:[hush@db/risk", [], "a%40b:XXXXXXXXXX@db/risk"),
        ("postgresql://me:hush@db/risk", ["--user", "a@b"], "a%40b:XXXXXXXXXX@db/risk"),
        (
            "postgresql://db/risk?user=me&password=hush&sslmode=require",
            [],
            "me:XXXXXXXXXX@db/risk?sslmode=require",
        ),
    ],
)
def test_it_names_the_database_but_not_its_password(tmp_path, url, options, written):
    documents = exported(tmp_path, url, *options)
    assert documents["scrm/databases/scrm.yaml"]["sqlalchemy_uri"] == f"postgresql://{written}"
    assert "hush" not in str(documents)


def test_it_needs_a_database(tmp_path):
    assert "Set database under" in scrm("export-superset", write_project(tmp_path), code=2)
