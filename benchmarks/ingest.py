"""Reading and validating made-up tables, beside DuckDB and Great Expectations on their own.

The peer reads the clean file with DuckDB and validates the same expectations. Each side runs in
a fresh process, with its imports done before the clock starts. `european` is the same data as
Excel saves it in Germany; `ragged` has a title above the header and a short totals row. Purchases
are also read as a raw file through `sql`, whose own process is not in the peak.
"""

import argparse
import multiprocessing
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb

from benchmarks import ingest_purchases
from benchmarks.timing import peak_megabytes, print_header, print_row, timed

FORMS = ("clean", "parquet", "european", "ragged")
DELIVERIES = """
    SELECT 'Supplier ' || hash(i, 1) % 2000 AS supplier_id,
           DATE '2015-01-01' + (hash(i, 2) % 3650)::INT AS due_date,
           if(i % 50 = 0, NULL, due_date + (hash(i, 3) % 20)::INT - 10) AS delivered_date,
           (hash(i, 4) % 5000000) / 100 AS quantity,
           hash(i, 5) % 3 AS rejected_quantity
    FROM range({rows}) AS numbers(i)
"""
EUROPEAN = """
    SELECT supplier_id AS "Vendor", strftime(due_date, '%d.%m.%Y') AS "Due date",
           strftime(delivered_date, '%d.%m.%Y') AS "Delivered",
           translate(format('{:,.2f}', quantity), ',.', '.,') AS "Qty (kg)",
           rejected_quantity AS "Rejected qty"
    FROM deliveries
"""


def write_inputs(root: Path, form: str, rows: int) -> None:
    (root / "inputs").mkdir(parents=True)
    path = root / "inputs" / "deliveries.csv"
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute(f"CREATE VIEW deliveries AS {DELIVERIES.format(rows=rows)}")
        if form == "parquet":
            connection.sql("FROM deliveries").write_parquet(str(path.with_suffix(".parquet")))
        elif form == "european":
            connection.sql(EUROPEAN).write_csv(str(path), sep=";")
        else:
            connection.sql("FROM deliveries").write_csv(str(path))
    if form == "ragged":
        path.write_bytes(b'"Deliveries\nto date"\n\n' + path.read_bytes() + b"Total,,,1\n")


def run_peer(
    path: Path, not_null: tuple[str, ...], not_negative: tuple[str, ...]
) -> tuple[float, int]:
    import great_expectations as gx
    import great_expectations.expectations as gxe
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("peer").add_dataframe_asset(path.stem)
    source = asset.add_batch_definition_whole_dataframe("all")
    filled = [gxe.ExpectColumnValuesToNotBeNull(column=c) for c in not_null]
    bounded = [
        gxe.ExpectColumnValuesToBeBetween(column=column, min_value=0) for column in not_negative
    ]
    suite = gx.ExpectationSuite(path.stem, filled + bounded)
    duckdb.execute("SET enable_progress_bar = false")

    def read_and_validate() -> int:
        frame = duckdb.read_csv(str(path)).df()
        batch = source.get_batch({"dataframe": frame})
        assert batch.validate(suite, result_format="BOOLEAN_ONLY").success
        return len(frame)

    return timed(read_and_validate)


def run_ours(root: Path) -> tuple[float, float, float, int, str]:
    import great_expectations  # noqa: F401

    from scrm_pipeline.ingest.sources import find_sources
    from scrm_pipeline.resources.inputs import load_table
    from scrm_pipeline.settings.project import Project, ProjectSettings

    project = Project(root, ProjectSettings())
    source = find_sources(project, None).sources["deliveries"]
    first, loaded = timed(lambda: load_table(project, source))
    assert (loaded.problems, loaded.expectations) == ((), 4), loaded.problems
    gigabytes = peak_megabytes() / 1024
    again, _ = timed(lambda: load_table(project, source))
    return first, again, gigabytes, loaded.rows, loaded.digest


def in_new_process(function: Callable, *arguments: object) -> tuple:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def compare_deliveries(options: argparse.Namespace) -> None:
    print_header(
        "deliveries", "file", "ours s", "µs a row", "peer s", "ratio", "peak GB", "snapshot s"
    )
    for rows in options.rows:
        with tempfile.TemporaryDirectory() as folder:
            roots = {form: Path(folder, form) for form in ("clean", *options.forms)}
            for form, root in roots.items():
                in_new_process(write_inputs, root, form, rows)
            peer, peer_rows = in_new_process(
                run_peer,
                roots["clean"] / "inputs" / "deliveries.csv",
                ("supplier_id", "due_date"),
                ("quantity", "rejected_quantity"),
            )
            digests = set()
            for form in options.forms:
                first, again, peak, found, digest = in_new_process(run_ours, roots[form])
                digests.add(digest)
                assert found == peer_rows == rows
                assert len(digests) == 1, f"{form} was read differently"
                per_row = 1e6 * first / rows
                print_row((f"{rows:,}", form, first, per_row, peer, first / peer, peak, again))


def compare_purchases(options: argparse.Namespace) -> None:
    loading = ("ours s", "peer s", "ratio", "peak GB")
    print_header("purchases", "file", *loading, "exposure s", "derive s", "then peak GB")
    for rows in options.rows:
        with tempfile.TemporaryDirectory() as folder:
            for form in ingest_purchases.FORMS:
                in_new_process(ingest_purchases.write_inputs, Path(folder, form), form, rows)
            clean = Path(folder, "clean", "inputs", "purchases.csv")
            expected = ingest_purchases.FILLED, ingest_purchases.BOUNDED
            peer, peer_rows = in_new_process(run_peer, clean, *expected)
            digests = set()
            for form in ingest_purchases.FORMS:
                ours = in_new_process(ingest_purchases.run_ours, Path(folder, form))
                seconds, *figures, found, digest = ours
                digests.add(digest)
                assert found == peer_rows == rows
                assert len(digests) == 1, f"{form} was read differently"
                print_row((f"{rows:,}", form, seconds, peer, seconds / peer, *figures))


def main() -> None:
    parts = {"deliveries": compare_deliveries, "purchases": compare_purchases}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--rows", type=int, nargs="+", default=[500_000, 1_500_000, 5_000_000])
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS, help="of deliveries")
    options = parser.parse_args()
    for table in options.tables:
        parts[table](options)


if __name__ == "__main__":
    main()
